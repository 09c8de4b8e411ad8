"""The tables that follow from the manifest alone."""

from argparse import ArgumentParser

from benchmarks.common.tables import at, publish, table
from zoo import catalogue
from zoo.metrics.published import published

_FRAMES = (2, 4, 8, 10, 14, 25)


def h36m_table(checkpoints: list[str], quoted: list[str]) -> str:
    scores = {name: catalogue.released()[name]["scores"][0] for name in checkpoints}
    rows = [[f"`{name}`", *at(each["metrics"]["mpjpe"], _FRAMES, 1)] for name, each in scores.items()]
    papers = published("H36M", "mpjpe-256", "none", scores[checkpoints[0]]["actions"])
    rows += [[f"{model}, quoted", *at(papers[model], _FRAMES, 1)] for model in quoted]
    return table(("MPJPE, mm", *(f"{40 * frame} ms" for frame in _FRAMES)), rows)


def checkpoint_table() -> str:
    rows = [
        [
            f"`{name}`",
            entry["summary"],
            f"{entry['observed'] / entry['fps']:.2f} s" if "observed" in entry else "",
            f"{entry['parameters'] / 1e6:.2f} M",
            f"{entry['training_seconds'] / 60:.0f} min",
        ]
        for name, entry in catalogue.released().items()
    ]
    return table(("Name", "What", "Network's window", "Parameters", "Training"), rows)


def pages() -> dict[str, dict[str, str]]:
    return {
        "README.md": {"h36m": h36m_table(["h36m-mlp", "h36m-gcn"], ["LTD", "PGBIG"])},
        "docs/reference/checkpoints.md": {"checkpoints": checkpoint_table()},
    }


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="Put the tables into the docs.")
    write = parser.parse_args().write
    for page, tables in pages().items():
        publish(page, tables, write)
