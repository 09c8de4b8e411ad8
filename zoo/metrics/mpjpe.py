"""Mean per-joint position error."""

from torch import Tensor

from zoo.metrics.base import FrameError


class MPJPE(FrameError):
    """The mean distance between predicted and true joints, in their own unit.

    Args:
        joint_weights: Each joint's share in the mean, if they are not equal.
    """

    def __init__(self, frames: int, actions: int = 1, joint_weights: Tensor | None = None) -> None:
        super().__init__(frames, actions)
        self.joint_weights = joint_weights

    def errors(self, predicted: Tensor, target: Tensor) -> Tensor:
        distances = (predicted - target).norm(dim=-1)
        return distances.mean(-1) if self.joint_weights is None else distances @ self.joint_weights.to(distances)
