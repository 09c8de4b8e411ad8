"""Every released forecaster of Human3.6M, by `zoo compare`. It measures latency, so run nothing else meanwhile."""

import tempfile
from argparse import ArgumentParser
from pathlib import Path

from benchmarks.common.study import zoo
from benchmarks.common.tables import publish
from zoo import catalogue


def entrants() -> list[str]:
    """Return the checkpoints that were released under `mpjpe-256`, the best at 400 ms first."""
    scores = {name: entry["scores"][0] for name, entry in catalogue.released().items() if entry["data"] == "H36M"}
    errors = {name: each["metrics"]["mpjpe"]["10"] for name, each in scores.items() if each["protocol"] == "mpjpe-256"}
    return sorted(errors, key=errors.__getitem__)


def leaderboard() -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "leaderboard.md")
        # The position files give no angles, which some of the models need.
        zoo("compare", *entrants(), "--data.files=tables", "--data.protocol=mpjpe-256", f"--output={path}")
        _, scores, *_ = path.read_text(encoding="utf-8").split("\n\n")
    return f"{scores.rstrip()}\n"


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="Put the table into the docs.")
    write = parser.parse_args().write
    publish("docs/studies/benchmarks.md", {"leaderboard": leaderboard()}, write)
