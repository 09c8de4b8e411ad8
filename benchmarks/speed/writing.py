"""Time writing an FBX, against Blender's exporter on the same clip. It needs `make clients`."""

import tempfile
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path

import zoo
from benchmarks.common.clients import blender
from benchmarks.common.machine import processor
from benchmarks.common.tables import publish, table
from benchmarks.speed.reading import swaying, with_fingers
from zoo import Motion

_FPS, _SECONDS, _RUNS = 30, (5, 60), 3


def seconds_to_write(motion: Motion, path: Path) -> float:
    """Return the least processor time of some runs."""
    spans = []
    for _ in range(_RUNS):
        start = time.process_time()
        zoo.write(motion, path)
        spans.append(time.process_time() - start)
    return min(spans)


def measure(motion: Motion, folder: Path) -> Iterator[list[str]]:
    """Yield a row for the clip as a bare skeleton, and one for it on a skinned character that Blender has exported."""
    for kind, source in (("a skeleton", folder / "clip.bvh"), ("a skinned character", folder / "clip.glb")):
        zoo.write(motion, source)
        exports = [folder / f"blender{run}.fbx" for run in range(_RUNS)]
        theirs = min(blender([(source, _FPS, exports)]).values())
        ours = seconds_to_write(motion if source.suffix == ".bvh" else zoo.read(exports[0]), folder / "zoo.fbx")
        yield [f"{len(motion) / _FPS:g} s on {kind}", f"{ours:.2f} s", f"{theirs:.2f} s", f"{theirs / ours:.1f}"]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="Put the table into docs/studies/speed.md.")
    options, rig = parser.parse_args(), with_fingers()
    header = (f"{len(rig)} joints at {_FPS} Hz ({processor()})", "`zoo.write`", "Blender", "Times as fast")
    with tempfile.TemporaryDirectory() as scratch:
        rows = [row for seconds in _SECONDS for row in measure(swaying(rig, _FPS, seconds), Path(scratch))]
    publish("docs/studies/speed.md", {"writing": table(header, rows)}, options.write)
