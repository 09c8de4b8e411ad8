from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.bodies import kick, scaled, walk, z_up
from zoo import Body
from zoo.augment.fan import LIMBS, PRESETS, Fan, Keyframe
from zoo.augment.ik import fabrik
from zoo.augment.simple import add_noise, time_warp, vary_posture
from zoo.motion.body import segments as s
from zoo.motion.rotations import invert, multiply, quat_to_rotvec, rotvec_to_quat
from zoo.motion.vectors import length, rotate, unit

seeded = settings(derandomize=True, deadline=None, max_examples=30)
CLIPS = [kick(), z_up(scaled(kick(), 100)), walk()]


@seeded
@given(st.integers(0, 10**6), st.integers(2, 5))
def test_fabrik_keeps_the_bones_and_gets_as_near_as_they_allow(seed, count):
    random = np.random.default_rng(seed)
    bones = random.uniform(0.3, 0.4, (8, count))
    chains = np.insert((unit(random.normal(size=(8, count, 3))) * bones[..., None]).cumsum(axis=1), 0, 0, axis=1)
    share = np.array([0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.1, 3])
    targets = unit(random.normal(size=(8, 3))) * (share * bones.sum(axis=1))[:, None]
    solved = fabrik(chains, bones, targets)
    assert length(np.diff(solved, axis=1)) == pytest.approx(bones)
    assert length(solved[:, -1] - targets) == pytest.approx(np.maximum(share - 1, 0) * bones.sum(axis=1), abs=5e-3)


@seeded
@given(st.integers(0, 10**6), st.sampled_from(CLIPS), st.sampled_from(list(LIMBS)), st.sampled_from(list(PRESETS)))
def test_a_limb_reaches_its_target_on_its_hinge_without_flipping(seed, clip, limb, fan):
    key = Keyframe(clip, limb)
    place = PRESETS[fan].draw(key, np.random.default_rng(seed))
    made = key.redirect(place)
    (_, old), (world, new) = key.figure.pose(clip), key.figure.pose(made)
    chain = new[:, key.end - 2 : key.end + 1]
    bones, target = np.diff(chain, axis=1), key.target(place)
    assert length(bones) == pytest.approx(length(np.diff(old[:, key.end - 2 : key.end + 1], axis=1)))
    distance, full = length(target - chain[key.frame, 0]), length(bones[0]).sum()
    if distance > 0.3 * full:
        assert length(chain[key.frame, 2] - target) == pytest.approx(max(0, distance - full), abs=5e-3)
    bend = np.vecdot(np.cross(bones[:, 0], bones[:, 1]), rotate(world[:, key.end - 2], np.array([0, 1.0, 0])))
    assert (bend * (1 if key.end in s.FEET else -1) > -1e-3).all()
    steps = [length(np.diff(each[:, key.end - 1], axis=0)).max() for each in (old, new)]
    assert steps[1] < steps[0] + 0.25
    others = [segment for segment in range(16) if segment not in (key.end - 1, key.end)]
    assert new[:, others] == pytest.approx(old[:, others], abs=1e-6)
    assert new[[0, -1]] == pytest.approx(old[[0, -1]], abs=0.01)


def test_the_keyframe_is_the_kick_and_the_change_fades_linearly():
    key = Keyframe(kick())
    feet = key.figure.pose(kick())[1][:, key.end]
    assert feet[key.frame, 2] > 0.8 * feet[:, 2].max() > 0.5
    moved = length(key.figure.pose(key.redirect(key.place * [0.9, 1, 1]))[1][:, key.end] - feet)
    half = key.frame // 2
    assert moved[half] / moved[key.frame] == pytest.approx(half / key.frame, abs=0.1)


def test_a_fitted_fan_is_as_wide_as_the_clips_differ():
    key = Keyframe(kick())
    turned = [Keyframe(key.redirect(key.place + np.array([0, 0, angle]))) for angle in (-0.2, 0, 0.2)]
    assert Fan.fit([key] * 3).angle[1] == pytest.approx(0)
    assert Fan.fit(turned).angle[1] == pytest.approx(np.sqrt(3) * np.std([-0.2, 0, 0.2]), rel=0.2)


def test_a_change_of_posture_holds_for_the_whole_clip_and_keeps_a_knee_on_its_hinge():
    clip = kick()
    varied = vary_posture(clip, 0.2, np.random.default_rng(0))
    old, new = (quat_to_rotvec(multiply(invert(clip.rotations[0]), each.rotations)) for each in (clip, varied))
    change = new - old
    assert change == pytest.approx(np.broadcast_to(change[0], change.shape), abs=1e-6)
    assert (np.abs(change[0, clip.skeleton.names.index("left_knee")]) > 1e-6).tolist() == [False, False, True]
    assert change[:, 0] == pytest.approx(0)


def test_a_natural_posture_stays_upright_and_bends_no_knee_backwards():
    clip = kick()
    body, knee = Body.of(clip), clip.skeleton.names.index("left_knee")
    clip = replace(clip, rotations=clip.rotations.copy())
    clip.rotations[:, knee] = rotvec_to_quat(np.linspace([0, 0, 0], [0, 0, -1], len(clip)))

    def worst(natural):
        varied = [vary_posture(clip, 0.3, np.random.default_rng(seed), natural) for seed in range(30)]
        leans = [length(each.positions() - clip.positions())[:, body.head].max() for each in varied]
        return max(leans), max(quat_to_rotvec(each.rotations[:, knee])[:, 2].max() for each in varied)

    (lean, backwards), (free_lean, free_backwards) = worst(True), worst(False)
    assert 0 < lean < 0.03 < 0.1 < free_lean
    assert backwards < 1e-6 < free_backwards


def test_time_warp_keeps_the_ends_and_noise_spares_still_joints():
    clip = kick()
    longer, noisy = time_warp(clip, 1.1), add_noise(clip, 0.02, np.random.default_rng(0))
    assert len(longer) - 1 == round(1.1 * (len(clip) - 1))
    assert longer.positions()[[0, -1]] == pytest.approx(clip.positions()[[0, -1]])
    changed = np.abs(noisy.rotations - clip.rotations).max(axis=(0, 2)) > 0
    assert changed.tolist() == [not name.endswith("wrist") for name in clip.skeleton.names]
