import json
from pathlib import Path

import numpy as np
import pytest
import torch

import zoo
from tests.bodies import SAVED, walk
from tests.models.motion_prior.measures import landmarks, limb_speed, speeds, standing
from zoo import InputError, Motion
from zoo.data.spaces.world import STANDARD
from zoo.models.motion_prior.flow_design.activity import SPEEDS, activity_of
from zoo.motion.body import segments as s


def test_a_walk_goes_on_for_half_a_minute_with_planted_feet_on_the_floor(prior):
    clip = walk()
    true, future = landmarks(clip, clip), landmarks(prior.forecast(clip, 30), clip)
    last = future[-150:]
    assert 0.7 < limb_speed(last) / limb_speed(true) < 1.3
    assert 0.7 < speeds(last[:, 0]).mean() / speeds(true[:, 0]).mean() < 1.3
    assert speeds(future[:, s.FEET]).min(axis=1).mean() < 1.15 * speeds(true[:, s.FEET]).min(axis=1).mean()
    assert last[:, s.FEET, 2].min() == pytest.approx(true[:, s.FEET, 2].min(), abs=0.03)
    assert last[:, 0, 2].mean() == pytest.approx(true[:, 0, 2].mean(), abs=0.05)


@pytest.mark.parametrize("noise", [0, 0.008])
def test_a_person_at_rest_stays_at_rest(prior, noise):
    clip = standing(noise)
    moved = landmarks(prior.forecast(clip, 10), clip) - landmarks(standing(), clip)[0]
    assert np.linalg.norm(moved, axis=2).mean(axis=1).max() < 0.05


@pytest.mark.parametrize("name", ["prior", "general"])
def test_a_clip_in_place_stays_in_place_and_keeps_stepping(name):
    clip = walk()
    clip.translations[:, 0, [0, 2]] = 0.5
    future = zoo.load(name).forecast(clip, 6 if name == "prior" else 0.4)
    assert (future.translations[:, 0, [0, 2]] == 0.5).all()
    assert limb_speed(landmarks(future[-60:], clip)) > 0.6 * limb_speed(landmarks(clip, clip))


def test_a_forecast_is_the_same_every_time_and_a_longer_one_starts_as_a_shorter(prior):
    clip = walk()
    short, long = prior.forecast(clip, 2), prior.forecast(clip, 5)
    assert np.array_equal(short.rotations, prior.forecast(clip, 2).rotations)
    assert np.abs(short[:45].positions() - long[:45].positions()).max() < 0.01


def test_samples_differ_and_follow_their_seed(prior):
    first, second = (each.positions() for each in prior.sample(walk(), 2, count=2, seed=1))
    assert np.linalg.norm(first - second, axis=2)[-1].mean() > 0.03
    assert np.array_equal(first, prior.sample(walk(), 2, count=2, seed=1)[0].positions())


@pytest.mark.parametrize("saved", SAVED)
def test_it_joins_the_clip_without_a_jolt_however_that_was_saved(prior, saved):
    clip = SAVED[saved](walk())
    future = prior.forecast(clip, 1.5)
    assert (future.skeleton, future.fps, len(future)) == (clip.skeleton, clip.fps, round(1.5 * clip.fps))
    past = clip[-round(clip.fps) :]
    points = landmarks(Motion.join([past, future]).resample(24), clip)
    jolts = np.linalg.norm(np.diff(points, 2, axis=0), axis=2).mean(axis=1)
    assert jolts[22:].max() < 1.5 * jolts[:22].max()


def test_too_little_past_is_refused_with_what_is_needed(prior):
    assert len(prior.forecast(walk()[:8])) == 30
    with pytest.raises(InputError, match="needs 8 frames"):
        prior.forecast(walk()[:7])


def test_noise_is_not_taken_for_activity():
    torch.manual_seed(0)
    rest = 1000 * torch.tensor(Motion.rest(STANDARD).positions()).float().expand(50, 60, -1, -1)
    walking = rest + 30 * torch.arange(60.0)[:, None, None] * torch.tensor([1.0, 0, 0])
    noise = 8 * torch.randn(rest.shape)
    as_motion = np.arcsinh((noise[:, 4:] - noise[:, :-4]).norm(dim=3).mean().item() / 8)
    assert activity_of(rest + noise)[:, :SPEEDS].mean() < as_motion / 4
    assert activity_of(walking)[0, :SPEEDS].tolist() == pytest.approx([np.arcsinh(15), *[0] * 6], abs=0.01)


def test_predict_uses_it_by_default_and_can_keep_the_past(prior, run):
    zoo.write(walk(), "clip.bvh")
    clip = zoo.read("clip.bvh")
    run("predict", "clip.bvh", "-o=whole.bvh", "--seconds=2", "--with_past")
    expected = Motion.join([clip, prior.forecast(clip, 2)])
    assert np.allclose(zoo.read("whole.bvh").positions(), expected.positions(), atol=1e-3)
    run("predict", "clip.bvh", "-o=future.bvh", "--samples=2")
    assert Path("future_1.bvh").read_bytes() != Path("future_2.bvh").read_bytes()


def test_its_report_has_measures_of_motion_and_the_best_sample(trained, run):
    printed = run("test", f"--ckpt_path={trained('MotionPrior')}", "--report=r.json").out
    report = json.loads(Path("r.json").read_text())
    assert {
        "limb_speed",
        "foot_slide",
        "mpjpe_best_of_2",
        "diversity",
        "coverage",
        "fill_mm",
        "refined_1s_mm",
    } < report["metrics"].keys()
    assert report["zero_velocity"]["limb_speed"]["12"] < 1e-6
    assert "Foot slide over the truth's" in printed
