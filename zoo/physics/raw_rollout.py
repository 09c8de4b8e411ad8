"""The raw rollout: a clip as the character performs it, from its first frame to its last."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from zoo import moved
from zoo.editing.cleanup.plausibility import RATE
from zoo.editing.cleanup.result import Correction, compared
from zoo.errors import InputError
from zoo.motion import Motion
from zoo.physics.bullet import require_pybullet
from zoo.physics.reference import Reference
from zoo.physics.rollout import Policy
from zoo.workers import Crash, Workers

# Clips that are simulated in step. It is fixed, so that results do not depend on the number of cores.
TOGETHER = 6

moved.forward(__name__)


def correct_all(
    policy: Policy, clips: Iterable[Motion], workers: Workers, together: int = TOGETHER
) -> Iterator[Correction]:
    """Yield each clip's rollout, in order. A clip that fails in any way does not stop the others."""
    require_pybullet()
    waiting = iter(clips)
    groups = iter(lambda: list(islice(waiting, together)), [])
    for (_, group), results in workers.pairs(correct, ((policy, each) for each in groups)):
        if not isinstance(results, Crash):
            yield from results
        elif len(group) > 1:
            yield from correct_all(policy, group, workers, 1)
        else:
            yield Correction(None, failure=f"crashed the simulator: {results}")


def correct(policy: Policy, clips: Sequence[Motion]) -> list[Correction]:
    """Return the rollouts of some clips, which are simulated in step in this process."""
    results, references = {}, {}
    for index, clip in enumerate(clips):
        try:
            references[index] = Reference(clip)
        except InputError as error:
            results[index] = Correction(None, failure=error.message)
    if references:
        results |= zip(references, _follow(policy, list(references.values())), strict=True)
    return [results[index] for index in range(len(clips))]


def _follow(policy: Policy, references: list[Reference]) -> list[Correction]:
    with policy.task(references, policy.residual) as task:
        task.start(np.arange(len(references)), np.zeros(len(references), dtype=int))
        states, outcomes = [task.states.copy()], []
        while (task.frames < task.steps).any():
            outcomes.append(task.step(policy(task.observe())))
            states.append(task.states.copy())
            task.frames[outcomes[-1].fallen] = task.steps[outcomes[-1].fallen]
    paths = np.array(states)
    table = {name: np.array([getattr(each, name) for each in outcomes]) for name in vars(outcomes[0])}
    return [
        _judge(
            reference,
            paths[: reference.steps + 1, i],
            {name: rows[: reference.steps, i] for name, rows in table.items()},
        )
        for i, reference in enumerate(references)
    ]


def _judge(reference: Reference, states: np.ndarray, steps: dict[str, np.ndarray]) -> Correction:
    fell = bool(steps["fallen"].any())
    lasted = int(steps["fallen"].argmax()) + 1 if fell else reference.steps
    scores = {
        # The steps after a fall earn nothing.
        "reward": float(steps["reward"][:lasted].sum() / reference.steps),
        "tracking_mm": float(1000 * steps["distance"][:lasted].mean()),
        "residual_force_bw": float(steps["force"][:lasted].mean()),
        "residual_torque_nm": float(steps["torque"][:lasted].mean()),
        "fall_rate": float(fell),
    }
    if fell:
        cause = "the simulation diverged" if steps["diverged"][lasted - 1] else "the character fell or lost the clip"
        return Correction(None, scores, f"cannot be tracked: {cause} at {lasted / RATE:.2f} s.")
    motion = reference.restore(states)
    before, after = reference.given, motion[reference.skipped :]
    return Correction(motion, scores | compared(reference.figure, before, after))
