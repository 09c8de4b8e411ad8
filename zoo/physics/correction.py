"""Correcting clips: one rollout for each, from its first frame to its last."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from zoo.errors import InputError
from zoo.motion import Motion
from zoo.motion.segments import Segments
from zoo.motion.vectors import length
from zoo.physics.bullet import require_pybullet
from zoo.physics.plausibility import RATE, measure
from zoo.physics.reference import Reference
from zoo.physics.rollout import Policy
from zoo.workers import Crash, Workers

# Clips that are simulated in step. It is fixed, so that results do not depend on the number of cores.
_TOGETHER = 6


@dataclass
class Correction:
    """What became of a clip.

    Attributes:
        motion: The corrected clip, or None with the reason in `failure`.
        scores: Those of the rollout; then, for a clip that was followed to its end, `pose_error_mm` and each of the
            plausibility measures before and after.
    """

    motion: Motion | None
    scores: dict[str, float] = field(default_factory=dict)
    failure: str | None = None


def correct_all(
    policy: Policy, clips: Iterable[Motion], workers: Workers, together: int = _TOGETHER
) -> Iterator[Correction]:
    """In order. A clip that fails in any way does not stop the others."""
    require_pybullet()
    groups: list[list[Motion]] = []

    def jobs() -> Iterator[tuple[Policy, list[Motion]]]:
        waiting = iter(clips)
        while group := list(islice(waiting, together)):
            groups.append(group)
            yield policy, group

    for results in workers.map(correct, jobs()):
        group = groups.pop(0)
        if not isinstance(results, Crash):
            yield from results
        elif len(group) > 1:
            yield from correct_all(policy, group, workers, 1)
        else:
            yield Correction(None, failure=f"crashed the simulator: {results}")


def correct(policy: Policy, clips: Sequence[Motion]) -> list[Correction]:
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
    scores["pose_error_mm"] = pose_error_mm(before, after, reference.figure.segments)
    measured = measure(reference.figure, before), measure(reference.figure, after)
    scores |= {
        f"{name}_{when}": each[name]
        for name in measured[0]
        for when, each in zip(("before", "after"), measured, strict=True)
    }
    return Correction(motion, scores)


def pose_error_mm(a: Motion, b: Motion, segments: Segments) -> float:
    """The mean distance between the joints of two clips, each taken relative to its own pelvis."""
    step, pelvis = max(1, round(a.fps / RATE)), segments.body.pelvis
    apart = (a[::step].positions() - b[::step].positions())[:, pelvis:]
    return float(1000 * segments.metres * length(apart - apart[:, :1]).mean())
