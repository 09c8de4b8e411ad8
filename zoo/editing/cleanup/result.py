"""A corrected clip, and how it compares with the given one."""

from dataclasses import dataclass, field

import numpy as np

from zoo.editing.cleanup.findings import Finding
from zoo.editing.cleanup.plausibility import MEASURES, RATE, measure
from zoo.motion import Motion
from zoo.motion.body.figure import Figure
from zoo.motion.body.segments import Segments
from zoo.motion.vectors import length

# For each of `MEASURES`, a rise that is too small to see.
_UNSEEN = (2.0, 2.0, 20.0, 1.0, 10.0)


@dataclass
class Correction:
    """What became of a clip.

    Attributes:
        motion: The corrected clip, or None with the reason in `failure`.
        scores: Those of the rollout; then, for a clip that has a result, those of `compared`.
            An edit also has `left_share`, of its frames.
        findings: What an edit found wrong and when, and the stretches that it left as they were.
        contacts: (frames, 2): whether the left and the right foot are planted, by an edit.
        path: Whether an edit chose to `keep` the root's path or to let the `feet` decide.
    """

    motion: Motion | None
    scores: dict[str, float] = field(default_factory=dict)
    failure: str | None = None
    findings: list[Finding] = field(default_factory=list)
    contacts: np.ndarray | None = None
    path: str | None = None

    @property
    def worse(self) -> list[str]:
        """The plausibility measures that the correction made clearly worse."""
        on_the_spot = self.path == "keep" and any(each.kind == "in_place" for each in self.findings)
        return [
            name
            for name, slack in zip(MEASURES, _UNSEEN, strict=True)
            if self.scores.get(f"{name}_after", 0) > 1.1 * self.scores.get(f"{name}_before", 0) + slack
            and not (on_the_spot and name == "skating_mm_s")  # such feet are meant to slide
        ]


def compared(figure: Figure, before: Motion, after: Motion) -> dict[str, float]:
    """Return how far a clip was changed, and each of the plausibility measures before and after."""
    measured = {"before": measure(figure, before), "after": measure(figure, after)}
    moves = joint_positions(after, figure.segments) - joint_positions(before, figure.segments)
    return {
        "moved_mm": float(1000 * length(moves).mean()),
        "path_moved_mm": float(1000 * length(moves[:, 0, :2]).max()),
        "pose_error_mm": _pose_error_mm(moves),
    } | {f"{name}_{when}": each[name] for name in MEASURES for when, each in measured.items()}


def joint_positions(motion: Motion, segments: Segments) -> np.ndarray:
    """Return the positions (frames, joints, 3) of the pelvis and the joints after it at about `RATE`, in metres."""
    return motion[:: max(1, round(motion.fps / RATE))].positions()[:, segments.body.pelvis :] @ segments.to_world


def pose_error_mm(a: Motion, b: Motion, segments: Segments) -> float:
    """Return the mean distance between the joints of two clips, each taken relative to its own pelvis."""
    return _pose_error_mm(joint_positions(a, segments) - joint_positions(b, segments))


def _pose_error_mm(moves: np.ndarray) -> float:
    return float(1000 * length(moves - moves[:, :1]).mean())
