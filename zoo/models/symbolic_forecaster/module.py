"""The model of the paper "Human motion anticipation with symbolic label", with sizes of our own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, overload

import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

from zoo.data import Batch, Task
from zoo.data.sampling.labels import UNLABELLED, Labels
from zoo.errors import InputError, require_positive
from zoo.models.base.adversarial import AdversarialForecaster
from zoo.models.components.cues import Cues
from zoo.models.components.losses import lengths
from zoo.models.components.modes import evaluating
from zoo.models.evaluation.scoring import Scorer
from zoo.models.inference.intent import Intent, Run, frames_to_runs, parse_intent, runs_to_frames
from zoo.models.inference.observation import Observation
from zoo.models.inference.request import Prediction, Request
from zoo.models.symbolic_forecaster.network import SequenceDiscriminator, SymbolicDesign, SymbolicNetwork
from zoo.motion import Motion


class SymbolicForecaster(AdversarialForecaster):
    """Labels the observed frames, forecasts the labels, and generates poses from them.

    Args:
        label_width: The size of each network that reads or writes labels.
        pose_width: The size of the pose encoder. The generator's is the sum of the two.
        warm_up: How many of the last observed frames the generator estimates before it forecasts.
        frames_per_step: How many frames the generator writes at a time. The paper has 1.
        lead_in: For this many frames a small MotionMLP gives a falling share of the velocities, which is much more
            accurate early on than the generator alone. The paper has none.
        dropout: Before the generator's read-out, and in the lead-in.
        label_weight: The weight of the two label losses beside the pose loss.
        speed_weight: The weight of a loss on each joint's speed in the later half of the horizon, which keeps far
            forecasts from freezing.
        label_encoder: Start the generator from an encoding of all labels.
        pose_encoder: Start the generator from an encoding of the observed poses.
        step_labels: Give the generator each frame's label.
        true_labels: Score with the true future labels in place of forecast ones: a bound, and no forecast.
    """

    default_observed = 25
    needs_labels = True

    network: SymbolicNetwork

    def __init__(
        self,
        *,
        label_width: int = 64,
        pose_width: int = 192,
        warm_up: int = 4,
        frames_per_step: int = 2,
        lead_in: int = 0,
        dropout: float = 0.0,
        label_weight: float = 0.1,
        speed_weight: float = 0.0,
        label_encoder: bool = True,
        pose_encoder: bool = True,
        step_labels: bool = True,
        true_labels: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(pose_width=pose_width, frames_per_step=frames_per_step)
        if min(warm_up, lead_in) < 0 or label_width < 4:
            raise InputError("warm_up and lead_in must be 0 or more, and label_width 4 or more.")
        parts = label_encoder, pose_encoder, step_labels
        self.design = SymbolicDesign(
            label_width, pose_width, warm_up, frames_per_step, lead_in, dropout, *parts, self.use_mask
        )
        self.label_weight, self.speed_weight, self.true_labels = label_weight, speed_weight, true_labels

    @property
    def vocabulary(self) -> Labels:
        """The labels that the model was trained with."""
        assert self.task.labels is not None
        return self.task.labels

    def build_network(self, task: Task) -> nn.Module:
        return SymbolicNetwork(task.space.parents, len(self.vocabulary.names), task.observed, task.horizon, self.design)

    def build_discriminator(self, task: Task) -> nn.Module:
        return SequenceDiscriminator(3 * task.joints, self.discriminator_width)

    def _labels(self, past: Tensor, frames: int, given: Tensor | None = None) -> Tensor:
        """Return the most likely label of each observed and future frame, but where future ones are `given`."""
        labels = self.network.label_logits(past, frames).argmax(2)
        if given is not None:
            labels[:, -frames:] = torch.where(given == UNLABELLED, labels[:, -frames:], given)
        return labels

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        return self.network(past, self._labels(past, frames, cues.labels), cues.gaps)[:, -frames:]

    def generator_losses(self, batch: Batch) -> tuple[Tensor, dict[str, Tensor]]:
        assert batch.labels is not None
        past, cues = self.observe_batch(batch)
        observed, frames = past.shape[1], self.task.horizon
        surprise = cross_entropy(
            self.network.label_logits(past, frames).transpose(1, 2), batch.labels, reduction="none"
        )
        poses = self.network(past, batch.labels, cues.gaps)
        future = poses[:, -frames:]
        losses = {
            "pose": self.pose_losses(poses, batch).mean(),
            "label": surprise[:, :observed].mean(),
            "label_forecast": surprise[:, observed:].mean(),
        }
        loss = losses["pose"] + self.label_weight * (losses["label"] + losses["label_forecast"])
        if self.speed_weight and frames > 2:
            ours, truth = (
                lengths(each[:, frames // 2 :].diff(dim=1)) for each in (future, self.normalise(batch.future))
            )
            losses["speed"] = (ours - truth).abs().mean()
            loss = loss + self.speed_weight * losses["speed"]
        return future, losses | {"loss": loss}

    def score(self, batch: Batch, scorer: Scorer) -> None:
        assert batch.labels is not None
        past, cues = self.observe_batch(batch)
        observed, frames = past.shape[1], batch.future.shape[1]
        truth = batch.labels[:, -observed - frames :]
        given = truth[:, observed:] if self.true_labels else None
        scorer.update(self.roll_out(past, frames, replace(cues, labels=given)), batch)
        right, known = (self._labels(past, frames) == truth).float(), (truth != UNLABELLED).float()
        scorer.add("label_accuracy", right[:, :observed].mean(1), batch, known[:, 0])
        scorer.add("label_forecast_accuracy", right[:, observed:], batch, known[:, observed:])

    @overload
    def forecast(self, motion: Motion, seconds: float | None = None, intent: Intent | None = None) -> Motion: ...
    @overload
    def forecast(
        self, motion: Sequence[Motion], seconds: float | None = None, intent: Intent | None = None
    ) -> list[Motion]: ...
    def forecast(
        self, motion: Motion | Sequence[Motion], seconds: float | None = None, intent: Intent | None = None
    ) -> Motion | list[Motion]:
        """Return the `seconds` that follow a clip, or each of a list: by default 1, or as long as the intent.

        An `intent` steers it: future labels with seconds, as "walking:1,sitting down:2" or [("walking", 1), ...].
        """
        return self.continue_each(motion, lambda clip: self._plan(clip, seconds, intent))

    def labels(
        self, motion: Motion, seconds: float | None = None, intent: Intent | None = None
    ) -> dict[str, list[Run]]:
        """Return the runs of labels that are "recognised" in the observed frames, and those that are "forecast"."""
        observation, cued = self._plan(motion, seconds, intent)
        with evaluating(self):
            past, _ = self.observe_clip(observation)
            indices = self._labels(past, observation.frames, cued.get("labels"))[0].tolist()
        parts = {"recognised": indices[: past.shape[1]], "forecast": indices[past.shape[1] :]}
        return {name: frames_to_runs(part, self.vocabulary, self.task.space.fps) for name, part in parts.items()}

    def _plan(self, motion: Motion, seconds: float | None, intent: Intent | None) -> tuple[Observation, dict[str, Any]]:
        if intent is None:
            return self.look_at(motion, 1.0 if seconds is None else seconds), {}
        runs = parse_intent(intent)
        observation = self.look_at(motion, sum(run.seconds for run in runs) if seconds is None else seconds)
        given = runs_to_frames(runs, self.vocabulary, self.task.space.fps, observation.frames)
        return observation, {"labels": torch.tensor(given, device=self.device)[None]}

    def answer(self, request: Request) -> Prediction:
        if request.samples not in (None, 1):
            return super().answer(request)
        asked = request.motion, request.seconds, request.intent
        notes = {name: [run._asdict() for run in runs] for name, runs in self.labels(*asked).items()}
        return Prediction([self.forecast(*asked)], notes)
