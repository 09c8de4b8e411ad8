"""`PhysicsCorrector` without its training."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, ClassVar

from zoo.editing.cleanup.findings import Finding, find_gaps
from zoo.editing.cleanup.options import CorrectionOptions, PathMode
from zoo.editing.cleanup.result import Correction
from zoo.editing.root_motion import travel_as_in
from zoo.errors import InputError, require_positive
from zoo.models.inference.gap_filling import without_gaps
from zoo.models.inference.request import Prediction
from zoo.models.inference.tracker_faults import without_tracker_faults
from zoo.models.physics_corrector.network import ActorCritic
from zoo.motion import Motion
from zoo.motion.body.connecting import connected, restored
from zoo.physics.bullet import can_simulate
from zoo.physics.guided_edit import LONG_SECONDS, Job, edit_all
from zoo.physics.imitation import ACTIONS, Imitation, Residual
from zoo.physics.raw_rollout import correct_all
from zoo.physics.rollout import Policy
from zoo.workers import Workers


def _options(path: PathMode, frames: slice | None, raw: bool) -> CorrectionOptions | None:
    if raw and (path != "auto" or frames is not None):
        raise InputError("raw is the character's whole performance, on its own path. Leave out path and frames.")
    return None if raw else CorrectionOptions(path, frames)


@dataclass(eq=False)
class Corrector:
    """Corrects clips for a `PhysicsCorrector`, which explains the settings, and needs no Lightning.

    Attributes:
        model: The module that holds this object and the `network`, as for a `Predictor`.
    """

    task: ClassVar[type[Imitation]] = Imitation

    model: Any = field(repr=False)
    residual: Residual = "pd"
    noise: float = 0.7
    width: int = 256
    workers: int | None = None

    def __post_init__(self) -> None:
        require_positive(noise=self.noise, width=self.width // 2, workers=self.workers)

    def build_network(self) -> ActorCritic:
        """Return an untrained actor and critic."""
        return ActorCritic(self.model.task.observations, ACTIONS, self.width, self.noise)

    def rebuild(self, description: dict[str, Any]) -> None:
        """Give the model the network that a checkpoint's weights fit."""
        self.model.network = self.build_network()

    @property
    def policy(self) -> Policy:
        """The actor as plain arrays, which worker processes run without PyTorch."""
        return Policy(self.model.network.actor_arrays(), self.residual, self.model.task)

    def correct(
        self, motion: Motion, path: PathMode = "auto", frames: slice | None = None, raw: bool = False
    ) -> Motion:
        """Return the smallest edit that makes the clip plausible, on the same skeleton and frames."""
        return self.predict(motion, _options(path, frames, raw)).motions[0]

    def correct_all(
        self, motions: Iterable[Motion], path: PathMode = "auto", frames: slice | None = None, raw: bool = False
    ) -> Iterator[Correction]:
        """Yield what `correct` makes of each clip with its findings and scores, or why it failed, on every core."""
        options = _options(path, frames, raw)
        return self.model.correct_each((motion, options) for motion in motions)

    def correct_each(
        self, jobs: Iterable[tuple[Motion, CorrectionOptions | None]], workers: int | None = None
    ) -> Iterator[Correction]:
        """Yield what `correct_all` does, for clips that each have their own options: None for the raw rollout."""
        found: deque[list[Finding]] = deque()
        given: deque[Motion] = deque()

        def filled(motion: Motion) -> Motion:
            found.append(find_gaps(motion))
            given.append(motion)
            return connected(without_gaps(motion))

        def mended(motion: Motion, options: CorrectionOptions) -> Job:
            whole = filled(motion)
            clip, faults = without_tracker_faults(whole, options)
            found[-1] += faults
            return clip, options, whole

        with Workers(workers or self.workers) as pool:
            for raw, alike in groupby(jobs, lambda job: job[1] is None):
                if raw:
                    results = correct_all(self.model.policy, (filled(motion) for motion, _ in alike), pool)
                else:
                    policy = self.model.policy if can_simulate() else None
                    results = edit_all(policy, (mended(each, own or CorrectionOptions()) for each, own in alike), pool)
                for result in results:
                    result.findings[:0] = found.popleft()
                    source = given.popleft()
                    if result.motion is not None:
                        result.motion = travel_as_in(source, restored(result.motion, source.skeleton))
                    yield result

    def predict(self, motion: Motion, options: CorrectionOptions | None) -> Prediction:
        """Return the corrected clip with its scores, or raise an InputError that says why there is none."""
        shared = options is not None and len(motion) > LONG_SECONDS * motion.fps
        (result,) = self.model.correct_each([(motion, options)], None if shared else 1)
        if result.motion is None:
            raise InputError(str(result.failure))
        return Prediction([replace(result.motion, skeleton=motion.skeleton)], result.scores)
