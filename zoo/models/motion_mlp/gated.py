"""A deeper network for the joints of a `SteeredMLP`."""

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from zoo.models.components.layers import zeroed
from zoo.models.components.modes import full_precision
from zoo.models.components.steered_mlp import BONE_LAGS, SteeredMLP, VelocityBasis

_HEADS = 4
# How many learned mixtures of all joints' last velocities, and of their accelerations, guide a joint.
_MIXTURES = 2


# What earlier checkpoints call the weights of a `GatedLayer`.
_FORMER_NAMES = {"hearing": "joint_mixing", "heard_gate.weight": "mixed_gate.weight"}


def _rename_stored_weights(layer: nn.Module, weights: dict[str, Tensor], prefix: str, *_: object) -> None:
    for former, name in _FORMER_NAMES.items():
        if prefix + former in weights:
            weights[prefix + name] = weights.pop(prefix + former)


class GatedLayer(nn.Module):
    """Lets each joint weigh a mixture of the others, on features (joints, windows, width).

    Each head has a learned matrix of how much of each joint goes into each mixture.
    """

    def __init__(self, joints: int, width: int) -> None:
        super().__init__()
        heads = _HEADS if width % _HEADS == 0 else 1
        self.norm = nn.LayerNorm(width)
        self.identity = nn.Parameter(torch.zeros(joints * width))
        self.joint_mixing = nn.Parameter(0.5 * torch.eye(joints) + 0.05 * torch.randn(heads, joints, joints))
        self.own_gate, self.mixed_gate = nn.Linear(width, width), nn.Linear(width, width, bias=False)
        self.value, self.out = nn.Linear(width, width), nn.Linear(width, width)
        self.register_load_state_dict_pre_hook(_rename_stored_weights)

    def forward(self, x: Tensor) -> Tensor:
        joints, heads = len(x), len(self.joint_mixing)
        own = self.norm(x) + self.identity.view(joints, 1, -1).to(x)
        by_head = own.unflatten(2, (heads, -1)).permute(2, 0, 1, 3)
        mixed = (self.joint_mixing @ by_head.flatten(2)).view_as(by_head).permute(1, 2, 0, 3).flatten(2)
        return x + self.out(silu(self.own_gate(own) + self.mixed_gate(mixed)) * self.value(mixed))


class GatedMLP(SteeredMLP):
    """Has gated layers for the joints, and forecasts each bone's velocities too, which move all that hangs from it."""

    from_bones: Tensor

    def _add_joint_network(self, joints: int, width: int, layers: int) -> None:
        lags, curves = len(self.filter), len(self.curves)
        self.register_buffer("from_bones", self.to_bones.T.inverse().round().contiguous())
        self.identity = nn.Parameter(0.3 * torch.randn(joints * width))
        self.joint_layers = nn.ModuleList(GatedLayer(joints, width) for _ in range(layers))
        self.joint_norm = nn.LayerNorm(width)
        self.mixtures = nn.Parameter(0.1 * torch.randn(1, joints, _MIXTURES * joints))
        self.joint_out = zeroed(nn.Linear(width, (3 + lags + min(lags, 2) * _MIXTURES) * curves))
        self.bone_out = zeroed(nn.Linear(width, (3 + min(lags, BONE_LAGS) + 2) * curves))

    def _curve_weights(self, features: Tensor, basis: VelocityBasis) -> Tensor:
        windows, joints, _ = features.shape
        # With the joints first, an exchange among them is one large product.
        x = self.joint_in(features.transpose(0, 1).contiguous())
        x = x + self.identity.view(joints, 1, -1).to(x)
        for layer in self.joint_layers:
            x = layer(x)
        x = self.joint_norm(x)
        of_joints, of_bones = self.joint_out(x), self.bone_out(x)
        with full_precision(features):
            mixed = (basis.moves[:, :, :2] @ self.mixtures[0]).view(windows, 3, -1, joints)
            return self.with_bones(summed(of_joints, basis.axes, 0.3 * basis.moves, 0.3 * mixed), of_bones, basis)

    def with_bones(self, alone: Tensor, of_bones: Tensor, basis: VelocityBasis) -> Tensor:
        """Return (windows, joints, 3, curves): each joint's own curve weights, and those of the bones above it."""
        bones = summed(of_bones, 0.5 * basis.axes, 0.3 * basis.bone_moves, 0.3 * basis.bone, basis.inward)
        return (alone + (self.from_bones @ bones.flatten(1)).view_as(bones)).transpose(0, 1)


def summed(weights: Tensor, *basis: Tensor) -> Tensor:
    """Return (joints, windows, 3, curves) from the weights (joints, windows, basis * curves) of the basis."""
    vectors = torch.cat(basis, dim=2).permute(3, 0, 1, 2)
    return vectors.contiguous() @ weights.to(vectors).unflatten(2, (vectors.shape[3], -1))
