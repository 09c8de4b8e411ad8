import numpy as np
import pytest

from tests.bodies import kick, moved, under_a_static_root, walk
from zoo import Body
from zoo.editing.cleanup.loops import Loop
from zoo.editing.ik import place_limbs
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.physics import CorrectionOptions, edit_all
from zoo.workers import Workers


def edited(clip, path="auto"):
    return next(edit_all(None, [(clip, CorrectionOptions(path))], Workers(1)))


def treadmill(speed):
    """A second of steps on a belt that runs at this speed."""
    still = walk().sample(np.full(31, 9.0), 30.0)
    segments = segments_of(Body.of(still))
    points, phases = segments.landmarks(still), (np.arange(31)[:, None] / 30 + [0, 0.5]) % 1
    swing = np.clip((phases - 0.6) / 0.4, 0, 1)
    ahead = speed * (0.3 - phases + swing**2 * (3 - 2 * swing))
    forward = np.cross(points[0, s.THIGHS[0]] - points[0, s.THIGHS[1]], [0, 0, 1])
    ankles = points[:, s.THIGHS] + ahead[..., None] * forward / np.linalg.norm(forward)
    ankles[..., 2] = points[0, s.FEET, 2].min() + 0.08 * np.sin(np.pi * swing)
    return place_limbs(still, segments, s.FEET, ankles, points[:, s.PELVIS] - [0, 0, 0.04])


def cycle():
    """A walk whose root travels a third further than its feet take it."""
    return moved(treadmill(0.6), np.outer(np.linspace(0, 0.8, 31), [1, 0, 0]))


def seam(clip):
    poses = clip.positions()[[0, -1], 1:]
    return np.abs(np.subtract(*(poses - poses[:, -1:]))).max()


def test_a_loop_is_known_with_and_without_its_repeated_frame():
    assert [Loop.find(each).period for each in (cycle(), cycle()[:-1])] == [30, 30]
    assert Loop.find(cycle()[:24]) is None and Loop.find(kick()[:25]) is None


@pytest.mark.parametrize("path", ["auto", "feet"])
@pytest.mark.parametrize("saved", [lambda clip: clip, under_a_static_root])
def test_a_loop_whose_feet_slide_is_mended_and_stays_closed(path, saved):
    clip = saved(cycle())
    result = edited(clip, path)
    assert result.scores["skating_mm_s_after"] < 0.6 * result.scores["skating_mm_s_before"]
    assert seam(result.motion) < 1e-6 and len(result.motion) == len(result.contacts) == len(clip)
    assert all(0 <= each.start <= each.end < len(clip) / 30 for each in result.findings)


def test_a_loop_without_a_repeated_frame_leads_into_itself():
    whole, short = edited(cycle()).motion, edited(cycle()[:-1]).motion
    assert short.positions() == pytest.approx(whole.positions()[:-1], abs=0.01)


@pytest.mark.parametrize(("speed", "cycles"), [(0.12, 1), (0.3, 1), (0.2, 5)])
def test_a_slow_treadmill_walk_stays_one(speed, cycles):
    clip = treadmill(speed) if cycles == 1 else Motion.join([treadmill(speed)[:-1]] * cycles)[:-12]
    result = edited(clip)
    assert "in_place" in {each.kind for each in result.findings}
    assert np.abs(result.motion.positions() - clip.positions())[..., ::2].max() < 0.03
    assert cycles > 1 or seam(result.motion) < 1e-6


def test_a_loop_whose_path_started_again_keeps_the_travel_that_mending_gave_it():
    given = Motion.join([cycle()[:-1]] * 2)
    mended = moved(given, np.outer(np.arange(60) >= 30, [0.8, 0, 0]))
    (result,) = edit_all(None, [(mended, CorrectionOptions("keep"), given)], Workers(1))
    assert np.ptp(result.motion.translations[:, 0, 0]) == pytest.approx(1.6, abs=0.1)
