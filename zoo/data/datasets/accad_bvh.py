"""ACCAD's Open Motion Project, as its own BVH files."""

import re
from pathlib import Path

from zoo.data.base import Split
from zoo.data.datasets.named_files import NamedFiles

_GROUPS = {"A": "general", "B": "walking", "C": "running", "D": "gestures", "E": "punches", "G": "kicks"}
# For each actor, the last digits of the take numbers that are held out. The three perform the same list of takes, so
# each kind of take is still trained on with the two others.
_HELD_OUT: dict[str, dict[int, Split]] = {
    "female1": {0: "test", 3: "val"},
    "male1": {1: "test", 6: "val"},
    "male2": {2: "test", 9: "val"},
}


class ACCADBVH(NamedFiles):
    """ACCAD's own BVH files of three actors, with many changes between standing, walking, running and crouching.

    A tenth of each actor's takes is for testing, and a tenth for validation. It holds the recordings behind the test
    takes of `ACCAD`, so never score a model on those that was trained on this.
    """

    folder = "accad-bvh"
    source = "It needs files such as Male1_bvh/Male1_B3_Walk.bvh, from the Open Motion Project at accad.osu.edu."

    def split_and_action(self, path: Path) -> tuple[Split, str] | None:
        match = re.fullmatch(r"((?:fe)?male\d)_(?:([A-Z])(\d+)_)?.*", path.stem, re.IGNORECASE)
        if not match:
            return None
        actor, group, number = match.groups()
        if group is None:
            return "train", "forms"
        return _HELD_OUT.get(actor.lower(), {}).get(int(number) % 10, "train"), _GROUPS.get(group.upper(), "forms")
