"""Drawing future poses with the prior's networks alone, for windows of world poses (windows, frames, 18, 3)."""

from typing import Any

import torch
from torch import Tensor

from zoo.data.spaces.world import STANDARD, TOES
from zoo.models.components.layers import lengthened
from zoo.models.motion_prior import limbs
from zoo.models.motion_prior.controller.build import Build
from zoo.models.motion_prior.controller.manner import STEP, manner_of
from zoo.models.motion_prior.controller.network import NOISE_SIZE, STRIDE, Controller, Directions
from zoo.motion.body.segments import FEET

# The size of the noise for a forecast that is no sample. Less than 1 keeps to the likelier moves.
LIKELY_NOISE = 0.6
# After its first 0.4 s a sample is told nothing for these strides. A manner would promise that the person keeps to it,
# and so make samples more alike than futures are.
UNTOLD_STRIDES = 2
_ABOVE_THE_FEET = torch.tensor([[float(point not in (*FEET, *TOES))] for point in range(len(STANDARD))])


def mean_future(model: Any, past: Tensor, gaps: Tensor | None) -> Tensor:
    """Return the mean of the next 0.4 s in millimetres, from normalised poses and their mirror image."""
    scale = model.scale
    both = torch.cat([past, (limbs.mirrored(past * scale + model.mean) - model.mean) / scale])
    gaps = None if gaps is None else torch.cat([gaps, gaps[:, limbs.COUNTERPARTS[: limbs.BEARING]]])
    plain, mirrored = (model.network.mover(both, gaps) * scale + model.mean).chunk(2)
    return plain.lerp(limbs.mirrored(mirrored), 0.5)


def continued(controller: Controller, past: Tensor, directions: Directions, noise: Tensor) -> Tensor:
    """Return the standard poses that follow `past`: a stride for each row of `noise` (windows, strides, NOISE_SIZE)."""
    strides = [lengthened(past, STRIDE)]
    for each in noise.unbind(1):
        strides.append(controller(strides[-1], directions, each))
    return torch.cat(strides[1:], dim=1)


def departures(controller: Controller, past: Tensor, frames: int) -> Tensor:
    """Return how a random future of each of the standard windows `past` departs from the one without noise."""
    noise = torch.randn(len(past), -(-frames // STRIDE), NOISE_SIZE).to(past)
    both = continued(controller, torch.cat([past, past]), Directions(), torch.cat([noise, 0 * noise]))
    drawn, central = both[:, :frames].chunk(2)
    return drawn - central


def widened(departures: Tensor, factor: Tensor | float) -> Tensor:
    """Return departures (windows, frames, 18, 3) that end `factor` times as far off.

    What is added grows smoothly, and neither lifts the body nor its feet: simply multiplying would make both jerk.
    """
    last, frames = departures[:, -1:], departures.shape[1]
    rise = (last - last[:, :, :1]) * _ABOVE_THE_FEET.to(last)
    added = torch.cat([last[..., :2], rise[..., 2:]], dim=3)
    return departures + (factor - 1) * added * torch.linspace(1 / frames, 1, frames).to(last)[:, None, None] ** 2


def draw_poses(model: Any, past: Tensor, gaps: Tensor | None, frames: int, sample: bool) -> Tensor:
    """Return `frames` world poses that follow the normalised `past`, in its manner.

    Unless it is a `sample`, a future starts with the mean forecast, and its random numbers are always the same.
    """
    network, poses = model.network, lengthened(past * model.scale + model.mean, max(past.shape[1], STRIDE))
    build, start = Build.of(poses), mean_future(model, past, gaps)
    poses, start = build.to_standard(torch.cat([poses, start], dim=1)).split([poses.shape[1], start.shape[1]], dim=1)
    if sample:
        start = start + widened(departures(network.controller, poses, start.shape[1]), network.spread[0])
    if sample and frames > start.shape[1]:
        noise = network.spread[1] * torch.randn(len(past), UNTOLD_STRIDES, NOISE_SIZE).to(past)
        start = torch.cat([start, continued(network.controller, torch.cat([poses, start], 1), Directions(), noise)], 1)
    if (strides := -((start.shape[1] - frames) // STRIDE)) > 0:
        if sample:
            noise = torch.randn(len(past), strides, NOISE_SIZE).to(past)
        else:
            noise = torch.randn(1, strides, NOISE_SIZE, generator=torch.Generator().manual_seed(0))
            noise = LIKELY_NOISE * noise.to(past).expand(len(past), -1, -1)
        manner = Directions(manner=manner_of(poses[:, :-STEP], poses[:, STEP:]))
        start = torch.cat([start, continued(network.controller, torch.cat([poses, start], 1), manner, noise)], dim=1)
    return build.to_own(start[:, :frames])
