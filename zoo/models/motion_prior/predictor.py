"""`MotionPrior` without its training."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from zoo.data import Task
from zoo.errors import InputError, PathLike, concerning, listing, require_positive
from zoo.models.components.cues import Cues
from zoo.models.components.modes import evaluating, seeded
from zoo.models.inference.intent import Intent
from zoo.models.inference.observation import Observation
from zoo.models.inference.predictor import Predictor
from zoo.models.inference.request import Prediction, Request, check_samples, check_seconds
from zoo.models.inference.stream import Stream
from zoo.models.motion_prior.drawing_poses import draw_poses
from zoo.models.motion_prior.filler import CONTEXT
from zoo.models.motion_prior.filling import fill
from zoo.models.motion_prior.flow_design.network import FlowNetwork
from zoo.models.motion_prior.flow_design.observation import PriorObservation
from zoo.models.motion_prior.flow_design.sampling import draw_future
from zoo.models.motion_prior.forecasting.clip_end import RECENT_SECONDS
from zoo.models.motion_prior.forecasting.continuation import Continuation
from zoo.models.motion_prior.forecasting.live import LiveSteering
from zoo.models.motion_prior.joining import join
from zoo.models.motion_prior.looping import loop
from zoo.models.motion_prior.matching.sources import ExampleClips, example_clips
from zoo.models.motion_prior.network import PriorNetwork
from zoo.models.motion_prior.performer import Performer
from zoo.models.motion_prior.refiner import HEADS
from zoo.models.motion_prior.steering.route import Route
from zoo.motion import Motion
from zoo.motion.body.connecting import connected, restored

Like = Motion | Sequence[Motion] | None
# The start and the stop of some frames.
Span = tuple[int, int]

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
    controller_width: int = 512
    refiner_width: int = 128
    # False for a checkpoint of the first design.
    has_controller: bool = field(default=True, init=False)

    def __post_init__(self) -> None:
        require_positive(width=self.width, flow_width=self.flow_width, fill_width=self.fill_width)
        require_positive(controller_width=self.controller_width, refiner_width=self.refiner_width)
        if self.refiner_width % HEADS:
            raise InputError(f"refiner_width must be a multiple of {HEADS}, not {self.refiner_width}.")
        self.sizes = self.width, self.flow_width, self.fill_width

    def build_network(self, task: Task) -> nn.Module:
        if task.observed < 3:
            raise InputError("the prior needs at least three observed frames. Raise --model.observed.")
        stride = min(task.horizon, round(_STRIDE_SECONDS * task.space.fps))
        if not self.has_controller:
            return FlowNetwork(task.observed, stride, *self.sizes, self.model.use_mask)
        sizes = self.width, self.controller_width, self.fill_width, self.refiner_width
        return PriorNetwork(task.observed, stride, *sizes, self.model.use_mask)

    def rebuild(self, description: dict[str, Any]) -> None:
        if bool(description.get("controller")) != self.has_controller:
            self.has_controller, self.built_for = not self.has_controller, None
        super().rebuild(description)

    @property
    def longest_gap(self) -> int:
        """The most frames, at the model's rate, that it has learned to fill at once."""
        return max(1, self.task.observed + self.task.horizon - 2 * CONTEXT)

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        return self.model.network.mover(past, cues.gaps)

    def roll_out(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        if self.has_controller:
            return draw_poses(self.model, past, cues.gaps, frames, cues.sample)
        history = cues.history if isinstance(cues, _ClipCues) else past * self.model.scale + self.model.mean
        return draw_future(self.model, past, cues.gaps, frames, history, cues.sample)

    def observe_clip(self, observation: Observation, count: int = 1) -> tuple[Tensor, Cues]:
        assert isinstance(observation, PriorObservation)
        past, cues = super().observe_clip(observation, count)
        return past, _ClipCues(cues.gaps, history=observation.history.to(past)[None])

    def forecast(
        self,
        motion: Motion | Sequence[Motion],
        seconds: float | None = None,
        like: Like = None,
        route: Route | None = None,
        intent: Intent | None = None,
    ) -> Motion | list[Motion]:
        """Return what follows a clip, or each of a list. `MotionPrior.forecast` explains the arguments."""
        if self._is_flow(like=like, route=route, intent=intent):
            return super().forecast(motion, 1.0 if seconds is None else seconds)
        if isinstance(motion, Motion):
            return self._futures(motion, seconds, like, route, intent).motions[0]
        futures = []
        for index, clip in enumerate(motion):
            with concerning(f"clip {index}"):
                futures += self._futures(clip, seconds, like, route, intent).motions
        return futures

    def sample(
        self,
        motion: Motion,
        seconds: float | None = None,
        count: int = 1,
        seed: int | None = None,
        like: Like = None,
        route: Route | None = None,
        intent: Intent | None = None,
    ) -> list[Motion]:
        """Return `count` futures of a clip, drawn at random."""
        if self._is_flow(like=like, route=route, intent=intent):
            return super().sample(motion, 1.0 if seconds is None else seconds, count, seed)
        check_samples(count)
        with seeded(seed):
            return self._futures(motion, seconds, like, route, intent, count).motions

    def answer(self, request: Request) -> Prediction:
        """Return the forecast or the samples that `request` asks for, with notes on their route and labels."""
        wishes = request.like, request.route, request.intent
        if self._is_flow(like=request.like, route=request.route, intent=request.intent):
            return super().answer(request)
        return self._futures(request.motion, request.seconds, *wishes, request.samples)

    def _is_flow(self, **wishes: object) -> bool:
        """Return whether this is a checkpoint of the first design, and refuse what those cannot do."""
        if not self.has_controller and (given := [name for name, value in wishes.items() if value is not None]):
            raise InputError(f"this checkpoint is of the first design, which has no {listing(given)}. Use prior.")
        return not self.has_controller

    def stream(self, seconds: float = 1.0, **options: Any) -> Stream:
        """Return a `Stream` that can be steered. `like`, `route` and `intent` are as for `forecast`."""
        like, route, intent = (options.pop(name, None) for name in ("like", "route", "intent"))
        if self._is_flow(like=like, route=route, intent=intent):
            return super().stream(seconds, **options)
        check_seconds(seconds)
        examples = example_clips(like)
        live = LiveSteering(lambda clip, span, person: self._continuation(clip, span, examples, person), seconds)
        live.steer(route, intent)
        return Stream(live, self.task, self.model.use_mask, RECENT_SECONDS, **options)

    def _continuation(
        self, motion: Motion, seconds: float, like: ExampleClips | None, known: Performer | None = None
    ) -> Continuation:
        if not self.model.use_mask:
            self.look_at(motion, seconds)  # which refuses gaps
        return Continuation(self.model, motion, seconds, like, known)

    def _futures(
        self,
        motion: Motion,
        seconds: float | None,
        like: Like,
        route: Route | None,
        intent: Intent | None,
        samples: int | None = None,
    ) -> Prediction:
        continuation, course = (
            self._continuation(motion, 1.0 if seconds is None else seconds, example_clips(like)),
            None,
        )
        if route is not None or intent is not None:
            course = continuation.course(route, intent)
            continuation.observation.reach(course.fit_into(seconds))
        # The same random numbers every time, unless samples are wanted.
        seeds = [0] if samples is None else torch.randint(2**31, (samples,)).tolist()
        courses = [course and course.copy() for _ in seeds]
        futures = [
            continuation.future(np.random.default_rng(seed), samples is not None, own)
            for seed, own in zip(seeds, courses, strict=True)
        ]
        return Prediction(futures, continuation.notes(courses[0]) if courses[0] else {})

    def fill(self, motion: Motion, like: Like = None) -> Motion:
        """Return the clip with every NaN replaced by likely motion, and all else exactly as it was."""
        self._is_flow(like=like)
        with evaluating(self.model):
            return fill(self.model, motion, example_clips(like))

    def join_with_seams(self, clips: Sequence[Motion], names: Sequence[PathLike] = ()) -> tuple[Motion, list[Span]]:
        """Return what `MotionPrior.join` does, and the frames of each transition. `names` are for error messages."""
        self._is_flow(join=True)
        with evaluating(self.model):
            return join(self.model, clips, names)

    def loop_with_frames(self, motion: Motion, in_place: bool, seconds: float | None) -> tuple[Motion, Span]:
        """Return what `MotionPrior.loop` does, and the frames of the clip that it was made from."""
        cycle, frames = loop(connected(self.fill(motion)), in_place, seconds)
        return restored(cycle, motion.skeleton), frames
