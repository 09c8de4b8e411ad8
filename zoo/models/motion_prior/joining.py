"""Joining clips, each where the one before it ends, with a transition between them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from zoo.editing.blending import Placement, channels, with_channels
from zoo.editing.bridging import sample_smoothly
from zoo.editing.retargeting import retarget
from zoo.errors import InputError, PathLike, concerning
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.matching.library import Stretch, floor_under
from zoo.models.motion_prior.matching.rig import PosedRig, rig_of
from zoo.models.motion_prior.matching.sources import at_model_rate, is_on_rig
from zoo.models.motion_prior.performer import Performer
from zoo.models.motion_prior.transitions import across, at_frames, where_next
from zoo.motion import Body, Motion
from zoo.motion.body.connecting import connected, restored
from zoo.motion.repair import pose_frames

_AROUND = 4.0  # s on either side of a seam that are looked at
_SHORTEST = 0.1  # s


def join(model: Any, clips: Sequence[Motion], names: Sequence[PathLike] = ()) -> tuple[Motion, list[tuple[int, int]]]:
    """Return the clips as one, on the first one's rig and at its rate, and the start and stop of each transition."""
    if isinstance(clips, Motion) or len(clips) < 2:
        raise InputError("joining takes two clips or more. Give them as a list.")
    parts: list[Motion] = []
    seams = []
    for index, given in enumerate(clips):
        with concerning(names[index] if names else f"clip {index}"):
            # A calibration pose stays at the very start, and is left out anywhere else.
            clip = connected(model.fill(given[pose_frames(given) :] if index else given))
            if len(clip) - 1 < _SHORTEST * clip.fps:
                raise InputError(f"is too short to join: it needs {_SHORTEST} s. Give a longer clip.")
            if not index:
                rig, first = rig_of(Body.of(clip)), clip[pose_frames(clip) :]
                parts.append(clip)
                continue
            clip = _conformed(clip, first, rig)
        transition, placed = _following(model, rig, parts[-1] if index > 1 else first, clip)
        start = sum(map(len, parts))
        seams.append((start, start + len(transition)))
        parts += [transition, placed]
    return restored(Motion.join(parts), clips[0].skeleton), seams


def _conformed(clip: Motion, first: Motion, rig: PosedRig) -> Motion:
    """Return a clip on the skeleton of the first, and at its rate."""
    clip = clip if is_on_rig(clip, rig.body) else retarget(clip, first)
    if not np.isclose(clip.fps, first.fps, rtol=1e-4):
        step = clip.fps / first.fps
        clip = sample_smoothly(clip, step * np.arange(int((len(clip) - 1) / step + 1e-3) + 1), first.fps)
    return replace(clip, skeleton=first.skeleton, fps=first.fps)


def _stretch(rig: PosedRig, clip: Motion) -> Stretch:
    freed = rig.freed(clip)
    return Stretch.of(freed, rig.poses(freed))


def _following(model: Any, rig: PosedRig, last: Motion, clip: Motion) -> tuple[Motion, Motion]:
    """Return the transition from the clip `last` into another, and that one in its new place."""
    around = round(_AROUND * clip.fps)
    past, upcoming = _stretch(rig, at_model_rate(last[-around:])), _stretch(rig, clip[:around].resample(RATE))
    person = Performer(model, rig, past, [past, upcoming])
    rise = person.floor - floor_under(upcoming.poses)
    steps, placement = where_next(person, upcoming.poses + np.array([0, 0, rise]))
    frames = max(1, round(steps * clip.fps / RATE) - 1)
    placed = _placed(rig, clip, last, placement, rise)
    made = at_frames(
        person, across(person, _stretch(rig, placed[:around].resample(RATE)), steps, False), frames, clip.fps
    )
    roots = Motion.join([last[-1], placed[0]]).sample(np.linspace(0, 1, frames + 2)[1:-1], clip.fps)
    return rig.rooted(made, roots), placed


def _placed(rig: PosedRig, clip: Motion, last: Motion, placement: Placement, rise: float) -> Motion:
    """Return a clip moved as a whole. Root bones go with it if they move in either clip, and else stay as in `last`."""
    moved = with_channels(clip, rig.placed(channels(rig.freed(clip)), placement, rise))
    if not (rig.roots_move(clip) or rig.roots_move(last)):
        return rig.rooted(moved, last[-1])
    return rig.rooted(moved, with_channels(clip, rig.placed(channels(clip), placement, whole=True)))
