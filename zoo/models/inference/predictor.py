"""The steps from past poses to future ones, and from a clip to its future, in plain PyTorch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor

from zoo import catalogue
from zoo.data import Task
from zoo.data.spaces.pose import AnchoredSpace
from zoo.data.spaces.world import WorldSpace
from zoo.errors import InputError, concerning, listing
from zoo.models.components.cues import Cues
from zoo.models.components.gaps import GAP_FEATURES, describe_gaps, fill_gaps
from zoo.models.components.modes import evaluating, seeded
from zoo.models.inference.incoming_points import tracker_options
from zoo.models.inference.observation import Observation
from zoo.models.inference.request import Prediction, Request, check_samples, check_seconds
from zoo.models.inference.retargeted_observation import observation_of
from zoo.models.inference.stream import Stream
from zoo.models.inference.world_observation import WorldObservation
from zoo.motion import Motion, Skeleton

# For a clip: its observation, and values for the fields of its `Cues`.
Plan = Callable[[Motion], tuple[Observation, dict[str, Any]]]

_BATCH = 256
# The standard deviation of the noise that a blind model sees for a hidden value, in those of its column.
_OCCLUSION_NOISE = 0.5


@dataclass(eq=False)
class Predictor:
    """Does a model's forecasting, and needs no Lightning. A subclass's fields are the settings of its network.

    Attributes:
        model: The module that holds this predictor: a `Forecaster`, or the `PlainModel` that a command loads in its
            place. It has the weights (`network`, `mean` and `std`), `use_mask` and `standardize`. One step calls
            another through it, so that a `Forecaster`'s subclass can override any of them.
    """

    stochastic: ClassVar[bool] = False
    world_observation: ClassVar[type[WorldObservation]] = WorldObservation

    model: Any = field(repr=False)
    built_for: Task | None = field(default=None, init=False, repr=False)

    @property
    def task(self) -> Task:
        """The space of poses and the window that the model was built for. It raises an InputError until then."""
        if self.built_for is None:
            raise InputError(
                f"this {type(self.model).__name__} is not trained. Give a checkpoint, or train it with `zoo fit`."
            )
        return self.built_for

    def build(self, task: Task) -> None:
        """Give the model an untrained network for `task`."""
        model = self.model
        self.built_for = replace(task, masked=model.use_mask)
        model.register_buffer("mean", torch.zeros(task.joints, 3))
        model.register_buffer("std", torch.ones(task.joints, 3))
        model.network = model.build_network(task)
        model.train(model.training)

    def rebuild(self, description: dict[str, Any]) -> None:
        """Build the network for the task that a checkpoint stored."""
        task = Task.from_dict(description)
        # An optimiser may hold the present parameters, as it does when the rate finder restores a run.
        if self.built_for is None or not self.built_for.same_as(task):
            self.model.build(task)

    # Poses in, poses out

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        """Return normalised future poses from normalised past ones, by one call of the network."""
        return self.model.network(past, cues.gaps)

    @property
    def scale(self) -> Tensor:
        """The divisor of `normalise`, in the data's units: a scalar, or (joints, 3) with `standardize`."""
        model = self.model
        common = model.std.square().mean().sqrt().clamp_min(1e-6)
        return model.std.maximum(0.01 * common) if model.standardize else common

    def normalise(self, poses: Tensor) -> Tensor:
        """Return poses (..., joints, 3) less the training data's mean, and divided by `scale`."""
        return (poses - self.model.mean) / self.model.scale

    def observe(self, past: Tensor, hidden: Tensor | None = None, noise: Tensor | None = None) -> tuple[Tensor, Cues]:
        """Return the network's view of `past` (windows, frames, joints, 3), normalised, and its cues.

        Values that `hidden` marks end here: nothing later can depend on them. A blind model sees `noise` for them.
        """
        model = self.model
        used = slice(-model.task.observed, None)
        seen = model.normalise(past[:, used])
        if model.use_mask and hidden is None:
            return seen, Cues(gaps=seen.new_zeros(seen.shape[0], *seen.shape[2:], GAP_FEATURES))
        if model.use_mask and hidden is not None:
            return fill_gaps(seen, hidden[:, used]), Cues(gaps=describe_gaps(hidden[:, used]).to(seen))
        if hidden is not None:
            noise = torch.randn_like(seen) if noise is None else noise[:, used]
            seen = torch.where(hidden[:, used], noise * (_OCCLUSION_NOISE * model.std / model.scale), seen)
        return seen, Cues()

    def roll_out(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        """Return future poses (windows, `frames`, joints, 3) in the data's units, from what `observe` gave."""
        model = self.model
        future = model.advance(past, frames, cues)
        while future.shape[1] < frames:
            latest = torch.cat([past, future], dim=1)[:, -past.shape[1] :]
            cues = replace(cues, gaps=None if cues.gaps is None else torch.zeros_like(cues.gaps), copies=1)
            future = torch.cat([future, self._advance_again(latest, frames - future.shape[1], cues)], dim=1)
        # A column that never moved in training stays where it is.
        return torch.where(model.std > 1e-5, future[:, :frames], past[:, -1:]) * model.scale + model.mean

    def _advance_again(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        """Call `advance` on forecast poses, which in the world may have travelled and turned."""
        model = self.model
        space = model.task.space
        if not isinstance(space, AnchoredSpace):
            return model.advance(past, frames, cues)
        poses = past * model.scale + model.mean
        origin, axes = space.anchor(poses, -1)
        future = model.advance(model.normalise(space.anchored(poses, -1)), frames, cues) * model.scale + model.mean
        return model.normalise(future @ axes.mT + origin)

    # Clips in, clips out

    def forecast(self, motion: Motion | Sequence[Motion], seconds: float = 1.0) -> Motion | list[Motion]:
        """Return the `seconds` that follow a clip, or each of a list."""
        return self.model.continue_each(motion, lambda clip: (self.model.look_at(clip, seconds), {}))

    def stream(self, seconds: float = 1.0, **options: Any) -> Stream:
        """Return a `Stream`, which gives what `forecast` would with `seconds` and `options`."""
        check_seconds(seconds)
        model, tracker = self.model, tracker_options(options)
        return Stream(lambda clip: model.forecast(clip, seconds, **options), model.task, model.use_mask, **tracker)

    def sample(self, motion: Motion, seconds: float = 1.0, count: int = 1, seed: int | None = None) -> list[Motion]:
        """Return `count` futures of `motion`, drawn at random. A model that is not `stochastic` refuses."""
        model = self.model
        check_samples(count)
        if not model.stochastic:
            raise InputError("this model gives one forecast and no samples. Use the checkpoint prior for those.")
        with seeded(seed):
            return model.continue_clip(model.look_at(motion, seconds), count, sample=True, copies=count)

    def look_at(self, motion: Motion, seconds: float, task: Task | None = None) -> Observation:
        """Return the end of `motion` as the model's poses, to be continued for `seconds`."""
        model = self.model
        task = task or model.task
        observation = (
            model.world_observation(task, motion, seconds, model.use_mask)
            if isinstance(task.space, WorldSpace)
            else observation_of(task, motion, seconds, model)
        )
        if not model.use_mask and (gaps := observation.gaps()):
            raise InputError(f"{gaps}, and this model is not made for gaps. {_who_copes(motion.skeleton)}")
        return observation

    def observe_clip(self, observation: Observation, count: int = 1) -> tuple[Tensor, Cues]:
        """Return what `observe` makes of an observation, as a batch of `count` copies."""
        model = self.model
        past = torch.from_numpy(observation.poses).to(model.mean).expand(count, -1, -1, -1)
        return model.observe(past, past.isnan() if model.use_mask and np.isnan(observation.poses).any() else None)

    def continue_clip(self, observation: Observation, count: int = 1, **cued: Any) -> list[Motion]:
        """Return `count` clips that follow an observation. Keywords set the fields of its `Cues`."""
        with evaluating(self.model):
            past, cues = self.model.observe_clip(observation, count)
            futures = self._finite_roll_out(past, observation.frames, replace(cues, **cued))
        return [observation.continue_with(poses) for poses in futures]

    def continue_each(self, clips: Motion | Sequence[Motion], plan: Plan) -> Motion | list[Motion]:
        """Return the future of a clip, or of each of several."""
        model = self.model
        if isinstance(clips, Motion):
            observation, cued = plan(clips)
            return model.continue_clip(observation, **cued)[0]
        batches: dict[object, list[tuple[int, Observation, Tensor, Cues]]] = {}
        futures: dict[int, Motion] = {}
        with evaluating(model):
            for index, clip in enumerate(clips):
                with concerning(f"clip {index}"):
                    observation, cued = plan(clip)
                past, cues = model.observe_clip(observation)
                cues = replace(cues, **cued)
                batches.setdefault((observation.frames, cues.form()), []).append((index, observation, past, cues))
            for alike in batches.values():
                for start in range(0, len(alike), _BATCH):
                    indices, observations, pasts, each = zip(*alike[start : start + _BATCH], strict=True)
                    poses = self._finite_roll_out(torch.cat(pasts), observations[0].frames, Cues.join(each))
                    futures |= {
                        i: one.continue_with(own) for i, one, own in zip(indices, observations, poses, strict=True)
                    }
        return [futures[index] for index in sorted(futures)]

    def _finite_roll_out(self, past: Tensor, frames: int, cues: Cues) -> np.ndarray:
        futures = self.model.roll_out(past, frames, cues).float().cpu().numpy()
        if not np.isfinite(futures).all():
            raise InputError("the forecast is not finite: the weights are damaged, or training diverged. Train again.")
        return futures

    def answer(self, request: Request) -> Prediction:
        """Return the forecast or the samples that `request` asks for."""
        model = self.model
        if request.intent is not None:
            raise InputError("this model cannot be steered. Use --intent with prior, or with a SymbolicForecaster.")
        seconds = 1.0 if request.seconds is None else request.seconds
        if request.samples is None or (request.samples == 1 and not model.stochastic):
            return Prediction([model.forecast(request.motion, seconds)])
        return Prediction(model.sample(request.motion, seconds, request.samples))


def _who_copes(skeleton: Skeleton) -> str:
    aware = {name: entry for name, entry in catalogue.released().items() if entry.get("use_mask")}
    fitting = [name for name, entry in aware.items() if sorted(entry["joints"]) == sorted(skeleton.names)]
    return (
        f"The checkpoint {listing(fitting or [catalogue.DEFAULT_CHECKPOINT])} can cope with them, as can a model that "
        "is trained with --model.use_mask=true --data.occlusion=random."
    )
