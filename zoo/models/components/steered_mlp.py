"""A whole-body MLP that steers a small network shared by all joints."""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from zoo.data.spaces.pose import bone_matrix
from zoo.errors import InputError
from zoo.models.components.gaps import GAP_FEATURES
from zoo.models.components.layers import Dropout, mlp_blocks, squash, typical_step, zeroed
from zoo.models.components.modes import full_precision

_LAGS = (0, 1, 2, 3, 4, 5, 7, 9, 12, 16, 21, 28, 37, 49)
_CURVES = 7  # future velocities are a sum of this many curves
_CONTEXT = 16  # what the body's network tells each joint
BONE_LAGS = 5
_BASIS_BONE_LAGS = 2
_PACE_LAGS = 7
DIRECT_LAGS, _DIRECT_FRAMES = 3, 4


def velocity_curves(horizon: int) -> Tensor:
    """Return displacements (curves, frames): summed cosines in logarithmic time, which are finer early on."""
    time = torch.log1p((torch.arange(horizon) + 0.5) / 3) / math.log1p(horizon / 3)
    return 0.5 * torch.cos(math.pi * torch.arange(_CURVES)[:, None] * time).cumsum(1)


def velocity_filter(observed: int) -> Tensor:
    """Return the matrix (features, frames) for the last velocity, two accelerations, and ever longer velocities."""
    lags = torch.tensor(sorted({*(lag for lag in _LAGS if lag < observed), observed - 1}))
    picks = torch.eye(observed)[observed - 1 - lags]
    velocities = -picks.diff(dim=0) / lags.diff()[:, None]
    accelerations = -2 * velocities[:3].diff(dim=0)
    return torch.cat([velocities[:1], accelerations, velocities[3:]])


def pace_of(squared_speeds: Tensor) -> Tensor:
    """Return a divisor (windows, 1, 1) that brings slow and fast windows near to each other, from (windows, n, m)."""
    return (squared_speeds.mean((1, 2), keepdim=True) / 3 + 0.003) ** 0.35


class VelocityBasis(NamedTuple):
    """The vectors, each (windows, 3, count, joints), of which a joint's future velocities are a weighted sum."""

    axes: Tensor
    moves: Tensor
    bone_moves: Tensor
    bone: Tensor
    inward: Tensor


class SteeredMLP(nn.Module):
    """Forecasts each joint's velocities as a sum of three parts.

    The body's MLP gives one directly. The joints' network gives another, and also the weights with which each
    joint's own past velocities and its bone carry on. That last part turns with the motion, so it holds for
    directions that training never showed.
    """

    filter: Tensor
    curves: Tensor
    to_bones: Tensor
    step: Tensor
    bone_step: Tensor
    bone_spread: Tensor
    mean_bones: Tensor
    direct_curves: Tensor

    def __init__(
        self,
        parents: list[int],
        observed: int,
        horizon: int,
        width: int,
        blocks: int,
        joint_width: int,
        joint_layers: int,
        dropout: float,
        use_mask: bool,
        paced: bool = False,
    ) -> None:
        super().__init__()
        if observed < 2:
            raise InputError("velocities need at least two observed frames. Raise --model.observed.")
        joints = len(parents)
        self.register_buffer("filter", velocity_filter(observed))
        self.register_buffer("curves", velocity_curves(horizon))
        self.register_buffer("to_bones", bone_matrix(parents).T.contiguous())
        self.register_buffer("step", torch.ones(()))
        self.register_buffer("bone_step", torch.ones(joints))
        self.register_buffer("bone_spread", torch.ones(joints))
        self.register_buffer("mean_bones", torch.zeros(3, 1, joints))
        lags, gaps = len(self.filter), GAP_FEATURES * use_mask
        self.dropout = Dropout(dropout)

        self.body_in = nn.Linear(3 * joints * (1 + lags + gaps), width)
        self.body_blocks = mlp_blocks(width, blocks, self.dropout)
        self.body_norm = nn.LayerNorm(width)
        self.body_out = zeroed(nn.Linear(width, 3 * joints * _CURVES))
        self.context = nn.Linear(width, joints * _CONTEXT)

        self.joint_in = nn.Linear(3 * (2 + lags + gaps + min(lags, BONE_LAGS)) + 2 * lags + _CONTEXT, joint_width)
        self._add_joint_network(joints, joint_width, joint_layers)

        # The first frames are nearly linear in the last velocities, of all joints together.
        first = min(horizon, _DIRECT_FRAMES)
        self.direct = zeroed(nn.Linear(3 * joints * min(lags, DIRECT_LAGS), 3 * joints * first, bias=False))
        self.register_buffer("direct_curves", torch.ones(first, horizon).triu())
        self.restart = zeroed(nn.Linear(width, 3 * joints * 2)) if use_mask else None
        self.pace_in = nn.Linear(1, width) if paced else None

    def _add_joint_network(self, joints: int, width: int, layers: int) -> None:
        lags = len(self.filter)
        self.identity = nn.Parameter(torch.zeros(joints * width))
        self.neighbours = nn.ParameterList(torch.eye(joints).flatten() for _ in range(layers))
        self.joint_layers = nn.ModuleList(nn.Linear(width, width) for _ in range(layers))
        self.joint_out = zeroed(nn.Linear(width, (3 + lags + min(lags, _BASIS_BONE_LAGS) + 1) * _CURVES))

    def calibrate(self, windows: Tensor, origin: Tensor) -> None:
        self.mean_bones.copy_(-(origin.T @ self.to_bones)[:, None])
        bones = windows.transpose(2, 3) @ self.to_bones
        self.step.copy_(1.2 * typical_step(windows))
        self.bone_step.copy_((1.2 * bones.diff(dim=1).abs().mean(dim=(0, 1, 2)) / self.step).clamp_min(0.1))
        self.bone_spread.copy_(bones.flatten(0, 1).std(0).mean(0).clamp_min(0.1))

    def forward(self, past: Tensor, gaps: Tensor | None) -> Tensor:
        return self.steer(past, gaps)[0]

    def steer(self, past: Tensor, gaps: Tensor | None, hint: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """Return the future poses and the body's features (windows, width). `hint` is added to the body's input."""
        windows, _, joints, _ = past.shape
        with full_precision(past):  # velocities are small differences of large values
            own, features, basis, pace = self.read(past, gaps)

        body = self.body_in(own.flatten(1))
        if self.pace_in and pace is not None:
            body = body + self.pace_in(0.5 * pace[:, 0].log())
        if hint is not None:
            body = body + hint
        for block in self.body_blocks:
            body = body + block(body)
        body = self.dropout(self.body_norm(body))

        context = self.context(body).view(windows, joints, -1)
        weights = self._curve_weights(torch.cat([features.transpose(1, 2), context], dim=2), basis)
        weights = weights.flatten(1, 2) + self.body_out(body).view(windows, -1, _CURVES)
        start = self.start(past, gaps, self.restart(body) if self.restart else None)
        with full_precision(past):
            direct = self.direct(basis.moves[:, :, :DIRECT_LAGS].flatten(1)).view(windows, 3 * joints, -1)
            curves = self.step * torch.cat([self.curves, self.direct_curves])
            weights = torch.cat([weights, direct], dim=2)
            future = (weights if pace is None else pace * weights) @ curves + start[..., None]
        return future.transpose(1, 2).unflatten(2, (joints, 3)), body

    def read(self, past: Tensor, gaps: Tensor | None) -> tuple[Tensor, Tensor, VelocityBasis, Tensor | None]:
        """Return the body's input, the joints' input (windows, features, joints), their velocity basis and the pace."""
        # Inside, tensors are (windows, 3, features, joints).
        windows, _, joints, _ = past.shape
        last = past[:, -1].transpose(1, 2)[:, :, None]
        moves = (
            ((self.filter / self.step) @ past.flatten(2)).view(windows, -1, joints, 3).permute(0, 3, 1, 2).contiguous()
        )
        speeds = moves.square().sum(1) + (1e-4 if self.pace_in else 0.01)
        alignment = (moves * moves[:, :, :1]).sum(1) * (speeds * speeds[:, :1]).rsqrt()
        pace = pace_of(speeds[:, :_PACE_LAGS]) if self.pace_in else None
        if pace is not None:
            moves = moves / pace[..., None]
        own = torch.cat([last, squash(moves), *(() if gaps is None else [gaps.permute(0, 2, 3, 1)])], dim=2)

        bone, bone_moves = last @ self.to_bones, moves[:, :, :BONE_LAGS] @ self.to_bones
        bone_features = torch.cat([bone / self.bone_spread, squash(bone_moves / self.bone_step)], dim=2)
        features = torch.cat([own.flatten(1, 2), bone_features.flatten(1, 2), 0.4 * speeds.log(), alignment], dim=1)

        bone = bone + self.mean_bones
        # A swinging bone accelerates toward its pivot, along the bone and with the square of its speed.
        inward = bone * squash(bone_moves[:, :, :1]).square().sum(1, keepdim=True)
        axes = torch.eye(3, device=past.device, dtype=past.dtype)[None, :, :, None].expand(windows, -1, -1, joints)
        return own, features, VelocityBasis(axes, moves, bone_moves, bone, 0.03 * inward), pace

    def _curve_weights(self, features: Tensor, basis: VelocityBasis) -> Tensor:
        """Return (windows, joints, 3, curves) from each joint's features, (windows, joints, features)."""
        windows, joints, _ = features.shape
        joint = silu(self.joint_in(features) + self.identity.view(joints, -1))
        for neighbours, layer in zip(self.neighbours, self.joint_layers, strict=True):
            joint = joint + silu(layer(torch.bmm(neighbours.view(joints, joints).expand(windows, -1, -1), joint)))
        vectors = basis.axes, 0.3 * basis.moves, 0.3 * basis.bone_moves[:, :, :_BASIS_BONE_LAGS], basis.inward
        return torch.cat(vectors, dim=2).permute(0, 3, 1, 2) @ self.joint_out(joint).view(windows, joints, -1, _CURVES)

    def start(self, past: Tensor, gaps: Tensor | None, restart: Tensor | None) -> Tensor:
        """Return the pose that the velocities start from. `restart` corrects what was hidden and filled in."""
        start = past[:, -1].flatten(1)
        if restart is None or gaps is None:
            return start
        briefly, always = restart.chunk(2, dim=1)
        return start + gaps[..., 0].flatten(1) * (self.step * briefly + gaps[..., -1].flatten(1) ** 4 * always)


class Ensemble(nn.Module):
    """Averages the forecasts of several networks. In training each forecasts its own share of the windows."""

    def __init__(self, members: list[SteeredMLP]) -> None:
        super().__init__()
        self.members = nn.ModuleList(members)

    def forward(self, past: Tensor, gaps: Tensor | None) -> Tensor:
        count = len(self.members)
        if not self.training or len(past) < count:  # too few to share out
            return torch.stack([member(past, gaps) for member in self.members]).mean(0)
        # Windows are dealt in turn, as a batch's first ones are those that run backwards.
        shares = [torch.arange(first, len(past), count, device=past.device) for first in range(count)]
        futures = [
            member(past[own], None if gaps is None else gaps[own])
            for member, own in zip(self.members, shares, strict=True)
        ]
        return torch.cat(futures)[torch.cat(shares).argsort()]
