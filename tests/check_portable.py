"""Use the zoo as it installs on macOS, on Windows and on a newer Python. `make check-portable` calls this.

The demo and the tests run in an environment that has this one's packages but for PyBullet, so nothing is downloaded.
Any arguments go to pytest in place of the short set: `tests -n 2` runs them all.
A newer Python, if there is one, then runs what needs no PyTorch, whose build for it would be a download of gigabytes.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent.resolve()
SHORT_SET = (
    *("tests/physics/test_bullet.py", "tests/data/sources/test_samples.py", "tests/cli/test_batch.py"),
    "tests/cli/commands/test_correct.py",
)
NEWER = ("3.14", "3.13", "3.12")
WITHOUT_TORCH = """
import importlib.util, pathlib, sys, warnings, zoo
from zoo.cli import main
from zoo.physics import CorrectionOptions, edit_all
from zoo.workers import Workers

assert not importlib.util.find_spec("pybullet")
warnings.simplefilter("error", SyntaxWarning)
for path in pathlib.Path(zoo.__file__).parent.rglob("*.py"):
    compile(path.read_bytes(), path, "exec")
main(["list"])
for output in ("walk.glb", "walk.fbx", "walk.npz", "walk.csv"):
    main(["convert", "runs/demo/truth.bvh", "-o", output])
    main(["convert", output, "-o", "back.bvh"])
main(["show", "walk.glb", "-o", "view.html"])
(edit,) = edit_all(None, [(zoo.read("runs/demo/damaged.bvh"), CorrectionOptions())], Workers(1))
assert edit.scores["floating_mm_after"] < edit.scores["floating_mm_before"]
"""


def run(*command, folder):
    settings = os.environ | {"PYTHONPATH": str(ROOT), "OMP_NUM_THREADS": "1"}
    subprocess.run([str(word) for word in command], cwd=folder, env=settings, check=True)


def without_pybullet(folder):
    """Make the environment, and return its interpreter."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    for each in Path(sysconfig.get_path("purelib")).iterdir():
        if not each.name.startswith("pybullet"):
            (packages / each.name).symlink_to(each)
    return folder / "bin/python"


def newer_python():
    """Return the newest interpreter that is newer than this one, or None."""
    for version in NEWER:
        if tuple(map(int, version.split("."))) > sys.version_info[:2] and shutil.which(f"python{version}"):
            ask = [f"python{version}", "-c", "import sys; print(sys.executable)"]
            found = subprocess.run(ask, env=os.environ | {"PYENV_VERSION": version}, capture_output=True, text=True)
            if found.returncode == 0:
                return found.stdout.strip()
    return None


def check_newer_python(top):
    if (python := newer_python()) is None:
        return print("There is no newer Python here to check.")
    run(python, "-m", "venv", "--without-pip", "newer", folder=top)
    pip = (sys.executable, "-m", "pip", "--python", "newer/bin/python", "install", "-q", "--no-compile")
    packages = ("lazy-loader", "numpy", "pillow", "pyyaml", "rich", "scipy", "ufbx")
    run(*pip, "-c", ROOT / "constraints.txt", *packages, folder=top)
    run(top / "newer/bin/python", "-c", WITHOUT_TORCH, folder=top)
    print(f"{python}: list, convert, show and the edit by thresholds work")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch).resolve()
        python = without_pybullet(top / "env")
        run(python, "-c", "import importlib.util; assert not importlib.util.find_spec('pybullet')", folder=top)
        run(python, ROOT / "examples/demo.py", folder=top)
        assert (top / "runs/demo/view.html").stat().st_size
        run(python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *(sys.argv[1:] or SHORT_SET), folder=ROOT)
        check_newer_python(top)
