"""Loaders. Gathering a batch is one tensor operation, so worker processes would only slow it down."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from lightning.pytorch import Trainer

from zoo import moved
from zoo.data.sampling.bending import bent
from zoo.data.sampling.occlusion import Occlusion
from zoo.data.sampling.settings import Batching, WindowChanges
from zoo.data.sampling.windows import Batch, Windows
from zoo.data.spaces.world import WorldSpace

moved.forward(__name__)

MASK_SEEDS = 10
_EVALUATION_BATCH = 256
_TILTS, _POSTURES = 16, 32  # windows of a batch share these, which is much faster than one each


def run_seed() -> int:
    """Return the seed that `seed_everything`, or else `torch.manual_seed`, last set."""
    return int(os.environ.get("PL_GLOBAL_SEED", torch.initial_seed()))


def mix_seeds(*keys: int) -> int:
    """Return one seed that follows from all the keys, and is unrelated to that of any other keys."""
    return int(np.random.SeedSequence(keys).generate_state(1)[0])


def _generator(*keys: int) -> torch.Generator:
    return torch.Generator().manual_seed(mix_seeds(*keys))


@dataclass
class RandomBatches:
    """Batches that `draw` makes from random numbers which follow from the seed, the epoch and the process alone."""

    draw: Callable[[np.random.Generator], Any]
    steps: int
    trainer: Trainer
    seed: int = field(default_factory=run_seed)

    def __len__(self) -> int:
        return self.steps

    def __iter__(self) -> Iterator[Any]:
        random = np.random.default_rng([self.seed, self.trainer.current_epoch, self.trainer.global_rank])
        return (self.draw(random) for _ in range(self.steps))


@dataclass
class Loader:
    """The base of the loaders, which share windows among a Trainer's processes and occlude them."""

    windows: Windows
    occlusion: Occlusion
    trainer: Trainer | None

    @property
    def rank(self) -> int:
        """The number of this process, from 0."""
        return 0 if self.trainer is None else self.trainer.global_rank

    @property
    def processes(self) -> int:
        """The number of processes that share the windows."""
        return 1 if self.trainer is None else self.trainer.world_size


@dataclass
class TrainingLoader(Loader):
    """Random batches that follow from the seed and the epoch alone, so that a resumed run sees the same ones."""

    batching: Batching
    changes: WindowChanges
    seed: int = field(default_factory=run_seed)

    def __len__(self) -> int:
        return self.batching.epoch_steps or max(1, len(self.windows) // (self.batching.batch_size * self.processes))

    def __iter__(self) -> Iterator[Batch]:
        batching, changes = self.batching, self.changes
        epoch = 0 if self.trainer is None else self.trainer.current_epoch
        count = len(self) * self.processes * batching.batch_size
        order = self.windows.shuffled(
            count, batching.balance, _generator(self.seed, epoch), batching.augmented_share, batching.lively
        )
        own = _generator(self.seed, epoch, 1 + self.rank)
        for indices in order.view(len(self), self.processes, -1)[:, self.rank]:
            tilts = math.gcd(len(indices), _TILTS)
            turns = changes.tilt * torch.randn(tilts, 3, generator=own) if changes.tilt else None
            batch = self.windows.gather(indices, round(changes.reverse * len(indices)), turns)
            if changes.bend and self.windows.space is not None:
                parents = self.windows.space.parents
                turns = changes.bend * torch.randn(math.gcd(len(indices), _POSTURES), len(parents), 3, generator=own)
                batch = bent(batch, parents, turns)
            if changes.variation and isinstance(self.windows.space, WorldSpace):
                batch = changes.variation.apply(batch, self.windows.space, own)
            yield self.occlusion.apply(batch, own)


@dataclass
class EvaluationLoader(Loader):
    """Every window once for each mask seed, in the same batches however many processes share them."""

    mask_seeds: int

    def _jobs(self) -> list[tuple[int, int]]:
        parts = range(math.ceil(len(self.windows) / _EVALUATION_BATCH))
        return [(seed, part) for seed in range(self.mask_seeds if self.occlusion.active else 1) for part in parts]

    def __len__(self) -> int:
        return math.ceil(len(self._jobs()) / self.processes)

    def __iter__(self) -> Iterator[Batch]:
        jobs, parts = self._jobs(), torch.arange(len(self.windows)).split(_EVALUATION_BATCH)
        for number in range(self.rank, len(self) * self.processes, self.processes):
            seed, part = jobs[number % len(jobs)]
            batch = self.occlusion.apply(self.windows.gather(parts[part]), _generator(seed, part))
            batch.number, batch.counted = number, number < len(jobs)
            batch.first = seed * len(self.windows) + part * _EVALUATION_BATCH
            yield batch
