import numpy as np
import pytest

from tests.bodies import SAVED, moved, walk
from zoo.editing.contacts import find_contacts, foot_offsets, rest_heights
from zoo.editing.ik import LEGS, move_ankles, place_limbs, two_bone
from zoo.motion import Body
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.motion.vectors import length

FORWARD = np.array([1.0, 0, 0])


def leg(bend):
    knee = 0.45 * np.array([np.sin(bend / 2), 0, -np.cos(bend / 2)])
    return np.array([[0, 0, 0], knee, knee + 0.4 * np.array([-np.sin(bend / 2), 0, -np.cos(bend / 2)])])


def legs_of(motion):
    return segments_of(Body.of(motion)).landmarks(motion)[:, LEGS]


def pinned_legs(legs, contacts, floor=None):
    return move_ankles(legs, legs[:, :, 2] + foot_offsets(legs[:, :, 2:], contacts, 30, floor))


def slide(legs, contacts):
    speeds = np.where(contacts[1:] & contacts[:-1], length(np.diff(legs[:, :, 2:, :2], axis=0)), np.inf).min(axis=2)
    return speeds[np.isfinite(speeds)].mean()


def skating(motion):
    return moved(motion, np.outer(np.arange(len(motion)) / motion.fps, [0, 0, 0.2]))


@pytest.mark.parametrize("bend", [-0.1, 0, 0.02, 0.3, 1.5, 2.9])
def test_an_unmoved_target_changes_nothing_and_a_moving_one_never_pops_the_knee(bend):
    chain = leg(bend)
    assert two_bone(chain, chain[2], FORWARD) == pytest.approx(chain, abs=1e-6)
    targets = np.outer(np.arange(0.3, 1.0, 0.001), [0, 0.6, -0.8])
    solved = two_bone(np.broadcast_to(chain, (len(targets), 3, 3)), targets, FORWARD)
    assert length(np.diff(solved, axis=1)) == pytest.approx(np.tile([0.45, 0.4], (len(targets), 1)))
    assert length(np.diff(solved[:, 1], axis=0)).max() < 0.006
    assert solved[0, 1, 0] > 0.2
    if bend >= 0:
        assert length(solved[:, 2] - targets)[length(targets) < 0.84].max() < 0.006


@pytest.mark.parametrize("saved", ["centimetres", "z up", "static root", "no toes"])
def test_limbs_of_any_rig_reach_their_targets_and_the_rest_stays(saved):
    clip = SAVED[saved](walk())
    segments, ends = segments_of(Body.of(clip)), [s.FEET[0], s.HANDS[1]]
    old = segments.landmarks(clip)
    targets = old[:, ends] + [0.02, 0.02, 0.1]
    new = segments.landmarks(place_limbs(clip, segments, ends, targets))
    assert new[:, ends] == pytest.approx(targets, abs=0.01)
    assert new[:, s.TOES[0]] - new[:, s.FEET[0]] == pytest.approx(old[:, s.TOES[0]] - old[:, s.FEET[0]], abs=1e-6)
    assert new[:, LEGS[1]] == pytest.approx(old[:, LEGS[1]], abs=1e-6)


def test_a_walk_has_a_planted_foot_nearly_always_and_each_foot_part_of_the_time():
    planted = find_contacts(legs_of(walk())[:, :, 2:], 30).any(axis=2)
    assert planted.any(axis=1).mean() > 0.9
    assert planted.mean(axis=0) == pytest.approx(0.6, abs=0.15)


def test_pinning_stops_a_slide_alike_on_points_and_on_a_clip():
    clip, contacts = skating(walk()), find_contacts(legs_of(walk())[:, :, 2:], 30)
    legs = legs_of(clip)
    pinned = pinned_legs(legs, contacts)
    assert slide(pinned, contacts) < 0.2 * slide(legs, contacts)
    assert length(pinned - legs).max() < 0.15
    targets = legs[:, :, 2] + foot_offsets(legs[:, :, 2:], contacts, 30)
    assert legs_of(place_limbs(clip, segments_of(Body.of(clip)), s.FEET, targets)) == pytest.approx(pinned, abs=1e-6)


def test_pinning_can_leave_both_ends_exactly_as_they_are():
    feet = legs_of(skating(walk()))[:, :, 2:]
    contacts = find_contacts(feet, 30)
    offsets = foot_offsets(feet, contacts, 30, keep_first=True, keep_last=2)
    assert (offsets == 0).all(axis=(1, 2)).nonzero()[0].tolist() == [0, len(feet) - 2, len(feet) - 1]
    assert [len(foot_offsets(feet[:n], contacts[:n], 30, keep_first=n - 1)) for n in (1, 2)] == [1, 2]


def test_sunken_feet_are_put_on_a_given_floor():
    legs = legs_of(walk())
    floor = rest_heights(legs[:, :, 2:])
    sunk = legs - [0, 0, 0.04]
    pinned = pinned_legs(sunk, find_contacts(sunk[:, :, 2:], 30, floor), floor)
    assert (pinned[:, :, 2:, 2] - floor).min() > -0.012
