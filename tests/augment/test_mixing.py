import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import SAVED, kick, scaled, under_a_static_root, walk
from zoo import InputWarning, Motion
from zoo.augment import Settings
from zoo.augment.alignment import Alignment, AlikeClips, ClipFeatures, align
from zoo.augment.mixing import Partner, Weights, mix
from zoo.augment.random_mixes import RandomMixes
from zoo.augment.simple import add_noise, time_warp, vary_posture
from zoo.data import MotionFolder
from zoo.editing.cleanup.plausibility import measure
from zoo.motion.body import segments as s
from zoo.motion.body.figure import Figure
from zoo.motion.rotations import IDENTITY, multiply, quat_to_matrix, rotvec_to_quat
from zoo.motion.vectors import between


def by_another(motion, seed=0, factor=1.2):
    """The clip at another speed, in another posture, and turned about the vertical."""
    motion = time_warp(vary_posture(motion, 0.3, np.random.default_rng(seed)), factor)
    turn, rotations, translations = rotvec_to_quat(np.array([0, 2.0, 0])), motion.rotations, motion.translations
    rotations[:, 0], translations[:, 0] = multiply(turn, rotations[:, 0]), translations[:, 0] @ quat_to_matrix(turn).T
    return replace(motion, rotations=rotations, translations=translations)


def sliding(motion):
    """The mean level speed of the stiller ankle."""
    ankles = ClipFeatures(motion).points[:, [12, 15], :2]
    return motion.fps * np.linalg.norm(np.diff(ankles, axis=0), axis=2).min(axis=1).mean()


def over_the_floor(motion, source):
    """The usual height of the lowest ankle or toe over where it rests in the source."""
    heights = ClipFeatures(motion).points[:, [[12, 19], [15, 20]], 2] - ClipFeatures(source).floor
    return np.median(heights.min(axis=(1, 2)))


def test_alignment_finds_the_matching_frames_whatever_the_speed_and_facing():
    clip = ClipFeatures(kick())
    alignment = align(clip, ClipFeatures(by_another(kick(), factor=1.3)))
    assert alignment.times == pytest.approx(1.3 * clip.times, abs=0.1)


def test_clips_of_one_action_are_alike_and_others_are_not():
    motions = walk(), by_another(walk()), kick(), by_another(kick(), factor=0.85), walk()[::-1]
    clips = [ClipFeatures(motion) for motion in motions]
    alike = AlikeClips(clips)
    assert [[clips.index(other) for other in alike.of(clip)] for clip in clips] == [[1], [0], [3], [2], []]


def test_a_weight_of_0_gives_the_clip_and_1_its_partners_poses_in_the_clips_time():
    clip, other = ClipFeatures(kick()), ClipFeatures(by_another(kick()))
    none, whole = (mix(clip, [Partner(other, align(clip, other), Weights(w, w))]).motion for w in (0, 1))
    assert none.positions() == pytest.approx(clip.motion.positions(), abs=1e-6)
    assert len(whole) == len(clip.motion)

    def gap(a, b):
        return np.abs(quat_to_matrix(a.rotations[:, 1:]).mean(0) - quat_to_matrix(b.rotations[:, 1:]).mean(0)).mean()

    assert gap(whole, other.motion) < 0.3 * gap(clip.motion, other.motion)


def test_a_partner_with_fewer_repetitions_is_used_again_without_a_jolt():
    once = Motion.join([kick(), kick()[::-1]])
    clip, other = ClipFeatures(Motion.join([once] * 3)), ClipFeatures(by_another(once))
    alignment = align(clip, other)
    mixed = mix(clip, [Partner(other, alignment, Weights(1, 1))]).planted()
    jolts = [np.abs(np.diff(each.positions(), 2, axis=0)).max() for each in (mixed, clip.motion)]
    assert len(alignment.jumps) == 2 and jolts[0] < 1.3 * jolts[1]


def test_a_partners_trembling_is_left_out():
    clip, shaky = ClipFeatures(kick()), ClipFeatures(add_noise(kick(), 0.02, np.random.default_rng(0)))
    mixed = mix(clip, [Partner(shaky, align(clip, shaky), Weights(1, 1))]).motion
    jerks = [
        np.abs(np.diff(each.positions() - clip.motion.positions(), 3, axis=0)).mean() for each in (mixed, shaky.motion)
    ]
    assert jerks[0] < 0.2 * jerks[1]


@pytest.mark.parametrize(("late", "mixed"), [(0, True), (0.5, False)])
def test_legs_are_mixed_only_with_a_partner_that_is_in_step(late, mixed):
    clip, other = ClipFeatures(walk()), ClipFeatures(vary_posture(walk(), 0.6, np.random.default_rng(0)))
    alignment = Alignment(clip.times + late, [], 0.0, 1.0)
    result = mix(clip, [Partner(other, alignment, Weights(1, 1))]).motion
    turned = np.abs(quat_to_matrix(result.rotations) - quat_to_matrix(clip.motion.rotations))[: len(result) // 2]
    assert (turned[:, [leg.upper for leg in clip.body.legs]].mean() > 0.01) == mixed
    assert turned[:, [arm.upper for arm in clip.body.arms]].mean() > 0.01


def test_an_arm_that_passes_through_the_trunk_is_swung_clear():
    clip = ClipFeatures(walk())
    points, turns = clip.points, np.tile(IDENTITY, (len(clip.motion), len(s.NAMES), 1))
    arm = points[:, s.HANDS[0]] - points[:, s.UPPER_ARMS[0]]
    hip = points[:, s.THIGHS[0]] - points[:, s.UPPER_ARMS[0]]
    turns[:, s.UPPER_ARMS[0] : s.HANDS[0] + 1] = between(arm, hip)[:, None]
    crossed = replace(mix(clip, []), motion=clip.segments.move(clip.motion, turns, points[:, s.PELVIS]))
    before, after = (
        measure(Figure(clip.segments, each.motion), each.motion)["self_penetration_mm"]
        for each in (crossed, crossed.with_limbs_parted())
    )
    assert before > 30 and after < 0.7 * before


@pytest.mark.parametrize("saved", ["centimetres", "z up", "static root", "no toes", "24 Hz"])
def test_new_clips_differ_keep_their_skeleton_and_slide_no_more_than_their_sources(saved):
    motions = [SAVED[saved](each) for each in (walk(), by_another(walk()), by_another(walk(), 1, 0.85))]
    mixes, random = RandomMixes(motions, Settings()), np.random.default_rng(0)
    made = [mixes.draw(index, random) for index in range(3)]
    assert [sorted(partners) for _, partners in made] == [[1, 2], [0, 2], [0, 1]]
    assert sum(sliding(clip) for clip, _ in made) < sum(map(sliding, motions))
    for (clip, _), source in zip(made, motions, strict=True):
        assert (clip.skeleton, clip.fps) == (source.skeleton, source.fps)
        assert over_the_floor(clip, source) == pytest.approx(over_the_floor(source, source), abs=0.01)
        assert np.abs(clip.rotations[0] - source.rotations[0]).max() > 0.02


def test_the_default_mixes_across_rigs_and_never_across_splits(run):
    clips = {"train/a": walk(), "train/b": under_a_static_root(scaled(by_another(walk()), 100)), "train/k": kick()}
    for name, clip in (clips | {"test/c": by_another(walk(), 1)}).items():
        zoo.write(clip, f"clips/{name}.bvh")
    assert "No other clip is like test/c.bvh, train/k.bvh" in run("augment", "clips", "--times=1", "-o=more").out
    made = json.loads(Path("more/manifest.json").read_text())["clips"]
    assert [clip["partners"] for clip in made] == [[], ["train/b.bvh"], ["train/a.bvh"], []]
    assert [len(zoo.read(f"more/train/{name}_01.bvh").skeleton) for name in "ab"] == [15, 16]

    Path("clips/train/b.bvh").rename("clips/test/b.bvh")
    with pytest.warns(InputWarning, match="3 of 4 clips are left out"):
        takes = MotionFolder(root="clips", augmented="more", hold_out=False).used_takes("train")
    assert [take.path.name for take in takes if take.synthetic] == ["k_01.bvh"]


def test_the_other_methods_keep_their_own_defaults():
    chosen = Settings(), Settings(methods="ik"), Settings(limb="arm"), Settings(threshold=0.5, warp=0)
    assert [(each.methods, each.warp, each.correct) for each in chosen] == [
        *(("mix", 0.2, False), ("ik", 0.1, True), ("ik,vae", 0.1, True), ("mix", 0, True))
    ]
