"""The base of all forecasters."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, overload

import numpy as np
import torch
from torch import Tensor, nn

from zoo.data import Batch, Task
from zoo.data.spaces.pose import AnchoredSpace, Representation
from zoo.errors import InputError, PathLike, listing, require_positive
from zoo.models.base.model import ZooModel
from zoo.models.components.cues import Cues
from zoo.models.components.losses import LossName, frame_losses
from zoo.models.components.modes import full_precision, seeded
from zoo.models.components.rotations import rotation_loss
from zoo.models.evaluation.scoring import Scorer, Scores, headline, new_scorer, overall
from zoo.models.inference.exporting import write_onnx
from zoo.models.inference.incoming_points import tracker_options
from zoo.models.inference.network_arrays import decode_future, encode_past
from zoo.models.inference.observation import Observation
from zoo.models.inference.predictor import Plan, Predictor
from zoo.models.inference.request import Prediction, Request, check_seconds
from zoo.models.inference.request_loader import open_source
from zoo.models.inference.runtime import onnx_forecast
from zoo.models.inference.stream import Stream
from zoo.models.inference.world_observation import WorldObservation
from zoo.motion import Motion

_CALIBRATION_WINDOWS = 2048
_WINDOWS_AT_ONCE = 256


class Forecaster(ZooModel):
    """Trains and scores a network that forecasts poses. A subclass gives `build_network`, and may override any step.

    The forecasting itself is done by a `Predictor`, which commands can use without importing Lightning.

    Args:
        observed: How many of the observed frames to use; by default the model's own choice.
        standardize: Scale each column by its own standard deviation, and not all by a common one.
        use_mask: Tell the model which values are hidden. Without, it is blind and sees noise in their place.
        horizon: How many future frames to train on; by default the protocol's. Further ones come from feeding
            the forecast back.
        loss: The mean distance of the joints, the distance of the whole pose, or the mean absolute or squared error.
            For angles also "kinematic", the mean distance of the joints that they place; "euler", the wrapped
            absolute error of Euler angles; and "lie", the squared error weighted by the length of what a joint moves.
        early_weight: The loss at future frame n is weighted by n to the power of minus this.
    """

    default_observed: ClassVar[int | None] = None
    needs_labels: ClassVar[bool] = False
    needs_representation: ClassVar[Representation | None] = None
    stochastic: ClassVar[bool] = False
    world_observation: ClassVar[type[WorldObservation]] = WorldObservation

    network: nn.Module
    mean: Tensor
    std: Tensor

    def __init__(
        self,
        *,
        observed: int | None = None,
        standardize: bool = False,
        use_mask: bool = False,
        horizon: int | None = None,
        loss: LossName = "joint",
        early_weight: float = 0.0,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(observed=observed, horizon=horizon)
        self._predictor = Predictor(self)
        self.observed, self.standardize, self.use_mask = observed or self.default_observed, standardize, use_mask
        self.horizon, self.loss_name, self.early_weight = horizon, loss, early_weight
        self.scores: Scores = {}
        self.baseline_scores: Scores = {}
        self.coasting_scores: Scores = {}

    # Building

    @abstractmethod
    def build_network(self, task: Task) -> nn.Module:
        """Return a network from normalised past poses and `Cues.gaps` to the `task.horizon` poses that follow.

        Any part of it that has a method `calibrate` is called before training, with a sample of whole windows and
        the all-zero pose, both normalised.
        """

    @property
    def task(self) -> Task:
        """The space of poses and the window that the model was built for. It raises an InputError until then."""
        return self._predictor.task

    def build(self, task: Task) -> None:
        """Create an untrained network for `task`."""
        self._predictor.build(task)
        self.rotation_loss = rotation_loss(self.loss_name, task.space)
        self.to(self.device)

    def describe(self) -> dict[str, Any]:
        return self.task.to_dict()

    def rebuild(self, description: dict[str, Any]) -> None:
        self._predictor.rebuild(description)
        data = getattr(self._trainer, "datamodule", None)
        if data is not None and (self.trainer.state.fn != "predict" or open_source(self.trainer) is data):
            self.data.serve(self.task)

    def adapt_to_data(self, stage: str) -> None:
        new = self._predictor.built_for is None
        if new:
            self.build(self.data.new_task(self.observed, self.horizon, self.needs_labels, self.needs_representation))
        self.data.serve(self.task)
        # A baseline needs no training data, unless occlusion asks for each column's spread.
        if new and (stage == "fit" or self.data.occlusion != "none"):
            self._calibrate()

    def _calibrate(self) -> None:
        windows = self.data.windows("train")
        sample = windows.gather(torch.linspace(0, len(windows) - 1, _CALIBRATION_WINDOWS).long())
        poses = torch.cat([sample.past, sample.future], dim=1)
        frames = windows.frames[:: 1 + len(windows.frames) // 100_000]
        if isinstance(self.task.space, AnchoredSpace):
            frames = sample.past.flatten(0, 1)
        frames = frames[frames.isfinite().flatten(1).all(1)].double()
        self.mean.copy_(frames.mean(0))
        self.std.copy_(frames.std(0, correction=0))
        poses = self.normalise(poses.to(self.mean))
        for part in self.modules():
            if callable(calibrate := getattr(part, "calibrate", None)):
                calibrate(poses, self.normalise(0 * self.mean))

    # Poses in, poses out

    def forward(self, past: Tensor, frames: int | None = None, hidden: Tensor | None = None) -> Tensor:
        """Return future poses from past ones, both (windows, frames, joints, 3) in `task.space`."""
        seen, cues = self.observe(past, hidden)
        return self.roll_out(seen, frames or self.task.horizon, cues)

    @property
    def scale(self) -> Tensor:
        """The divisor of `normalise`, in the data's units: a scalar, or (joints, 3) with `standardize`."""
        return self._predictor.scale

    def normalise(self, poses: Tensor) -> Tensor:
        """Return poses (..., joints, 3) less the training data's mean, and divided by `scale`."""
        return self._predictor.normalise(poses)

    def observe(self, past: Tensor, hidden: Tensor | None = None, noise: Tensor | None = None) -> tuple[Tensor, Cues]:
        """Return `past` (windows, frames, joints, 3) normalised and without its `hidden` values, and its cues."""
        return self._predictor.observe(past, hidden, noise)

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        """Return normalised future poses, ideally `frames` of them, from normalised past ones.

        Both are (windows, frames, joints, 3). In training, estimates of the last observed poses may come first.
        """
        return self._predictor.advance(past, frames, cues)

    def roll_out(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        """Return future poses (windows, `frames`, joints, 3) in the data's units, from what `observe` gave."""
        return self._predictor.roll_out(past, frames, cues)

    # Clips in, clips out

    @overload
    def forecast(self, motion: Motion, seconds: float = 1.0) -> Motion: ...
    @overload
    def forecast(self, motion: Sequence[Motion], seconds: float = 1.0) -> list[Motion]: ...
    def forecast(self, motion: Motion | Sequence[Motion], seconds: float = 1.0) -> Motion | list[Motion]:
        """Return the `seconds` that follow `motion`, on the same skeleton and at the same rate.

        A list of clips gives a list. They may differ in rig, rate and length, and are forecast in batches.
        """
        return self._predictor.forecast(motion, seconds)

    def sample(self, motion: Motion, seconds: float = 1.0, count: int = 1, seed: int | None = None) -> list[Motion]:
        """Return `count` futures of `motion`, drawn at random. A model that is not `stochastic` refuses."""
        return self._predictor.sample(motion, seconds, count, seed)

    def answer(self, request: Request) -> Prediction:
        """Return the forecast or the samples that `request` asks for."""
        return self._predictor.answer(request)

    def look_at(self, motion: Motion, seconds: float, task: Task | None = None) -> Observation:
        """Return the end of `motion` as the model's poses, to be continued for `seconds`."""
        return self._predictor.look_at(motion, seconds, task)

    def observe_clip(self, observation: Observation, count: int = 1) -> tuple[Tensor, Cues]:
        """Return what `observe` makes of an observation, as a batch of `count` copies."""
        return self._predictor.observe_clip(observation, count)

    def continue_clip(self, observation: Observation, count: int = 1, **cued: Any) -> list[Motion]:
        """Return `count` clips that follow an observation. Keywords set the fields of its `Cues`."""
        return self._predictor.continue_clip(observation, count, **cued)

    def continue_each(self, clips: Motion | Sequence[Motion], plan: Plan) -> Motion | list[Motion]:
        """Return the future of a clip, or of each of several, from the observation and the cues that `plan` gives."""
        return self._predictor.continue_each(clips, plan)

    # In other programs

    def stream(self, seconds: float = 1.0, onnx: bool = False, **options: Any) -> Stream:
        """Return a `Stream`, whose `push` takes a frame and gives what `forecast` would with `seconds` and `options`.

        With `onnx` the network runs in ONNX Runtime, which is faster, and takes some seconds to set up. With `rig`, or
        the other keywords of `zoo.from_positions`, it takes a tracker's points at any rate: `push(points, time=t)`.
        """
        if not onnx:
            return self._predictor.stream(seconds, **options)
        check_seconds(seconds)
        tracker = tracker_options(options)
        if options:
            raise InputError(f"an exported network takes no {listing(options)}. Leave that out, or onnx=True.")
        return Stream(onnx_forecast(self._predictor, seconds), self.task, self.use_mask, **tracker)

    def export(
        self,
        path: PathLike,
        seconds: float | None = None,
        batch: int | None = None,
        noise: bool = True,
        gaps: bool = False,
    ) -> dict[str, tuple[int | str, ...]]:
        """Write an ONNX file whose input `past` and output `future` are as in `model(past)`, and return their shapes.

        Args:
            path: The file to write.
            seconds: How far it forecasts; by default the trained horizon.
            batch: A fixed number of windows, which gives a graph without a loop. By default any number.
            noise: For a model that samples, add the input `noise`, (windows, size), for standard normal numbers.
            gaps: Take NaN in `past` for a hidden value. The model must be made for gaps.
        """
        return write_onnx(self._predictor, path, seconds, batch, noise, gaps)

    def encode_past(self, clip: Motion, gaps: bool = False) -> np.ndarray:
        """Return the clip's end as the input `past` of the model or its ONNX file: float32 (1, observed, joints, 3).

        It is at the model's rate, and placed as the model expects. Missing values are interpolated, or with `gaps`
        left as NaN, for a file that was exported with gaps.
        """
        return encode_past(self, clip, gaps)

    def decode_future(self, future: np.ndarray, clip: Motion) -> Motion:
        """Return the output (frames, joints, 3) for `encode_past(clip)`, or a batch of one, as what follows `clip`."""
        return decode_future(self, future, clip)

    # Training

    def observe_batch(self, batch: Batch) -> tuple[Tensor, Cues]:
        """Return what `observe` makes of a batch's past, under its occlusion."""
        return self.observe(batch.past, batch.hidden, batch.noise)

    def frame_losses(self, predicted: Tensor, target: Tensor) -> Tensor:
        """Return the loss at each frame, (windows, frames), between normalised poses (windows, frames, joints, 3)."""
        if self.rotation_loss is None:
            return frame_losses(self.loss_name, predicted, target)
        return self.rotation_loss(predicted * self.scale + self.mean, target * self.scale + self.mean)

    def pose_losses(self, predicted: Tensor, batch: Batch) -> Tensor:
        """Return each window's loss, (windows,), for normalised poses that end with the batch's last frame."""
        extra = predicted.shape[1] - batch.future.shape[1]
        target = torch.cat([batch.past[:, -extra:], batch.future], dim=1) if extra else batch.future
        ahead = torch.arange(1 - extra, batch.future.shape[1] + 1, device=self.device).clamp_min(1)
        losses = self.frame_losses(predicted, self.normalise(target))
        weights = ahead.to(losses) ** -self.early_weight
        if batch.recorded is not None:
            losses = losses * batch.recorded[:, -len(weights) :]
        return losses @ (weights / weights.sum())

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor | None:
        past, cues = self.observe_batch(batch)
        loss = self.pose_losses(self.advance(past, self.task.horizon, cues), batch).mean()
        self.log_training(loss=loss)
        return loss if loss.requires_grad else None

    # Scoring

    def forecast_batch(self, batch: Batch) -> Tensor:
        """Return the forecast of each window, shaped like `batch.future`."""
        past, cues = self.observe_batch(batch)
        return self.roll_out(past, batch.future.shape[1], cues)

    def sample_batch(self, batch: Batch, count: int) -> Tensor:
        """Return futures (`count`, windows, frames, joints, 3), or just one from a model that is not `stochastic`.

        They are drawn apart, with `Cues.sample` set. A model that draws a whole set together overrides this.
        """
        if not self.stochastic:
            return self.forecast_batch(batch)[None]
        futures = batch.future.new_empty(count, *batch.future.shape)
        with seeded(batch.number):
            for part in futures.split(max(1, _WINDOWS_AT_ONCE // len(batch.past))):
                past, cues = self.observe_batch(batch.repeated(len(part)))
                part.copy_(self.roll_out(past, part.shape[2], replace(cues, sample=True)).view_as(part))
        return futures

    def score(self, batch: Batch, scorer: Scorer) -> None:
        """Forecast a validation or test batch, and give the result to `scorer`."""
        scorer.update(self.forecast_batch(batch), batch)

    def on_validation_epoch_start(self) -> None:
        self._scorer, self._baseline, self._coasting = (new_scorer(self.data, self.device) for _ in range(3))

    def validation_step(self, batch: Batch, batch_idx: int) -> None:
        with full_precision(self):
            self._score_with_baselines(batch)

    def _score_with_baselines(self, batch: Batch) -> None:
        if samples := self.data.protocol.samples:
            self._scorer.update(self.sample_batch(batch, samples), batch)
        else:
            self.score(batch, self._scorer)
        if self.trainer.state.fn != "fit":
            self._baseline.update(batch.past[:, -1:].expand_as(batch.future), batch)
            ahead = 1 + torch.arange(batch.future.shape[1], device=self.device)[:, None, None]
            self._coasting.update(batch.past[:, -1:] + ahead * (batch.past[:, -1:] - batch.past[:, -2:][:, :1]), batch)

    def on_validation_epoch_end(self) -> None:
        self.scores = self._scorer.scores()
        if self.trainer.state.fn != "fit":
            self.baseline_scores = self._baseline.scores()
            self.coasting_scores = self._coasting.scores()
        main = headline(self.scores[self._scorer.main_name])
        logged = {name: overall(headline(rows)) for name, rows in self.scores.items()} | {"error": overall(main)}
        logged |= {f"{self._scorer.main_name}_{frame}": main[str(frame)] for frame in self.data.protocol.shown}
        stage = "test" if self.trainer.testing else "val"
        # The metrics have already been gathered, so every process holds the same values.
        self.log_dict({f"{stage}/{name}": value for name, value in logged.items()}, sync_dist=True, reduce_fx="max")

    on_test_epoch_start, test_step, on_test_epoch_end = (
        on_validation_epoch_start,
        validation_step,
        on_validation_epoch_end,
    )

    def predict_step(self, batch: Any, batch_idx: int, dataloader_idx: int = 0) -> Any:
        """Return a `Prediction` for a clip, and future poses (windows, frames, joints, 3) for past ones.

        Those may be a `Batch`, a tensor in `task.space`, or a tuple that starts with such a tensor.
        """
        if isinstance(batch, Request):
            return self.answer(batch)
        with full_precision(self):
            if isinstance(batch, Batch):
                return self.forecast_batch(batch)
            past = batch[0] if isinstance(batch, list | tuple) else batch
            shape = tuple(getattr(past, "shape", ()))
            if shape[2:] != self.mean.shape or shape[1] < self.task.observed:
                raise InputError(
                    f"cannot forecast from a {type(past).__name__} of shape {shape}. Give a list of clips, or a loader "
                    f"of tensors (windows, {self.task.observed} or more frames, {self.task.joints}, 3)."
                )
            return self(past.to(self.mean))
