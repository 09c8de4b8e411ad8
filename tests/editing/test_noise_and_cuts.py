import numpy as np
import pytest

import zoo
from tests.bodies import kick, walk
from zoo.data.spaces.world import STANDARD, WorldSpace
from zoo.editing.noise_and_cuts import after_last_jump, after_last_jump_at, noise_of, without_noise
from zoo.formats.smpl_retarget import on_smpl
from zoo.motion.vectors import length

pytestmark = pytest.mark.filterwarnings("error::zoo.InputWarning")

SPACE = WorldSpace(STANDARD, 30.0, "world")
WALK = SPACE.encode(walk())[:40]


def noisy(points, noise):
    return points + np.random.default_rng(0).normal(0, noise, points.shape)


@pytest.mark.parametrize("noise", [0, 30])
@pytest.mark.parametrize("share", [1, 0.5, 0.2], ids=["at once", "resampled", "resampled unevenly"])
@pytest.mark.parametrize("frame", [10, 37, 38, 39])
def test_a_cut_is_found_wherever_it_is(frame, share, noise):
    poses = noisy(WALK, noise)
    poses[:, 5] = np.nan
    assert after_last_jump(poses) == 0
    poses[frame:, :, 0] += 2000 * np.minimum(share + np.arange(40 - frame), 1)[:, None]
    assert min(39, frame + (share < 1)) <= after_last_jump(poses) <= frame + 2


@pytest.mark.parametrize("noise", [15, 30, 50])
def test_noise_is_no_cut_wherever_the_clip_ends(noise):
    for clip in (walk(), kick()):
        poses = noisy(SPACE.encode(clip), noise)
        assert not any(after_last_jump(poses[:end]) for end in range(8, len(poses)))


def test_a_cut_is_found_at_any_rate():
    poses = SPACE.encode(walk().resample(120))
    poses[101:] += 200
    assert 101 <= after_last_jump_at(poses, 120) <= 112


def test_a_cartoons_run_is_no_cut():
    hurried = SPACE.encode(walk().sample(np.arange(20) * 4.0, 30))
    bouncing = WALK + 900 * np.abs(np.sin(np.arange(40) * np.pi / 12))[:, None, None] * [0, 0, 1]
    assert all(length(np.diff(poses, 2, axis=0)).mean(axis=1).max() > 150 for poses in (2.2 * hurried, bouncing))
    assert after_last_jump(bouncing[:35]) == 0
    assert not any(after_last_jump(scale * hurried[:end]) for scale in (2, 2.2) for end in range(8, 21))


def test_noise_is_measured_and_halved_and_clean_motion_has_none():
    assert noise_of(WALK) == noise_of(SPACE.encode(kick())) == 0
    poses = noisy(WALK, 30)
    poses[10:14, 3] = poses[20] = np.nan
    assert noise_of(poses) == pytest.approx(30, rel=0.1)
    smooth = without_noise(poses, 30, 30)
    assert np.array_equal(np.isnan(smooth), np.isnan(poses))
    assert np.nanmean(length(smooth - WALK)) < 0.55 * np.nanmean(length(poses - WALK))


@pytest.mark.parametrize("name", ["general", "prior"])
def test_a_walk_is_forecast_through_3_cm_of_noise_with_steady_bones(name):
    model, points = zoo.load(name), on_smpl(walk()).positions()
    clean, rough = (model.forecast(zoo.from_positions(noisy(points[:60], n), 30), 0.4) for n in (0, 0.03))
    errors = [length(future.positions()[-1] - points[71]).mean() for future in (clean, rough)]
    assert errors[1] < errors[0] + 0.12
    assert np.abs(length(rough.translations[0, 1:]) - length(clean.translations[0, 1:])).max() < 0.03


def test_a_clean_clip_is_observed_as_it_is():
    clip = kick()
    assert np.shares_memory(zoo.load("general").look_at(clip, 0.4).seen.rotations, clip.rotations)
