"""The options of a correction."""

from dataclasses import dataclass
from typing import Literal, get_args

from zoo.errors import InputError, listing

PathMode = Literal["auto", "keep", "feet"]
PATHS: tuple[PathMode, ...] = get_args(PathMode)


@dataclass(frozen=True)
class CorrectionOptions:
    """How a clip is to be corrected.

    Attributes:
        path: `keep` holds the root's path and fits the feet to it, `feet` lets the feet decide it, and `auto` keeps it
            unless it clearly drifts.
        frames: The part to correct. All other frames stay exactly as they are.
    """

    path: PathMode = "auto"
    frames: slice | None = None

    def __post_init__(self) -> None:
        if self.path not in PATHS:
            raise InputError(f"path cannot be {self.path!r}. Use one of: {listing(PATHS)}.")
        if self.frames is not None and not (isinstance(self.frames, slice) and self.frames.step in (None, 1)):
            raise InputError(f"frames cannot be {self.frames!r}. Give a slice without a step, as in slice(120, 165).")
