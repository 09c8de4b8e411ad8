"""The training of the fault detector, on clean clips that are damaged on purpose."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from zoo.data.sources.takes import Recording
from zoo.data.spaces.world import STANDARD, WorldSpace
from zoo.editing.cleanup.findings import Finding
from zoo.editing.cleanup.options import CorrectionOptions
from zoo.errors import concerning
from zoo.models.base.clip_model import ClipModel
from zoo.models.components.losses import lengths
from zoo.models.fault_detector.examples import DamagedExcerpts, DamageStages
from zoo.models.fault_detector.features import PARTS, part_vectors
from zoo.models.fault_detector.mender import Mender
from zoo.models.fault_detector.network import WOBBLE_SCALE
from zoo.models.inference.request import Prediction, Request
from zoo.motion import Motion
from zoo.motion.repair import pose_frames

# A part is in place if no vector of it is off by the first of these metres, and has popped beyond the second.
_IN_PLACE, _POPPED = 0.03, 0.08
_SCORED_EXCERPTS = 8, 256  # for each clip, and at most


class FaultDetector(ClipModel):
    """Marks limbs that pop and estimates slow wobble, on any human rig. `zoo correct` mends what it finds.

    Args:
        pop_width: The width of the network that judges each part of the body.
        wobble_width: The width of the one that estimates the whole body's wobble.
        lr: The peak learning rate.
    """

    protocol = "excerpts of 2.4 s, damaged as in training"

    def __init__(
        self,
        *,
        pop_width: int = Mender.pop_width,
        wobble_width: int = Mender.wobble_width,
        lr: float = 3e-3,
        **kwargs: Any,
    ) -> None:
        super().__init__(lr=lr, **kwargs)
        self._predictor = Mender(self, pop_width, wobble_width)
        self.network = self._predictor.build_network()

    def mend(self, motion: Motion, options: CorrectionOptions | None = None) -> tuple[Motion, list[Finding]]:
        """Return the clip without gaps and without the faults of trackers, and a finding for each of those.

        This is the first step of `PhysicsCorrector.correct`. It leaves the floor, the feet and jitter as they are.
        """
        return self._predictor.mend(motion, options)

    def predict_step(self, batch: Request, batch_idx: int) -> Prediction:
        return Prediction([self.mend(batch.motion)[0]])

    def prepare(self, recordings: list[Recording]) -> None:
        self._examples = _examples_of(recordings)

    def draw(self, random: np.random.Generator) -> DamageStages:
        return self._examples.draw(random, self.data.batch_size)

    def training_step(self, batch: DamageStages, batch_idx: int) -> Tensor:
        popped, certain = _pop_labels(batch)
        pops = binary_cross_entropy_with_logits(self.network.pops(batch.popping), popped.float(), certain.float())
        (offsets, odds), true = self.network.wobble(batch.jittering), batch.wobbling - batch.clean
        sizes = lengths(true).mean(dim=(1, 2))
        wobbles = true.flatten(1).any(dim=1)
        # The offsets are used only where a clip is found to wobble, so clean clips count for less.
        weights = torch.where(wobbles, 1 / (sizes + WOBBLE_SCALE / 2), 0.2 / WOBBLE_SCALE)
        wobble = (lengths(offsets - true).mean(dim=(1, 2)) * weights).mean()
        verdict = binary_cross_entropy_with_logits(odds, wobbles.to(odds)[:, None].expand_as(odds))
        self.log_training(pop_loss=pops, wobble_loss=wobble, verdict_loss=verdict)
        return 5 * pops + wobble + 0.1 * verdict

    def evaluate(self, recordings: list[Recording]) -> float:
        count = min(_SCORED_EXCERPTS[0] * len(recordings), _SCORED_EXCERPTS[1])
        drawn = _examples_of(recordings).draw(np.random.default_rng(0), count)
        batch = DamageStages(*(each.to(next(self.parameters())) for each in drawn))
        (popped, certain), marked = _pop_labels(batch), self.network.pops(batch.popping) > 0
        (offsets, odds), true = self.network.wobble(batch.jittering), batch.wobbling - batch.clean
        wobbles, hits = true.flatten(1).any(dim=1), (marked & popped).sum()
        scores = {
            "pop_recall": hits / popped.sum().clamp(min=1),
            "pop_precision": hits / (marked & certain).sum().clamp(min=1),
            "wobble_left": lengths(offsets - true)[wobbles].sum() / lengths(true).sum().clamp(min=1e-9),
            "wobble_accuracy": ((odds.mean(dim=1) > 0) == wobbles).float().mean(),
        }
        self.scores = {name: {"average": float(value)} for name, value in scores.items()}
        return float(2 - scores["pop_recall"] - scores["pop_precision"] + scores["wobble_left"])


def _examples_of(recordings: list[Recording]) -> DamagedExcerpts:
    space, series = WorldSpace(STANDARD, ClipModel.training_fps, "world"), []
    for each in recordings:
        with concerning(each.take.path):
            series.append(space.encode(each.motion[pose_frames(each.motion) :]).astype(np.float32) / 1000)
    return DamagedExcerpts(series)


def _pop_labels(batch: DamageStages) -> tuple[Tensor, Tensor]:
    """Return whether each part has popped, (clips, frames, parts), and whether that is clear either way."""
    off = part_vectors(batch.popping - batch.jittering).float().norm(dim=-1).unflatten(-1, (len(PARTS), 3)).amax(dim=-1)
    return off > _POPPED, (off > _POPPED) | (off < _IN_PLACE)
