import numpy as np
import pytest

from tests.bodies import under_a_static_root, walk, z_up
from zoo import Body
from zoo.editing.blending import FreeBody, Placement, channels, inertialised, met, with_channels
from zoo.motion.body.segments import segments_of
from zoo.motion.rotations import rotvec_to_quat


def test_a_seam_keeps_value_and_velocity_and_then_dies_away():
    values, before = np.sin(np.arange(40) / 5), np.array([2.0, 1.9])
    result = inertialised(before, values, 16)
    assert result[0] - before[1] == pytest.approx(-0.1, abs=0.03)
    assert np.array_equal(result[16:], values[18:])
    assert np.abs(np.diff([*before, *result], 2)).max() < 0.1


def test_an_ending_is_met_exactly_and_the_start_is_left():
    values = np.sin(np.arange(40) / 5)
    result = met(values, np.array([1.3, 1.4]), 16)
    assert (result[-2:].tolist(), len(result)) == ([1.3, 1.4], 40)
    assert np.array_equal(result[:20], values[:20])
    assert result[-2] - result[-3] == pytest.approx(0.1, abs=0.05)


def test_a_placement_is_found_again():
    points, placement = np.random.default_rng(0).normal(size=(2, 9, 3)), Placement(np.exp(2.5j), 3 - 1j)
    found = Placement.onto(points, placement.points(points))
    assert (found.turn, found.shift) == pytest.approx((placement.turn, placement.shift))


@pytest.mark.parametrize("saved", [lambda clip: clip, z_up])
def test_a_clip_under_a_turned_root_bone_is_placed_as_its_points_are(saved):
    clip = under_a_static_root(saved(walk()))
    upward = Body.of(clip).upward
    clip.rotations[:, 0], clip.translations[:, 0] = rotvec_to_quat(0.7 * upward), 0.3
    to_world, placement = segments_of(Body.of(clip)).to_world, Placement(1j, 2 + 1j)
    free = FreeBody(Body.of(clip), to_world)
    moved = free.rooted(with_channels(clip, free.placed(channels(free.freed(clip)), placement)), clip[0])
    assert np.allclose((moved.positions() @ to_world)[:, 1:], placement.points(clip.positions() @ to_world)[:, 1:])
    assert np.allclose(channels(moved)[:, 0], channels(clip)[:, 0])
