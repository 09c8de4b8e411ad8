"""A generative model of motion on any human rig."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, overload

import torch
from torch import Tensor, nn

from zoo.attributes import kept_in
from zoo.data import Batch, Task
from zoo.errors import InputError, require_positive
from zoo.models.base.forecaster import Forecaster
from zoo.models.base.model import seeded
from zoo.models.components.losses import lengths
from zoo.models.evaluation.scoring import Scorer
from zoo.models.inference.checkpoint import Checkpoint, record_of
from zoo.models.inference.intent import Intent
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.controller.training import ExampleSource, controller_loss
from zoo.models.motion_prior.flow_design.network import flow_losses
from zoo.models.motion_prior.predictor import Like, PriorPredictor
from zoo.models.motion_prior.spread import calibrate_spread
from zoo.models.motion_prior.steering.route import Route
from zoo.models.motion_prior.training_gaps import cut_gaps, refined_errors, refiner_loss
from zoo.motion import Motion

_LONGER_FROM = 0.6  # of the run
# The networks that a run needs from its base. It takes the others too, if they fit and it does not train them.
_NEEDED = {"mover", "filler"}
_CONTROLLER = ("network.controller.", "network.spread", "network.usual_manners")


def _network_of(key: str) -> str:
    return key.removeprefix("network.").partition(".")[0]


class MotionPrior(Forecaster):
    """Draws motion that goes on as the clip did, and fills gaps, on any human rig.

    Args:
        width: The size of the network that forecasts the mean of the next 0.4 s.
        controller_width: The size of the one that draws motion as it is told.
        fill_width: The size of the one that fills gaps.
        refiner_width: The size of the one that corrects a filled gap.
        flow_width: The size of the flow, which only checkpoints of the first design have.
        base: A checkpoint of a prior. A new run takes its networks, and trains only one of its own.
        trains: Which network a run with a `base` trains.
        samples: The N of the best-of-N error that testing reports; 1 for none.
    """

    needs_representation = "world"
    stochastic = PriorPredictor.stochastic
    world_observation = PriorPredictor.world_observation

    network: Any
    _predictor: PriorPredictor

    sizes, has_controller = kept_in("_predictor", "sizes has_controller")

    def __init__(
        self,
        *,
        width: int = PriorPredictor.width,
        flow_width: int = PriorPredictor.flow_width,
        fill_width: int = PriorPredictor.fill_width,
        controller_width: int = PriorPredictor.controller_width,
        refiner_width: int = PriorPredictor.refiner_width,
        base: str | None = None,
        trains: Literal["controller", "refiner"] = "controller",
        use_mask: bool = True,
        samples: int = 10,
        early_weight: float = 0.5,
        **kwargs: Any,
    ) -> None:
        super().__init__(use_mask=use_mask, early_weight=early_weight, **kwargs)
        require_positive(samples=samples)
        self._predictor = PriorPredictor(self, width, flow_width, fill_width, controller_width, refiner_width)
        self.samples, self.base, self.trains = samples, base, trains
        self._keeps_base = False
        self._examples: ExampleSource | None = None

    def build_network(self, task: Task) -> nn.Module:
        return self._predictor.build_network(task)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"controller": self.has_controller, "keeps_base": self._keeps_base}

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_load_checkpoint(checkpoint)
        # A run that is resumed goes on as it was. Fine-tuning a released checkpoint trains all of it.
        self._keeps_base = "optimizer_states" in checkpoint and bool(record_of(checkpoint)["built"].get("keeps_base"))

    def adapt_to_data(self, stage: str) -> None:
        new = self._predictor.built_for is None
        super().adapt_to_data(stage)
        if new and self.base is not None:
            self._take_base(self.base)

    def _take_base(self, name: str) -> None:
        stored = Checkpoint.open(name).contents["state_dict"]
        trained = _CONTROLLER if self.trains == "controller" else ("network.refiner.",)
        own = {key: value for key, value in self.state_dict().items() if not key.startswith(trained)}
        unfit = {_network_of(key) for key in own if key not in stored or stored[key].shape != own[key].shape}
        if unfit & _NEEDED:
            raise InputError(
                "is no prior of these sizes. Give it the same widths and window, or --model.base=null.", name
            )
        self.load_state_dict({key: stored[key] for key in own if _network_of(key) not in unfit}, strict=False)
        self._keeps_base = True

    def trained_parameters(self) -> Iterable[nn.Parameter]:
        return getattr(self.network, self.trains).parameters() if self._keeps_base else self.parameters()

    def _is_trained(self, network: str) -> bool:
        return self.has_controller and (not self._keeps_base or self.trains == network)

    @property
    def longest_gap(self) -> int:
        """The most frames, at the model's rate, that it has learned to fill at once."""
        return self._predictor.longest_gap

    @overload
    def forecast(
        self,
        motion: Motion,
        seconds: float | None = None,
        *,
        like: Like = None,
        route: Route | None = None,
        intent: Intent | None = None,
    ) -> Motion: ...
    @overload
    def forecast(
        self,
        motion: Sequence[Motion],
        seconds: float | None = None,
        *,
        like: Like = None,
        route: Route | None = None,
        intent: Intent | None = None,
    ) -> list[Motion]: ...
    def forecast(
        self,
        motion: Motion | Sequence[Motion],
        seconds: float | None = None,
        *,
        like: Like = None,
        route: Route | None = None,
        intent: Intent | None = None,
    ) -> Motion | list[Motion]:
        """Return the motion that follows a clip, or each of a list, on the same skeleton and at the same rate.

        Args:
            motion: The past. All of it may be drawn on.
            seconds: How far to forecast; by default as long as the route and the intent take, and else 1.
            like: More clips to draw on, on any rig. They are worked through once, so do not change them afterwards.
            route: Points to walk through, in metres ahead and to the left of where the clip ends.
            intent: What to do and for how many seconds, such as [("walking", 2), ("crouching", 3)]. The labels are
                standing, walking, running, crouching and jumping.
        """
        return self._predictor.forecast(motion, seconds, like, route, intent)

    def sample(
        self,
        motion: Motion,
        seconds: float | None = None,
        count: int = 1,
        seed: int | None = None,
        *,
        like: Like = None,
        route: Route | None = None,
        intent: Intent | None = None,
    ) -> list[Motion]:
        """Return `count` futures of a clip, drawn at random. The other arguments are those of `forecast`."""
        return self._predictor.sample(motion, seconds, count, seed, like, route, intent)

    def fill(self, motion: Motion, like: Like = None) -> Motion:
        """Return the clip with every NaN replaced by likely motion, and all else exactly as it was.

        Long gaps draw on the rest of the clip, and on any further clips in `like`.
        """
        return self._predictor.fill(motion, like)

    def join(self, clips: Sequence[Motion]) -> Motion:
        """Return the clips as one. Each is placed where the one before ends, after a transition of 0.3 to 1.5 s.

        The result has the first clip's skeleton and rate, and clips on other rigs are retargeted onto it.
        """
        return self._predictor.join_with_seams(clips)[0]

    def loop(self, motion: Motion, in_place: bool = False, seconds: float | None = None) -> Motion:
        """Return the best cycle in a clip, closed in pose and in speed. Its last frame repeats its first pose.

        It is about `seconds` long, and by default as long as can be. With `in_place` it neither travels nor turns.
        """
        return self._predictor.loop_with_frames(motion, in_place, seconds)[0]

    def on_train_start(self) -> None:
        super().on_train_start()
        if self._is_trained("controller"):
            self._examples = ExampleSource(self.data.windows("train"))
            # Fine-tuning keeps those that were learned from far more.
            if not self._examples.is_empty and not self.network.usual_manners.any():
                self.network.usual_manners.copy_(self._examples.usual_manners())

    def on_train_end(self) -> None:
        self._examples = None

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        losses = {} if self._keeps_base else self._mean_losses(batch) | {"fill": self._fill_loss(batch)}
        if self._is_trained("refiner"):
            losses["refiner"] = refiner_loss(self.network.filler, self.network.refiner, batch)
        if self._examples is not None and not self._examples.is_empty:
            # Late in the run it feeds on its own output for longer, and so learns to recover from its mistakes.
            strides = 2 if self.progress() < _LONGER_FROM else 3
            examples = self._examples.draw(len(batch.past), strides, self.mean)
            losses["controller"] = controller_loss(self.network.controller, examples)
        elif not losses:
            raise InputError("no training clip is on the floor for 0.7 s without a gap. Use longer clips.")
        loss = torch.stack(list(losses.values())).sum()
        self.log_training(loss=loss, **losses)
        return loss

    def _mean_losses(self, batch: Batch) -> dict[str, Tensor]:
        if not self.has_controller:
            return flow_losses(self, batch)
        past, cues = self.observe_batch(batch)
        mean = self.network.mover(past, cues.gaps)
        return {"mean": self.pose_losses(mean, batch.cut_short(self.network.stride)).mean()}

    def _fill_loss(self, batch: Batch) -> Tensor:
        gaps, truth = cut_gaps(batch, self.longest_gap)
        # The frames beside a seam, and short gaps, have small errors that the eye sees at once.
        weights = torch.minimum(gaps.frames, gaps.length[:, None] + 1 - gaps.frames) ** -0.5
        weights = weights * gaps.hidden.to(truth).mean(1, keepdim=True) ** -0.5
        return (lengths((self.network.filler(gaps) - truth) / self.scale.mean()).mean(2) * weights).mean() * 3

    def on_validation_start(self) -> None:
        if self.trainer.state.fn == "fit" and self._is_trained("controller") and self.progress() >= 1:
            calibrate_spread(self, self.data.windows("val"))

    def score(self, batch: Batch, scorer: Scorer) -> None:
        super().score(batch, scorer)
        with seeded(batch.number):
            gaps, truth = cut_gaps(batch, self.longest_gap)
            scorer.add("fill_mm", (self.network.filler(gaps) - truth).norm(dim=3).mean((1, 2)), batch)
            if self.trainer.state.fn != "fit" and self.samples > 1:
                past, cues = self.observe_batch(batch)
                drawn = replace(cues, sample=True)
                scorer.add_samples(
                    torch.stack([self.roll_out(past, batch.future.shape[1], drawn) for _ in range(self.samples)]), batch
                )
            if self.has_controller:
                scorer.add(
                    "refined_1s_mm", refined_errors(self.network.filler, self.network.refiner, batch, RATE), batch
                )
