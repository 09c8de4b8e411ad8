"""Keeping made-up motion on the floor of the clip that it belongs to, with its feet planted."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening

from zoo.editing.contacts import CONTACT_SPEED, find_contacts, foot_offsets
from zoo.editing.ik import LEGS, place_limbs
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.motion.curves import smoothstep
from zoo.motion.rotations import IDENTITY
from zoo.motion.vectors import between, length, unit

# How high above the floor an ankle rests, and any other joint, in metres.
_ANKLE, _FLESH = 0.08, 0.05
_GIVE = 0.005  # m by which toes may press into the floor
_LONGEST_FLIGHT, _SETTLING = 0.7, 0.5  # s
# A clip is in place if even its stiller foot mostly moves faster than this, and than the body travels, in m/s.
_TREADMILL = 0.25
_STANDING = 0.15  # the share of frames, at least, in which something touches the floor
_CONTACT_HEIGHT = 0.04  # m


class Ground:
    """The floor under a stretch of a clip without gaps, and how the person stands on it.

    Attributes:
        rests: For each landmark, the height at which it touches the floor.
        in_place: Whether the feet step while the body stays, as on a treadmill.
    """

    def __init__(self, clip: Motion, body: Body) -> None:
        self.body, self.segments = body, segments_of(body)
        points = self.segments.landmarks(clip)
        ankles, toes = points[:, s.FEET, 2], points[:, s.TOES, 2]
        flat = ankles <= np.quantile(ankles, _STANDING)
        clearance = np.full(points.shape[1], _FLESH)
        clearance[s.FEET], clearance[s.TOES] = _ANKLE, _ANKLE + np.median((toes - ankles)[flat])
        self.rests = clearance + np.quantile(
            np.delete(points[..., 2] - clearance, s.TOES, axis=1).min(axis=1), _STANDING
        )

        self._levels = np.quantile(self._level(points, clip.fps), [_STANDING, 1 - _STANDING])

        stride = max(1, min(len(clip) - 1, round(0.15 * clip.fps)))
        speeds = length((points[stride:] - points[:-stride])[..., :2]) * clip.fps / stride
        travel = length(points[-1, s.PELVIS, :2] - points[0, s.PELVIS, :2]) * clip.fps / len(clip)
        self.in_place = len(clip) > 1 and np.median(speeds[:, s.FEET].min(axis=1)) > max(_TREADMILL, 4 * travel)

    def settle(self, motion: Motion, free: np.ndarray) -> Motion:
        """Return a forecast, whose first frame is the clip's last, without drift. `free` (3,) is 0 on a fixed axis."""
        if not free.any():  # the feet hang from a fixed root, and the clip has no floor
            return motion
        points, fps = self.segments.landmarks(motion), motion.fps
        fade = smoothstep(np.arange(len(motion)) / fps, 0, _SETTLING)[:, None]
        shift = np.zeros((len(motion), 3))
        level = self._level(points, fps)
        # Where the clip's own floor wavers, as it does from video, the forecast's may as much.
        shift[:, 2] = gaussian_filter1d(level.clip(*self._levels) - level, _LONGEST_FLIGHT * fps / 4)
        if self.in_place:
            wander = gaussian_filter1d(points[:, s.PELVIS, :2], fps / 2, axis=0, mode="nearest")
            shift[:, :2] = wander[0] - wander
        return self._toes_lifted(self._placed(motion, points + (free * fade * shift)[:, None], keep_last=0), fade)

    def _level(self, points: np.ndarray, fps: float) -> np.ndarray:
        """Return how far above the floor the body stands in each frame. A jump does not count."""
        lowest = np.delete(points[..., 2] - self.rests, s.TOES, axis=1).min(axis=1)
        # The mirror image at the end keeps a jump that is cut off there from counting as drift.
        return grey_opening(lowest, max(1, round(_LONGEST_FLIGHT * fps)))

    def _toes_lifted(self, motion: Motion, share: np.ndarray) -> Motion:
        """Return the clip with each foot turned up at the ankle by `share` (frames, 1) of what its toes are too low."""
        points = self.segments.landmarks(motion)
        feet = points[:, s.TOES] - points[:, s.FEET]
        sunk = share * np.logaddexp(0, (self.rests[s.TOES] - _GIVE - points[:, s.TOES, 2]) / _GIVE) * _GIVE
        rise = np.minimum(feet[..., 2] + sunk, np.maximum(feet[..., 2], 0))
        reach = np.sqrt(np.maximum(length(feet) ** 2 - rise**2, 0))[..., None]
        turns = np.tile(IDENTITY, (len(motion), len(s.NAMES), 1))
        turns[:, s.FEET] = between(feet, np.concatenate([reach * unit(feet[..., :2]), rise[..., None]], axis=2))
        return self.segments.move(motion, turns, points[:, s.PELVIS])

    def plant(self, motion: Motion) -> Motion:
        """Return a filled gap, with one given frame at either end, with its planted feet held still."""
        return self._placed(motion, self.segments.landmarks(motion), keep_last=1)

    def _placed(self, motion: Motion, points: np.ndarray, keep_last: int) -> Motion:
        feet, rests = points[:, LEGS[:, 2:]], self.rests[LEGS[:, 2:]]
        pace = motion.fps * np.median(length(np.diff(points[:, s.PELVIS], axis=0)))
        contacts = find_contacts(feet, motion.fps, rests, _CONTACT_HEIGHT, CONTACT_SPEED + 0.25 * pace) & (
            not self.in_place
        )
        offsets = foot_offsets(feet, contacts, motion.fps, keep_first=1, keep_last=keep_last)
        return place_limbs(motion, self.segments, s.FEET, feet[:, :, 0] + offsets, points[:, s.PELVIS])
