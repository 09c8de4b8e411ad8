"""`MotionPrior` without its training."""

from dataclasses import dataclass

from torch import Tensor, nn

from zoo.data import Task
from zoo.errors import InputError, require_positive
from zoo.models.components.cues import Cues
from zoo.models.components.modes import evaluating
from zoo.models.inference.observation import Observation
from zoo.models.inference.predictor import Predictor
from zoo.models.motion_prior.filler import CONTEXT
from zoo.models.motion_prior.filling import fill
from zoo.models.motion_prior.network import PriorNetwork
from zoo.models.motion_prior.observation import PriorObservation
from zoo.models.motion_prior.sampling import draw_future
from zoo.motion import Motion

_STRIDE_SECONDS = 0.4


@dataclass(kw_only=True)
class _ClipCues(Cues):
    """A clip shows more of the person's activity than one window does."""

    history: Tensor


@dataclass(eq=False)
class PriorPredictor(Predictor):
    """Builds the networks of a `MotionPrior`, which explains the settings, and draws and fills with them."""

    stochastic = True
    world_observation = PriorObservation

    width: int = 384
    flow_width: int = 320
    fill_width: int = 384

    def __post_init__(self) -> None:
        require_positive(width=self.width, flow_width=self.flow_width, fill_width=self.fill_width)
        self.sizes = self.width, self.flow_width, self.fill_width

    def build_network(self, task: Task) -> nn.Module:
        if task.observed < 3:
            raise InputError("the prior needs at least three observed frames. Raise --model.observed.")
        stride = min(task.horizon, round(_STRIDE_SECONDS * task.space.fps))
        return PriorNetwork(task.observed, stride, *self.sizes, self.model.use_mask)

    @property
    def longest_gap(self) -> int:
        """The most frames, at the model's rate, that it has learned to fill at once."""
        return max(1, self.task.observed + self.task.horizon - 2 * CONTEXT)

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        return self.model.network(past, cues.gaps)[0]

    def roll_out(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        history = cues.history if isinstance(cues, _ClipCues) else past * self.model.scale + self.model.mean
        return draw_future(self.model, past, cues.gaps, frames, history, cues.sample)

    def observe_clip(self, observation: Observation, count: int = 1) -> tuple[Tensor, Cues]:
        assert isinstance(observation, PriorObservation)
        past, cues = super().observe_clip(observation, count)
        return past, _ClipCues(cues.gaps, history=observation.history.to(past)[None])

    def fill(self, motion: Motion) -> Motion:
        """Return the clip with every NaN replaced by likely motion, and all else exactly as it was."""
        with evaluating(self.model):
            return fill(self.model, motion)
