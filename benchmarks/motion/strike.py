"""DeepMimic's strike task: imitate a kick, and hit a target that is placed at random in the kick fan."""

import zlib
from collections.abc import Sequence

import numpy as np

from zoo.augment.fan import PRESETS, Keyframe
from zoo.motion.body import segments as s
from zoo.motion.body.facing import heading
from zoo.motion.vectors import length
from zoo.physics.imitation import Imitation, Outcome, Residual
from zoo.physics.reference import Reference

GOAL_VALUES = 4
_HIT, _NEARNESS = 0.2, 4.0  # m, and per square metre


class Strike(Imitation):
    observations = Imitation.observations + GOAL_VALUES
    strike_weight = 0.3

    def __init__(self, references: Sequence[Reference], residual: Residual) -> None:
        super().__init__(references, residual)
        self.keyframes = [Keyframe(reference.given) for reference in references]
        self.targets, self.hit = np.zeros((len(references), 3)), np.zeros(len(references), dtype=bool)

    def start(self, which: np.ndarray, frames: np.ndarray) -> None:
        # The last states differ from episode to episode, and so seed the next targets.
        random = np.random.default_rng(zlib.crc32(self.states.tobytes() + frames.tobytes()))
        super().start(which, frames)
        for index in which:
            self.targets[index] = self.keyframes[index].target(PRESETS["kick"].draw(self.keyframes[index], random))
        self.hit[which] = frames > self.keyframes[0].frame

    def observe(self) -> np.ndarray:
        offsets = self.targets - [keyframe.target(keyframe.place) for keyframe in self.keyframes]
        seen = (offsets[:, None] @ heading(self.now.frames[:, s.PELVIS]))[:, 0] / _HIT
        return np.column_stack([super().observe(), seen, self.hit]).astype(np.float32)

    def step(self, actions: np.ndarray) -> Outcome:
        outcome = super().step(actions)
        distance = length(self.now.pivots[:, self.keyframes[0].end] - self.targets)
        self.hit |= distance < _HIT
        outcome.reward += self.strike_weight * (
            np.where(self.hit, 1, np.exp(-_NEARNESS * distance**2)) - outcome.reward
        )
        return outcome


class HeavyStrike(Strike):
    strike_weight = 0.7
