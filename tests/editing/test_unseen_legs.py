from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.bodies import moved, scaled, walk, without_toes, z_up
from zoo import Body, InputWarning, Motion
from zoo.editing.unseen_legs import long_lost_legs, with_stepping_legs, with_unseen_legs
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.motion.vectors import length


def without_legs(motion, sides=(0, 1), frames=slice(None), parts=("upper", "middle", "end")):
    legs, rotations = Body.of(motion).legs, motion.rotations.copy()
    rotations[frames, [getattr(legs[side], part) for side in sides for part in parts]] = np.nan
    return replace(motion, rotations=rotations)


def landmarks(motion):
    return segments_of(Body.of(motion)).landmarks(motion)


def stepping(motion):
    return landmarks(with_stepping_legs(without_legs(motion), Body.of(motion)))


@pytest.mark.parametrize("variant", [z_up, without_toes, lambda motion: scaled(motion, 100).resample(100)])
def test_made_up_legs_step_in_time_with_the_real_ones_and_do_not_slide(variant):
    motion = variant(walk())
    truth, made = landmarks(motion), stepping(motion)
    assert length(made - truth)[:, s.FEET].mean() < 0.15
    assert np.median(length(np.diff(made[:, s.FEET, :2], axis=0)).min(axis=1)) * motion.fps < 0.03
    assert abs(made[:, s.FEET, 2].min() - truth[:, s.FEET, 2].min()) < 0.05


def test_a_body_that_only_sways_keeps_its_feet_still():
    standing = walk().sample(np.zeros(90), 30)
    made = stepping(moved(standing, np.outer(np.sin(np.arange(90) / 9), [0.04, 0, 0.03])))
    assert np.ptp(made[:, s.TOES], axis=0).max() < 0.01


@pytest.mark.parametrize("direction", [(1, 0, 0), (-1, 0, 0), (0, 0, 1), (0, 0, -1)])
def test_a_body_that_travels_and_stops_ends_over_both_feet(direction):
    made = stepping(moved(walk().sample(np.zeros(150), 30), np.outer(np.arange(150).clip(20, 80) / 40, direction)))
    assert length((made[[0, -1]][:, s.FEET] - made[[0, -1]][:, s.THIGHS])[..., :2]).max() < 0.2


@pytest.mark.parametrize("frames", [2, 3, 10])
def test_a_clip_of_few_frames_gets_legs(frames):
    assert np.isfinite(stepping(walk()[:frames])).all()


def test_a_short_loss_and_the_ends_of_a_long_one_are_left_to_the_network():
    motion = Motion.join([walk()] * 3)
    assert not long_lost_legs(without_legs(motion, frames=slice(30, 90)), Body.of(motion)).any()
    marked = long_lost_legs(without_legs(motion, [1], slice(30, 200)), Body.of(motion))
    assert not marked[:, 0].any() and np.flatnonzero(marked[:, 1]).tolist() == list(range(42, 188))


def test_a_foot_that_was_never_seen_stays_above_the_floor():
    truth = landmarks(walk())
    made = landmarks(with_unseen_legs(without_legs(walk(), parts=["end"]), Body.of(walk())))
    assert made[:, s.TOES, 2].min() > truth[:, s.TOES, 2].min() - 0.02
    assert length(made - truth)[:, s.TOES].mean() < 0.05


@pytest.mark.parametrize(("sides", "words"), [([0, 1], "both legs"), ([1], "the right leg")])
def test_fill_makes_up_legs_says_so_and_changes_nothing_else(sides, words):
    given = without_legs(walk(), sides)
    with pytest.warns(InputWarning, match=f"lacks {words} .* made up"):
        filled = zoo.load("prior").fill(given)
    known = np.isfinite(given.rotations)
    assert np.isfinite(filled.rotations).all() and np.array_equal(filled.rotations[known], given.rotations[known])


def test_the_prior_goes_on_stepping_under_an_upper_body():
    feet = landmarks(zoo.load("prior").forecast(without_legs(walk()), 2.0))[:, s.FEET]
    assert length(feet[:, 0] - feet[:, 1])[30:].max() > 0.35
    assert np.isfinite(zoo.load("general").forecast(without_legs(walk()), 0.4).rotations).all()


def test_legs_that_were_never_seen_do_not_decide_which_way_is_up():
    motion = walk()
    offsets, body = motion.skeleton.offsets.copy(), Body.of(motion)
    # In this rig's rest pose the legs point along Z, as every bone points along one axis in some.
    offsets[[joint for leg in body.legs for joint in (leg.middle, leg.end)]] = [0, 0, -0.42]
    skeleton = replace(motion.skeleton, offsets=offsets, up=None)
    odd = without_legs(Motion.from_root(skeleton, 30, motion.rotations, motion.translations[:, 0]))
    assert Body.of(odd).up == 1
