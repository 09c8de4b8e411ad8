"""Filling a long gap in the whole body with motion, where the mean of all that could have happened is a glide."""

from typing import Any

import numpy as np

from zoo.editing.bridging import missing
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.matching.library import Stretch
from zoo.models.motion_prior.matching.rig import rig_of
from zoo.models.motion_prior.matching.sources import ExampleClips, at_model_rate, whole_stretch
from zoo.models.motion_prior.performer import Performer
from zoo.models.motion_prior.transitions import across, at_frames
from zoo.motion import Body, Motion
from zoo.motion.body.connecting import connected, restored
from zoo.motion.body.segments import segments_of
from zoo.motion.curves import spans

# Up to this many seconds the mean moves as a person does, and it is the nearest to the truth.
_LONGEST_MEAN = 1.1
# The seconds on either side of a gap from which the person's own moves are taken.
_AROUND = 20.0
_LEAD_IN, _LEAD_OUT = 3 * RATE, RATE  # frames


def with_long_gaps_performed(
    model: Any, given: Motion, filled: Motion, body: Body, like: ExampleClips | None
) -> Motion:
    """Return `filled`, which is the clip `given` without gaps, with new motion in each long gap of the whole body."""
    lost = missing(given)[0][:, segments_of(body).pivots[1:]].min(axis=1)
    gaps = [(start, stop) for start, stop in spans(lost) if stop - start > _LONGEST_MEAN * given.fps]
    gaps = [(start, stop) for start, stop in gaps if start >= 2 and stop < len(given) - 1]
    if not gaps:
        return filled
    skeleton, given, filled = given.skeleton, connected(given), connected(filled)
    rig = rig_of(body if filled.skeleton is body.skeleton else Body.of(filled))
    for start, stop in gaps:
        steps = round((stop - start + 1) * RATE / given.fps)
        step, reach = (stop - start + 1) / steps, round(_AROUND * given.fps)
        before, after = start - 1 - step * np.arange(_LEAD_IN)[::-1], stop + step * np.arange(_LEAD_OUT)
        # At least three frames on either side, even if the outer ones must repeat the clip's first or last.
        sides = before[before >= min(0, before[-3])], after[after <= max(len(given) - 1, after[2])]
        past, upcoming = (Stretch.of(freed := rig.freed(filled.sample(each, RATE)), rig.poses(freed)) for each in sides)
        nearby = given[max(0, start - reach) : stop + reach]
        whole, parts = whole_stretch(rig, at_model_rate(nearby))
        stretches = [whole[first:last] for first, last in parts] + (
            like.most_like(past.poses, rig, nearby) if like else []
        )
        person = Performer(model, rig, past, stretches)
        made = at_frames(person, across(person, upcoming, steps, bool(stretches)), stop - start, given.fps)
        made = rig.rooted(made, filled[start:stop])
        filled.rotations[start:stop], filled.translations[start:stop] = made.rotations, made.translations
    return restored(filled, skeleton)
