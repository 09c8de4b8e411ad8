from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.bodies import NAMED_RIGS, SAVED, flying, kick, moved, walk, waving
from zoo import Body, InputError, Motion
from zoo.editing.cleanup.collisions import parted
from zoo.editing.cleanup.pending import PendingCorrection
from zoo.editing.cleanup.segment_poses import SegmentPoses
from zoo.editing.ik import place_limbs
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.motion.rotations import IDENTITY, multiply, quat_to_matrix, rotvec_to_quat
from zoo.motion.vectors import length
from zoo.physics import CorrectionOptions, damaged, edit_all, guided_edit
from zoo.physics.pieces import cut_into_pieces, simulate
from zoo.workers import Crash, Workers


@pytest.fixture(scope="module")
def corrector():
    model = zoo.load("corrector")
    model.workers = 1
    return model


@pytest.fixture(scope="module")
def edit(corrector):
    return lambda clip, **options: next(corrector.correct_all([clip], **options))


def landmarks(clip):
    return segments_of(Body.of(clip)).landmarks(clip)


def apart(a, b):
    return length(landmarks(a) - landmarks(b)).mean()


def kinds(result):
    return {finding.kind for finding in result.findings}


def broken(kind, clip=None):
    return damaged(clip or walk(), kind, np.random.default_rng(0))


def standing(frames=60):
    return waving(NAMED_RIGS[0]).sample(np.linspace(0, 23, frames), 30.0)


def with_ankles(clip, offsets, pelvis):
    points = landmarks(clip)
    return place_limbs(clip, segments_of(Body.of(clip)), s.FEET, points[:, s.FEET] + offsets, points[:, 0] + pelvis)


@pytest.mark.parametrize("saved", SAVED)
def test_a_good_clip_stays_on_its_path_with_its_upper_body_untouched(edit, saved):
    clip = SAVED[saved](walk())
    result, arms = edit(clip), [joint for arm in Body.of(clip).arms for joint in arm.chain]
    assert (result.motion.fps, len(result.motion), result.path) == (clip.fps, len(clip), "keep")
    assert apart(result.motion, clip) < 0.012
    assert result.scores["path_moved_mm"] < 1e-3
    assert np.array_equal(result.motion.rotations[:, arms], clip.rotations[:, arms])
    assert result.worse == []


@pytest.mark.parametrize(
    ("damage", "named", "left"),
    [("sunk", "sunk", 0.6), ("lifted", "floating", 0.6), ("drift", "drift", 0.2), ("jitter", "noise", 0.8)],
)
def test_damage_is_named_and_the_clip_comes_nearer_to_the_truth(edit, damage, named, left):
    result = edit(broken(damage))
    assert named in kinds(result)
    assert apart(result.motion, walk()) < left * apart(broken(damage), walk())


def test_crossed_legs_are_parted(edit):
    result = edit(broken("crossed"))
    assert "legs" in kinds(result)
    assert result.scores["self_penetration_mm_after"] < 0.2 * result.scores["self_penetration_mm_before"]


def test_a_seated_bodys_legs_are_not_parted_by_raising_one_foot():
    still = standing()
    left = np.subtract(*landmarks(still)[0, s.THIGHS])
    forward, inward = np.cross(left, [0, 0, 1]) / length(left), np.outer([-0.9, 0.9], left)
    clip = with_ankles(still, inward, -0.6 * forward - [0, 0, 0.5])
    poses = SegmentPoses.of(clip, segments_of(Body.of(clip)), np.arange(60), 30.0)
    after, _ = parted(poses.figure(segments_of(Body.of(clip))), poses, "legs", np.ones((60, 2)), 0.3)
    assert length(after.points - poses.points).max() > 0.01
    assert np.abs(np.diff(after.points[:, s.FEET, 2])).max() < 0.03


def test_keep_holds_the_path_and_lengthens_the_strides_without_popping_a_knee(edit):
    clip = broken("strides")
    result = edit(clip, path="keep")
    old, new = landmarks(clip), landmarks(result.motion)
    assert new[:, s.PELVIS, :2] == pytest.approx(old[:, s.PELVIS, :2])
    assert result.scores["skating_mm_s_after"] < 0.3 * result.scores["skating_mm_s_before"]
    assert length(np.diff(new[:, s.SHINS], 2, axis=0)).max() < 1.5 * length(np.diff(old[:, s.SHINS], 2, axis=0)).max()


def test_a_walk_in_place_stays_there_unless_the_feet_are_to_decide(edit):
    truth = walk()
    travel = (truth.translations[-1, 0] - truth.translations[0, 0]) * [1, 0, 1]
    clip = moved(truth, -np.linspace(0, travel, len(truth)))
    kept, walked = edit(clip), edit(clip, path="feet")
    assert ("in_place" in kinds(kept), kept.path, kept.worse) == (True, "keep", [])
    assert apart(kept.motion, clip) < 0.015
    assert length(landmarks(walked.motion) - landmarks(truth))[-1, 0] < 0.07 * length(travel)


def test_a_sprint_keeps_its_path(edit):
    result = edit(replace(walk(), fps=120.0))
    assert result.scores["path_moved_mm"] < 10


def test_a_tilted_floor_and_a_rising_root_are_levelled(edit):
    truth, turn = walk(), rotvec_to_quat(np.radians([0, 0, 10]))
    tilted = moved(truth, truth.translations[:, 0] @ (quat_to_matrix(turn).T - np.eye(3)))
    tilted = replace(tilted, rotations=truth.rotations.copy())
    tilted.rotations[:, 0] = multiply(turn, truth.rotations[:, 0])
    for clip, kind in ((tilted, "tilt"), (moved(truth, np.linspace(0, [0, 0.4, 0], len(truth))), "floating")):
        result = edit(clip)
        assert kind in kinds(result)
        assert np.ptp((landmarks(result.motion) - landmarks(truth))[:, s.PELVIS, 2]) < 0.06


def test_a_seat_and_a_step_up_are_left_as_they_are(edit):
    still = standing()
    forward = np.cross(np.subtract(*landmarks(still)[0, s.THIGHS]), [0, 0, 1])
    seated = with_ankles(still, 0, -0.42 * forward / length(forward) - [0, 0, 0.4])
    raised = np.clip(np.arange(60)[:, None] / 5 - [3, 7], 0, 1)[..., None] * [0, 0, 0.18]
    climbing = with_ankles(still, raised, raised[:, 1])
    for clip, kind in ((seated, "support"), (climbing, "terrain")):
        result = edit(clip)
        assert [each.kind for each in result.findings if each.left] == [kind]
        assert np.array_equal(result.motion.rotations[25:], clip.rotations[25:])
        assert result.motion.translations[25:] == pytest.approx(clip.translations[25:], abs=1e-4)


@pytest.mark.simulator
def test_what_cannot_be_followed_is_named_and_left_while_the_rest_is_mended(edit):
    cut = Motion.join([broken("jitter")[:60], kick()])
    for clip, kind, frames in ((cut, "glitch", slice(59, 61)), (flying(broken("jitter")), "lost", slice(65, None))):
        result = edit(clip)
        (stretch,) = (each for each in result.findings if each.left)
        assert stretch.kind == kind and 1 < stretch.start <= frames.start / 30 + 0.01 < stretch.end
        assert np.array_equal(result.motion.rotations[frames], clip.rotations[frames])
        assert apart(result.motion[:25], walk()[:25]) < 0.8 * apart(clip[:25], walk()[:25])


def test_a_held_t_pose_is_passed_through_and_gaps_are_filled(edit):
    clip = walk().sample(np.maximum(np.arange(-5, 76), 0), 30.0)
    clip.rotations[:5], clip.rotations[40:43, 4] = IDENTITY, np.nan
    result = edit(clip)
    assert [(each.kind, each.start, each.end) for each in result.findings[:2]] == [
        ("gaps", 1.333, 1.4),
        ("pose", 0, 0.167),
    ]
    assert np.array_equal(result.motion.rotations[:5], clip.rotations[:5])
    assert np.isfinite(result.motion.rotations).all()


@pytest.mark.parametrize("path", ["auto", "feet"])
def test_only_the_chosen_frames_change_and_they_blend_in(corrector, path):
    clip = moved(walk(), np.outer(np.interp(np.arange(len(walk())), [20, 28, 42, 50], [0, 1, 1, 0]), [0, -0.08, 0]))
    fixed = corrector.correct(clip, path, slice(12, 58))
    assert fixed.skeleton is clip.skeleton
    for outside in (slice(12), slice(58, None)):
        assert np.array_equal(fixed.rotations[outside], clip.rotations[outside])
        assert np.array_equal(fixed.translations[outside], clip.translations[outside])
    assert apart(fixed[28:42], walk()[28:42]) < 0.5 * apart(clip[28:42], walk()[28:42])
    assert np.abs(np.diff(landmarks(fixed) - landmarks(clip), axis=0))[[11, 57]].max() < 0.005


@pytest.mark.simulator
@pytest.mark.slow
def test_a_long_clip_is_shared_among_workers_with_the_same_result(corrector, edit, monkeypatch):
    clip = Motion.join([walk(), kick(), walk()])
    monkeypatch.setattr(guided_edit, "PIECES_TOGETHER", 2)
    alone = edit(clip)
    monkeypatch.setattr(guided_edit, "LONG_SECONDS", 1.0)
    with Workers(2) as workers:
        (shared,) = edit_all(corrector.policy, [(clip, CorrectionOptions())], workers)
    assert np.array_equal(shared.motion.rotations, alone.motion.rotations)
    assert [each.kind for each in shared.findings if each.left] == ["glitch", "glitch"]


@pytest.mark.simulator
def test_pieces_that_share_a_simulator_are_followed_as_well_as_alone(corrector):
    pending = PendingCorrection(Motion.join([walk(), kick(), walk()[:20]]), CorrectionOptions())
    pieces = list(cut_into_pieces(*pending.to_simulate()))
    assert len(pieces) >= 3
    for piece, together in zip(pieces, simulate(corrector.policy, pieces), strict=True):
        (alone,) = simulate(corrector.policy, [piece])
        assert together["reward"].mean() == pytest.approx(alone["reward"].mean(), abs=0.02)
        assert (together["standing"] == alone["standing"]).mean() > 0.9


@pytest.mark.simulator
def test_an_edit_does_not_depend_on_the_clips_beside_it(corrector, edit):
    _, beside = corrector.correct_all([walk(), kick()])
    alone = edit(kick())
    assert np.array_equal(beside.motion.rotations, alone.motion.rotations)
    assert beside.scores == pytest.approx(alone.scores, rel=1e-9)


@pytest.mark.simulator
def test_a_clip_comes_back_whole_from_a_crash_of_the_simulator(corrector):
    class Crashing(Workers):
        def map(self, function, jobs):
            return (Crash() for _ in jobs)

    (result,) = edit_all(corrector.policy, [(kick(), CorrectionOptions())], Crashing(1))
    assert (kinds(result), result.scores["left_share"]) == ({"lost"}, 1)
    assert result.motion.positions() == pytest.approx(kick().positions(), abs=1e-6)


@pytest.mark.parametrize(("frames", "fps"), [(5, 30.0), (2, 5.0), (20, 7.0), (200, 1000.0)])
def test_very_short_slow_and_fast_clips_come_back(edit, frames, fps):
    clip = walk().resample(fps)[:frames]
    assert apart(edit(clip).motion, clip) < 0.05


def test_options_that_make_no_sense_are_refused(corrector):
    wrong = {"path cannot be": {"path": "hold"}, "without a step": {"frames": slice(0, 9, 2)}}
    wrong |= {"too little": {"frames": slice(500, 600)}, "Leave out path": {"raw": True, "path": "keep"}}
    for message, options in wrong.items():
        with pytest.raises(InputError, match=message):
            corrector.correct(kick(), **options)
