"""Drawing a future of any length, one stride after another."""

import torch
from torch import Tensor

from zoo.data.spaces.world import WorldSpace
from zoo.models.motion_prior import limbs
from zoo.models.motion_prior.flow_design.activity import SPEEDS, activity_of, stirring
from zoo.models.motion_prior.flow_design.recall import Recall
from zoo.models.motion_prior.interface import Prior
from zoo.motion.body import segments as s

# Each stride is the best of this many draws, whose noise is scaled by the temperature. Only its start is kept.
_CANDIDATES, _TEMPERATURE, _KEPT = 8, 1.1, 0.67
# A draw is judged with what came before it, on this many frames in all, and sliding counts this much beside activity.
_JUDGED, _SLIDE = 24, 0.04
_LATELY = 2.0  # s of the clip whose activity is kept up
# The activity asked for starts a little high, and then grows by a share of what is lacking, up to a limit.
_BOOST, _GAIN, _MOST = 0.1, 0.15, 0.6
# How far the mean is pushed on from the one that ignores the activity.
_GUIDE = 0.5
# The most that a stride follows what the person did before, and the part of that which the first stride takes.
_RECALL, _FIRST = 0.85, 0.5


def draw_future(model: Prior, past: Tensor, gaps: Tensor | None, frames: int, history: Tensor, sample: bool) -> Tensor:
    """Return `frames` world poses that follow the normalised `past` and keep up its `activity`.

    Unless it is a `sample`, a future starts with the mean forecast, and its random numbers are always the same.
    """
    network, space, count = model.network, model.task.space, len(past)
    assert isinstance(space, WorldSpace)
    fixed = None if sample else torch.Generator().manual_seed(0)

    def noise(draws: int) -> Tensor:
        values = torch.randn(count if sample else 1, draws, network.flow.components, generator=fixed)
        return values.to(past).expand(count, -1, -1).flatten(0, 1)

    def in_millimetres(poses: Tensor) -> Tensor:
        return poses * model.scale + model.mean

    poses = in_millimetres(past)
    future, features = network(past, gaps)
    if sample:
        future = in_millimetres(network.draw(future, features, noise(1)))
    else:
        swapped = None if gaps is None else gaps[:, limbs.COUNTERPARTS[: limbs.BEARING]]
        other = in_millimetres(network(model.normalise(limbs.mirrored(poses)), swapped)[0])
        future = in_millimetres(future).lerp(limbs.mirrored(other), 0.5)
    lengths = limbs.bones_of(poses[:, -1:])[:, :, 1:].norm(dim=3, keepdim=True)
    lately = history[:, -round(_LATELY * space.fps) :].expand(count, -1, -1, -1)
    activity, awake = activity_of(lately), stirring(lately)[..., None, None]
    recall = Recall(history, space, network.stride)
    share = _RECALL * torch.rand_like(awake) if sample else _RECALL
    future = recall.blend(future, space.anchored(poses, -1), _FIRST * share)
    strides = [limbs.with_lengths(future, lengths)]
    gaps = None if gaps is None else torch.zeros_like(gaps).repeat(2, 1, 1, 1)
    told = (torch.arange(2 * count, device=past.device) < count)[:, None]
    urge = torch.zeros_like(activity)
    urge[:, :SPEEDS] = _BOOST
    kept = max(1, round(_KEPT * network.stride))
    for _ in range(strides[0].shape[1], frames, kept):
        poses = torch.cat([poses, strides[-1]], dim=1)[:, -past.shape[1] :]
        origin, axes = space.anchor(poses, -1)
        recent = space.anchored(poses, -1)
        urge = (urge + _GAIN * (activity - activity_of(recent))).clamp(-_MOST, _MOST)
        both = model.normalise(recent).repeat(2, 1, 1, 1)
        means, features = network(both, gaps, (activity + urge).repeat(2, 1), told)
        mean, features = means[:count].lerp(means[count:], -_GUIDE), features[:count]
        mean, features = (each.repeat_interleave(_CANDIDATES, 0) for each in (mean, features))
        drawn = network.draw(mean, features, _TEMPERATURE * noise(_CANDIDATES))
        drawn = in_millimetres(drawn).unflatten(0, (count, _CANDIDATES))
        stride = recent[:, -1:].lerp(recall.blend(_fittest(drawn, recent, activity), recent, share)[:, :kept], awake)
        strides.append(limbs.with_lengths(stride, lengths) @ axes.mT + origin)
    return torch.cat(strides, dim=1)[:, :frames]


def _fittest(drawn: Tensor, recent: Tensor, activity: Tensor) -> Tensor:
    """Return, of each window's draws, the one that best keeps up its activity and slides the least."""
    count, draws, frames = drawn.shape[:3]
    joined = torch.cat([recent[:, None, frames - _JUDGED :].expand(-1, draws, -1, -1, -1), drawn], dim=2)
    misses = activity_of(joined.flatten(0, 1)).view(count, draws, -1) - activity[:, None]
    slide = joined[:, :, -frames - 1 :, s.FEET].diff(dim=2).norm(dim=4).amin(3).mean(2)
    costs = (
        misses[..., : SPEEDS + 3].square().mean(2)
        + misses[..., SPEEDS + 3 :].square().mean(2)
        + _SLIDE * (slide + 2).log()
    )
    return drawn[torch.arange(count, device=drawn.device), costs.argmin(1)]
