"""The memory that reading and caching AMASS takes, on made files of its layout. It needs Linux or macOS."""

import os
import resource
import sys
import tempfile
from argparse import ArgumentParser
from pathlib import Path

import numpy as np

from benchmarks.common.tables import publish, table
from zoo.data import AMASS
from zoo.formats.common import rigs

_REAL_HOURS, _RATE = 40, 120
_SECONDS = (3, 23)  # the range of a clip's length


def write_set(root: Path, hours: float) -> None:
    """Write so many hours of training clips, with all the arrays that AMASS's archives have."""
    random, frames = np.random.default_rng(0), 0
    (root / "CMU").mkdir(parents=True)
    rest = np.zeros((1, len(rigs.SMPL), 3))
    for joint, parent in enumerate(rigs.SMPL.parents[1:], 1):
        rest[0, joint] = rest[0, parent] + rigs.SMPL.offsets[joint]
    np.savez(root / "smpl_skeleton.npz", p3d0=rest, parents=rigs.SMPL.parents)
    waves = 0.3 * np.sin(np.outer(np.arange(_SECONDS[1] * _RATE) / _RATE, random.uniform(1, 6, 156)))
    while frames < hours * 3600 * _RATE:
        count = round(random.uniform(*_SECONDS) * _RATE)
        arrays = {"poses": waves[:count] + random.normal(0, 0.1, 156), "betas": np.zeros(16)}
        arrays |= {"trans": np.zeros((count, 3)), "dmpls": np.zeros((count, 8))}
        np.savez(root / "CMU" / f"{frames}_poses.npz", allow_pickle=False, mocap_framerate=float(_RATE), **arrays)
        frames += count


def _peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def _gigabytes_in(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*.npz")) / 1e9


def measure(hours: float) -> str:
    """Return the table. What grows with the set is scaled up to AMASS's size."""
    with tempfile.TemporaryDirectory() as folder:
        root, cache = Path(folder, "amass"), Path(folder, "cache")
        os.environ["ZOO_CACHE"] = str(cache)
        write_set(root, hours)
        before = _peak_gigabytes()
        next(iter(AMASS(root=str(root), actions="CMU").train_dataloader()))
        growth, files, cached = _peak_gigabytes() - before, _gigabytes_in(root), _gigabytes_in(cache)
    rows = [
        [title, *(f"{size:.2f} GB" for size in (scale * files, scale * cached, before + scale * growth))]
        for title, scale in ((f"{hours:g}, measured", 1), (f"{_REAL_HOURS}, scaled from that", _REAL_HOURS / hours))
    ]
    return table(("Hours", "Files", "Cache", "Peak memory"), rows)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=4, help="The size of the made set; an hour is 0.6 GB on disk.")
    parser.add_argument("--write", action="store_true", help="Put the table into docs/studies/speed.md.")
    options = parser.parse_args()
    publish("docs/studies/speed.md", {"amass": measure(options.hours)}, options.write)
