"""Playing runs of a library's frames one after another, each placed where the last one ends."""

from dataclasses import dataclass

import numpy as np

from zoo.editing.blending import Placement, inertialised, met, signed_as
from zoo.models.motion_prior.matching.library import FEET, PoseLibrary, Stretch, planted_points
from zoo.models.motion_prior.matching.rig import PosedRig
from zoo.motion.body import segments as s
from zoo.motion.vectors import length

BLEND_FRAMES = 16


@dataclass(frozen=True)
class Replay:
    """The `frames` of a library that follow the one numbered `entry`, played at a `rate`."""

    entry: float
    frames: int
    rate: float = 1.0


@dataclass
class Footwork:
    """What the feet did in the frames that were played, for each foot's ankle and toe.

    Attributes:
        planted: (frames, 2, 2).
        steps: (frames, 2, 2, 3): the way from the frame before.
        heights: (frames, 2): those of the ankles.
    """

    planted: np.ndarray
    steps: np.ndarray
    heights: np.ndarray

    def begin_with(self, other: "Footwork") -> None:
        """Replace the first frames by those of another footwork."""
        for name, values in vars(other).items():
            getattr(self, name)[: len(values)] = values


def placement_onto(poses: np.ndarray, target: np.ndarray) -> Placement:
    """Return the placement of two poses in a row on two others, which moves a planted foot the least."""
    # The same poses a little later, so that the direction of travel counts too.
    own, other = (np.stack([each[1] + 8 * (each[1] - each[0]).mean(axis=0), each[1]]) for each in (poses, target))
    anchors = np.zeros(poses.shape[1])
    anchors[s.PELVIS] = 0.5
    anchors[s.FEET] = 1 / (1 + (length(target[1, s.FEET] - target[0, s.FEET]) / 8) ** 2)
    return Placement.onto(own, other, anchors)


def play(
    rig: PosedRig, library: PoseLibrary, before: Stretch, replays: list[Replay], after: Stretch | None = None
) -> tuple[np.ndarray, Footwork]:
    """Return the channels of the last frame `before` and of all the replays, and the footwork that they had.

    With `after`, they end in the first two poses of that, though in another place.
    """
    values, poses = before.values[-2:], before.poses[-2:]
    parts, steps, heights = [values[1:]], [np.zeros((1, 2, 2, 3))], [poses[1:, s.FEET, 2]]
    planted: list[np.ndarray] = []
    for replay in replays:
        run = library.sample(replay.entry + replay.rate * np.arange(-1, replay.frames + 1))
        placement = placement_onto(run.poses[:2], poses)
        placed = placement.points(run.poses)
        parts.append(inertialised(values, signed_as(rig.placed(run.values, placement), 1, values[1]), BLEND_FRAMES))
        values = np.concatenate([values, parts[-1][-2:]])[-2:]
        poses = np.concatenate([poses, inertialised(poses, placed, BLEND_FRAMES)[-2:]])[-2:]
        planted.append(planted_points(run.poses, library.floor)[2 if planted else 1 :])
        steps.append(np.diff(placed[1:, FEET], axis=0))
        heights.append(placed[2:, s.FEET, 2])
    played = np.concatenate(parts)
    if after is not None:
        ending = signed_as(rig.placed(after.values[:2], placement_onto(after.poses[:2], poses)), 1, values[1])
        played = met(played, ending, min(BLEND_FRAMES, len(played) - 2))
    return played, Footwork(np.concatenate(planted), np.concatenate(steps), np.concatenate(heights))
