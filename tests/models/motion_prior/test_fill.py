from dataclasses import replace

import numpy as np
import pytest
import torch

import zoo
from tests.bodies import SAVED, walk
from tests.models.motion_prior.measures import jolts, landmarks, limb_speed, repeated, slide
from zoo import Body, InputError
from zoo.data import MotionFolder
from zoo.models.motion_prior import gap_poses
from zoo.models.motion_prior.gap_guesses import SIDE
from zoo.models.motion_prior.limbs import bones_of, turned
from zoo.models.motion_prior.matching.rig import SPACE
from zoo.models.motion_prior.refiner import Refiner
from zoo.models.motion_prior.training_gaps import cut_gaps
from zoo.motion.body import segments as s
from zoo.motion.repair import close_gaps
from zoo.motion.rotations import rotvec_to_quat


def erased(clip, frames, joints=slice(None)):
    rotations, translations = clip.rotations.copy(), clip.translations.copy()
    rotations[frames, joints] = translations[frames, joints] = np.nan
    return replace(clip, rotations=rotations, translations=translations)


def leg(clip):
    limb = Body.of(clip).left_leg
    return [limb.upper, limb.middle, limb.end]


def error(clip, truth):
    return np.linalg.norm(clip.positions() - truth.positions(), axis=2).mean()


def assert_whole(filled, given):
    assert (filled.skeleton, filled.fps, len(filled)) == (given.skeleton, given.fps, len(given))
    for ours, theirs in ((filled.rotations, given.rotations), (filled.translations, given.translations)):
        assert np.isfinite(ours).all()
        assert np.array_equal(ours[~np.isnan(theirs)], theirs[~np.isnan(theirs)])


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("part", ["body", "leg"])
def test_a_second_is_filled_far_better_than_by_interpolation(prior, saved, part):
    clip = SAVED[saved](walk())
    given = erased(clip, slice(round(clip.fps), round(2 * clip.fps)), slice(None) if part == "body" else leg(clip))
    filled = prior.fill(given)
    assert_whole(filled, given)
    assert error(filled, clip) < 0.5 * error(close_gaps(given), clip)


@pytest.mark.parametrize("saved", ["z up", "static root", "24 Hz", "240 Hz"])
@pytest.mark.parametrize("seconds", [2.7, 6])
def test_a_long_gap_is_filled_with_steps_whether_or_not_the_clip_has_some_to_lend(prior, saved, seconds):
    clip = SAVED[saved](repeated("walk", seconds))
    given = erased(clip, slice(round((seconds - 2.3) * clip.fps), round((seconds - 0.4) * clip.fps)))
    filled = prior.fill(given)
    assert_whole(filled, given)
    made, true = (landmarks(each.resample(30), clip) for each in (filled, clip))
    assert 0.75 < limb_speed(made[-55:-25]) / limb_speed(true) < 1.25
    assert slide(made[-69:-12]) < slide(true) + 0.05
    assert jolts(made).max() < 1.5 * jolts(true).max()


def test_both_seams_are_smooth(prior):
    clip = walk()
    sizes = [
        np.linalg.norm(np.diff(each.positions(), 2, axis=0), axis=2).mean(axis=1)
        for each in (prior.fill(erased(clip, slice(25, 50))), clip)
    ]
    assert sizes[0][22:51].max() < 1.2 * sizes[1].max()


@pytest.mark.parametrize("frames", [slice(None, 20), slice(-20, None)])
def test_the_start_or_the_end_is_forecast(prior, frames):
    clip = walk()
    given = erased(clip, frames)
    filled = prior.fill(given)
    assert_whole(filled, given)
    assert error(filled, clip) < 0.5 * error(close_gaps(given), clip)


@pytest.mark.parametrize("frames", [slice(None), slice(10, None), slice(None, 70), slice(5, 75)])
def test_a_leg_may_be_lost_for_any_time(prior, frames):
    clip = walk()
    given = erased(clip, frames, leg(clip))
    filled = prior.fill(given)
    assert_whole(filled, given)
    assert error(filled, clip) < 0.7 * error(close_gaps(given), clip)


@pytest.mark.parametrize("seed", range(4))
def test_any_pattern_of_gaps_is_filled_and_nothing_else_changes(prior, seed):
    clip, random = walk(), np.random.default_rng(seed)
    given = erased(clip, slice(0, 0))
    for values in (given.rotations, given.translations):
        for start, joint in zip(random.integers(len(clip), size=25), random.integers(15, size=25), strict=True):
            values[start : start + random.integers(1, 15), joint, random.integers(3)] = np.nan
    before = given.rotations.copy()
    filled = prior.fill(given)
    assert np.array_equal(given.rotations, before, equal_nan=True)
    given.rotations[np.isnan(given.rotations).any(axis=2)] = np.nan
    assert_whole(filled, given)
    assert error(filled, clip) < 0.03


def test_what_is_hidden_never_reaches_the_filler(trained):
    model, data = zoo.load(trained("MotionPrior")), MotionFolder(representation="world")
    torch.manual_seed(0)
    gaps, truth = cut_gaps(next(iter(data.train_dataloader())), 8)
    whole = gaps.hidden.all(1)
    other = replace(gaps, inside=truth + 300 * torch.randn_like(truth))
    assert whole.any()
    assert torch.allclose(model.network.filler(gaps)[whole], model.network.filler(other)[whole], atol=0.05)


def test_refusals_say_what_is_needed(prior):
    clip = walk()
    with pytest.raises(InputError, match=r"frames 5:70 are a gap of 2.17 s .* at most 2.00 s"):
        prior.fill(erased(clip, slice(5, 70)))
    with pytest.raises(InputError, match="needs 8 frames"):
        prior.fill(erased(clip, slice(5, None)))
    with pytest.raises(InputError, match="pelvis has no values"):
        prior.fill(erased(clip, slice(None)))


def test_the_command_makes_the_named_frames_and_joints_anew(run, refusal):
    zoo.write(walk(), "clip.bvh")
    clip = zoo.read("clip.bvh")
    printed = run("fill", "clip.bvh", "-o=whole.bvh", "--frames=20:35,50:60", "--joints=left_hip+left_knee").out
    assert printed == "whole.bvh: filled frames 20:35, 50:60 of left_hip, left_knee\n"
    changed = np.abs(np.vecdot(zoo.read("whole.bvh").rotations, clip.rotations)) < 1 - 1e-9
    assert {clip.skeleton.names[joint] for joint in np.flatnonzero(changed.any(axis=0))} == {"left_hip", "left_knee"}
    assert np.flatnonzero(changed.any(axis=1)).tolist() == [*range(20, 35), *range(50, 60)]

    assert "has no gaps" in run("fill", "clip.bvh", "-o=same.bvh").err
    assert "has no joint 'tail'" in refusal("fill", "clip.bvh", "-o=out.bvh", "--joints=tail")
    assert "cannot fill gaps" in refusal("fill", "clip.bvh", "-o=out.bvh", "--ckpt_path=general")


def test_the_command_fills_a_file_with_gaps(run):
    zoo.write(erased(walk(), slice(30, 45)), "clip.bvh")
    assert "30:45 of the whole body" in run("fill", "clip.bvh", "-o=whole.bvh").out
    assert np.isfinite(zoo.read("whole.bvh").positions()).all()


def test_the_refiner_changes_only_what_is_hidden_and_not_by_where_the_person_is():
    torch.manual_seed(0)
    refiner = Refiner(8)
    torch.nn.init.normal_(refiner.out.weight, std=0.2)
    poses = torch.from_numpy(SPACE.encode(repeated("walk", 3))).float()[None]
    hidden = torch.isin(torch.arange(18), torch.tensor([s.SHINS[0], s.FEET[0]]))[None]
    refined = refiner(poses, hidden)
    changes = bones_of(refined - poses[:, SIDE:-SIDE]).norm(dim=3).amax(1)
    assert changes[hidden].min() > 5
    assert changes[~hidden].max() < 0.01

    def elsewhere(points):
        return turned(points, torch.tensor(2.0)) + torch.tensor([3000, -500, 700])

    assert torch.allclose(refiner(elsewhere(poses), hidden), elsewhere(refined), atol=0.5)


@pytest.mark.parametrize("part", ["body", "leg"])
def test_the_refiner_brings_a_filled_second_nearer_to_the_truth(prior, part):
    clip, unrefined = repeated("walk", 4), zoo.load("prior")
    for weights in unrefined.network.refiner.out.parameters():
        torch.nn.init.zeros_(weights)
    gappy = [erased(clip, slice(at, at + 30), slice(None) if part == "body" else leg(clip)) for at in (30, 40, 50)]
    with_it, without = (sum(error(model.fill(each), clip) for each in gappy) for model in (prior, unrefined))
    assert with_it < 0.95 * without


def test_a_leg_that_is_carried_as_the_networks_never_saw_is_filled_nearer_for_their_trials(prior, monkeypatch):
    clip = repeated("walk", 5)
    clip.rotations[:, leg(clip)] = clip.rotations[:1, leg(clip)]
    clip.rotations[:, leg(clip)[1]] = rotvec_to_quat(np.array([0, 0, -1.6]))
    gappy = erased(clip, slice(60, 90), leg(clip))
    tried = error(prior.fill(gappy), clip)
    monkeypatch.setattr(gap_poses, "_MOST_EVEN", 0)
    assert tried < 0.7 * error(prior.fill(gappy), clip)
