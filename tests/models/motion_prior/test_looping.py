from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.bodies import SAVED, walk
from tests.models.motion_prior.measures import jolts, landmarks, repeated, slide
from zoo import Body, InputError
from zoo.motion.rotations import multiply, rotvec_to_quat


def take():
    """A walk that slows down and raises an arm, so that no two of its frames are alike."""
    clip = repeated("walk", 5)
    clip = clip.sample(np.cumsum(np.linspace(1.1, 0.8, 140)), 30)
    arm, rotations = Body.of(clip).left_arm.upper, clip.rotations.copy()
    rotations[:, arm] = multiply(rotations[:, arm], rotvec_to_quat(np.outer(np.linspace(0, 0.5, 140), [1, 0, 0])))
    return replace(clip, rotations=rotations)


def twice(points):
    return np.concatenate([points, points[1:] + points[-1, 0] - points[0, 0]])


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("saved", ["centimetres", "z up", "static root", "t-pose first", "240 Hz"])
def test_a_cycle_closes_in_pose_and_in_speed(prior, saved, in_place):
    clip = SAVED[saved](take())
    cycle = prior.loop(clip, in_place)
    points, given = landmarks(cycle, clip), landmarks(clip[1:], clip)
    assert np.allclose(np.abs(np.vecdot(cycle.rotations[0], cycle.rotations[-1])), 1)
    assert len(cycle) > 0.7 * len(clip)
    assert jolts(twice(points))[len(points) - 6 :][:10].max() <= jolts(given).max()
    if in_place:
        assert np.allclose(points[0], points[-1])
        assert np.ptp(points[:, 0, :2], axis=0).max() < 0.2
    else:
        assert np.linalg.norm(points[-1, 0] - points[0, 0]) > 2.5
        assert slide(points) < 1.1 * slide(given)


def test_a_length_may_be_asked_for_and_a_closed_cycle_stays_as_it_is(prior):
    assert 0.9 < (len(prior.loop(take(), seconds=1.2)) - 1) / 30 < 1.6
    cycle = prior.loop(take())
    again = prior.loop(cycle)
    assert len(again) == len(cycle)
    assert np.abs(again.positions() - cycle.positions()).max() < 0.02


def test_what_has_no_such_cycle_is_refused(prior):
    with pytest.raises(InputError, match="too short to loop"):
        prior.loop(walk()[:5])
    with pytest.raises(InputError, match="no cycle of 9 s"):
        prior.loop(walk(), seconds=9)


def test_the_command_says_which_frames_it_used(run):
    zoo.write(take(), "take.bvh")
    printed = run("loop", "take.bvh", "-o=cycle.glb", "--in_place", "--frames=40:", "--report=r.json").out
    start, stop = map(int, printed.split()[-1].split(":"))
    cycle = zoo.read("cycle.glb")
    assert (start >= 40, stop - start) == (True, len(cycle))
    assert np.allclose(*cycle.positions()[[0, -1]], atol=1e-4)
    run("show", "cycle.glb", "--report=r.json", "-o=view.png")
