"""The base of the models that take whole clips, where forecasters take windows."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from zoo.data.base import Split
from zoo.data.sampling.loaders import RandomBatches
from zoo.data.sources.takes import Recording
from zoo.models.base.model import ZooModel
from zoo.models.components.modes import full_precision
from zoo.models.evaluation.scoring import Scores
from zoo.models.inference.request_loader import RequestLoader


class ClipModel(ZooModel):
    """A subclass draws its own training batches from whole clips, and scores a whole split at once.

    Attributes:
        scores: By metric and action, after validating or testing.
        scored: The number of clips behind them.
    """

    # The rates at which clips are loaded; None for their own.
    training_fps: ClassVar[float] = 30.0
    scoring_fps: ClassVar[float | None] = 30.0
    # What the report says of how the scores were made.
    protocol: ClassVar[str]
    # What `baseline_scores` are of.
    baseline: ClassVar[str | None] = None

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.scores: Scores = {}
        self.baseline_scores: Scores = {}
        self.scored = 0

    @abstractmethod
    def prepare(self, recordings: list[Recording]) -> None:
        """Get ready to `draw` from these training clips."""

    @abstractmethod
    def draw(self, random: np.random.Generator) -> Any:
        """Return one batch for `training_step`, with all its randomness from `random`."""

    @abstractmethod
    def evaluate(self, recordings: list[Recording]) -> float:
        """Fill in `scores`, and return the error by which checkpoints are chosen."""

    def batches_per_epoch(self) -> int:
        """Return how many batches are drawn between one validation and the next."""
        return self.data.epoch_steps or 100

    def describe(self) -> dict[str, Any]:
        return {}

    def rebuild(self, description: dict[str, Any]) -> None:
        pass

    def adapt_to_data(self, stage: str) -> None:
        self.data.serve_clips(self._batches)
        if stage == "fit":
            if not self.data.takes("train"):
                raise self.data.no_windows("train")
            self.prepare(self.data.recordings("train", self.training_fps))

    def _batches(self, split: Split) -> Iterable[Any]:
        if self.trainer.predicting:
            return RequestLoader([each.motion for each in self.data.recordings(split)])
        return RandomBatches(self.draw, self.batches_per_epoch(), self.trainer) if split == "train" else range(1)

    def validation_step(self, batch: int, batch_idx: int) -> None:
        split: Split = "test" if self.trainer.testing else "val"
        recordings = self.data.recordings(split, self.scoring_fps)
        with full_precision(self):
            error, self.scored = self.evaluate(recordings), len(recordings)
        logged = {name: rows["average"] for name, rows in self.scores.items()} | {"error": error}
        # Every process scores the same clips.
        self.log_dict({f"{split}/{name}": value for name, value in logged.items()}, batch_size=1, sync_dist=True)

    test_step = validation_step


def by_action(recordings: Iterable[Recording], scores: Iterable[Mapping[str, float]]) -> Scores:
    """Return the clips' scores as means for each action, with `average` the plain mean over actions."""
    gathered: dict[str, dict[str, list[float]]] = {}
    for recording, own in zip(recordings, scores, strict=True):
        for name, value in own.items():
            gathered.setdefault(name, {}).setdefault(recording.take.action, []).append(value)
    means = {name: {key: float(np.mean(row)) for key, row in sorted(rows.items())} for name, rows in gathered.items()}
    return {name: rows | {"average": float(np.mean(list(rows.values())))} for name, rows in means.items()}
