"""The base of the models that make new clips."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pad_sequence

from zoo.data.sources.takes import Recording
from zoo.data.spaces.clip import ClipSpace
from zoo.errors import InputError, concerning, require_positive
from zoo.metrics.sets import mmd, nearest_dtw
from zoo.models.base.adversarial import Adversarial, Adversary
from zoo.models.base.clip_model import ClipModel, by_action
from zoo.models.components.modes import evaluating, seeded
from zoo.models.components.sequences import Discriminators
from zoo.models.evaluation.scoring import Scores
from zoo.models.inference.request import Prediction, Request, check_samples
from zoo.motion import Body, Motion
from zoo.motion.body.segments import segments_of
from zoo.motion.repair import denoise
from zoo.motion.vectors import length

LEAST_CLIPS = 2
LONGEST_SECONDS = 20.0
_SAMPLES_PER_CLIP, _MOST_SAMPLES = 10, 300


class Generator(Adversarial, ClipModel):
    """Learns from short clips of one kind, on one rig. A subclass gives its network, its loss and its codes.

    Args:
        width: Of the LSTMs.
        latent: The size of a clip's code.
        stride: Frames for each LSTM step; the paper has 1.
        frame_discriminator: Train against a discriminator of single frames.
        sequence_discriminator: Train against a discriminator of whole clips.
        discriminator_width: Of both.
        discriminator_lr: Their constant learning rate.
    """

    protocol = "ten samples for each training clip, against the held-out clips"
    baseline = "training clips"
    adversarial_weight: float
    mean: Tensor
    spread: Tensor
    lengths: Tensor

    def __init__(
        self,
        *,
        width: int = 128,
        latent: int = 128,
        stride: int = 3,
        frame_discriminator: bool = True,
        sequence_discriminator: bool = True,
        discriminator_width: int = 32,
        discriminator_lr: float = 1e-3,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(width=width, latent=latent, stride=stride)
        require_positive(discriminator_width=discriminator_width, discriminator_lr=discriminator_lr)
        self.width, self.latent, self.stride = width, latent, stride
        self._judges = frame_discriminator, sequence_discriminator
        self.discriminator_width, self.discriminator_lr = discriminator_width, discriminator_lr
        self.automatic_optimization = not any(self._judges)
        self._space: ClipSpace | None = None

    @abstractmethod
    def build_network(self, values: int, clips: int) -> nn.Module:
        """Return a network with a `decoder`, for frames of this many values and this many training clips."""

    @abstractmethod
    def generator_losses(self, clips: Tensor) -> tuple[Tensor, dict[str, Tensor]]:
        """Return sequences that the model made, as long as the encoded `clips`, and its `loss` among other figures."""

    @abstractmethod
    def draw_codes(self, count: int, near: Tensor | None) -> tuple[Tensor, Tensor]:
        """Return codes (count, latent) and lengths in frames; like the sequence `near`, if the model can do that."""

    # Building

    @property
    def space(self) -> ClipSpace:
        """How the model encodes clips. It raises an InputError until the model is trained or loaded."""
        if self._space is None:
            raise InputError(
                f"this {type(self).__name__} is not trained. Give a checkpoint, or train it with `zoo fit`."
            )
        return self._space

    def describe(self) -> dict[str, Any]:
        return {"space": self.space.to_dict(), "clips": len(self.lengths)}

    def rebuild(self, description: dict[str, Any]) -> None:
        if self._space is not None:  # a resumed run has been built from its checkpoint already
            return
        self._space = space = ClipSpace.from_dict(description["space"])
        self.register_buffer("mean", torch.zeros(space.size))
        self.register_buffer("spread", torch.ones(space.size))
        self.register_buffer("lengths", torch.ones(description["clips"]))
        self.network = self.build_network(space.size, description["clips"])
        if any(self._judges):
            judges = Discriminators(space.size, self.discriminator_width, self.stride, *self._judges)
            self.adversary = Adversary(judges, self.adversarial_weight, 1, None)

    def prepare(self, recordings: list[Recording]) -> None:
        if len(recordings) < LEAST_CLIPS:
            raise InputError(f"{type(self).__name__} needs {LEAST_CLIPS} training clips or more.", self.data.root)
        first = ClipSpace(recordings[0].motion.skeleton, ()) if self._space is None else self.space
        for each in recordings:
            with concerning(each.take.path):
                first.locate(each.motion.skeleton)
                if len(each.motion) > LONGEST_SECONDS * each.motion.fps:
                    raise InputError(f"is over {LONGEST_SECONDS:g} s long. Cut it into clips of one action each.")
        new = self._space is None
        self.rebuild({"space": ClipSpace.of([each.motion for each in recordings]).to_dict(), "clips": len(recordings)})
        values = []
        for each in recordings:
            with concerning(each.take.path):
                values.append(torch.from_numpy(self.space.encode(each.motion)))
        if new:
            frames = torch.cat(values)
            self.mean.copy_(frames.mean(0))
            # A joint that hardly moves must not count as much as one that swings.
            self.spread.copy_((frames.std(0) * frames.std(0).mean()).sqrt().clamp_min(1e-3))
            self.spread[:4] = frames[:, :4].std(0).clamp_min(1e-3)
        self.lengths = torch.tensor([float(len(each)) for each in values])
        self.training_clips = [self._normalised(each) for each in values]

    def _normalised(self, values: Tensor) -> Tensor:
        return torch.cat([(values.to(self.mean) - self.mean) / self.spread, self.mean.new_ones(len(values), 1)], dim=1)

    # Training

    def draw(self, random: np.random.Generator) -> Tensor:
        chosen = random.permutation(len(self.training_clips))[: self.data.batch_size]
        return pad_sequence([self.training_clips[index] for index in chosen], batch_first=True)

    # New clips

    def sample(self, like: Motion, count: int = 1, seed: int | None = None, near: bool = False) -> list[Motion]:
        """Return new clips on the skeleton of `like`, at its rate and from its start. With `near`, they resemble it."""
        check_samples(count)
        with seeded(seed), evaluating(self):
            guide = self._normalised(torch.from_numpy(self.space.encode(like))) if near else None
            codes, lengths = self.draw_codes(count, guide)
            lengths = lengths.clamp(0.8 * self.lengths.min(), 1.2 * self.lengths.max()).round()
            made = self.get_submodule("network.decoder")(codes, lengths)[..., :-1] * self.spread + self.mean
        if not made.isfinite().all():
            raise InputError("the samples are not finite: the weights are damaged, or training diverged. Train again.")
        body, values = Body.of(like), made.float().cpu().numpy()
        clips = self.space.decode([each[: int(n)] for each, n in zip(values, lengths, strict=True)], like)
        # Interpolating between the LSTM's steps leaves corners.
        return [denoise(clip, segments_of(body).joints, body.leg_length).resample(like.fps) for clip in clips]

    def predict_step(self, batch: Request, batch_idx: int) -> Prediction:
        return Prediction(self.sample(batch.motion, batch.samples or 1, near=True))

    def evaluate(self, recordings: list[Recording]) -> float:
        training = [each.motion for each in self.data.recordings("train", self.training_fps)]
        if not training:
            raise self.data.no_windows("train")
        each_clip = (
            min(_SAMPLES_PER_CLIP, max(1, _MOST_SAMPLES // len(training))) if self.trainer.state.fn != "fit" else 1
        )
        samples = [clip for seed, like in enumerate(training) for clip in self.sample(like, each_clip, seed)]
        self.scores = self._compare(samples, training, recordings)
        if self.trainer.state.fn != "fit":
            self.baseline_scores = self._compare(training, training, recordings)
        return self.scores["mmd"]["average"]

    def _compare(self, made: list[Motion], training: list[Motion], held_out: list[Recording]) -> Scores:
        ours, known = ([self.space.angles(clip) for clip in clips] for clips in (made, training))
        real = [self.space.angles(each.motion) for each in held_out]
        # Among the training clips themselves, each is compared with the others.
        copying = (
            [nearest_dtw([clip], known[:i] + known[i + 1 :] or known)[0] for i, clip in enumerate(known)]
            if made is training
            else nearest_dtw(ours[:: 1 + len(ours) // 50], known)
        )
        shared = {"nearest_training_dtw": float(np.mean(copying)), "speed_ratio": _speed(made) / _speed(training)}
        actions = {each.take.action: each for each in held_out}
        groups = [[clip for clip, each in zip(real, held_out, strict=True) if each.take.action == a] for a in actions]
        rows = [{"min_dtw": nearest_dtw(own, ours).mean(), "mmd": mmd(own, ours, known + real)} for own in groups]
        return by_action(actions.values(), [row | shared for row in rows])


def _speed(clips: Sequence[Motion]) -> float:
    """Return the mean speed of the joints, in leg lengths a second."""
    speeds = [length(np.diff(c.positions(), axis=0)).mean() * c.fps / Body.of(c).leg_length for c in clips]
    return float(np.nanmean(speeds))
