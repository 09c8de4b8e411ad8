"""An MLP that reads the past once, and a small one that writes a future for each of many learned heads."""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import linear, silu

from zoo import moved
from zoo.data.spaces.pose import bone_matrix
from zoo.errors import InputError
from zoo.models.components.gaps import GAP_FEATURES
from zoo.models.components.layers import Dropout, mlp_blocks, squash, typical_step, zeroed
from zoo.models.components.steered_mlp import velocity_filter

moved.forward(__name__)

_RIGID = 0.01  # a bone's length varies by less than this share within a window
_COASTING = 0.06  # the share of the horizon over which the last velocity fades
_TINY = 1e-8


def displacement_curves(count: int, horizon: int) -> Tensor:
    """Return (frames, `count`) displacements from zero, whose velocities are cosines that are finer early on."""
    time = ((torch.arange(horizon) + 0.5) / horizon) ** 0.75
    curves = torch.cos(math.pi * time[:, None] * torch.arange(count)).cumsum(0) / horizon
    return curves * (1 + torch.arange(count)).sqrt()


class PastFeatures(NamedTuple):
    """What the network makes of the past. The bones' tensors are (windows, 3 or 1, joints).

    Attributes:
        body: The features of the whole body, (windows, width).
        bones: The last pose's bones, over their `sizes`.
        velocity: Their last change.
        sizes: The length of each rigid bone, and 1 for any other.
    """

    body: Tensor
    bones: Tensor
    velocity: Tensor
    sizes: Tensor


class FanNetwork(nn.Module):
    """Forecasts each bone as a sum of smooth curves. Head number `heads`, one past the fan, is the single forecast."""

    filter: Tensor
    curves: Tensor
    coasting: Tensor
    to_bones: Tensor
    to_points: Tensor
    origin: Tensor
    rigid: Tensor
    usual: Tensor
    spread: Tensor
    step: Tensor

    def __init__(
        self,
        parents: list[int],
        observed: int,
        horizon: int,
        heads: int,
        width: int,
        blocks: int,
        head_width: int,
        curves: int,
        dropout: float,
        keep_bones: bool,
        use_mask: bool,
    ) -> None:
        super().__init__()
        if observed < 2:
            raise InputError("velocities need at least two observed frames. Raise --model.observed.")
        joints, curves = len(parents), min(curves, horizon)
        self.heads, self.keep_bones = heads, keep_bones
        self.register_buffer("filter", velocity_filter(observed))
        self.register_buffer("curves", displacement_curves(curves, horizon))
        self.register_buffer("coasting", torch.exp(-torch.arange(horizon) / (_COASTING * horizon)).cumsum(0))
        self.register_buffer("to_bones", bone_matrix(parents).T.contiguous())
        self.register_buffer("to_points", self.to_bones.inverse().round().contiguous())
        self.register_buffer("origin", torch.zeros(3, joints))
        self.register_buffer("rigid", torch.zeros(joints))
        self.register_buffer("usual", torch.zeros(3, joints))
        self.register_buffer("spread", torch.ones(joints))
        self.register_buffer("step", torch.ones(()))
        self.dropout = Dropout(dropout)

        self.body_in = nn.Linear(3 * joints * (1 + len(self.filter) + GAP_FEATURES * use_mask), width)
        self.body_blocks = mlp_blocks(width, blocks, self.dropout)
        self.body_norm = nn.LayerNorm(width)
        self.body_out = zeroed(nn.Linear(width, curves * 3 * joints))
        self.chances = zeroed(nn.Linear(width, heads))

        self.head_in = nn.Linear(width, head_width)
        self.gains = nn.Parameter(1 + 0.5 * torch.randn(heads + 1, head_width))
        self.shifts = nn.Parameter(0.5 * torch.randn(heads + 1, head_width))
        self.head_layer = nn.Linear(head_width, head_width)
        # Heads that began alike would have no winner.
        self.head_out = nn.Parameter(0.1 * torch.randn(curves, 3 * joints * head_width) / math.sqrt(head_width))

    def calibrate(self, windows: Tensor, origin: Tensor) -> None:
        """Find the bones that keep their length, and the usual pose and speed."""
        self.origin.copy_(origin.T)
        if self.keep_bones:
            lengths = ((windows.mT - self.origin) @ self.to_bones).norm(dim=2)
            self.rigid.copy_(lengths.std(1).mean(0) < _RIGID * lengths.mean((0, 1)))
        bones = self._bones(windows)[0]
        self.usual.copy_(bones.mean((0, 1)))
        self.spread.copy_(bones.flatten(0, 1).var(0).mean(0).sqrt().clamp_min(0.1))
        self.step.copy_(typical_step(bones / self.spread))

    def _bones(self, poses: Tensor) -> tuple[Tensor, Tensor]:
        """Return the bones (windows, frames, 3, joints) over their sizes in the last frame, and those sizes."""
        bones = (poses.mT - self.origin) @ self.to_bones
        sizes = 1 + self.rigid * ((bones[:, -1].square().sum(1, keepdim=True) + _TINY).sqrt() - 1)
        return bones / sizes[:, None].clamp_min(1e-3), sizes

    def read(self, past: Tensor, gaps: Tensor | None) -> PastFeatures:
        """Return what all heads share, from normalised poses (windows, frames, joints, 3)."""
        bones, sizes = self._bones(past)
        moves = (self.filter / self.step) @ (bones / self.spread).flatten(2)
        inputs = [(bones[:, -1] - self.usual) / self.spread, 0.5 * squash(moves), *(() if gaps is None else [gaps])]
        body = self.body_in(torch.cat([each.flatten(1) for each in inputs], dim=1))
        for block in self.body_blocks:
            body = body + block(body)
        return PastFeatures(self.dropout(self.body_norm(body)), bones[:, -1], bones[:, -1] - bones[:, -2], sizes)

    def plans(self, features: PastFeatures, heads: Tensor) -> Tensor:
        """Return the features (windows, n, head width) of the `heads`, (windows or 1, n), that `write` takes."""
        plans = silu(torch.addcmul(self.shifts[heads], self.gains[heads], self.head_in(features.body)[:, None]))
        return plans + silu(self.head_layer(plans))

    def write(self, features: PastFeatures, plans: Tensor, frames: slice = slice(None)) -> Tensor:
        """Return the normalised poses (windows, n, frames, joints, 3) of `plans`, at some of the future `frames`."""
        curves, (windows, _, joints) = self.curves[frames], features.bones.shape
        shared = (curves @ self.body_out(features.body).view(windows, -1, 3 * joints)).view(windows, -1, 3, joints)
        shared = 0.3 * self.spread * shared + features.bones[:, None]
        shared = shared + self.coasting[frames, None, None] * features.velocity[:, None]
        # With the curves folded into the weights, a few frames cost only their share.
        weights = (curves @ self.head_out).view(-1, joints, plans.shape[2]) * self.spread[:, None]
        bones = linear(plans, weights.flatten(0, 1)).unflatten(2, (-1, 3, joints)) + shared[:, None]
        if self.keep_bones:
            inverse = (bones.square().sum(3, keepdim=True) + _TINY).rsqrt()
            bones = bones * ((1 + self.rigid * (inverse - 1)) * features.sizes[:, None, None])
        return (bones @ self.to_points + self.origin).mT

    def forward(self, past: Tensor, gaps: Tensor | None) -> Tensor:
        features = self.read(past, gaps)
        return self.write(features, self.plans(features, torch.full((1, 1), self.heads, device=past.device)))[:, 0]
