from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.bodies import SAVED, kick, moved, walk
from tests.helpers import sample
from zoo import Body, Motion
from zoo.data.sources.takes import Take, load_motion
from zoo.editing.cleanup.tracker_faults.damage import with_fault
from zoo.motion.body.segments import segments_of
from zoo.motion.rotations import multiply, rotvec_to_quat
from zoo.motion.vectors import length, rotate
from zoo.physics import CorrectionOptions
from zoo.physics.bullet import has_pybullet


@pytest.fixture(scope="module")
def mend():
    return zoo.load("fault-detector").mend


def broken(kind, frames=slice(30, 36), clip=None):
    return with_fault(clip or walk(), kind, frames, np.random.default_rng(1))


def error(clip, truth):
    segments = segments_of(Body.of(truth))
    return length(segments.landmarks(clip) - segments.landmarks(truth))[:, :16].mean()


def named(findings):
    return [(each.kind, round(each.start * 30), round(each.end * 30)) for each in findings]


@pytest.mark.parametrize("kind", ["pop", "swapped_legs", "freeze", "flip"])
def test_a_brief_fault_is_named_and_mended_and_other_frames_stay(mend, kind):
    clip = broken(kind, slice(20, 26))
    mended, findings = mend(clip)
    assert named(findings) == [(kind, 20, 25)]
    assert error(mended, walk()) < 0.3 * error(clip, walk())
    for rows in (slice(18), slice(28, None)):
        assert np.array_equal(mended.rotations[rows], clip.rotations[rows])


def test_a_pop_is_named_with_its_joints_and_no_others_change(mend):
    clip, arm = walk(), Body.of(walk()).left_arm
    clip.rotations[40:43, arm.upper] = multiply(rotvec_to_quat(np.array([0, 0, 1.0])), clip.rotations[40:43, arm.upper])
    mended, (finding,) = mend(clip)
    changed = np.flatnonzero((mended.rotations != clip.rotations).any(axis=(0, 2)))
    assert clip.skeleton.names[arm.upper] in finding.joints
    assert {clip.skeleton.names[joint] for joint in changed} <= set(finding.joints)


@pytest.mark.parametrize("saved", ["centimetres", "z up", "static root", "t-pose first", "24 Hz", "240 Hz"])
def test_faults_are_mended_however_the_clip_was_saved(mend, saved):
    truth = clip = SAVED[saved](walk())
    kinds = ["pop", "flip", "swapped_legs", "restart"]
    for index, kind in enumerate(kinds):
        start = round((0.4 + 0.55 * index) * clip.fps)
        clip = broken(kind, slice(start, start + round(0.1 * clip.fps)), clip)
    mended, findings = mend(clip)
    assert [each.kind for each in findings] == kinds
    assert error(mended[1:], truth[1:]) < 0.01


@pytest.mark.parametrize("kind", ["swapped_legs", "flip"])
@pytest.mark.parametrize("frames", [slice(15, 62), slice(58, 200)])
def test_a_long_fault_and_one_that_never_ends_are_undone(mend, kind, frames):
    mended, findings = mend(broken(kind, frames))
    assert named(findings) == [(kind, frames.start, min(frames.stop, len(walk())) - 1)]
    assert error(mended, walk()) < 0.01


@pytest.mark.parametrize(
    ("kind", "pairs"),
    [("swapped_legs", ["knee", "ankle"]), ("swapped_legs", ["hip", "knee", "ankle"]), ("swapped_sides", None)],
)
def test_a_trackers_points_that_trade_places_are_traded_back(mend, kind, pairs):
    clip = walk()
    names, points = list(clip.skeleton.names), clip.positions()
    other = [name.replace("left", "?").replace("right", "left").replace("?", "right") for name in names]
    traded = [
        names.index(b if not pairs or a.partition("_")[2] in pairs else a) for a, b in zip(names, other, strict=True)
    ]
    wrong = points.copy()
    wrong[33:41] = points[33:41, traded]
    truth, given = (
        zoo.from_positions(each, fps=30, names=names, parents=clip.skeleton.parents) for each in (points, wrong)
    )
    mended, findings = mend(given)
    assert (kind, 33, 40) in named(findings)
    assert error(mended, truth) < 0.25 * error(given, truth)


def test_a_path_that_starts_again_in_other_axes_is_joined_unless_it_is_to_be_kept(mend):
    clip, turn = walk(), rotvec_to_quat(np.array([0, 2.0, 0]))
    clip.rotations[45:, 0] = multiply(turn, clip.rotations[45:, 0])
    clip.translations[45:, 0] = rotate(turn, clip.translations[45:, 0] - clip.translations[45, 0] * [1, 0, 1])
    mended, findings = mend(clip)
    assert named(findings) == [("restart", 44, 45)] and error(mended, walk()) < 0.02
    assert mend(clip, CorrectionOptions("keep"))[0] is clip


def test_a_root_that_jumps_away_and_back_is_put_on_its_path(mend):
    mended, findings = mend(moved(walk(), np.outer(np.isin(np.arange(len(walk())), range(20, 40)), [0, 0, 0.5])))
    assert named(findings) == [("jump", 20, 39)] and error(mended, walk()) < 0.002


def test_first_frames_that_are_kilometres_off_are_filled(mend):
    clip = walk()
    clip.translations[:3, 0] = np.outer([1, -1, 1], [1500, -1500, -1500])
    clip.rotations[:3] = kick().rotations[[10, 30, 20]]
    mended, findings = mend(clip)
    assert named(findings) == [("jump", 0, 2)] and error(mended, walk()) < 0.01


def test_wobble_is_named_and_lessened(mend):
    clip = broken("wobble")
    mended, findings = mend(clip)
    assert [each.kind for each in findings] == ["wobble"]
    assert error(mended, walk()) < 0.9 * error(clip, walk())


def test_only_faults_in_the_chosen_frames_are_mended(mend):
    clip = broken("pop", slice(60, 63), broken("restart", slice(35, 36), broken("pop", slice(20, 23))))
    mended, findings = mend(clip, CorrectionOptions(frames=slice(5, 50)))
    assert named(findings) == [("pop", 20, 22)]
    assert np.array_equal(mended.positions()[30:], clip.positions()[30:])


def held():
    """The walk, which eases to a halt, holds still for a second, and sets off again."""
    speeds = np.interp(np.arange(110), [25, 31, 60, 64], [1, 0, 0, 1])
    return walk().sample(speeds.cumsum(), 30.0)


KICK = "spinkick" if has_pybullet() else "kick"  # only PyBullet's sample clips have the harder one
GOOD = {
    **{name: lambda name=name: load_motion(Take(sample(name), name), 30.0) for name in ("punch", KICK, "run")},
    "a held pose": held,
    "a pause": lambda: walk().sample(np.concatenate([np.arange(30), np.full(20, 30), np.arange(31, 70)]), 30.0),
    "a run at twice the speed": lambda: replace(GOOD["run"]()[::2], fps=30.0),
    "animation on twos": lambda: walk().sample(np.arange(70) // 2 * 2, 30.0),
    "a cut": lambda: Motion.join([walk()[:50], kick()]),
}


@pytest.mark.parametrize("name", GOOD)
def test_good_motion_is_left_alone(mend, name):
    clip = GOOD[name]()
    assert mend(clip) == (clip, [])
