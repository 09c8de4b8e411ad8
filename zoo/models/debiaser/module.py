"""MotionAug's motion debiasing."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from zoo.data.sampling.excerpts import Excerpts, middles
from zoo.data.sampling.loaders import run_seed
from zoo.data.sources.takes import Recording
from zoo.editing.cleanup.plausibility import measure
from zoo.editing.cleanup.result import pose_error_mm
from zoo.errors import InputError, require_positive
from zoo.models.base.clip_model import ClipModel, by_action
from zoo.models.base.model import evaluating
from zoo.models.components.losses import lengths
from zoo.models.debiaser.features import FrameFeatures
from zoo.models.debiaser.network import framewise_network
from zoo.models.inference.checkpoint import Checkpoint
from zoo.models.inference.plain_loading import load_plain
from zoo.models.inference.request import Prediction, Request
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.physics.reference import Reference

# For each segment, which bones lie between the pelvis and its pivot.
_BEYOND = torch.tensor([[bone in s.TREE.path_to(segment) for bone in range(1, 16)] for segment in range(16)])
_METRES_PER_RADIAN = 0.05


class Debiaser(ClipModel):
    """Maps each frame of a corrected clip, on any human rig, back toward the real motion.

    Args:
        corrector: The checkpoint whose bias is to be learned.
        excerpts: How many pieces of the training clips, of up to 3 s, are corrected to make the pairs.
        width: Of each hidden layer.
        layers: Hidden layers.
        dropout: After each of them.
        lr: The peak learning rate.
    """

    protocol = "each clip corrected, then debiased"
    scoring_fps = None

    def __init__(
        self,
        *,
        corrector: str = "corrector",
        excerpts: int = 60,
        width: int = 512,
        layers: int = 4,
        dropout: float = 0.1,
        lr: float = 1e-3,
        **kwargs: Any,
    ) -> None:
        super().__init__(lr=lr, **kwargs)
        require_positive(excerpts=excerpts, width=width, layers=layers)
        self.corrector, self.excerpts = corrector, excerpts
        self.network = framewise_network(width, layers, dropout)
        self._held_out: list[tuple[Recording, Motion]] = []

    def debias(self, motion: Motion) -> Motion:
        """Return a raw rollout without the simulator's bias. Its lowest point stays as high in every frame."""
        frames = FrameFeatures(motion)
        with evaluating(self):
            output = self.network(torch.from_numpy(frames.features).to(next(self.parameters())))
        return frames.turned(output.cpu().double().numpy())  # in this order, as MPS has no float64

    def predict_step(self, batch: Request, batch_idx: int) -> Prediction:
        return Prediction([self.debias(batch.motion)])

    def _corrected(self, clips: list[Motion]) -> list[Motion | None]:
        checkpoint = Checkpoint.open(self.corrector)
        if checkpoint.model_name != "PhysicsCorrector":
            raise InputError("is no PhysicsCorrector. Name one with --model.corrector.", self.corrector)
        results = [result.motion for result in load_plain(checkpoint).correct_all(clips, raw=True)]
        if not any(results):
            raise InputError("none of the clips could be corrected. See why with `zoo correct --raw`.")
        return results

    def prepare(self, recordings: list[Recording]) -> None:
        excerpts, random = Excerpts(recordings, self.data.mirror, self.data.speeds), np.random.default_rng(run_seed())
        clips = [excerpts.draw(random) for _ in range(self.excerpts)]
        pairs = [
            (FrameFeatures(fixed), clip) for clip, fixed in zip(clips, self._corrected(clips), strict=True) if fixed
        ]
        parts = [(frames.features, frames.turns_to(clip), frames.bones) for frames, clip in pairs]
        self._columns = [torch.from_numpy(np.concatenate(column)) for column in zip(*parts, strict=True)]

    def draw(self, random: np.random.Generator) -> list[Tensor]:
        rows = random.integers(len(self._columns[0]), size=self.data.batch_size)
        return [column[rows] for column in self._columns]

    def training_step(self, batch: list[Tensor], batch_idx: int) -> Tensor:
        features, turns, bones = batch
        missed = (self.network(features) - turns).unflatten(1, (-1, 3))
        # A small turn moves a bone's end by their cross product, and every joint beyond it by as much.
        displaced = _BEYOND.to(missed) @ torch.linalg.cross(missed[:, s.PARENTS[1:]], bones)
        loss = lengths(displaced).mean() + _METRES_PER_RADIAN * lengths(missed).mean()
        self.log_training(loss=loss)
        return loss

    def evaluate(self, recordings: list[Recording]) -> float:
        fitting = self.trainer.state.fn == "fit"
        if not (fitting and self._held_out):
            recordings = middles(recordings) if fitting else recordings
            corrected = self._corrected([each.motion for each in recordings])
            self._held_out = [(each, fixed) for each, fixed in zip(recordings, corrected, strict=True) if fixed]
        scores = []
        for recording, corrected_clip in self._held_out:
            figure, own = Reference(recording.motion).figure, dict[str, float]()
            for when, clip in (("before", corrected_clip), ("after", self.debias(corrected_clip))):
                measured = {"pose_error_mm": pose_error_mm(recording.motion, clip, figure.segments)}
                own |= {f"{name}_{when}": value for name, value in (measured | measure(figure, clip)).items()}
            scores.append(own)
        self.scores = by_action([recording for recording, _ in self._held_out], scores)
        return self.scores["pose_error_mm_after"]["average"]
