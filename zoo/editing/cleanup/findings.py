"""What a correction found in a clip, and when."""

from dataclasses import dataclass

import numpy as np

from zoo import moved
from zoo.motion import Motion
from zoo.motion.curves import bridged, spans

# For each kind of fault that is mended: what was wrong, with its amount, and what was done.
MENDED = {
    "gaps": "values were missing: filled",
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

    `amount` is in the unit that its `text` names.
    """

    kind: str
    start: float
    end: float
    amount: float = 0.0

    @property
    def left(self) -> bool:
        """Whether the stretch was left as it was."""
        return self.kind in LEFT

    @property
    def text(self) -> str:
        """What was wrong and what was done, in words."""
        return f"{LEFT[self.kind]}: left as it was" if self.left else MENDED[self.kind].format(self.amount)


def find_gaps(motion: Motion) -> list[Finding]:
    """Return a finding for each stretch of a clip in which values are missing."""
    missing = np.isnan(motion.rotations.sum(axis=(1, 2)) + motion.translations.sum(axis=(1, 2)))
    runs = spans(bridged(missing, _APART_SECONDS * motion.fps))
    return [Finding("gaps", round(start / motion.fps, 3), round((stop - 1) / motion.fps, 3)) for start, stop in runs]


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
        self.findings.append(
            Finding(kind, *(round(float(each), 3) for each in (self.times[start], self.times[stop - 1], amount)))
        )
