"""`MotionMLP` without its training."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from zoo.data import Task
from zoo.errors import InputError, require_positive
from zoo.models.components.cues import Cues
from zoo.models.components.steered_mlp import Ensemble, SteeredMLP
from zoo.models.inference.predictor import Predictor
from zoo.models.motion_mlp.gated import GatedMLP
from zoo.models.motion_mlp.stacked import GatedEnsemble, StackedGatedMLP


@dataclass(eq=False)
class MLPPredictor(Predictor):
    """Builds the networks of a `MotionMLP`, which explains the settings, and forecasts with them."""

    width: int = 256
    blocks: int = 2
    joint_width: int = 64
    joint_layers: int = 2
    dropout: float = 0.1
    symmetric: bool = False
    paced: bool = False
    members: int = 1
    gated: bool = False

    def __post_init__(self) -> None:
        require_positive(width=self.width, joint_width=self.joint_width, members=self.members)
        self.sizes = self.width, self.blocks, self.joint_width, self.joint_layers

    def build_network(self, task: Task) -> nn.Module:
        if self.symmetric:
            reflection = task.space.reflection()
            if reflection is None:
                raise InputError("this skeleton's rest pose is not symmetric. Set --model.symmetric=false.")
            self.model.register_buffer("reflection", torch.tensor(reflection, dtype=torch.float32), persistent=False)
            self.model.register_buffer("counterparts", self.model.reflection.abs().argmax(0), persistent=False)
        kind = (GatedMLP if self.members > 1 else StackedGatedMLP) if self.gated else SteeredMLP
        shape = task.space.parents, task.observed, task.horizon, *self.sizes
        members = [kind(*shape, self.dropout, self.model.use_mask, self.paced) for _ in range(self.members)]
        return (GatedEnsemble if self.gated else Ensemble)(members) if self.members > 1 else members[0]

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        model = self.model
        if model.training or not self.symmetric:
            return model.network(past, cues.gaps)
        gaps = cues.gaps
        if gaps is not None:
            gaps = torch.cat([gaps, gaps.flatten(1, 2).index_select(1, model.counterparts).view_as(gaps)])
        origin = model.mean / model.scale
        plain, mirrored = model.network(torch.cat([past, self._mirror(past, origin)]), gaps).chunk(2)
        return plain.lerp(self._mirror(mirrored, origin), 0.5)

    def _mirror(self, poses: Tensor, origin: Tensor) -> Tensor:
        return ((poses + origin).flatten(2) @ self.model.reflection).view(poses.shape) - origin
