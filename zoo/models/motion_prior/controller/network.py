"""The controller: from the last third of a second, and what it is told, it draws the next."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from zoo.data.spaces.pose import level_axes
from zoo.data.spaces.world import STANDARD, TOES
from zoo.models.components.layers import squash, zeroed
from zoo.models.components.modes import full_precision
from zoo.models.motion_prior import limbs
from zoo.models.motion_prior.controller.labels import JUMPING, LABELS, LEG
from zoo.models.motion_prior.controller.manner import MANNER_SIZE
from zoo.motion.body import segments as s

STRIDE = 10  # frames that it reads, and frames that it writes
NOISE_SIZE = 24
# The frames from now at which a path is given.
PATH_FRAMES = (10, 20, 30)
FARTHEST_APEX = 60  # frames: this says that no jump is near
_LAGS = (0, 1, 2, 4, 6, 9)
_POSE = 3 * len(STANDARD)
_CURVES, _BLOCKS = 5, 4
_SOLES = [*s.FEET, *TOES]
_BONE, _SPEED = 150.0, 8.0  # usual sizes, in millimetres and in millimetres a frame
_SIZES = {"path": 6 * len(PATH_FRAMES) + 1, "label": len(LABELS) + 4, "manner": MANNER_SIZE + 1, "goal": 2 * _POSE + 12}


@dataclass
class Directions:
    """What the controller is told. Any part may be left out, and is then its own choice.

    Attributes:
        path: (people, 3, 3): the pelvis's x, y and bearing at `PATH_FRAMES`, without the sway of single steps.
        label: (people, labels): one-hot, what is to be done within a second or so.
        frames_to_apex: (people,): for jumping, the frames from now to the top of the next jump.
        manner: (people, MANNER_SIZE), from `manner_of`.
        goal: (people, 2, 18, 3): two poses, one frame apart, to pass through.
        frames_to_goal: (people,): the frames from now to the first of those.
        told: In training, 1 for each person who is told the path, the manner and the goal, (people, 3).
    """

    path: Tensor | None = None
    label: Tensor | None = None
    manner: Tensor | None = None
    goal: Tensor | None = None
    frames_to_goal: Tensor | None = None
    frames_to_apex: Tensor | None = None
    told: Tensor | None = None

    def to(self, other: Tensor) -> "Directions":
        """Return the directions on another tensor's device, and in its precision."""
        return Directions(*(None if each is None else each.to(other) for each in vars(self).values()))


class Controller(nn.Module):
    """An MLP that writes each point's velocities as a sum of a few curves. Noise scales and shifts its hidden units.

    Poses are the standard body's, in millimetres, with the ankles at rest at a height of zero.
    """

    velocity_filter: Tensor
    curves: Tensor
    momentum: Tensor
    carried: Tensor
    to_soles: Tensor

    def __init__(self, width: int) -> None:
        super().__init__()
        lags = torch.tensor(_LAGS)
        velocities = -torch.eye(STRIDE)[STRIDE - 1 - lags].diff(dim=0) / lags.diff()[:, None]
        time = (torch.arange(STRIDE) + 0.5) / STRIDE
        soles = torch.eye(len(STANDARD))[_SOLES]
        constants = {
            "velocity_filter": torch.cat([velocities[:1], 3 * (velocities[:1] - velocities[1:2]), velocities[2:]]),
            "curves": (math.pi * time[:, None] * torch.arange(_CURVES)).cos() / (1 + torch.arange(_CURVES)).sqrt(),
            "momentum": (-2 * time[:, None]).exp(),
            # The pelvis carries every other point but the feet.
            "carried": (1 - soles.sum(0) - torch.eye(len(STANDARD))[s.PELVIS])[:, None],
            "to_soles": soles,
        }
        for name, value in constants.items():
            self.register_buffer(name, value, persistent=False)
        self.state_in = nn.Linear(_POSE * len(_LAGS) + 3 * len(_SOLES) * 3, width)
        self.told_in = nn.ModuleDict({name: nn.Linear(size, width, bias=False) for name, size in _SIZES.items()})
        self.noise_in = nn.Linear(NOISE_SIZE, 2 * _BLOCKS * width)
        self.noise_in.weight.data *= 0.2
        self.norms = nn.ModuleList(nn.LayerNorm(width) for _ in range(_BLOCKS + 1))
        self.ups = nn.ModuleList(nn.Linear(width, width) for _ in range(_BLOCKS))
        self.downs = nn.ModuleList(nn.Linear(width, width) for _ in range(_BLOCKS))
        self.out = nn.Linear(width, _POSE * _CURVES + STRIDE * len(_SOLES) + len(STANDARD))
        self.out.weight.data *= 0.1
        self.direct = zeroed(nn.Linear(2 * _POSE, _POSE * _CURVES, bias=False))

    def forward(self, past: Tensor, directions: Directions, noise: Tensor) -> Tensor:
        """Return the `STRIDE` poses that follow `past`, both (people, STRIDE, 18, 3), for rows of normal `noise`."""
        people = len(past)
        with full_precision(past):  # velocities are small differences of large values
            bearing = limbs.bearing_of(past[:, -1])
            axes, origin = level_axes(bearing)[:, 0], nn.functional.pad(past[:, -1:, s.PELVIS, :2], (0, 1))
            pose = (past[:, -1] - origin) @ axes
            moves = ((self.velocity_filter @ past.flatten(2)).view(people, -1, 3) @ axes).view(
                people, -1, *pose.shape[1:]
            )
            state, told = self._state(pose, moves), self._told(directions, origin, bearing, axes)

        hidden = self.state_in(state)
        for name, values in told.items():
            hidden = hidden + self.told_in[name](values)
        modulation = self.noise_in(noise).chunk(2 * _BLOCKS, dim=1)
        for block in range(_BLOCKS):
            inner = self.ups[block](self.norms[block](hidden))
            hidden = hidden + self.downs[block](silu(inner * (1 + modulation[2 * block]) + modulation[2 * block + 1]))
        out = self.out(self.norms[-1](hidden)).to(past)
        direct = self.direct(moves[:, :2].flatten(1)).to(past)

        with full_precision(past):
            weights, planted, gains = out.split([_POSE * _CURVES, STRIDE * len(_SOLES), len(STANDARD)], dim=1)
            weights = _SPEED * weights.view(people, _CURVES, -1, 3) * (2 * (gains / 2).tanh()).exp()[:, None, :, None]
            weights = weights + self.carried * weights[:, :, :1] + direct.view_as(weights)
            velocities = self.curves @ weights.flatten(2) + self.momentum * moves[:, :1].flatten(2)
            # A gate lets a planted foot stand quite still, which a sum of smooth curves cannot.
            free = 1 - (2 * planted.view(people, STRIDE, -1) - 2).sigmoid() @ self.to_soles
            velocities = velocities.view(people, STRIDE, -1, 3) * free[..., None]
            return past[:, -1:] + (velocities.cumsum(1).flatten(1, 2) @ axes.mT).view_as(velocities)

    def _state(self, pose: Tensor, moves: Tensor) -> Tensor:
        bones = limbs.bones_of(pose)
        bones = torch.cat([bones[:, :1] - LEG * torch.eye(3)[2].to(pose), bones[:, 1:]], dim=1)
        soles = self.to_soles @ torch.cat([pose[:, None], moves[:, :1]], dim=1)
        near_floor = (soles[:, 0] / 30).asinh() / 2, soles[:, 0] / 300, (soles[:, 1] / 2).asinh() / 2
        relative = squash((moves - self.carried * moves[:, :, :1]) / _SPEED)
        return torch.cat([each.flatten(1) for each in (bones / _BONE, relative, *near_floor)], dim=1)

    def _told(self, directions: Directions, origin: Tensor, bearing: Tensor, axes: Tensor) -> dict[str, Tensor]:
        """Return the features of each part that is given, as seen from the person."""
        one, found = torch.ones_like(bearing)[:, None], {}
        if directions.path is not None:
            places = (directions.path[..., :2] - origin[..., :2]) @ axes[:, :2, :2]
            turns = directions.path[..., 2:] - bearing[:, None, None]
            steps = places.diff(dim=1, prepend=0 * places[:, :1])
            path = torch.cat([squash(places / 200), squash(steps / 60), 3 * turns.sin(), 2 * turns.cos() - 2], dim=2)
            found["path"] = torch.cat([path.flatten(1), one], dim=1)
        if directions.manner is not None:
            found["manner"] = torch.cat([directions.manner, one], dim=1)
        if directions.goal is not None and directions.frames_to_goal is not None:
            goal = ((directions.goal - origin[:, None]).flatten(1, 2) @ axes).view_as(directions.goal)
            frames, turn = directions.frames_to_goal[:, None].clamp_min(1), limbs.bearing_of(goal[:, :1])
            place, bones = limbs.bones_of(goal[:, 0]).split([1, len(STANDARD) - 1], dim=1)
            place = place[:, 0] - LEG * torch.eye(3)[2].to(goal)
            parts = [
                *(squash(place / 100), squash(place / (4 * frames)), (bones / _BONE).flatten(1)),
                squash(goal.diff(dim=1) / _SPEED).flatten(1),
                *(2 * turn.sin(), 2 * turn.cos(), one, frames / 15, *(3 * (-frames / n).exp() for n in (5, 12, 25))),
                *((frames / 6).sin(), (frames / 6).cos()),
            ]
            found["goal"] = torch.cat(parts, dim=1)
        if directions.told is not None:
            found = {
                name: each * told[:, None] for (name, each), told in zip(found.items(), directions.told.T, strict=True)
            }
        if directions.label is not None:
            # Without a time for it, a jump would be put off for ever.
            frames = FARTHEST_APEX * one if directions.frames_to_apex is None else directions.frames_to_apex[:, None]
            timing = torch.cat([frames / 30, 2 * (-frames / 10).exp(), (frames / 6).sin(), (frames / 6).cos()], dim=1)
            found["label"] = 4 * torch.cat([directions.label, directions.label[:, [JUMPING]] * timing], dim=1)
        return found
