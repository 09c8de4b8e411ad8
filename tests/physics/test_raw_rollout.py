import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import NAMED_RIGS, SAVED, flying, kick, walk, waving
from tests.helpers import REAL, needs_real_data
from zoo import Body, InputError
from zoo.editing.cleanup.damage import DAMAGES, damaged
from zoo.editing.cleanup.plausibility import MEASURES, measure
from zoo.motion.body.segments import FEET, segments_of
from zoo.motion.rotations import rotvec_to_quat, slerp
from zoo.physics import character
from zoo.physics.imitation import ACTIONS, Imitation
from zoo.physics.raw_rollout import correct
from zoo.physics.reference import Poses, Reference, build_of
from zoo.physics.reward import imitation_reward
from zoo.physics.rollout import Policy


@pytest.fixture(scope="module")
def policy():
    return zoo.load("corrector").policy


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.simulator
def test_a_clip_comes_back_as_it_was_saved_and_scores_alike(policy, saved):
    clip = SAVED[saved](walk())
    plain, result = correct(policy, [walk(), clip])
    assert (result.motion.skeleton, result.motion.fps, len(result.motion)) == (clip.skeleton, clip.fps, len(clip))
    assert result.scores["reward"] == pytest.approx(plain.scores["reward"], abs=0.05)
    assert 0 < result.scores["pose_error_mm"] < 40


@pytest.mark.parametrize("rig", NAMED_RIGS)
@pytest.mark.simulator
def test_any_rig_is_followed_side_for_side_and_its_other_joints_keep_their_motion(policy, rig):
    clip = waving(rig)
    (result,) = correct(policy, [clip])
    assert result.scores["reward"] > 0.9
    others = sorted(set(range(len(clip.skeleton))) - set(segments_of(Body.of(clip)).joints))
    assert np.array_equal(result.motion.rotations[:, others], clip.rotations[:, others])
    left, right = (np.ptp(result.motion.positions()[:, arm.end], axis=0).max() for arm in Body.of(clip).arms)
    assert left > 2 * right


@pytest.mark.parametrize(("kind", "name"), list(zip(DAMAGES, MEASURES, strict=True)))
@pytest.mark.simulator
def test_each_damage_is_measured_and_most_of_it_removed(policy, kind, name):
    clip = waving(NAMED_RIGS[0]).sample(np.linspace(0, 23, 90), 30.0)
    clean, result = correct(policy, [clip, damaged(clip, kind, np.random.default_rng(0))])
    assert result.scores[f"{name}_before"] > 5 * clean.scores[f"{name}_before"]
    assert result.scores[f"{name}_after"] < 0.3 * result.scores[f"{name}_before"]


@pytest.mark.simulator
def test_each_link_gets_its_own_mass_and_friction():
    body = character.Character(Reference(kick()).figure)
    links = [body.bullet.getDynamicsInfo(body.body, link, body.client) for link in range(-1, 15)]
    body.close()
    assert sum(link[0] for link in links) == pytest.approx(character.MASS, rel=0.01)
    assert [segment for segment, link in enumerate(links) if link[1] == 1] == FEET


def test_the_floor_is_found_wherever_it_is():
    clip = walk()
    raised = replace(clip, translations=clip.translations + np.eye(len(clip.skeleton))[:, :1] * [0, 1.5, 0])
    low, high = Reference(clip), Reference(raised)
    assert high.figure.floor - low.figure.floor == pytest.approx(1.5, abs=0.01)
    assert measure(high.figure, raised)["floating_mm"] < 15


@pytest.mark.simulator
def test_a_clip_that_leaves_its_first_level_for_good_is_followed_on_the_second(policy):
    clip = waving(NAMED_RIGS[0]).sample(np.linspace(0, 23, 120), 30.0)
    height = 0.35 * Body.of(clip).leg_length * np.clip(np.arange(120) / 5 - 6, 0, 1)
    clip.translations[:, 0, 1] += height
    (result,) = correct(policy, [clip])
    assert result.scores["penetration_mm_before"] > 50
    assert result.scores["penetration_mm_after"] < 5


@pytest.mark.parametrize("blend", [[1.0], [1.0, 0.7, 0.4, 0.15], [1.0] * 9])
@pytest.mark.simulator
def test_a_calibration_pose_at_the_start_is_passed_through(policy, blend):
    clip = walk().resample(120.0)
    pose = rotvec_to_quat(np.array([0.8, 0, 0]))
    clip.rotations[: len(blend)] = slerp(clip.rotations[: len(blend)], pose, np.array(blend)[:, None, None])
    (result,) = correct(policy, [clip])
    assert np.array_equal(result.motion.rotations[0], clip.rotations[0])
    assert Reference(clip).skipped == len(blend)
    assert Reference(walk().resample(120.0)).skipped == 0


def test_the_reward_is_one_for_a_copy_and_follows_deepmimics_formula():
    reference = Reference(kick())
    poses = Poses.of(reference.states, build_of(reference.figure))
    before, now = poses[np.arange(5)], poses[np.arange(1, 6)]
    assert imitation_reward(before, now, before, now) == pytest.approx(1)
    aside = replace(now, pivots=now.pivots + np.array([0.2, 0, 0]))
    assert imitation_reward(before, aside, before, now) == pytest.approx(0.8 + 0.2 * np.exp(-5 * 0.2**2))


@pytest.mark.simulator
def test_only_the_chosen_residual_force_acts():
    pushing = [(np.zeros((Imitation.observations, ACTIONS)), np.eye(ACTIONS)[-6])]
    force = {
        kind: correct(Policy(pushing, kind), [kick()[:6]])[0].scores["residual_force_bw"]
        for kind in ("none", "learned", "pd")
    }
    assert force["none"] == 0
    assert 0.05 < force["learned"] < 150 / character.WEIGHT
    assert force["pd"] not in (0, force["learned"])


@pytest.mark.simulator
def test_a_result_does_not_depend_on_the_clips_beside_it(policy):
    alone, beside = correct(policy, [kick()])[0], correct(policy, [walk(), flying(walk()), kick()])[2]
    assert np.array_equal(alone.motion.rotations, beside.motion.rotations)


@pytest.mark.simulator
def test_a_simulation_that_diverges_is_reported(policy, monkeypatch):
    monkeypatch.setattr(character, "_KD_TURN", 1e7)
    assert "diverged" in correct(policy, [kick()])[0].failure


def test_gaps_are_closed_and_a_short_clip_is_refused():
    clip, corrector = walk(), zoo.load("corrector")
    clip.rotations[10:13, 4] = np.nan
    assert np.isfinite(corrector.correct(clip).rotations).all()
    with pytest.raises(InputError, match="needs 5 frames"):
        corrector.correct(clip[:3])


@pytest.mark.simulator
@pytest.mark.slow
def test_a_raw_rollout_that_falls_does_not_stop_a_folder(refusal):
    for name, clip in (("a", kick()), ("b", flying(walk())), ("c", walk())):
        zoo.write(clip, f"in/{name}.bvh")
    message = refusal(
        "predict", "in", "-o", "out", "--ckpt_path=corrector", "--raw", "--model.workers=2", "--report=r.json"
    )
    assert "b.bvh: cannot be tracked" in message
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.bvh", "c.bvh"]
    notes = json.loads(Path("r.json").read_text())
    assert notes["in/b.bvh"]["fall_rate"] == 1
    assert {"reward", "skating_mm_s_before", "skating_mm_s_after"} <= notes["in/c.bvh"].keys()
    assert "cannot be tracked" in refusal("predict", "in/b.bvh", "-o", "b.bvh", "--ckpt_path=corrector", "--raw")
    assert not Path("b.bvh").exists()


@pytest.mark.simulator
def test_the_debiaser_changes_the_pose_and_keeps_the_feet_out_of_the_floor():
    corrected = zoo.load("corrector").correct(kick(), raw=True)
    debiased, figure = zoo.load("debiaser").debias(corrected), Reference(kick()).figure
    assert np.abs(debiased.rotations - corrected.rotations).max() > 1e-3
    assert measure(figure, debiased)["penetration_mm"] < measure(figure, corrected)["penetration_mm"] + 1


@needs_real_data
@pytest.mark.simulator
def test_the_start_of_every_real_bvh_file_is_followed(policy):
    paths = sorted((REAL / "files/bvh").glob("*.bvh"))
    clips = [clip[: round(clip.fps)] for clip in map(zoo.read, paths)]
    failures = {path.name: correct(policy, [clip])[0].failure for path, clip in zip(paths, clips, strict=True)}
    assert set(failures.values()) == {None}, failures
