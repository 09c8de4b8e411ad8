"""`PhysicsCorrector` without its training."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any, ClassVar

from torch import nn

from zoo.editing.cleanup.findings import Finding, find_gaps
from zoo.editing.cleanup.options import CorrectionOptions, PathMode
from zoo.editing.cleanup.result import Correction
from zoo.errors import InputError, require_positive
from zoo.models.inference.request import Prediction
from zoo.models.physics_corrector.gaps import without_gaps
from zoo.models.physics_corrector.network import ActorCritic
from zoo.motion import Motion
from zoo.physics.bullet import can_simulate
from zoo.physics.guided_edit import LONG_SECONDS, edit_all
from zoo.physics.imitation import ACTIONS, Imitation, Residual
from zoo.physics.raw_rollout import correct_all
from zoo.physics.rollout import Policy
from zoo.workers import Workers


def _options(path: PathMode, frames: slice | None, raw: bool) -> CorrectionOptions | None:
    if raw and (path != "auto" or frames is not None):
        raise InputError("raw is the character's whole performance, on its own path. Leave out path and frames.")
    return None if raw else CorrectionOptions(path, frames)


class PlainCorrector(nn.Module):
    """Holds the character's policy, and corrects clips with it.

    Args:
        residual: The force on the pelvis: a PD controller's (MotionAug), the policy's own (RFC), or none.
        noise: The first standard deviation of the actions; 1 is 0.1 rad.
        width: Of the first hidden layer; the second has half.
        workers: Processes that simulate; by default this process's share of the cores.
    """

    task: ClassVar[type[Imitation]] = Imitation

    def __init__(
        self,
        *,
        residual: Residual = "pd",
        noise: float = 0.7,
        width: int = 256,
        workers: int | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(noise=noise, width=width // 2, workers=workers)
        self.residual, self.workers = residual, workers
        self.network = ActorCritic(self.task.observations, ACTIONS, width, noise)

    @property
    def policy(self) -> Policy:
        """The actor as plain arrays, which worker processes run without PyTorch."""
        return Policy(self.network.actor_arrays(), self.residual, self.task)

    def correct(
        self, motion: Motion, path: PathMode = "auto", frames: slice | None = None, raw: bool = False
    ) -> Motion:
        """Return the smallest edit that makes the clip plausible, on the same skeleton and frames.

        Args:
            motion: A clip on any human rig. One that is too short, or no human body, raises InputError.
            path: `keep` holds the root's path, `feet` lets the feet decide it, and `auto` keeps it unless it drifts.
            frames: The part to correct, which is blended in. All other frames stay as they are.
            raw: Return the simulated character's own performance instead, or raise InputError if it falls.
        """
        return self._correction(motion, _options(path, frames, raw)).motions[0]

    def correct_all(
        self, motions: Iterable[Motion], path: PathMode = "auto", frames: slice | None = None, raw: bool = False
    ) -> Iterator[Correction]:
        """Yield what `correct` makes of each clip with its findings and scores, or why it failed, on every core."""
        options = _options(path, frames, raw)
        return self.correct_each((motion, options) for motion in motions)

    def correct_each(
        self, jobs: Iterable[tuple[Motion, CorrectionOptions | None]], workers: int | None = None
    ) -> Iterator[Correction]:
        """Yield what `correct_all` does, for clips that each have their own options: None for the raw rollout."""
        gaps: deque[list[Finding]] = deque()

        def filled(motion: Motion) -> Motion:
            gaps.append(find_gaps(motion))
            return without_gaps(motion)

        with Workers(workers or self.workers) as pool:
            for raw, alike in groupby(jobs, lambda job: job[1] is None):
                if raw:
                    results = correct_all(self.policy, (filled(motion) for motion, _ in alike), pool)
                else:
                    policy = self.policy if can_simulate() else None
                    results = edit_all(
                        policy, ((filled(each), asked or CorrectionOptions()) for each, asked in alike), pool
                    )
                for result in results:
                    result.findings[:0] = gaps.popleft()
                    yield result

    def _correction(self, motion: Motion, options: CorrectionOptions | None) -> Prediction:
        shared = options is not None and len(motion) > LONG_SECONDS * motion.fps
        (result,) = self.correct_each([(motion, options)], None if shared else 1)
        if result.motion is None:
            raise InputError(str(result.failure))
        return Prediction([replace(result.motion, skeleton=motion.skeleton)], result.scores)
