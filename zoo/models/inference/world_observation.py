"""`Observation` for a model that works on any rig."""

import math
from functools import cached_property

import numpy as np

from zoo.data import Task
from zoo.data.sampling.windows import SHORTEST_PAST
from zoo.data.spaces.world import WorldSpace
from zoo.editing.attaching import attach_feet
from zoo.editing.noise_and_cuts import after_last_jump, is_rough
from zoo.editing.root_motion import travel_as_in
from zoo.editing.unseen_legs import with_stepping_legs
from zoo.errors import warn
from zoo.models.inference.denoising import with_denoised_end
from zoo.models.inference.observation import ClipTail, Observation, TooLittleSeen, too_short
from zoo.models.inference.request import check_seconds
from zoo.motion import Body, Motion
from zoo.motion.body.facing import bearing_of
from zoo.motion.body.segments import FEET, PELVIS
from zoo.motion.repair import close_gaps, pose_frames
from zoo.motion.vectors import length

# A root that moves less than this, in leg lengths, is fixed.
_FIXED = 1e-6
# So is one that stays within this many millimetres while both feet move far more: video tools centre the pelvis.
_CENTRED = 20.0


class WorldObservation(Observation):
    """A clip may be shorter than the model's past, if the model can be told that the rest is hidden.

    With `makes_up_legs`, legs that it lacks for long are given steps, so that there is a gait to go on with.
    """

    space: WorldSpace

    def __init__(self, task: Task, motion: Motion, seconds: float, masked: bool, makes_up_legs: bool = False) -> None:
        check_seconds(seconds)
        assert isinstance(task.space, WorldSpace)
        self.space, step = task.space, motion.fps / task.space.fps
        if isinstance(motion, ClipTail):
            self.body = motion.body or Body.of(motion)
        else:
            motion = motion[pose_frames(motion) :]
            self.body = Body.of(motion)
        if makes_up_legs:
            motion = with_stepping_legs(motion, self.body)
        # Frames at the end in which the pelvis is lost are forecast too.
        carriers, recent = motion.skeleton.path_to(self.body.pelvis), motion[-math.ceil(motion.fps) :]
        found = np.isfinite(
            recent.rotations[:, carriers].sum(axis=(1, 2)) + recent.translations[:, carriers].sum(axis=(1, 2))
        )
        if not found.any():
            raise TooLittleSeen("the pelvis has no values in the last second. Cut the clip where it was last seen.")
        lost = int(found[::-1].argmax())
        self.clip = motion = motion[: len(motion) - lost]
        shortest = min(task.observed // 2, SHORTEST_PAST)
        fewest = shortest if masked else task.observed
        wanted, needed = (math.ceil((n - 1) * step - 1e-3) + 1 for n in (task.observed, fewest))
        if len(motion) < needed:
            raise too_short(motion, needed)
        poses = self._last_poses(motion[-wanted:], task.observed)
        denoised = with_denoised_end(motion, self.body, self.space) if is_rough(poses) else motion
        self.is_denoised = denoised is not motion
        if self.is_denoised:
            self.clip = motion = denoised
            poses = self._last_poses(motion[-wanted:], task.observed)
        self.seen, self.first = motion[-wanted:], max(0, len(motion) - wanted)
        first = after_last_jump(poses)
        poses[:first] = np.nan if masked else poses[first]
        self.holds_still = len(poses) - first < shortest
        if self.holds_still:
            warn(
                "the body jumps just before the clip's end, as at a cut or a lost track, so the forecast holds still. "
                "End the clip before the jump, or 0.3 s after it."
            )

        self._start = self.space.encode(self.last, self.body) if np.isnan(poses[-1]).any() else poses[-1:]
        # What `space.anchor` gives for tensors.
        cos, sin = (turn(float(bearing_of(self._start[0]))) for turn in (math.cos, math.sin))
        self._origin, self._axes = self._start[:, :1], np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        self.poses = ((poses - self._origin) @ self._axes).astype(np.float32)
        self._lost = lost
        self.reach(seconds)

    def reach(self, seconds: float) -> None:
        """Set how far the clip is to be continued."""
        check_seconds(seconds)
        fps = self.seen.fps
        self.times = (self._lost + np.arange(1 + max(1, round(seconds * fps)))) / (fps / self.space.fps)
        self.frames = math.ceil(self.times[-1] - 1e-3)

    def _last_poses(self, seen: Motion, count: int) -> np.ndarray:
        """Return `count` poses at the model's rate that end with the clip, and are NaN before its start."""
        frames = len(seen) - 1 - seen.fps / self.space.fps * np.arange(count)[::-1]
        poses = self.space.encode(seen.sample(frames, self.space.fps), self.body)
        poses[frames < -1e-3] = np.nan
        return poses

    @cached_property
    def last(self) -> Motion:
        last = self.seen[-1]
        return last if np.isfinite(last.rotations.sum() + last.translations.sum()) else close_gaps(self.seen)[-1]

    @cached_property
    def free_axes(self) -> np.ndarray:
        """For each axis of the common world, 1, or 0 if the clip was recorded with its root fixed on it."""
        path = self.seen.translations[:, self.seen.skeleton.path_to(self.body.pelvis)]
        still = np.fmax.reduce(path) - np.fmin.reduce(path) <= _FIXED * self.body.leg_length
        ranges = length(np.fmax.reduce(self.poses) - np.fmin.reduce(self.poses))
        if still.all() or ranges[PELVIS] < min(_CENTRED, ranges[FEET].min() / 3):
            return np.zeros(3)
        level = still[:, self.body.up - 1].all() and still[:, self.body.up - 2].all()
        return np.array([not level, not level, True], dtype=float)

    def in_place(self, future: Motion) -> Motion:
        """Return the forecast with its root fixed wherever the clip's is, and its travel on the bone that had it."""
        if not self.free_axes[0]:
            fixed = [axis for axis in range(3) if axis != self.body.up or not self.free_axes[2]]
            future.translations[:, self.body.pelvis, fixed] = self.last.translations[:, self.body.pelvis, fixed]
        return travel_as_in(self.clip, attach_feet(self.seen, future), self.body)

    def continue_with(self, poses: np.ndarray) -> Motion:
        return self.in_place(self.joined(poses).sample(self.times[1:], self.seen.fps))

    def in_world(self, poses: np.ndarray) -> np.ndarray:
        """Return poses that are seen from the clip's last frame, as `poses` are, in the clip's world."""
        return poses @ self._axes.swapaxes(-1, -2) + self._origin

    def joined(self, poses: np.ndarray) -> Motion:
        """Return the clip's last frame and then the forecast poses, as a clip at the model's rate."""
        last, poses = self.last, self.in_world(poses)
        poses = self._start.repeat(len(poses), axis=0) if self.holds_still else poses
        future = self.space.decode(poses, last, self.body, self._start)
        start = np.where(np.isnan(self.seen.rotations[-1:]), future.rotations[:1], last.rotations)
        rotations = np.concatenate([start, future.rotations])
        return Motion(future.skeleton, future.fps, rotations, np.concatenate([last.translations, future.translations]))
