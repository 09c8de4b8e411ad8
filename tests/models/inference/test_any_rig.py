import json
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import NAMED_RIGS, SAVED, kick, scaled, under_a_static_root, walk, waving, z_up
from zoo import Body, InputError, Motion, Skeleton
from zoo.data.spaces.world import STANDARD, WorldSpace
from zoo.motion.body.segments import segments_of


@pytest.fixture(scope="module")
def general():
    return zoo.load("general")


def landmarks(motion, body):
    return segments_of(body).landmarks(motion)[:, :16]


def error(motion, truth):
    return np.linalg.norm(motion.positions() - truth.positions(), axis=2).mean()


def test_it_forecasts_travel_and_joins_smoothly(general):
    clip = walk()
    future = general.forecast(clip[:40], 0.4)
    assert error(future[-1], clip[51]) < 0.3 * error(clip[39], clip[51])
    assert error(future[0], clip[40]) < 0.4 * error(clip[39], clip[40])
    assert np.array_equal(future.translations[:, 1:], clip.translations[:12, 1:])
    far = general.forecast(clip[:40], 3).positions()[:, 0]
    assert np.linalg.norm(np.diff(far, axis=0), axis=1).max() < 0.1
    assert far[-1, 0] > far[29, 0] + 0.5


@pytest.mark.parametrize("saved", SAVED)
def test_the_forecast_is_the_same_however_the_clip_was_saved(general, saved):
    plain = walk()[:41]
    clip = SAVED[saved](plain)
    future = general.forecast(clip, 0.5)
    assert (future.skeleton, future.fps, len(future)) == (clip.skeleton, clip.fps, round(0.5 * clip.fps))
    ours, theirs = landmarks(future, Body.of(clip))[-1], landmarks(general.forecast(plain, 0.5), Body.of(plain))[-1]
    apart = np.linalg.norm(ours[:, None] - ours, axis=2) - np.linalg.norm(theirs[:, None] - theirs, axis=2)
    assert np.abs(apart).mean() < (0.03 if saved in ("no toes", "24 Hz") else 1e-3)
    assert ours[0, 2] == pytest.approx(theirs[0, 2], abs=0.03)


@pytest.mark.parametrize("rig", NAMED_RIGS)
def test_a_standing_body_on_any_rig_stays_where_it_is(general, rig):
    clip = waving(rig)
    assert error(general.forecast(clip, 0.2)[-1], clip[-1]) < 0.1 * Body.of(clip).leg_length


def test_decoding_gives_the_poses_that_were_encoded():
    space, clip = WorldSpace(STANDARD, 30.0, "world"), under_a_static_root(z_up(scaled(kick(), 100)))
    poses = space.encode(clip)
    again = space.encode(space.decode(poses, clip[:1], Body.of(clip)), Body.of(clip))
    assert np.linalg.norm(again - poses, axis=2).mean() < 15


def test_it_copes_with_little_past_and_with_gaps(general):
    clip = walk()
    hidden, lost = clip.sample(np.arange(40), 30), clip.sample(np.arange(40), 30)
    hidden.rotations[30:, Body.of(clip).left_leg.middle] = np.nan
    lost.rotations[38:] = np.nan
    for seen in (clip[31:40], hidden, lost):
        assert error(general.forecast(seen, 0.4)[-1], clip[51]) < 0.4 * error(clip[39], clip[51])
    with pytest.raises(InputError, match="needs 8 frames"):
        general.forecast(clip[:7])


@pytest.mark.parametrize("name", ["general", "prior"])
def test_a_cut_is_not_taken_for_speed(name):
    model, clip = zoo.load(name), walk()
    cut = clip.sample(np.arange(len(clip)), 30)
    cut.translations[:30, 0, 2] += 2
    assert error(model.forecast(cut[:40], 0.4)[-1], clip[51]) < 0.4 * error(clip[39], clip[51])
    with pytest.warns(zoo.InputWarning, match="jumps just before"):
        assert error(model.forecast(cut[:32], 0.4)[-1], clip[31]) < 0.02


def test_a_root_that_a_video_tool_centred_stays(general):
    clip = walk()[:40]
    clip.translations[:, 0] = clip.translations[0, 0] + np.random.default_rng(0).normal(0, 0.002, (40, 3))
    assert np.ptp(general.forecast(clip).translations[:, 0], axis=0).max() == 0


def test_predict_needs_no_checkpoint_and_takes_a_rate_and_a_body(run, refusal):
    clip = walk()
    zoo.write(clip, "clip.bvh")
    assert run("predict", "clip.bvh", "-o", "future.bvh", "--fps=60") == ("future.bvh: 60 frames at 60 Hz\n", "")
    zoo.write(Motion.rest(Skeleton("ab", [-1, 0], np.eye(3)[:2])).sample(np.zeros(30), 30), "stick.bvh")
    assert "--body" in refusal("predict", "stick.bvh", "-o", "out.bvh")
    Path("body.yaml").write_text("up: z")
    run("predict", "clip.bvh", "-o", "wrong.bvh", "--fps=60", "--body=body.yaml")
    assert error(zoo.read("wrong.bvh"), zoo.read("future.bvh")) > 0.01


def test_it_is_scored_and_fine_tuned_on_a_folder_of_several_rigs(run):
    for name, clip in enumerate((walk(), z_up(scaled(walk(), 100)), under_a_static_root(walk()))):
        zoo.write(clip, f"own/{name}.bvh")
    data = ("--ckpt_path=general", "--data=MotionFolder", "--data.root=own")
    assert "Constant velocity" in run("test", *data, "--report=r.json").out
    report = json.loads(Path("r.json").read_text())
    assert len(report["metrics"]["mpjpe"]) == 4
    assert report["metrics"]["mpjpe"]["average"]["12"] < 0.75 * report["constant_velocity"]["mpjpe"]["12"]
    run("fit", *data, "--trainer.max_steps=2", "-o=run")
    assert len(zoo.load("run/last.ckpt").forecast(kick())) == 30
