"""One person's motion so far, and the ways in which the prior makes more of it."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import torch

from zoo.editing.blending import on_floor, with_channels, with_floor_places
from zoo.errors import InputError
from zoo.models.components.layers import lengthened
from zoo.models.motion_prior.controller.build import Build
from zoo.models.motion_prior.controller.labels import RATE, sole_heights
from zoo.models.motion_prior.controller.manner import STEP, manner_of
from zoo.models.motion_prior.controller.network import NOISE_SIZE, STRIDE, Directions
from zoo.models.motion_prior.matching.library import PoseLibrary, Stretch, floor_under
from zoo.models.motion_prior.matching.rig import PosedRig
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.curves import smoothstep
from zoo.motion.vectors import length

# The frames from which the floor is found, and the build.
_FLOOR_FRAMES, _BUILD_FRAMES = 3 * RATE, 8 * RATE
# A clip is on a treadmill if even its stiller foot mostly moves faster than this, and than the body travels, in mm/s.
_TREADMILL = 250.0
_STILL_FOOT, _NEAR_FLOOR = 8.0, 10.0  # mm in a frame, and mm


class Performer:
    """A person on a rig, with the poses that lead up to now and the stretches of their own that may be played again.

    Attributes:
        past: The latest frames, without a cut.
        is_whole: False if a limb was lost in those, and has only been interpolated.
        floor: The height at which the ankles rest.
    """

    def __init__(
        self, model: Any, rig: PosedRig, past: Stretch, stretches: Sequence[Stretch], is_whole: bool = True
    ) -> None:
        self.model, self.rig, self.past, self.is_whole = model, rig, past, is_whole
        self.floor = floor_under(past.poses[-_FLOOR_FRAMES:])
        self.stretches = [each.on_floor(rig, self.floor) for each in stretches]

    def later(self, past: Stretch) -> "Performer":
        """Return the same person, on the same floor and with the same frames of their own, after other poses."""
        other = copy(self)
        other.build, other.hinges, other.past, other.belt = self.build, self.hinges, past, 0j
        return other

    @cached_property
    def library(self) -> PoseLibrary:
        """All of the person's own frames."""
        return PoseLibrary(self.stretches or [self.past], self.floor)

    @cached_property
    def belt(self) -> complex:
        """The way that the person would travel in a frame, if they step on the spot as on a treadmill; else zero."""
        poses = self.past.poses[-2 * RATE :]
        if len(poses) < 6:
            return 0j
        feet = (on_floor(poses[4:, s.FEET]) - on_floor(poses[:-4, s.FEET])) / 4
        travel = length(poses[-1, s.PELVIS, :2] - poses[0, s.PELVIS, :2]) * RATE / len(poses)
        if np.mean(RATE * np.abs(feet).min(axis=1) > max(_TREADMILL, 4 * travel)) <= 0.5:
            return 0j
        carrying = feet[np.arange(len(feet)), poses[2:-2, s.FEET, 2].argmin(axis=1)]
        belt = -complex(np.median(carrying.real), np.median(carrying.imag))
        return belt if RATE * abs(belt) > _TREADMILL else 0j

    def off_belt(self, poses: np.ndarray, now: int) -> np.ndarray:
        """Return poses as they would be on the ground, where the one numbered `now` stays in its place."""
        if not self.belt:
            return poses
        return with_floor_places(poses, on_floor(poses) + self.belt * (np.arange(len(poses)) - now)[:, None])

    @cached_property
    def build(self) -> Build:
        """How the person differs from the standard body."""
        return Build.of(
            self.tensor(self.past.poses[: -_BUILD_FRAMES - 1 : -2].copy()), self.tensor(np.array(self.floor))
        )

    def tensor(self, values: np.ndarray) -> torch.Tensor:
        """Return values as a batch of one, where the model is."""
        return torch.from_numpy(values[None]).to(self.model.mean)

    def standard(self, poses: np.ndarray) -> torch.Tensor:
        """Return the person's poses on the standard body, as a batch of one."""
        return self.build.to_standard(self.tensor(poses))

    def manner(self, poses: np.ndarray) -> torch.Tensor | None:
        """Return the manner that some of the person's poses in a row show, or None if they are too few."""
        standard = self.standard(poses)
        return manner_of(standard[:, :-STEP], standard[:, STEP:]) if len(poses) > STEP else None

    def drawn(
        self,
        before: np.ndarray,
        frames: int,
        directions: Callable[[np.ndarray], Directions],
        random: np.random.Generator,
        noise: float,
        helped: Callable[[torch.Tensor, torch.Tensor, Directions], torch.Tensor] | None = None,
    ) -> np.ndarray:
        """Return `frames` poses by the controller that follow `before`.

        `directions` is asked before each stride, with the last standard pose. `noise` is its standard deviation.
        `helped` may change each stride, given the pose before it and its directions.
        """
        strides = [lengthened(self.standard(before[-STRIDE:]), STRIDE)]
        for _ in range(0, frames, STRIDE):
            told = directions(strides[-1][0, -1].float().cpu().numpy()).to(self.model.mean)
            drawn = self.tensor(noise * random.standard_normal(NOISE_SIZE))
            stride = self.model.network.controller(strides[-1], told, drawn)
            strides.append(_levelled(helped(strides[-1][0, -1], stride, told) if helped else stride))
        return finite(self.build.to_own(torch.cat(strides, dim=1)[:, STRIDE : STRIDE + frames])[0])

    def clip_of(self, values: np.ndarray) -> Motion:
        """Return the freed clip that has these channels."""
        return with_channels(Motion(self.rig.body.skeleton, RATE, values[..., :4], values[..., 4:]), values)

    @cached_property
    def hinges(self) -> np.ndarray:
        """The axes of the person's elbows and knees."""
        some = self.past[:: -1 - len(self.past) // 24]
        return self.rig.hinges(self.clip_of(some.values), some.poses)


def _levelled(stride: torch.Tensor) -> torch.Tensor:
    """Return a stride of standard poses that sinks or rises to the floor, if a foot stands still above or under it."""
    poses = stride[0].float().cpu().numpy()
    still = length(np.diff(poses[:, s.FEET], axis=0)) < _STILL_FOOT
    # At the top of a jump the feet are still too, but for less long.
    if still.sum(axis=0).max() < STRIDE // 2:
        return stride
    error = sole_heights(poses)[1:].min()
    shifts = -np.sign(error) * max(abs(error) - _NEAR_FLOOR, 0) * smoothstep(np.arange(1, STRIDE + 1), 0, STRIDE)
    return stride + torch.from_numpy(np.outer(shifts, [0, 0, 1])[:, None]).to(stride)


def finite(poses: torch.Tensor) -> np.ndarray:
    """Return a network's poses as an array, or raise an InputError if any is not a number."""
    values = poses.float().cpu().numpy().astype(float)
    if not np.isfinite(values).all():
        raise InputError("the forecast is not finite: the weights are damaged, or training diverged. Train again.")
    return values
