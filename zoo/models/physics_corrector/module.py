"""The corrector: its policy, which PPO trains on the imitation task, and the edits that this guides."""

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import numpy as np
import torch
from lightning.pytorch.callbacks import Callback
from torch import Tensor

from zoo.attributes import kept_in
from zoo.data.sampling.excerpts import Excerpts, middles
from zoo.data.sources.takes import Recording
from zoo.editing.cleanup.damage import Damage, damaged
from zoo.editing.cleanup.options import CorrectionOptions, PathMode
from zoo.editing.cleanup.result import Correction
from zoo.errors import InputError, require_positive
from zoo.models.base.clip_model import ClipModel, by_action
from zoo.models.evaluation.scoring import Scores
from zoo.models.inference.request import Prediction, Request
from zoo.models.physics_corrector.corrector import Corrector
from zoo.models.physics_corrector.scoring import SHOWN_BY, score_edits
from zoo.motion import Motion
from zoo.physics.bullet import require_pybullet
from zoo.physics.imitation import ACTIONS, Imitation, Residual
from zoo.physics.raw_rollout import correct_all
from zoo.physics.rollout import Policy, explore
from zoo.workers import Crash, Workers, cores

_CHARACTERS_PER_JOB = 16  # each simulator holds 60 MB
_CLIP_RANGE = 0.2
_GAE_LAMBDA = 0.85
# The residual force (body weights), torque (N m) and sliding (m/s): the size at which most of its penalty is due, and
# that penalty's weight.
_COSTLY = {"force": (0.15, 1.0), "torque": (150.0, 1.0), "slide": (0.3, 2.0)}


class _TeardownOnError(Callback):
    """Lightning skips `teardown` after an error or an interrupt, which would leave the workers running."""

    def on_exception(self, trainer: Any, model: Any, exception: BaseException) -> None:
        model.teardown("interrupted")


class PhysicsCorrector(ClipModel):
    """Mends clips, guided by a simulated character that follows them. A training step is a rollout and its PPO update.

    Args:
        residual: The force on the pelvis: a PD controller's (MotionAug), the policy's own (RFC), or none.
        noise: The first standard deviation of the actions; 1 is 0.1 rad.
        width: Of the first hidden layer; the second has half.
        workers: Processes that simulate; by default this process's share of the cores.
        characters: Simulated at once in a rollout, each on its own excerpt, in each process.
        rollout_steps: Control steps of each character in a rollout.
        passes: Over a rollout, in its update.
        minibatches: In each pass.
        discount: For each control step.
        effort_weight: Of the penalties on residual force, residual torque and sliding feet, against imitation's 1.
        damage: The share of training excerpts that are damaged on purpose.
        test_damage: Damage every validation or test clip in this way, and score no other kind.
        epoch_rollouts: Rollouts in an epoch, which ends with validation and a checkpoint.
        lr: The peak learning rate.

    Attributes:
        edit_scores: After validating or testing, for each kind of damage and each method, the scores of `score_edits`.
    """

    protocol = "one rollout of each clip, from its first frame"
    baseline = "untrained controller"
    scoring_fps = None
    task: ClassVar[type[Imitation]] = Corrector.task

    residual, workers = kept_in("_predictor", "residual workers")

    def __init__(
        self,
        *,
        residual: Residual = Corrector.residual,
        noise: float = Corrector.noise,
        width: int = Corrector.width,
        workers: int | None = Corrector.workers,
        characters: int = 24,
        rollout_steps: int = 128,
        passes: int = 4,
        minibatches: int = 6,
        discount: float = 0.95,
        effort_weight: float = 0.1,
        damage: float = 0.3,
        test_damage: Damage | None = None,
        epoch_rollouts: int = 5,
        lr: float = 4e-4,
        **kwargs: Any,
    ) -> None:
        super().__init__(lr=lr, **kwargs)
        self._predictor = Corrector(self, residual, noise, width, workers)
        self.network = self._predictor.build_network()
        require_positive(characters=characters, rollout_steps=rollout_steps, passes=passes, minibatches=minibatches)
        require_positive(epoch_rollouts=epoch_rollouts)
        if not (0 < discount < 1 and 0 <= damage <= 1):
            raise InputError(f"discount and damage must lie between 0 and 1, not {discount} and {damage}.")
        self.characters, self.rollout_steps, self.epoch_rollouts = characters, rollout_steps, epoch_rollouts
        self.passes, self.minibatches, self.discount = passes, minibatches, discount
        self.effort_weight, self.damage, self.test_damage = effort_weight, damage, test_damage
        self.automatic_optimization = False
        self._pool: Workers | None = None
        self.edit_scores: dict[str, dict[str, Scores]] = {}

    # Correcting

    @property
    def policy(self) -> Policy:
        """The actor as plain arrays, which worker processes run without PyTorch."""
        return self._predictor.policy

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
        return self._predictor.correct(motion, path, frames, raw)

    def correct_all(
        self, motions: Iterable[Motion], path: PathMode = "auto", frames: slice | None = None, raw: bool = False
    ) -> Iterator[Correction]:
        """Yield what `correct` makes of each clip with its findings and scores, or why it failed, on every core."""
        return self._predictor.correct_all(motions, path, frames, raw)

    def correct_each(
        self, jobs: Iterable[tuple[Motion, CorrectionOptions | None]], workers: int | None = None
    ) -> Iterator[Correction]:
        """Yield what `correct_all` does, for clips that each have their own options: None for the raw rollout."""
        return self._predictor.correct_each(jobs, workers)

    def predict_step(self, batch: Request, batch_idx: int) -> Prediction:
        return self._predictor.predict(batch.motion, CorrectionOptions())

    # Training

    @property
    def pool(self) -> Workers:
        """The workers of a training or scoring run, which last until its teardown."""
        if self._pool is None:
            self._pool = Workers(self.workers or max(1, cores() // self.trainer.num_devices))
        return self._pool

    def teardown(self, stage: str) -> None:
        if self._pool is not None:
            self._pool.close()
        self._pool = None

    def configure_callbacks(self) -> Any:
        return _TeardownOnError()

    def prepare_data(self) -> None:
        if self.trainer.state.fn == "fit":  # this hook comes before the run's folder is made
            require_pybullet("training the corrector")

    def prepare(self, recordings: list[Recording]) -> None:
        self._excerpts = Excerpts(recordings, self.data.mirror, self.data.speeds)

    def batches_per_epoch(self) -> int:
        return self.epoch_rollouts

    def draw(self, random: np.random.Generator) -> int:
        """Return only a seed: the experience must come from the policy as it is when the step begins."""
        return int(random.integers(2**31))

    def on_train_batch_start(self, batch: Any, batch_idx: int) -> None:
        super().on_train_batch_start(batch, batch_idx)
        self._experience = self._gather(np.random.default_rng(batch))
        if not self.network.calibrated:  # from the first process's experience, so that all agree
            self.network.calibrate_once(self.trainer.strategy.broadcast(self._experience["before"].flatten(0, 1).cpu()))

    def _gather(self, random: np.random.Generator) -> dict[str, Tensor]:
        clips = [self._excerpts.draw(random) for _ in range(self.characters)]
        count = max(-(-len(clips) // _CHARACTERS_PER_JOB), min(self.pool.count, len(clips)))
        noise = self.network.log_noise.detach().exp().float().cpu().numpy()
        jobs = [
            (self.policy, noise, clips[job::count], self.damage, self.rollout_steps, random.integers(2**31))
            for job in range(count)
        ]
        parts = [part for part in self.pool.map(explore, jobs) if not isinstance(part, Crash)]
        if not parts:
            raise InputError("the simulator crashed in every worker. Check the clips with `zoo show`.")
        return {
            name: torch.from_numpy(np.hstack([part[name] for part in parts])).to(self.network.mean) for name in parts[0]
        }

    def _advantages(self, seen: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        """Generalised advantage estimates, and the critic's targets. Values are scaled to a step's reward less 1."""
        penalty = sum(weight * (1 - torch.exp(-seen[name] / size)) for name, (size, weight) in _COSTLY.items())
        rewards = (1 - self.discount) * (seen["reward"] - self.effort_weight * penalty - 1)
        values = self.network.value(seen["before"])
        # A fall is worth no reward ever after. A clip's end is no fall: the critic says what would have followed.
        following = torch.where(seen["fallen"] > 0, -1.0, self.network.value(seen["after"]))
        advantages = rewards + self.discount * following - values
        carried = self.discount * _GAE_LAMBDA * (1 - seen["fallen"].maximum(seen["finished"]))
        for step in reversed(range(len(advantages) - 1)):
            advantages[step] += carried[step] * advantages[step + 1]
        return advantages.flatten(), (advantages + values).flatten()

    def training_step(self, batch: int, batch_idx: int) -> None:
        seen, used = self._experience, ACTIONS if self.residual == "learned" else ACTIONS - 6
        observations, actions = seen["before"].flatten(0, 1), seen["action"].flatten(0, 1)
        with torch.no_grad():
            advantages, returns = self._advantages(seen)
            advantages = ((advantages - advantages.mean()) / (advantages.std() + 1e-8)).clamp(-4, 4)
            before = self.network.log_probability(observations, actions, used)
        optimizer = self.trainer.optimizers[0]
        parts = [
            part for _ in range(self.passes) for part in torch.randperm(len(actions)).tensor_split(self.minibatches)
        ]
        for part in parts:
            ratio = (self.network.log_probability(observations[part], actions[part], used) - before[part]).exp()
            gain = torch.minimum(
                ratio * advantages[part], ratio.clamp(1 - _CLIP_RANGE, 1 + _CLIP_RANGE) * advantages[part]
            )
            value_loss = (self.network.value(observations[part]) - returns[part]).square().mean()
            optimizer.zero_grad()
            self.manual_backward(10 * value_loss - gain.mean())
            if part is parts[-1]:
                self.optimizers().step()  # type: ignore[union-attr]
            else:  # Lightning would count each of these as a step of the run
                self.trainer.strategy.optimizer_step(optimizer, lambda: None)
        self.step_schedulers()
        self.log_training(
            reward=seen["reward"].mean(),
            residual_force_bw=seen["force"].mean(),
            residual_torque_nm=seen["torque"].mean(),
            falls_per_second=self.training_fps * seen["fallen"].mean(),
            value_loss=value_loss,
            clipped=((ratio - 1).abs() > _CLIP_RANGE).float().mean(),
            noise=self.network.log_noise[:used].exp().mean(),
            seconds=torch.tensor(self.training_seconds),
        )

    # Scoring

    def evaluate(self, recordings: list[Recording]) -> float:
        fitting = self.trainer.state.fn == "fit"
        recordings = middles(recordings) if fitting else recordings
        clips = [recording.motion for recording in recordings]
        if self.test_damage is not None:
            clips = [damaged(clip, self.test_damage, np.random.default_rng(i)) for i, clip in enumerate(clips)]
        self.scores = self._score(self.policy, recordings, clips)
        if not fitting and self.test_damage is None:
            still = Policy([(np.zeros((self.task.observations, ACTIONS)), np.zeros(ACTIONS))], self.residual, self.task)
            self.baseline_scores = self._score(still, recordings, clips)
        if not fitting:
            self._score_edits(recordings)
        return 1 - self.scores["reward"]["average"]

    def _score_edits(self, recordings: list[Recording]) -> None:
        """Fill in `edit_scores`, and lead `scores` with the distances from the truth before and after."""
        clips, self.edit_scores, distances = [each.motion for each in recordings], {}, {}
        for damage in SHOWN_BY if self.test_damage is None else [self.test_damage]:
            name, rows = damage or "clean", score_edits(self.policy, clips, damage, self.pool)
            self.edit_scores[name] = {method: by_action(recordings, each) for method, each in rows.items()}
            for when, method in (("before", "nothing"), ("after", "corrector")):
                distances[f"{name}_distance_mm_{when}"] = self.edit_scores[name][method]["distance_mm"]
        self.scores = distances | self.scores

    def _score(self, policy: Policy, recordings: list[Recording], clips: list[Motion]) -> Scores:
        results = list(correct_all(policy, clips, self.pool))
        for recording, result in zip(recordings, results, strict=True):
            if not result.scores:
                raise InputError(str(result.failure), recording.take.path)
        return by_action(recordings, [result.scores for result in results])
