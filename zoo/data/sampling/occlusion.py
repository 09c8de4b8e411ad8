"""Hiding parts of the observed frames."""

from collections.abc import Callable

import torch
from torch import Generator, Tensor

from zoo.data.sampling.windows import Batch
from zoo.data.spaces.pose import PoseSpace
from zoo.errors import InputError, listing
from zoo.motion import Body

_RANDOM_SHARE = 0.2
_USAGE = (
    "Use none, leg, lower-body, random, limbs, start, joints:NAME+NAME or frames:COUNT, or several of them with commas "
    "between."
)

Mask = Callable[[torch.Size, Generator], Tensor]


class Occlusion:
    """Masks from a description such as "leg,random". Each window gets one of those listed."""

    def __init__(self, description: str, space: PoseSpace) -> None:
        kinds = [kind.strip() for kind in description.split(",")]
        self.active = set(kinds) != {"none"}
        self._masks = [_mask(kind, space) for kind in kinds]

    def apply(self, batch: Batch, generator: Generator) -> Batch:
        """Return the batch with its `hidden` and `noise` drawn. Frames before a take's start are hidden too."""
        if self.active:
            shape = batch.past.shape
            chosen = torch.randint(len(self._masks), shape[:1], generator=generator)
            batch.hidden = torch.empty(shape, dtype=torch.bool)
            for index, mask in enumerate(self._masks):
                windows = (chosen == index).nonzero()[:, 0]
                batch.hidden[windows] = mask(torch.Size((len(windows), *shape[1:])), generator)
            batch.noise = torch.randn(shape, generator=generator)
        if batch.recorded is not None:
            before = batch.unrecorded_past()
            batch.hidden = before if batch.hidden is None else batch.hidden | before
        return batch


def _mask(kind: str, space: PoseSpace) -> Mask:
    name, _, argument = kind.partition(":")
    if kind == "none":
        return _joints([], space)
    if kind == "random":
        return lambda shape, generator: torch.rand(shape, generator=generator) < _RANDOM_SHARE
    if kind == "leg":
        return _joints(space.rows_below(Body.of(space.skeleton).left_leg.middle), space)
    if kind == "lower-body":
        return _joints(space.rows_below(*(leg.chain[0] for leg in Body.of(space.skeleton).legs)), space)
    if kind == "limbs":
        return _lost_limbs(space)
    if kind == "start":
        return _short_past
    if name == "joints":
        wanted = [each.strip() for each in argument.split("+")]
        if unknown := [repr(each) for each in wanted if each not in space.names]:
            raise InputError(f"cannot hide {listing(unknown)}: the model's joints are {listing(space.names, 60)}.")
        return _joints([row for row, each in enumerate(space.names) if each in wanted], space)
    if name == "frames" and argument.isdecimal() and int(argument):
        return _lost_frames(int(argument))
    raise InputError(f"there is no occlusion {kind!r}. {_USAGE}")


def _joints(rows: list[int], space: PoseSpace) -> Mask:
    hidden = torch.zeros(len(space.joints), 1, dtype=torch.bool)
    hidden[rows] = True
    return lambda shape, generator: hidden.expand(shape)


def _lost_limbs(space: PoseSpace) -> Mask:
    """Hide knees, ankles, elbows and wrists at random with all below them, throughout or from a frame on."""
    body = Body.of(space.skeleton)
    joints = [joint for limb in (*body.legs, *body.arms) for joint in dict.fromkeys([limb.middle, *limb.chain[-2:]])]
    below = torch.zeros(len(joints), len(space.joints))
    for row, joint in zip(below, joints, strict=True):
        row[space.rows_below(joint)] = 1

    def mask(shape: torch.Size, generator: Generator) -> Tensor:
        lost = torch.rand(shape[0], 1, len(joints), generator=generator) < _RANDOM_SHARE
        since = torch.randint(-shape[1] // 2, shape[1], lost.shape, generator=generator)
        return ((lost & (torch.arange(shape[1])[:, None] >= since)).float() @ below > 0)[..., None].expand(shape)

    return mask


def _short_past(shape: torch.Size, generator: Generator) -> Tensor:
    """Up to the first half of the frames."""
    count = 1 + torch.randint(max(1, shape[1] // 2), (shape[0], 1), generator=generator)
    return (torch.arange(shape[1]) < count)[..., None, None].expand(shape)


def _lost_frames(count: int) -> Mask:
    def mask(shape: torch.Size, generator: Generator) -> Tensor:
        if count >= shape[1]:
            raise InputError(f"frames:{count} would hide all {shape[1]} observed frames. Hide fewer.")
        since = torch.arange(shape[1]) - torch.randint(shape[1] - count + 1, (shape[0], 1), generator=generator)
        return ((since >= 0) & (since < count))[..., None, None].expand(shape)

    return mask
