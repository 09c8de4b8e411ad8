"""Mao, Liu and Salzmann, "History repeats itself: human motion prediction via motion attention" (ECCV 2020)."""

from typing import Any

from torch import nn

from zoo.data import Task
from zoo.errors import require_positive
from zoo.models import TrajectoryGCN
from zoo.models.his_rep_itself.network import MotionAttention


class HisRepItself(TrajectoryGCN):
    """The trajectory GCN, which is also told how the most similar stretches of the observed frames went on.

    Args:
        recent: The frames that the GCN is given, and by which stretches are compared.
        attention_width: The size of a key and of the query.
    """

    default_observed = None

    def __init__(self, *, recent: int = 10, attention_width: int = 32, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        require_positive(recent=recent, attention_width=attention_width)
        self.recent, self.attention_width = recent, attention_width

    def build_network(self, task: Task) -> nn.Module:
        graph = self.build_graph_network(task, min(self.recent, task.observed), with_context=True)
        return MotionAttention(graph, 3 * task.joints, task.observed, task.horizon, self.attention_width)
