"""Gated networks that forecast a few windows in few operations, from a rearranged copy of their weights.

On one window a network's time goes into its many small operations, and not into arithmetic. Here layers that share an
input are joined, and each operation serves all members of an ensemble, whose index comes first in every tensor.
"""

from collections.abc import Callable, Sequence
from typing import Any, Self

import torch
from torch import Tensor, nn
from torch.nn.functional import gelu, layer_norm, linear, silu

from zoo.models.components.steered_mlp import DIRECT_LAGS, Ensemble, VelocityBasis
from zoo.models.motion_mlp.gated import GatedLayer, GatedMLP, summed

# With more windows than this, the networks' own layers are faster.
_MOST_WINDOWS = 8


class _Stacking(nn.Module):
    """Keeps a stacked copy of its networks' weights for forecasting, and renews it when they change."""

    _stacked: "_StackedMembers | None" = None

    def forward(self, past: Tensor, gaps: Tensor | None) -> Tensor:
        # Training, export and mixed precision need the members' own layers.
        plain = self.training or torch.is_grad_enabled() or torch.compiler.is_compiling() or torch.jit.is_tracing()
        if plain or torch.is_autocast_enabled(past.device.type) or len(past) > _MOST_WINDOWS:
            return super().forward(past, gaps)
        if self._stacked is None or self._stacked.is_outdated():
            self._stacked = _StackedMembers([each for each in self.modules() if isinstance(each, GatedMLP)])
        return self._stacked.forecast(past, gaps)

    def train(self, mode: bool = True) -> Self:
        self._stacked = None
        return super().train(mode)

    def _apply(self, fn: Callable[[Tensor], Tensor], recurse: bool = True) -> Self:
        self._stacked = None  # the weights move to another device or type
        return super()._apply(fn, recurse)

    def _load_from_state_dict(self, *args: Any, **kwargs: Any) -> None:
        self._stacked = None
        super()._load_from_state_dict(*args, **kwargs)


class StackedGatedMLP(_Stacking, GatedMLP):
    """One gated network."""


class GatedEnsemble(_Stacking, Ensemble):
    """The mean of several gated networks."""


class _StackedLinear:
    """Linear layers on (members, rows, features). Each member has a list of them, whose outputs lie side by side.

    Args:
        norms: Layer norms before them, whose scale and shift are taken over. Give the input through `_normed`.
    """

    def __init__(self, layers: Sequence[Sequence[Any]], norms: Sequence[Any] = ()) -> None:
        self.weight = torch.stack([torch.cat([layer.weight for layer in own]).T for own in layers])
        biases = [[0 * layer.weight[:, 0] if layer.bias is None else layer.bias for layer in own] for own in layers]
        self.bias = torch.stack([torch.cat(own) for own in biases])[:, None]
        if norms:
            self.bias = self.bias + torch.stack([norm.bias for norm in norms])[:, None] @ self.weight
            self.weight = torch.stack([norm.weight for norm in norms])[..., None] * self.weight

    def __call__(self, x: Tensor) -> Tensor:
        return torch.bmm(x, self.weight).add_(self.bias)

    def add_to(self, total: Tensor, x: Tensor) -> Tensor:
        return total.baddbmm_(x, self.weight).add_(self.bias)


def _normed(x: Tensor) -> Tensor:
    return layer_norm(x, x.shape[-1:])


class _StackedGatedLayer:
    """The same `GatedLayer` of each member, on features (members, joints * windows, width), which it overwrites."""

    def __init__(self, layers: Sequence[GatedLayer]) -> None:
        self.mixing = torch.cat([layer.joint_mixing for layer in layers])
        (heads, joints, _), width = layers[0].joint_mixing.shape, len(layers[0].norm.weight)
        self.by_head = len(layers), joints, -1, heads, width // heads
        self.flat_heads = len(self.mixing), joints, -1
        per_joint = (len(layers), -1, 1, heads, width // heads)
        self.scale = torch.stack([layer.norm.weight for layer in layers]).view(per_joint)
        shifts = [layer.identity.view(joints, width) + layer.norm.bias for layer in layers]
        self.shift = torch.stack(shifts).view(per_joint)
        self.own_gate, self.mixed_gate, self.value, self.out = (
            _StackedLinear([[layer.get_submodule(name)] for layer in layers])
            for name in ("own_gate", "mixed_gate", "value", "out")
        )

    def __call__(self, x: Tensor) -> Tensor:
        own = torch.addcmul(self.shift, _normed(x).view(self.by_head), self.scale)
        by_head = own.permute(0, 3, 1, 2, 4)
        mixed = torch.bmm(self.mixing, by_head.reshape(self.flat_heads)).view_as(by_head)
        mixed = mixed.permute(0, 2, 3, 1, 4).reshape_as(x)
        gate = self.own_gate(own.view_as(x)).baddbmm_(mixed, self.mixed_gate.weight)
        return self.out.add_to(x, silu(gate, inplace=True).mul_(self.value(mixed)))


class _StackedMembers:
    """Computes the mean of what `GatedMLP.forward` gives for each member. They were calibrated alike."""

    def __init__(self, members: Sequence[Any]) -> None:
        def stacked(*names: str, norm: str = "") -> _StackedLinear:
            layers = [[member.get_submodule(name) for name in names] for member in members]
            return _StackedLinear(layers, [member.get_submodule(norm) for member in members if norm])

        self.first: GatedMLP = members[0]
        first, self.count = self.first, len(members)
        # Weights that were made under inference mode count no versions.
        self._watched = [each for member in members for each in member.parameters() if not each.is_inference()]
        self._versions = [each._version for each in self._watched]
        self.body_in, self.pace_in = stacked("body_in"), stacked("pace_in") if first.pace_in else None
        self.blocks = [
            (stacked(f"body_blocks.{number}.1", norm=f"body_blocks.{number}.0"), stacked(f"body_blocks.{number}.4"))
            for number in range(len(first.body_blocks))
        ]
        heads = ["context", "body_out", *(["restart"] if first.restart else [])]
        self.of_body = stacked(*heads, norm="body_norm")
        self.head_sizes = [len(first.get_parameter(f"{name}.bias")) for name in heads]
        self.joint_in, self.of_joints = stacked("joint_in"), stacked("joint_out", "bone_out", norm="joint_norm")
        self.identity = torch.stack([member.identity.view(len(first.to_bones), 1, -1) for member in members])
        self.layers = [_StackedGatedLayer(own) for own in zip(*(each.joint_layers for each in members), strict=True)]
        self.mixtures = 0.3 / self.count * torch.stack([member.mixtures for member in members])
        self.direct = torch.stack([member.direct.weight for member in members]).mean(0)
        self.curves = first.step * torch.cat([first.curves, first.direct_curves])

    def is_outdated(self) -> bool:
        return self._versions != [each._version for each in self._watched]

    def forecast(self, past: Tensor, gaps: Tensor | None) -> Tensor:
        windows, _, joints, _ = past.shape
        own, features, basis, pace = self.first.read(past, gaps)
        body = self.body_in(own.flatten(1).expand(self.count, -1, -1))
        if self.pace_in and pace is not None:
            body += self.pace_in((0.5 * pace[:, 0].log()).expand(self.count, -1, -1))
        for inner, outer in self.blocks:
            outer.add_to(body, gelu(inner(_normed(body))))
        context, of_body, *restart = self.of_body(_normed(body)).split(self.head_sizes, dim=2)

        features = features.permute(2, 0, 1).expand(self.count, -1, -1, -1)
        x = self.joint_in(torch.cat([features, context.unflatten(2, (joints, -1)).transpose(1, 2)], 3).flatten(1, 2))
        x.unflatten(1, (joints, windows)).add_(self.identity)
        for layer in self.layers:
            x = layer(x)
        weights = self._curve_weights(self.of_joints(_normed(x)).unflatten(1, (joints, windows)), basis)
        weights = weights.flatten(1, 2) + of_body.mean(0).view(windows, 3 * joints, -1)
        direct = linear(basis.moves[:, :, :DIRECT_LAGS].flatten(1), self.direct).view(windows, 3 * joints, -1)
        weights = torch.cat([weights, direct], dim=2)
        start = self.first.start(past, gaps, restart[0].mean(0) if restart else None)
        future = (weights if pace is None else pace * weights) @ self.curves + start[..., None]
        return future.transpose(1, 2).unflatten(2, (joints, 3))

    def _curve_weights(self, outputs: Tensor, basis: VelocityBasis) -> Tensor:
        """Return (windows, joints, 3, curves). The members share all of the basis but their mixtures of the joints."""
        _, joints, windows, _ = outputs.shape
        shared, own = (3 + basis.moves.shape[2]) * len(self.first.curves), self.first.joint_out.out_features
        mean = outputs.mean(0)
        mixed = (basis.moves[:, :, :2].flatten(0, 1) @ self.mixtures).view(self.count, windows, 3, -1, joints)
        of_joints = torch.cat([mean[..., :shared], *outputs[..., shared:own]], dim=2)
        return self.first.with_bones(summed(of_joints, basis.axes, 0.3 * basis.moves, *mixed), mean[..., own:], basis)
