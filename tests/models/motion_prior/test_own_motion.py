from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import zoo
from benchmarks.motion.repetition import copied_from
from tests.bodies import scaled, walk, z_up
from tests.models.motion_prior.measures import (
    jolts,
    landmarks,
    limb_speed,
    repeated,
    slide,
    speeds,
    standing,
    turning,
    with_a_wagging_finger,
)
from zoo import Body, InputError, Motion
from zoo.models.motion_prior.matching.rig import rig_of
from zoo.motion.body import segments as s
from zoo.motion.rotations import invert, multiply, quat_to_rotvec, rotvec_to_quat


def waving(seconds):
    """A person who stands, and swings the left arm. No swing is quite like another."""
    clip = standing(frames=round(30 * seconds))
    time, arm = np.arange(len(clip)) / 30, Body.of(clip).left_arm.upper
    swing = np.column_stack(
        [np.sin(7 * time) + 0.3 * np.sin(1.1 * time), 0.4 * np.sin(0.7 * time), np.sin(7 * time + 1)]
    )
    clip.rotations[:, arm] = multiply(clip.rotations[:, arm], rotvec_to_quat(0.8 * swing))
    return clip


def test_joints_that_the_networks_do_not_see_go_on_moving(prior):
    clip = with_a_wagging_finger(repeated("walk", 5))
    gappy = replace(clip, rotations=clip.rotations.copy(), translations=clip.translations.copy())
    gappy.rotations[70:120] = gappy.translations[70:120] = np.nan
    made = (
        prior.forecast(clip, 3),
        prior.sample(clip, 3, seed=0)[0],
        prior.forecast(clip, route=[(2, 1)]),
        prior.fill(gappy)[80:110],
    )
    for each in made:
        assert 0.5 < turning(each[:45], -1) / turning(clip, -1) < 1.3


@pytest.mark.parametrize("wishes", [{"seconds": 4}, {"intent": "running:2,crouching:2"}])
def test_knees_and_elbows_stay_on_their_hinges(prior, wishes):
    clip = repeated("walk", 4)
    body, future = Body.of(clip), prior.forecast(clip, **wishes)
    for limb in (*body.legs, *body.arms):
        own, made = (
            quat_to_rotvec(multiply(each.rotations[:, limb.middle], invert(clip.rotations[:1, limb.middle])))
            for each in (clip, future)
        )
        axis = np.linalg.svd(own)[2][0]
        off_own, off = (np.degrees(np.linalg.norm(np.cross(each, axis), axis=1)).mean() for each in (own, made))
        assert off < off_own + 4


def test_it_draws_on_the_whole_past_and_not_on_one_stretch(prior):
    clip = waving(20)
    future = prior.forecast(clip, 30)
    assert 0.7 < limb_speed(landmarks(future[-300:], clip)) / limb_speed(landmarks(clip)) < 1.3
    used = np.bincount(copied_from(future, clip) // 60, minlength=10) / len(future)
    assert (used > 0.02).sum() >= 7
    assert used.max() < 0.3


def test_further_clips_on_another_rig_lend_their_moves(prior, run):
    clip = waving(12)
    short, other = clip[:12], scaled(z_up(clip[30:]), 80)
    arm = [s.FOREARMS[0], s.HANDS[0]]
    known = landmarks(clip)[:, arm] - landmarks(clip)[:, :1]

    def strangeness(future):
        points = landmarks(future)[-60:]
        return (
            np.linalg.norm((points[:, arm] - points[:, :1])[:, None, :, 2:] - known[..., 2:], axis=3)
            .mean(2)
            .min(1)
            .mean()
        )

    future = prior.forecast(short, 5, like=[other])
    assert future.skeleton is short.skeleton
    assert 0.7 < limb_speed(landmarks(future[-60:], clip)) / limb_speed(landmarks(clip)) < 1.3
    assert strangeness(future) < 0.01

    zoo.write(short, "short.bvh")
    zoo.write(other, "more/other.bvh")
    Path("more/broken.bvh").write_text("HIERARCHY")
    assert "left out of --like" in run("predict", "short.bvh", "-o=future.bvh", "--seconds=5", "--like=more").err
    assert strangeness(zoo.read("future.bvh")) < 0.01


def test_what_is_no_clip_is_refused_as_like(prior, refusal):
    with pytest.raises(InputError, match="like takes a clip"):
        prior.forecast(walk(), like=["walk.bvh"])
    zoo.write(walk(), "clip.bvh")
    assert "only to a MotionPrior" in refusal(
        "predict", "clip.bvh", "-o=a.bvh", "--like=clip.bvh", "--ckpt_path=general"
    )
    assert "nothing.bvh" in refusal("predict", "clip.bvh", "-o=a.bvh", "--like=nothing.bvh")


def test_someone_who_has_stood_up_stays_up_and_alive(prior):
    crouched = prior.forecast(walk(), intent="standing:2,crouching:3")
    risen = prior.forecast(crouched[-30:], intent="standing:4")
    heights = landmarks(risen)[:, 0, 2]
    clip = Motion.join([crouched[-30:], risen[: np.argmax(heights > heights.max() - 0.04) + 6]])
    points = landmarks(prior.forecast(clip, 5), clip)
    trunk = points[:, s.UPPER_ARMS].mean(axis=1) - points[:, 0]
    assert landmarks(clip)[-1, 0, 2] - points[:, 0, 2].min() < 0.05
    assert (trunk[30:, 2] / np.linalg.norm(trunk[30:], axis=1)).min() > np.cos(np.radians(15))
    assert 0.002 < limb_speed(points[60:]) < 0.1


def test_one_kick_is_not_repeated_but_several_are(prior):
    def kicks(count):
        clip = standing(frames=75 * count + 20)
        body, lift = Body.of(clip), np.tile(np.pad(np.hanning(25), 25), count)
        for joint in (body.left_leg.upper, body.left_arm.upper, body.right_arm.upper):
            clip.rotations[: len(lift), joint] = multiply(
                rotvec_to_quat(np.outer(1.4 * lift, [0, 0, 1])), clip.rotations[:1, joint]
            )
        return np.ptp(landmarks(prior.forecast(clip, 10), clip)[:, s.FEET[0], 2])

    assert kicks(1) < 0.05
    assert kicks(4) > 0.3


@pytest.mark.parametrize("repeats_its_start", [0, 1])
def test_one_cycle_of_a_run_goes_on_as_it_is(prior, repeats_its_start):
    cycle = prior.loop(repeated("run", 3), seconds=0.7)
    clip = cycle[: len(cycle) - 1 + repeats_its_start]
    future = prior.forecast(clip, 4)[-60:]
    assert 0.9 < limb_speed(landmarks(future, clip)) / limb_speed(landmarks(clip)) < 1.1
    knee = Body.of(clip).left_leg.middle
    assert np.abs(future.rotations[:, knee] @ clip.rotations[:, knee].T).max(axis=1).mean() > 0.998


def test_a_move_that_a_second_shows_only_once_is_kept_up_and_varied(prior):
    clip = standing(frames=30)
    time, body = np.arange(30) / 30, Body.of(clip)
    for arm, phase in ((body.left_arm, 0), (body.right_arm, 2)):
        swing = np.column_stack([np.sin(3.5 * time + phase), 0 * time, np.cos(3.5 * time + phase)])
        clip.rotations[:, arm.upper] = multiply(clip.rotations[:, arm.upper], rotvec_to_quat(1.2 * swing))
    own, points = landmarks(clip), landmarks(prior.forecast(clip, 12), clip)
    assert 0.7 < limb_speed(points[-120:]) / limb_speed(own) < 1.4
    assert jolts(points).max() < 0.25 * speeds(own).max() / 30
    assert slide(points) < 0.02
    hands = (points[:, s.HANDS] - points[:, :1])[..., 2]
    assert min(np.abs(hands[lag:] - hands[:-lag]).mean() for lag in range(20, 120)) > 0.01


def test_a_knee_that_passes_through_straight_does_not_spin_its_thigh():
    clip = Motion.rest(standing().skeleton).sample(np.zeros(30), 30)
    body, bent = Body.of(clip), clip.sample(np.zeros(30), 30)
    rig, leg = rig_of(body), body.left_leg
    bent.rotations[:, leg.middle] = rotvec_to_quat(np.array([0, 0, -0.6]))
    clip.rotations[:, leg.middle] = rotvec_to_quat(np.outer(np.linspace(-0.3, 0.35, 30), [0, 0, 1]))
    wanted = rig.poses(bent)
    fitted = rig.fitted(clip, rig.poses(clip), wanted, rig.hinges(bent, wanted))
    assert np.abs(np.vecdot(fitted.rotations[:, leg.upper], bent.rotations[:, leg.upper])).min() > 0.99


def test_an_elbow_whose_plane_swings_round_at_once_twists_its_arm_over_several_frames():
    clip = Motion.rest(standing().skeleton).sample(np.zeros(30), 30)
    body, swung = Body.of(clip), clip.sample(np.zeros(30), 30)
    rig, arm = rig_of(body), body.left_arm
    clip.rotations[:, arm.middle] = swung.rotations[:, arm.middle] = rotvec_to_quat(np.array([0, 0, 0.7]))
    swung.rotations[15:, arm.upper] = rotvec_to_quat(np.array([0, 1.8, 0]))
    own, wanted = rig.poses(clip), rig.poses(swung)
    fitted = rig.fitted(clip, own, wanted, rig.hinges(clip, own))
    assert np.abs(rig.poses(fitted) - wanted).max() < 1
    steps = 2 * np.arccos(np.abs(np.vecdot(fitted.rotations[1:], fitted.rotations[:-1]))[:, arm.upper].clip(0, 1))
    assert steps.max() < 0.6
    assert steps.sum() == pytest.approx(1.8, abs=0.1)
