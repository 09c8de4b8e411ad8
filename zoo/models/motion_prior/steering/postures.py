"""Getting into a posture on the spot. A label alone does not say when, so the controller would take its time."""

import numpy as np
import torch
from torch import Tensor

from zoo.data.spaces.world import NECK
from zoo.editing.blending import Placement, on_floor
from zoo.editing.ik import move_ankles
from zoo.models.motion_prior.controller.labels import sole_heights
from zoo.models.motion_prior.controller.manner import posture_of
from zoo.models.motion_prior.controller.network import STRIDE, Directions
from zoo.models.motion_prior.matching.finishing import LEGS
from zoo.models.motion_prior.matching.library import FEET
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.vectors import length

# A person has a posture if their pelvis and neck are this near to its own, in millimetres.
_NEAR = 110.0
# That grows by this for each frame, so that someone whose feet stand otherwise does not shift about for ever.
_PATIENCE = 2.0
# The frames that getting there takes: so many, and one more for each of these millimetres.
_LEAST_FRAMES, _WAY_IN_A_FRAME = 12, 36.0
# Feet that are no further than this from the posture's, in millimetres, stay where they are.
_STANCE = 160.0
_DUE = 0.55  # of its even share of the way, which a stride covers at the least


def toward_posture(pose: np.ndarray, manner: Tensor, spent: float) -> Directions | None:
    """Return the directions that take a standard pose (18, 3) to a manner's posture, or None if it is there.

    The frames that have been `spent` on it already leave fewer for the rest.
    """
    goal, turn = posture_of(manner).numpy().astype(float), np.exp(1j * bearing_of(pose))
    goal[:, 2] -= sole_heights(goal[None]).min()
    goal = Placement(turn, on_floor(pose[s.FEET]).mean() - turn * on_floor(goal[s.FEET]).mean()).points(goal)
    trunks = [each[NECK] - each[s.PELVIS] * [1, 1, 0] for each in (pose, goal)]
    way = max(float(length(trunks[0] - trunks[1])), abs(pose[s.PELVIS, 2] - goal[s.PELVIS, 2]))
    if way < _NEAR + _PATIENCE * spent:
        return None
    if length((pose - goal)[s.FEET, :2]).max() < _STANCE:
        goal[LEGS] = move_ankles(goal[LEGS], np.column_stack([pose[s.FEET, :2], goal[s.FEET, 2]]))
    frames = torch.tensor([max(_LEAST_FRAMES, _LEAST_FRAMES + way / _WAY_IN_A_FRAME - spent / 2)])
    return Directions(goal=torch.from_numpy(goal).expand(1, 2, -1, -1), frames_to_goal=frames)


def on_schedule(before: Tensor, stride: Tensor, directions: Directions) -> Tensor:
    """Return a stride (1, STRIDE, 18, 3) after the pose `before`, helped toward a posture if it lags behind.

    From rest the controller is slow to start, as people mostly stay at rest. Once it moves, it carries on by itself.
    """
    if directions.goal is None or directions.frames_to_goal is None:
        return stride
    way = directions.goal[0, 0] - before
    way[FEET.ravel()] = 0
    done = ((stride[0, -1] - before) * way).sum() / way.square().sum()
    lag = (_DUE * STRIDE / directions.frames_to_goal[0] - done).clamp_min(0)
    return stride + lag * torch.linspace(1 / STRIDE, 1, STRIDE).to(stride)[:, None, None] ** 2.5 * way
