"""Time `zoo.retarget` on one core, between characters with fingers."""

import time
from argparse import ArgumentParser
from dataclasses import replace

import numpy as np

import zoo
from benchmarks.common.machine import processor
from benchmarks.common.tables import publish, table
from zoo import Motion, Skeleton
from zoo.formats.common.rigs import SMPL
from zoo.motion.rotations import rotvec_to_quat

_CLIPS, _RUNS = ((10, 30), (60, 30), (60, 120)), 5  # seconds and rates


def character(thighs: float) -> Skeleton:
    """Return a body with five fingers of three joints on each hand, and thighs that are so many times as long."""
    names, parents, offsets = list(SMPL.names), list(SMPL.parents), list(SMPL.offsets)
    for side, sign in (("left", 1), ("right", -1)):
        offsets[names.index(f"{side}_knee")] = thighs * offsets[names.index(f"{side}_knee")]
        for place, finger in enumerate(("thumb", "index", "middle", "ring", "pinky")):
            for joint in range(3):
                parents.append(len(names) - 1 if joint else names.index(f"{side}_wrist"))
                names.append(f"{side}_{finger}{joint + 1}")
                offsets.append(np.array([sign * 0.03, 0, 0] if joint else [sign * 0.09, 0, 0.02 * (2 - place)]))
    return Skeleton(names, parents, offsets)


def measure(seconds: int, fps: int) -> list[str]:
    """Return the row for a clip in which every joint sways. Each run meets both skeletons for the first time."""
    skeleton, spans = character(1.0), []
    speeds = np.random.default_rng(0).uniform(1, 6, (len(skeleton), 3))
    waves = 0.2 * np.sin(np.arange(seconds * fps)[:, None, None] / fps * speeds)
    for _ in range(_RUNS):
        clip = Motion.from_root(replace(skeleton), fps, rotvec_to_quat(waves), waves[:, 0] / 4 + [0, 0.95, 0])
        onto, start = character(1.3), time.process_time()
        zoo.retarget(clip, onto)
        spans.append(time.process_time() - start)
    return [f"{seconds} s at {fps} Hz", f"{1000 * min(spans):.0f} ms", f"{seconds / min(spans):.0f}"]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="Put the table into docs/studies/speed.md.")
    options = parser.parse_args()
    header = (f"A clip of {len(character(1.0))} joints", f"Processor time ({processor()})", "Times real time")
    publish("docs/studies/speed.md", {"retargeting": table(header, (measure(*each) for each in _CLIPS))}, options.write)
