import numpy as np
import pytest

from tests.bodies import SAVED, kick, walk
from zoo import Body
from zoo.augment.posture import with_another_posture
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.motion.rotations import invert
from zoo.motion.vectors import length, rotate, unit


def landmarks(motion):
    return segments_of(Body.of(motion)).landmarks(motion)


def posed(motion, seed=0, freedom=1.0):
    free, random = np.full(len(motion), freedom), np.random.default_rng(seed)
    return with_another_posture(motion, segments_of(Body.of(motion)), 0.3, free, random)


@pytest.mark.parametrize("saved", ["centimetres", "z up", "static root"])
@pytest.mark.parametrize("seed", range(3))
def test_hands_move_while_the_pelvis_stays_and_the_soles_keep_their_slope(saved, seed):
    motion = SAVED[saved](walk())
    before, after = landmarks(motion), landmarks(posed(motion, seed))
    assert 0.03 < length(after - before)[:, s.HANDS].mean() < 0.25
    assert after[:, s.PELVIS] == pytest.approx(before[:, s.PELVIS], abs=1e-6)
    slopes = [(each[:, s.TOES] - each[:, s.FEET])[..., 2] for each in (before, after)]
    assert slopes[1] == pytest.approx(slopes[0], abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_knees_and_elbows_bend_more_or_less_but_only_about_their_hinges(seed):
    motion, middles = kick(), np.array([*s.FOREARMS, *s.SHINS])

    def bends(clip):
        """The axis of each bend, in the frame of the bone above it."""
        points, above = landmarks(clip), segments_of(Body.of(clip)).orientations(clip)[:, middles - 1]
        upper, lower = (unit(points[:, middles + end] - points[:, middles + end - 1]) for end in (0, 1))
        return rotate(invert(above), np.cross(upper, lower))

    before, after = bends(motion), bends(posed(motion, seed))
    assert length(after - before).max() > 0.01
    assert length(np.cross(before, after)).max() < 1e-4 and np.vecdot(before, after).min() > -1e-9


@pytest.mark.parametrize(("seconds", "changes"), [(3, False), (12, True)])
def test_only_a_long_take_passes_through_several_postures(seconds, changes):
    standing = walk().sample(np.zeros(30 * seconds), 30.0)
    points = landmarks(posed(standing))
    assert (np.ptp(points, axis=0).max() > 1e-6) == changes
    assert length(np.diff(points, axis=0)).max() < 0.005


def test_frames_without_freedom_stay():
    assert posed(walk(), freedom=0.0).positions() == pytest.approx(walk().positions(), abs=1e-6)
