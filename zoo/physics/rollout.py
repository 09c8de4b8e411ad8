"""Running a policy to gather experience."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from zoo.editing.cleanup.damage import DAMAGES, damaged
from zoo.motion import Motion
from zoo.physics.imitation import ACTIONS, Imitation, Residual
from zoo.physics.reference import Reference

# An episode has at least this many steps before its clip ends.
_LEAST_STEPS = 4


@dataclass(frozen=True)
class Policy:
    """A ReLU network as arrays: the weights (inputs, outputs) and biases of each layer."""

    layers: list[tuple[np.ndarray, np.ndarray]]
    residual: Residual
    task: type[Imitation] = Imitation

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        # Row by row, so that not even the rounding depends on which clips are simulated together.
        rows = observations[:, None]
        for weight, bias in self.layers[:-1]:
            rows = np.maximum(rows @ weight + bias, 0)
        return (rows @ self.layers[-1][0])[:, 0] + self.layers[-1][1]


def explore(
    policy: Policy, noise: np.ndarray, clips: Sequence[Motion], damage: float, steps: int, seed: int
) -> dict[str, np.ndarray]:
    """Let a character for each clip take `steps` noisy steps, from a random frame after each fall and each end.

    Returns arrays (steps, clips, ...): the fields of `Outcome`, the `action`, and observations `before` and `after`.
    """
    random = np.random.default_rng(seed)
    clips = [damaged(clip, random.choice(DAMAGES), random) if random.random() < damage else clip for clip in clips]
    rows = []
    with policy.task([Reference(clip) for clip in clips], policy.residual) as task:
        over, seen = np.arange(len(clips)), np.empty(0)
        for _ in range(steps):
            if len(over):
                # Early frames are favoured, or a clip's start would be seen far less often than its end.
                task.start(over, ((task.steps[over] - _LEAST_STEPS) * random.random(len(over)) ** 2).astype(int))
                seen = task.observe()
            action = (policy(seen) + noise * random.standard_normal((len(clips), ACTIONS))).astype(np.float32)
            outcome = task.step(action)
            rows.append(vars(outcome) | {"before": seen, "action": action, "after": (seen := task.observe())})
            over = np.flatnonzero(outcome.fallen | outcome.finished)
    return {name: np.array([row[name] for row in rows], dtype=np.float32) for name in rows[0]}
