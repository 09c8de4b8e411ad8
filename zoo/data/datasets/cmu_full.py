"""The whole CMU database."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from zoo.data.base import Split
from zoo.data.datasets.named_files import NamedFiles
from zoo.data.sources.cache import cached
from zoo.data.sources.takes import Take, source_files
from zoo.errors import concerning
from zoo.formats import read
from zoo.motion import Body
from zoo.motion.vectors import length

_TEST_SUBJECTS = (1, 2, 7, 9, 10, 11, 12, 13, 86, 135)
_VALIDATION_SUBJECTS = (6, 38, 56, 93, 113, 124, 131)
# These repeat other subjects or seem to play at double speed, but for 125 and 126, who mime swimming on a support.
_LEFT_OUT = (60, 61, 62, 74, 75, 77, 79, 80, 87, 88, 89, 107, 125, 126, 143)
# Takes are the same if they are as long, and their hands and feet are this near on average, in leg lengths.
_SAME = 0.005


class CMUFull(NamedFiles):
    """The CMU Graphics Lab's whole database, as BVH or ASF/AMC, in files named SUBJECT_TAKE at any depth.

    It is split by subject, and a take's action is its subject. A take that repeats another is used once.
    """

    folder = "cmu-full"
    source = "It needs files such as 07/07_05.bvh, or 07/07_05.amc with 07.asf, from mocap.cs.cmu.edu."
    # Every window would be 57,000, of which neighbours are nearly the same.
    protocols = tuple(replace(each, stride=90) for each in NamedFiles.protocols)

    def split_and_action(self, path: Path) -> tuple[Split, str] | None:
        match = re.fullmatch(r"(\d+)_\d+", path.stem)
        if not match or (subject := int(match[1])) in _LEFT_OUT:
            return None
        split: Split = "test" if subject in _TEST_SUBJECTS else "val" if subject in _VALIDATION_SUBJECTS else "train"
        return split, f"subject {subject:03}"

    def find_takes(self) -> dict[Split, list[Take]]:
        takes = super().find_takes()
        seen: dict[int, list[np.ndarray]] = {}
        # The held-out splits come first, so a repeat is dropped from training.
        return {split: [take for take in own if _is_new(take, seen)] for split, own in takes.items()}


def _is_new(take: Take, seen: dict[int, list[np.ndarray]]) -> bool:
    """Return whether no take like this one is in `seen`, and add it there."""

    def compute() -> dict[str, np.ndarray]:
        motion = read(take.path, body=take.body)
        body, points = Body.of(motion), motion[:: 1 + len(motion) // 32].positions()
        reach = length(points[:, [limb.end for limb in (*body.legs, *body.arms)]] - points[:, [body.pelvis]])
        return {"frames": np.array(len(motion)), "reach": reach / body.leg_length}

    with concerning(take.path):
        outline = cached(source_files(take), "outline", compute)
    alike = seen.setdefault(int(outline["frames"]), [])
    repeated = any(np.abs(outline["reach"] - other).mean() < _SAME for other in alike)
    alike.append(outline["reach"])
    return not repeated
