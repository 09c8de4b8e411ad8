"""Running the outside programs that the zoo's files are checked against. `make clients` installs them."""

import json
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common.tables import ROOT

CLIENTS = Path(os.environ.get("ZOO_CLIENTS") or ROOT / ".venv" / "clients")
_VALIDATE = """
const [validator, ...files] = process.argv.slice(1);
const reports = files.map(file => require(validator).validateBytes(new Uint8Array(require("fs").readFileSync(file))));
Promise.all(reports).then(all => console.log(JSON.stringify(all.flatMap(report => report.issues.messages))));
"""


def _run(*command: object) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=1200)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}")
    return done.stdout


def blender(jobs: Sequence[tuple[Path, int, Sequence[Path]]]) -> dict[Path, float]:
    """Have Blender import each job's file into a scene of that frame rate, and export it to the job's outputs.

    Return the seconds of processor time that each output took, without the import.
    """
    printed = _run(
        CLIENTS / "blender/bin/python", "-I", ROOT / "benchmarks/common/blender.py", json.dumps(jobs, default=str)
    )
    report = next(line for line in reversed(printed.splitlines()) if line.startswith("{"))
    return {Path(output): seconds for output, seconds in json.loads(report).items()}


def gltf_complaints(paths: Sequence[Path]) -> list[dict]:
    """Return the errors and warnings that Khronos's validator has for these GLB files."""
    messages = json.loads(_run("node", "-e", _VALIDATE, CLIENTS / "node_modules/gltf-validator", *paths))
    return [message for message in messages if message["severity"] <= 1]
