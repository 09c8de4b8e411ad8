"""The Berkeley Multimodal Human Action Database."""

import re
from pathlib import Path

from zoo.data.base import Split
from zoo.data.datasets.named_files import NamedFiles

_ACTIONS = (
    *("jumping", "jumping jacks", "bending", "punching", "waving two hands", "waving one hand", "clapping"),
    *("throwing", "sitting down and standing up", "sitting down", "standing up"),
)
_HELD_OUT: dict[int, Split] = {9: "val", 10: "test"}


class MHAD(NamedFiles):
    """Berkeley MHAD's skeleton files (Ofli et al. 2013). Actor 10 is for testing, and actor 9 for validation."""

    folder = "mhad"
    source = "It needs the BVH files skl_s01_a01_r01.bvh and so on, from the Berkeley MHAD's skeleton data."

    def split_and_action(self, path: Path) -> tuple[Split, str] | None:
        match = re.fullmatch(r"skl_s(\d+)_a(\d+)_r\d+", path.stem, re.IGNORECASE)
        if not match or not 1 <= int(match[2]) <= len(_ACTIONS):
            return None
        return _HELD_OUT.get(int(match[1]), "train"), _ACTIONS[int(match[2]) - 1]
