"""From wanted poses to a clip on the user's rig, with its planted feet held and its other joints alive."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from zoo.data.spaces.world import HEAD, NECK, WAIST
from zoo.editing.blending import on_floor, with_floor_places
from zoo.editing.contacts import foot_offsets
from zoo.editing.ik import move_ankles
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.matching.library import FEET, planted_points
from zoo.models.motion_prior.matching.playback import Footwork
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.curves import fit_curve, smoothed, smoothstep, widened

# Each leg's hip, knee, ankle and toe.
LEGS = np.column_stack([s.THIGHS, s.SHINS, FEET])
_UPPER_BODY = [WAIST, NECK, HEAD, *s.UPPER_ARMS, *s.FOREARMS, *s.HANDS]
# The upper body follows the person's own frames by this share where they are within the first of these distances of
# the guide, and not at all beyond the second.
_OWN_SHARE, _NEAR, _FAR = 0.95, 90.0, 160.0
_GIVE = 15.0  # mm by which an ankle may be under its resting height
# A foot that is let go for fewer frames takes no step, but would snap to where it has drifted meanwhile.
_SHORTEST_STEP = 5
_FIRM, _EASE_SECONDS = 1e9, 0.1


def toward_own(guide: np.ndarray, own: np.ndarray, misses: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Return the poses `guide` with their upper body moved toward the `own` ones, wherever the `misses` are small."""
    turn = smoothed(np.unwrap(bearing_of(guide) - bearing_of(own)), 5)
    relative = own[:, _UPPER_BODY] - own[:, :1]
    wanted = guide[:, :1] + with_floor_places(relative, on_floor(relative) * np.exp(1j * turn)[:, None])
    weights = _OWN_SHARE * share * smoothed(smoothstep(misses, _FAR, _NEAR), 5)
    result = guide.copy()
    result[:, _UPPER_BODY] += weights[:, None, None] * (wanted - guide[:, _UPPER_BODY])
    return result


def above_floor(poses: np.ndarray, floor: float, share: np.ndarray) -> np.ndarray:
    """Return the poses raised, smoothly and by a `share` (frames,), wherever an ankle is clearly under the floor."""
    sunk = np.maximum(floor - _GIVE - poses[:, s.FEET, 2].min(axis=1), 0)
    return poses + np.outer(share * widened(sunk, 4), [0, 0, 1])[:, None] if sunk.any() else poses


def drawn_footwork(poses: np.ndarray, floor: float, grounded: np.ndarray, replayed: np.ndarray) -> Footwork:
    """Return the footwork that poses from a network should have: planted feet stand still.

    They are put on the floor, too, by the share `grounded` (frames,). In `replayed` frames they move as they do.
    """
    planted, ankles = planted_points(poses, floor), poses[:, s.FEET, 2]
    planted = minimum_filter1d(maximum_filter1d(planted, _SHORTEST_STEP, axis=0), _SHORTEST_STEP, axis=0)
    wanted = np.where(planted[..., 0], floor + (ankles - floor) * smoothstep(ankles - floor, 10, 45), ankles)
    steps = np.diff(poses[:, FEET], axis=0, prepend=poses[:1, FEET]) * replayed[:, None, None, None]
    return Footwork(planted, steps, ankles + grounded[:, None] * (wanted - ankles))


def pinned(
    poses: np.ndarray, footwork: Footwork, keep_first: int = 1, keep_last: int = 0, fps: float = RATE
) -> np.ndarray:
    """Return the poses with the legs bent so that each planted foot moves as in `footwork`.

    The first `keep_first` and the last `keep_last` of them stay as they are.
    """
    legs, firm = poses[:, LEGS], np.ones(len(poses))
    strays = (legs[:, :, 2:] - footwork.steps.cumsum(axis=0)) / 1000
    offsets = 1000 * foot_offsets(strays, footwork.planted, fps, keep_first=keep_first, keep_last=keep_last)
    firm[:keep_first] = firm[len(poses) - keep_last :] = _FIRM
    for side, planted in enumerate(footwork.planted.max(axis=2).T):
        rise, pull = footwork.heights[:, side] - legs[:, side, 2, 2], 30 * planted
        wanted = (rise * pull / (firm + pull))[:, None]
        offsets[:, side, 2:] = fit_curve(wanted, firm + pull, stiffness=(_EASE_SECONDS * fps) ** 4)
    result = poses.copy()
    result[:, LEGS] = move_ankles(legs, legs[:, :, 2] + offsets)
    return result
