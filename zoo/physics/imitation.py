"""The task of following clips, for several characters in step so that NumPy's overhead is shared."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from zoo.editing.cleanup.plausibility import CONTACT, RATE
from zoo.motion.body import segments as s
from zoo.motion.body.facing import heading
from zoo.motion.rotations import multiply, rotvec_to_quat, slerp
from zoo.motion.vectors import length
from zoo.physics.character import LEASH, WEIGHT, Character, step_together
from zoo.physics.reference import Poses, TargetPoses, build_of, turn_between
from zoo.physics.reward import imitation_reward

Residual = Literal["pd", "learned", "none"]

# An action turns the motor targets of these segments, and then gives a force and a torque if those are learned.
STEERED = [s.ABDOMEN, *s.THIGHS, *s.SHINS, *s.FEET]
ACTIONS = 3 * len(STEERED) + 6
_ACTION_SCALE = np.array([0.1] * 3 * len(STEERED) + [150.0] * 3 + [100.0] * 3)
# The share of a new action that takes effect in its step. Unfiltered, exploring would shake the stiff character.
_RESPONSE = 0.3
_LOOK_AHEAD = (2, 5, 10)
# The character has fallen when its segments are this far off on average, wherever it stands, or when it is this far
# from the clip's path. In metres.
_FALLEN, _STRAYED = 0.25, 2.0
_DRIFT = 0.5  # m/s by which that grows: a path that drifts is not to be followed
# Staying on the floor is no fall, if the clip is no further than this above or under it.
_MOST_CLEARANCE = 0.5
_START_SECONDS = 0.5
_MOTOR_REACH = 1.0  # rad


@dataclass
class Outcome:
    """Of one control step, for each character.

    Attributes:
        force: The residual force, in body weights.
        torque: The residual torque, in N m.
        distance: The mean distance of the segments' pivots from the clip's, in metres.
        slide: The speed of the feet where they touch the floor, in m/s.
    """

    reward: np.ndarray
    force: np.ndarray
    torque: np.ndarray
    distance: np.ndarray
    slide: np.ndarray
    fallen: np.ndarray
    diverged: np.ndarray
    finished: np.ndarray


class Imitation:
    """One character for each reference. Use it in a `with` block, which frees the simulators."""

    observations = 154 + ACTIONS

    def __init__(self, references: Sequence[TargetPoses], residual: Residual) -> None:
        self.references, self.residual = references, residual
        self.builds = np.stack([build_of(reference.figure) for reference in references])
        self.clips = Poses.join([Poses.of(r.states, build) for r, build in zip(references, self.builds, strict=True)])
        self.steps = np.array([reference.steps for reference in references])
        self._firsts = np.cumsum(self.steps + 1) - self.steps - 1
        self._clearance = np.concatenate([reference.clearance for reference in references])
        self.characters = [Character(each.figure, each.simulator, each.rigid) for each in references]
        self.frames = np.zeros(len(references), dtype=int)
        self.states = np.stack([reference.states[0] for reference in references])
        self.before, self.now = self.goal(), self.goal()
        self.actions = np.zeros((len(references), ACTIONS))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for character in self.characters:
            character.close()

    def goal(self, ahead: int = 0) -> Poses:
        """Return each clip's pose this many control steps after its character's."""
        return self.clips[self._firsts + np.minimum(np.maximum(self.frames + ahead, 0), self.steps)]

    def start(self, which: np.ndarray, frames: np.ndarray) -> None:
        """Put some characters into their clips' states at these frames, but on the floor."""
        self.frames[which], self.actions[which] = frames, 0
        for index, frame in zip(which, frames, strict=True):
            reference, state = self.references[index], self.states[index]
            state[:] = reference.states[frame]
            # A body that comes down soon is in flight. One that does not is floating.
            soon = reference.clearance[frame : frame + round(_START_SECONDS * RATE)]
            state[2] -= min(soon[0], max(soon.min(), 0))
            rotations, spins = state[9:].reshape(-1, 4).tolist(), reference.spins[frame].tolist()
            self.characters[index].place(state[:3].tolist(), state[3:6].tolist(), rotations, spins)
        self.now[which] = Poses.of(self.states[which], self.builds[which])
        self.before[which] = self.goal(-1)[which]
        for name in ("soles", "centre"):
            getattr(self.before, name)[which] += (getattr(self.now, name) - getattr(self.goal(), name))[which]

    def step(self, actions: np.ndarray) -> Outcome:
        """Take one control step and return its outcome. A character at the end of its clip waits there."""
        self.actions += _RESPONSE * (np.clip(actions, -5, 5) - self.actions)
        actions = self.actions * _ACTION_SCALE
        offsets = rotvec_to_quat(actions[:, :-6].reshape(len(actions), 1, -1, 3))
        frames = np.minimum(self.frames, self.steps - 1)
        targets = np.stack([reference.targets[frame] for reference, frame in zip(self.references, frames, strict=True)])
        joints = [segment - 1 for segment in STEERED]
        targets[:, :, joints] = multiply(targets[:, :, joints], offsets)
        # PyBullet's motors work in Euler angles, and lose their way to a target that is far off.
        current = self.now.local[:, None, 1:]
        angles = 2 * np.arccos(np.minimum(np.abs(np.vecdot(current, targets)), 1))[..., None]
        targets = slerp(current, targets, _MOTOR_REACH / np.maximum(angles, _MOTOR_REACH))
        goal_before = self.goal()
        pushes = np.zeros((len(actions), 2, 3))
        if self.residual == "learned":
            pushes = actions[:, -6:].reshape(-1, 2, 3) @ heading(goal_before.frames[:, s.PELVIS]).swapaxes(1, 2)
        going, efforts, controls = np.flatnonzero(self.frames < self.steps).tolist(), np.zeros((len(actions), 2)), []
        for index in going:
            pulls = self.references[index].pulls[frames[index]] if self.residual == "pd" else None
            controls.append((self.characters[index], targets[index], pulls, pushes[index].ravel().tolist()))
        efforts[going] = step_together(controls)
        for index in going:
            self.states[index] = self.characters[index].state()
        self.frames = frames + 1
        diverged = ~(np.abs(self.states[:, 3:]).max(axis=1) < 90) | ~np.isfinite(efforts.sum(axis=1))
        for index in np.flatnonzero(diverged).tolist():
            self.states[index], efforts[index] = self.references[index].states[self.frames[index]], 0

        self.before, self.now, goal = self.now, Poses.of(self.states, self.builds), self.goal()
        misses = self.now.pivots - goal.pivots
        astray = misses[:, :1] * [1, 1, 0]
        to_floor = -self._clearance[self._firsts + self.frames].clip(-_MOST_CLEARANCE, _MOST_CLEARANCE)
        astray[:, 0, 2] = misses[:, 0, 2].clip(np.minimum(to_floor, 0), np.maximum(to_floor, 0))
        lost = length(astray[:, 0]) > _STRAYED + _DRIFT * self.frames / RATE
        fallen = (length(misses - astray).mean(axis=1) > _FALLEN) | lost | diverged
        touching = np.maximum(self.now.soles, self.before.soles)[..., 2] < CONTACT
        slides = np.where(touching, RATE * length(self.now.soles - self.before.soles), np.inf).min(axis=2)
        return Outcome(
            reward=imitation_reward(self.before, self.now, goal_before, goal) * ~diverged,
            force=efforts[:, 0] / WEIGHT,
            torque=efforts[:, 1],
            distance=length(misses).mean(axis=1),
            slide=np.nan_to_num(slides, posinf=0).sum(axis=1),
            fallen=fallen,
            diverged=diverged,
            finished=self.frames == self.steps,
        )

    def observe(self) -> np.ndarray:
        """Return the errors and the clip's near future, seen from its pelvis: (characters, observations)."""
        now, before, goal, goal_before = self.now, self.before, self.goal(), self.goal(-1)
        future = [self.goal(ahead) for ahead in _LOOK_AHEAD]
        miss = now.pivots[:, :1] - goal.pivots[:, :1]
        turned = turn_between(goal.local, now.local)
        lower = [*s.SHINS, *s.FEET]
        vectors = [
            miss * LEASH / np.maximum(length(miss), LEASH)[..., None],
            now.velocity - goal.velocity,
            now.spin - goal.spin,
            (goal.frames[:, 0] @ turned[:, 0, :, None])[..., 0],
            now.centre - goal.centre - miss[:, 0],
            now.centre - before.centre - goal.centre + goal_before.centre,
            (now.pivots - goal.pivots - miss)[:, lower],
            (now.soles - before.soles).mean(axis=2),
            (goal.soles - goal_before.soles).mean(axis=2),
            now.frames[..., 2][:, [s.PELVIS, s.CHEST, *s.FEET]],
            now.frames[..., 0][:, [*s.THIGHS, *s.FEET]],
            now.pivots[:, lower] - now.centre[:, None],
            goal.centre - goal_before.centre,
            goal.spin,
            *(ahead.centre - goal.centre for ahead in future),
            *(ahead.pivots[:, s.FEET] - ahead.centre[:, None] for ahead in future),
        ]
        seen = np.concatenate([each.reshape(len(miss), -1, 3) for each in vectors], axis=1) @ heading(
            goal.frames[:, s.PELVIS]
        )
        heights = [now.soles[..., 2], *(each.soles[:, :, ::3, 2] for each in (goal, *future[:2]))]
        plain = [seen, turned[:, STEERED], *(np.tanh(each / 0.04) for each in heights), now.centre[:, 2], self.actions]
        left = np.minimum(self.steps - self.frames, _LOOK_AHEAD[-1])
        return np.concatenate([each.reshape(len(miss), -1) for each in (*plain, left)], axis=1).astype(np.float32)
