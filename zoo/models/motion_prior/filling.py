"""Replacing every NaN of a clip on any rig."""

import math
from dataclasses import replace

import numpy as np
import torch
from scipy.interpolate import CubicSpline

from zoo.data.sampling.windows import SHORTEST_PAST
from zoo.data.spaces.world import WorldSpace
from zoo.editing.attaching import attach_feet
from zoo.editing.bridging import bridge_gaps, missing
from zoo.editing.unseen_legs import with_unseen_legs
from zoo.errors import InputError
from zoo.models.motion_prior.gap_poses import TRIAL_FRAMES, as_trials_advise, filled_piece
from zoo.models.motion_prior.grounding import Ground
from zoo.models.motion_prior.interface import Prior
from zoo.models.motion_prior.limbs import BEARING, ROWS
from zoo.models.motion_prior.long_gaps import with_long_gaps_performed
from zoo.models.motion_prior.matching.sources import ExampleClips
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.motion.curves import spans
from zoo.motion.repair import close_gaps, has_gaps, pose_frames

# The floor under a gap is found from this many seconds on either side.
_AROUND = 1.5


def fill(model: Prior, motion: Motion, like: ExampleClips | None = None) -> Motion:
    """Return the clip with every NaN replaced, and all else as it was."""
    if not has_gaps(motion):
        return motion
    body, posed = Body.of(motion), pose_frames(motion)
    carriers = motion.skeleton.path_to(body.pelvis)
    lost = np.logical_or(*missing(motion))[:, carriers].any(axis=1)
    found = posed + np.flatnonzero(~lost[posed:])
    if not len(found):
        raise InputError("the pelvis has no values in any frame. Its place and rotation are needed in at least some.")
    first, stop, step = found[0], found[-1] + 1, motion.fps / model.task.space.fps
    for start, end in spans(lost[first:stop]):
        if end - start > (model.longest_gap + 0.5) * step:
            raise InputError(
                f"frames {first + start}:{first + end} are a gap of {(end - start) / motion.fps:.2f} s in the whole "
                f"body, and at most {model.longest_gap * step / motion.fps:.2f} s can be filled. Give a few frames "
                "within it, or cut the clip there."
            )
    needed = math.ceil((SHORTEST_PAST - 1) * step - 1e-3) + 1
    if (first > posed or stop < len(motion)) and stop - first < needed:
        raise InputError(
            f"filling the start or the end needs {needed} frames ({needed / motion.fps:.2f} s) to go on, and the clip "
            f"has {stop - first}. Give more of it."
        )
    parts = [_fill_inside(model, with_unseen_legs(motion[first:stop], body), body)]
    if model.has_controller:
        parts[0] = with_long_gaps_performed(model, motion[first:stop], parts[0], body, like)
    if stop < len(motion):
        parts.append(model.forecast(parts[0], (len(motion) - stop) / motion.fps))
    if first > posed:
        parts.insert(0, model.forecast(parts[0][::-1], (first - posed) / motion.fps)[::-1])
    return attach_feet(motion, _only_gaps(motion, Motion.join([close_gaps(motion[:posed]), *parts])))


def _only_gaps(given: Motion, made: Motion) -> Motion:
    """Return `given`, with `made`'s values where it has none."""
    return replace(
        given,
        rotations=np.where(missing(given)[0][..., None], made.rotations, given.rotations),
        translations=np.where(np.isnan(given.translations), made.translations, given.translations),
    )


def _fill_inside(model: Prior, clip: Motion, body: Body) -> Motion:
    """Fill a clip whose first and last frames have a pelvis. The networks correct a smooth bridge over each gap."""
    space, bridged = model.task.space, bridge_gaps(clip)
    assert isinstance(space, WorldSpace)
    gappy = np.flatnonzero(np.logical_or(*missing(clip)).any(axis=1))
    if not len(gappy) or len(clip) < 2:
        return bridged
    # The last frame is on the grid too, so that no gap runs off its end.
    grid = np.linspace(0, len(clip) - 1, 1 + max(1, round((len(clip) - 1) * space.fps / clip.fps)))
    plain = space.encode(bridged.sample(grid, space.fps), body)
    changes = _fill_poses(model, plain, _hidden_rows(clip, bridged, body, grid, space)) - plain

    frames = replace(bridged, rotations=bridged.rotations[gappy], translations=bridged.translations[gappy])
    start = space.encode(frames, body)
    fitted = space.refit(start + CubicSpline(grid, changes)(gappy), frames, body, start, in_a_row=True)
    bridged.rotations[gappy], bridged.translations[gappy] = fitted.rotations, fitted.translations
    return _with_planted_feet(clip, _only_gaps(clip, bridged), body)


def _hidden_rows(clip: Motion, bridged: Motion, body: Body, grid: np.ndarray, space: WorldSpace) -> np.ndarray:
    """Return which rows of a split pose (frames, ROWS) are missing at the frames `grid`."""
    carriers = clip.skeleton.path_to(body.pelvis)
    turning = np.isin(np.arange(len(clip.skeleton)), [*carriers, *segments_of(body).pivots])
    gappy = replace(bridged, rotations=np.where(turning[:, None], clip.rotations, bridged.rotations))
    points = np.isnan(space.encode(gappy.sample(grid, space.fps), body)).any(axis=2)
    hidden = np.zeros((len(grid), ROWS), dtype=bool)
    hidden[:, :BEARING], hidden[:, BEARING] = points, points[:, s.PELVIS]
    hidden[:, s.PELVIS] |= np.interp(grid, np.arange(len(clip)), missing(clip)[1][:, carriers].any(axis=1)) > 0
    return hidden


def _fill_poses(model: Prior, poses: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    """Return world poses with each run of hidden rows filled, the gaps of the most rows first."""
    filled = torch.from_numpy(poses).to(model.mean, copy=True)
    runs = sorted({run for row in hidden.T for run in spans(row) if run[1] - run[0] > 1})
    for start, stop in sorted(runs, key=lambda run: -hidden[run[0] : run[1]].all(axis=0).sum()):
        rows = np.logical_and.reduce(hidden[start:stop])
        longest = stop - start if rows[s.PELVIS] else math.ceil(0.75 * model.longest_gap)
        while start < stop:
            # A limb that is lost for long is carried on in pieces, until the far side is in reach.
            is_last = stop - start <= longest
            count = stop - start if is_last else math.ceil(2 * longest / 3)
            open_ends = start == 0, not is_last or stop == len(filled)
            piece = filled_piece(model, filled, start, count, rows, open_ends)
            piece = piece if is_last else piece[: math.ceil(2 * count / 3)]
            filled[start : start + len(piece)] = piece
            if model.has_controller and count >= TRIAL_FRAMES and not (rows[s.PELVIS] or any(open_ends)):
                known = hidden[:, rows].sum(axis=1) == 0
                filled[start:stop] = as_trials_advise(model, filled, start, count, rows, known)
            start += len(piece)
    # The network's precision is relative to the distance from the origin, so frames that it left keep their own.
    return np.where(hidden[..., None].any(axis=1, keepdims=True), filled.cpu().double().numpy(), poses)


def _with_planted_feet(clip: Motion, filled: Motion, body: Body) -> Motion:
    legs = np.logical_and.reduce(missing(clip)[0][:, [[leg.upper, leg.middle] for leg in body.legs]], axis=2)
    around = round(_AROUND * clip.fps)
    for start, stop in spans(legs.any(axis=1)):
        part = slice(max(0, start - 1), stop + 1)
        if stop - start > 2:
            planted = Ground(filled[max(0, start - around) : stop + around], body).plant(filled[part])
            for leg, lost in zip(body.legs, legs[part].T, strict=True):
                where = np.ix_(lost, [leg.upper, leg.middle, leg.end])
                filled.rotations[part][where] = planted.rotations[where]
    return _only_gaps(clip, filled)
