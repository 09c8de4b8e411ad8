"""`MotionMLP` without its training."""

from typing import Any

import torch
from torch import Tensor, nn

from zoo.data import Task
from zoo.errors import InputError, require_positive
from zoo.models.components.cues import Cues
from zoo.models.inference.plain import PlainForecaster
from zoo.models.motion_mlp.gated import GatedMLP
from zoo.models.motion_mlp.network import Ensemble, SteeredMLP


class PlainMLP(PlainForecaster):
    """Builds a `SteeredMLP` and forecasts with it.

    Args:
        width: The size of the body's MLP.
        blocks: Its residual blocks.
        joint_width: The size of the joints' network.
        joint_layers: Its layers, in each of which joints exchange features.
        dropout: In the body's MLP.
        symmetric: Forecast the mirror image too, and average. It suits a model trained with --data.mirror.
        paced: Measure velocities against the window's own pace, so that what is learned from fast motion serves slow.
        members: How many networks to average. They share out each training batch, so raise --data.batch_size with it.
        gated: Give the joints' network gated layers, and let it move each bone with all that hangs from it. This
            takes longer for a step and learns more from it.
    """

    reflection: Tensor
    counterparts: Tensor

    def __init__(
        self,
        *,
        width: int = 256,
        blocks: int = 2,
        joint_width: int = 64,
        joint_layers: int = 2,
        dropout: float = 0.1,
        symmetric: bool = False,
        paced: bool = False,
        members: int = 1,
        gated: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(width=width, joint_width=joint_width, members=members)
        self.sizes = width, blocks, joint_width, joint_layers
        self.dropout, self.symmetric, self.paced, self.members = dropout, symmetric, paced, members
        self.gated = gated

    def build_network(self, task: Task) -> nn.Module:
        if self.symmetric:
            reflection = task.space.reflection()
            if reflection is None:
                raise InputError("this skeleton's rest pose is not symmetric. Set --model.symmetric=false.")
            self.register_buffer("reflection", torch.tensor(reflection, dtype=torch.float32), persistent=False)
            self.register_buffer("counterparts", self.reflection.abs().argmax(0), persistent=False)
        shape = task.space.parents, task.observed, task.horizon
        kind = GatedMLP if self.gated else SteeredMLP
        members = [kind(*shape, *self.sizes, self.dropout, self.use_mask, self.paced) for _ in range(self.members)]
        return Ensemble(members) if self.members > 1 else members[0]

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        if self.training or not self.symmetric:
            return self.network(past, cues.gaps)
        gaps = cues.gaps
        if gaps is not None:
            gaps = torch.cat([gaps, gaps.flatten(1, 2).index_select(1, self.counterparts).view_as(gaps)])
        origin = self.mean / self.scale
        plain, mirrored = self.network(torch.cat([past, self._mirror(past, origin)]), gaps).chunk(2)
        return plain.lerp(self._mirror(mirrored, origin), 0.5)

    def _mirror(self, poses: Tensor, origin: Tensor) -> Tensor:
        return ((poses + origin).flatten(2) @ self.reflection).view(poses.shape) - origin
