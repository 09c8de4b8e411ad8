"""Finding the best cycle in a take, and closing it."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from zoo.editing.blending import Placement, channels, inertialised, met, on_floor, signed_as, with_channels
from zoo.errors import InputError, require_positive
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.matching.finishing import pinned
from zoo.models.motion_prior.matching.library import FEET, distances, features_of, floor_under, planted_points
from zoo.models.motion_prior.matching.playback import Footwork
from zoo.models.motion_prior.matching.rig import PosedRig, rig_of
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.repair import continuous, pose_frames
from zoo.motion.vectors import length

_SHORTEST = 0.3  # s
_MOST_MOMENTS = 2000
_CLOSED = 1.0  # mm between the first and the last pose of a take that is a cycle already
# What it costs, in millimetres between the two ends, to leave out all of a take. Half of it costs an eighth of that.
_LOSS = 700.0
# The same for a cycle that is twice or half as long as was asked for.
_OTHER_LENGTH = 400.0
# The same for an end among the frames that accelerate most, and how many frames around an end count. Closing the seam
# adds to their acceleration, and would harden a foot's strike.
_JOLT, _NEAR_SEAM = 30.0, 9
# The seconds on either side of the seam over which it is closed, and those in which the feet may be moved for that.
_BLEND, _PINNED = 0.5, 2.0
# A cycle that turns by less than these radians is straightened. One that travels under these mm ends where it began.
_STRAIGHT, _ON_THE_SPOT = 0.45, 100.0


def loop(motion: Motion, in_place: bool = False, seconds: float | None = None) -> tuple[Motion, tuple[int, int]]:
    """Return the closed cycle of a clip without gaps, and the start and stop of the frames that it was made from."""
    require_positive(seconds=seconds)
    skipped = pose_frames(motion)
    take, rig = motion[skipped:], rig_of(Body.of(motion[skipped:]))
    if len(take) - 1 < max(_SHORTEST * take.fps, 4):
        raise InputError(f"is too short to loop: it needs {_SHORTEST} s and 5 frames. Give a longer clip.")
    if seconds is not None and not _SHORTEST <= seconds <= len(take) / take.fps:
        raise InputError(f"has no cycle of {seconds:g} s. Ask for {_SHORTEST} to {len(take) / take.fps:.2f} seconds.")
    first, last = _best_cycle(rig, take, seconds)
    values = channels(rig.freed(take[max(first - 1, 0) : last + 1]))
    values[..., :4] = continuous(values[..., :4])
    if not first:
        values = np.concatenate([_frame_before(rig, take, values), values])
    cycle, onward = _closed(rig, take, values, in_place)
    roots = take[first]
    if rig.roots_move(take) and not in_place:  # a root bone that carried the travel goes on steadily
        shares, angle = np.linspace(0, 1, len(cycle)), float(np.angle(onward.turn))
        shifts = onward.shift * ((1 - onward.turn**shares) / (1 - onward.turn) if angle else shares)
        roots = with_channels(
            take, rig.moved(channels(roots).repeat(len(cycle), 0), angle * shares, shifts, whole=True)
        )
    return rig.rooted(cycle, roots), (skipped + first, skipped + last + 1)


def _best_cycle(rig: PosedRig, take: Motion, seconds: float | None) -> tuple[int, int]:
    """Return the two frames that are most alike, and far apart or else `seconds` apart."""
    ends = features_of(rig.poses(take.sample(np.array([0, len(take) - 1]), take.fps)))
    if seconds is None and distances(ends, ends)[0, 1] < _CLOSED:
        return 0, len(take) - 1
    step = max(1, round(take.fps / RATE))
    frames = np.unique(np.append(np.arange(0, len(take), step), len(take) - 1))
    poses = rig.poses(take.sample(frames.astype(float), take.fps))
    features, jolts = features_of(poses, centred=True), _jolts_near(poses)
    thinned = 1 + len(frames) // _MOST_MOMENTS
    frames, features, jolts = frames[::thinned], features[::thinned], jolts[::thinned]
    lengths = (frames - frames[:, None]).astype(np.float32)
    if seconds is None:
        costs = _LOSS * (1 - lengths / (len(take) - 1)) ** 3
    else:
        costs = _OTHER_LENGTH * np.log2(np.maximum(lengths, 1) / (seconds * take.fps)) ** 2
    costs += distances(features, features) + _JOLT * (jolts + jolts[:, None])
    costs[lengths < max(_SHORTEST * take.fps, 4)] = np.inf
    first, last = np.unravel_index(costs.argmin(), costs.shape)
    return int(frames[first]), int(frames[last])


def _jolts_near(poses: np.ndarray) -> np.ndarray:
    """Return, for each pose, the greatest acceleration in the frames around it, as a share of the greatest of all."""
    # The last pose may be less than a whole step after the one before it.
    jolts = length(np.diff(poses[:-1], 2, axis=0)).mean(axis=1)
    return maximum_filter1d(np.pad(jolts, (1, 2), mode="edge"), _NEAR_SEAM) / max(jolts.max(), 1)


def _frame_before(rig: PosedRig, take: Motion, values: np.ndarray) -> np.ndarray:
    """Return the channels of a frame that could come before the first, which give the velocity that it begins with.

    If the end leads into the start as smoothly as the frames between follow each other, that is the last but one.
    """
    poses = rig.poses(with_channels(take, values))
    back = Placement.onto(poses[-1:], poses[:1])
    around = np.concatenate([back.points(poses[-3:-1]), poses])
    jolts = length(np.diff(around, 2, axis=0)).mean(axis=1)
    if length(back.points(poses[-1]) - poses[0]).mean() < _CLOSED and jolts[:2].max() <= jolts[2:].max():
        return signed_as(rig.placed(values[-2:-1], back), 0, values[0])
    return 3 * values[:1] - 3 * values[1:2] + values[2:3]


def _closed(rig: PosedRig, take: Motion, values: np.ndarray, in_place: bool) -> tuple[Motion, Placement]:
    """Return `values[1:]` as a clip whose last frame repeats its first pose, and the placement of the next cycle."""

    def end_poses(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        poses = rig.poses(with_channels(take, values[[0, 1, -2, -1]]))
        return poses[:2], poses[2:]

    start, end = end_poses(values)
    onward = Placement.onto(start[1:], end[1:])
    if in_place or abs(np.angle(onward.turn)) < _STRAIGHT:
        values = _straightened(rig, values, float(np.angle(onward.turn)))
        start, end = end_poses(values)
        onward = Placement(1, complex(on_floor(end[1] - start[1])[[s.PELVIS, *s.FEET]].mean()))
        if not in_place and abs(onward.shift) < _ON_THE_SPOT:
            onward = Placement()
    back = Placement(1 / onward.turn, -onward.shift / onward.turn)
    seam = (values[:2] + signed_as(rig.placed(values[-2:], back), 1, values[1])) / 2
    over = min(_BLEND * take.fps, (len(values) - 3) / 2)
    closed = np.concatenate([seam[1:], inertialised(seam, values, over)])
    closed = met(closed, signed_as(rig.placed(seam, onward), 1, closed[-1]), over)
    cycle = _with_planted_feet(rig, with_channels(take, closed), with_channels(take, values[1:]))
    return _without_travel(rig, cycle, onward.shift) if in_place else cycle, onward


def _straightened(rig: PosedRig, values: np.ndarray, angle: float) -> np.ndarray:
    """Return channels with a turn by this angle taken out of their path, evenly from the second frame to the last."""
    angles, path = -angle * np.arange(-1, len(values) - 1) / (len(values) - 2), rig.pelvis_places(values)
    turns = np.exp(1j * angles)
    steps = np.append(0, np.cumsum(np.diff(path) * turns[1:]))
    shifts = path[1] + steps - steps[1] - turns * path
    return rig.moved(values, angles, shifts)


def _with_planted_feet(rig: PosedRig, cycle: Motion, source: Motion) -> Motion:
    """Return the cycle with each foot near the seam planted as it is in the `source`."""
    reach, rotations = round(_PINNED * cycle.fps), cycle.rotations.copy()
    for part in [slice(None)] if len(cycle) <= 2 * reach else [slice(reach), slice(-reach, None)]:
        own, wanted = rig.poses(cycle[part]), rig.poses(source[part])
        steps = np.diff(wanted[:, FEET], axis=0, prepend=wanted[:1, FEET])
        footwork = Footwork(planted_points(wanted, floor_under(wanted), cycle.fps), steps, wanted[:, s.FEET, 2])
        poses = pinned(own, footwork, keep_first=2, keep_last=2, fps=cycle.fps)
        rotations[part] = rig.fitted(cycle[part], own, poses, rig.hinges(cycle[part], own)).rotations
    return replace(cycle, rotations=rotations)


def _without_travel(rig: PosedRig, cycle: Motion, travel: complex) -> Motion:
    """Return the cycle on the spot where it starts. The pelvis keeps the sway of each step."""
    values = channels(cycle)
    steady = travel * np.linspace(0, 1, len(cycle))
    rest = (rig.pelvis_places(values) - steady)[:-1]
    wander = gaussian_filter1d(np.column_stack([rest.real, rest.imag]), cycle.fps / 2, axis=0, mode="wrap") @ [1, 1j]
    shifts = wander[0] - np.append(wander, wander[0]) - steady
    return with_channels(cycle, rig.moved(values, 0.0, shifts))
