"""What a correction found in a clip, and when."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from zoo import moved
from zoo.motion import Motion
from zoo.motion.curves import bridged, spans

# For each kind of fault that is mended: what was wrong, with its amount, and what was done.
MENDED = {
    "gaps": "values were missing: filled",
    "pop": "a part of the body popped out of place by up to {:.0f} mm: made anew",
    "freeze": "the frames froze: made anew",
    "swapped_legs": "the legs traded places: traded back",
    "swapped_arms": "the arms traded places: traded back",
    "swapped_sides": "left and right traded places: traded back",
    "flip": "the root flipped by up to {:.0f} degrees: turned back",
    "jump": "the root jumped up to {:.2f} m away and back: put on its path",
    "restart": "the path started again up to {:.2f} m away: joined",
    "wobble": "the body wobbled: steadied, moving it by {:.0f} mm on average",
    "tilt": "the floor was tilted by {:.0f} degrees: levelled",
    "noise": "the joints jittered by up to {:.0f} mm: filtered",
    "sunk": "the body was up to {:.0f} mm under the floor: raised",
    "floating": "the body was up to {:.0f} mm above the floor: lowered",
    "drift": "the root drifted from the feet at {:.2f} m/s",
    "in_place": "the feet walked in place at {:.2f} m/s",
    "strides": "the strides missed the path by {:.2f} m/s",
    "legs": "the legs overlapped by up to {:.0f} mm: parted",
    "arm": "an arm was up to {:.0f} mm inside the body: parted",
    "sliding": "feet slid or missed the floor: pinned, moving them by up to {:.0f} mm",
}
# The kinds that a tracker makes for a while, in some joints or in all.
BRIEF_FAULTS = ("pop", "freeze", "swapped_legs", "swapped_arms", "swapped_sides", "flip", "jump", "restart")
# For each kind of stretch that is left as it was: why.
LEFT = {
    "pose": "a calibration pose",
    "glitch": "the body jumps between frames (a glitch or a cut)",
    "terrain": "the feet stand on another level (stairs or a platform)",
    "support": "something unseen supports the body (a seat or a wall)",
    "lost": "the simulation could not follow it",
}
_APART_SECONDS = 1.0  # findings of one kind that are closer than this are named as one

moved.forward(__name__)


@dataclass(frozen=True)
class Finding:
    """A fault of a `kind` in `MENDED`, or a stretch of one in `LEFT`, from `start` to `end` seconds.

    `amount` is in the unit that its `text` names. `joints` are the names of those at fault, unless the whole body is.
    """

    kind: str
    start: float
    end: float
    amount: float = 0.0
    joints: tuple[str, ...] = ()

    @classmethod
    def of_frames(
        cls, kind: str, start: int, stop: int, fps: float, amount: float = 0.0, joints: Sequence[str] = ()
    ) -> Self:
        """Return the finding for the frames from `start` up to `stop`, which is left out."""
        return cls(kind, round(start / fps, 3), round((stop - 1) / fps, 3), round(float(amount), 3), tuple(joints))

    def delayed(self, seconds: float) -> Self:
        """Return the same finding, this much later."""
        return replace(self, start=round(self.start + seconds, 3), end=round(self.end + seconds, 3))

    @property
    def left(self) -> bool:
        """Whether the stretch was left as it was."""
        return self.kind in LEFT

    @property
    def text(self) -> str:
        """What was wrong and what was done, in words."""
        return f"{LEFT[self.kind]}: left as it was" if self.left else MENDED[self.kind].format(self.amount)

    @property
    def fault(self) -> str:
        """What was wrong, in words."""
        return self.text.partition(": ")[0]


def find_gaps(motion: Motion) -> list[Finding]:
    """Return a finding for each stretch of a clip in which values are missing."""
    missing = np.isnan(motion.rotations.sum(axis=(1, 2)) + motion.translations.sum(axis=(1, 2)))
    runs = spans(bridged(missing, _APART_SECONDS * motion.fps))
    return [Finding.of_frames("gaps", start, stop, motion.fps) for start, stop in runs]


class FindingCollector:
    """Gathers findings from marks on frames that lie at `times` seconds. Only the frames marked `inside` count."""

    def __init__(self, times: np.ndarray, inside: np.ndarray) -> None:
        self.times, self.inside = times, inside
        self.findings: list[Finding] = []

    def add(self, kind: str, marked: np.ndarray, amounts: np.ndarray | float = 0.0) -> None:
        """Add a finding for each run of marked frames, with the largest of its amounts."""
        marked = marked & self.inside
        for start, stop in spans(bridged(marked, _APART_SECONDS / (self.times[1] - self.times[0]))):
            self._add(kind, start, stop, float((amounts * marked)[start:stop].max()))

    def add_left(self, left: np.ndarray, causes: dict[str, np.ndarray]) -> None:
        """Add a finding for each run of frames that are `left`, named for the first cause that marks a fifth of it."""
        for start, stop in spans(left & self.inside):
            shares = {kind: marked[start:stop].mean() for kind, marked in causes.items()}
            self._add(
                next((kind for kind in shares if shares[kind] >= 0.2), max(shares, key=shares.__getitem__)), start, stop
            )

    def _add(self, kind: str, start: int, stop: int, amount: float = 0.0) -> None:
        first, last = (round(float(self.times[frame]), 3) for frame in (start, stop - 1))
        self.findings.append(Finding(kind, first, last, round(float(amount), 3)))
