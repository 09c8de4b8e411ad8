import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from pygltflib import GLTF2

import zoo
from tests.helpers import swaying, waves
from zoo import InputError, InputWarning
from zoo.data import ACCAD, CMU, H36M, HDM05, MotionData, MotionFolder
from zoo.formats.common import rigs

SPLITS = ("train", "val", "test")


def names(data, split):
    return [take.path.relative_to(data.root).as_posix() for take in data.takes(split)]


@pytest.mark.parametrize("representation", ["angles", "positions"])
@pytest.mark.parametrize("kind", [H36M, CMU, ACCAD, HDM05, MotionFolder])
def test_every_set_serves_batches_from_disjoint_splits(sets, kind, representation):
    data = kind(root=str(sets / getattr(kind, "folder", "own")), representation=representation, batch_size=4)
    splits = [set(names(data, split)) for split in SPLITS]
    assert all(splits)
    assert len(set.union(*splits)) == sum(map(len, splits))
    batch = next(iter(data.train_dataloader()))
    assert batch.past.shape == (4, data.protocol.observed, data.task.joints, 3)
    assert batch.future.shape == (4, data.protocol.future, data.task.joints, 3)
    assert (batch.past.abs().max() > 100) == (representation == "positions")


def test_windows_are_views_that_never_cross_from_one_clip_to_the_next(sets):
    windows = H36M(root=str(sets / "h36m")).windows("train")
    assert windows[5].untyped_storage().data_ptr() == windows.frames.untyped_storage().data_ptr()
    assert len(windows) == 8 * 2 * (200 - 75 + 1)  # takes, phases, starts
    assert (windows.starts % 200).max() == 200 - 75


def test_augmentation_adds_to_training_only(sets):
    plain, more = (H36M(root=str(sets / "h36m"), **extra) for extra in ({}, {"mirror": True, "speeds": [0.5]}))
    assert len(more.windows("train")) > 4 * len(plain.windows("train"))
    assert torch.equal(more.windows("val").frames, plain.windows("val").frames)


def test_hdm05_folds_keep_actors_apart_and_mirror_left_sided_classes(sets):
    tested = []
    for fold in range(5):
        data = HDM05(root=str(sets / "hdm05"), fold=fold)
        actors = [{take.path.name.split("_")[1] for take in data.takes(split)} for split in SPLITS]
        assert ([len(each) for each in actors], len(set.union(*actors))) == ([3, 1, 1], 5)
        tested += actors[2]
    assert len(set(tested)) == 5
    assert {take.action: take.flipped for take in data.takes("test")} == {"kickLFront1Reps": True, "squat1Reps": False}


def test_folders_outside_the_benchmark_are_not_trained_on(sets):
    assert not any("extra" in name for name in names(CMU(root=str(sets / "cmu")), "train"))
    assert not any("s001" in name for name in names(ACCAD(root=str(sets / "accad")), "train"))


def test_accad_takes_amass_folders_as_they_come():
    group = Path("raw/Male2Walking_c3d")
    group.mkdir(parents=True)
    np.savez(group / "shape.npz", betas=np.zeros(16))
    for seed in range(3):
        np.savez(group / f"B{seed}_poses.npz", poses=waves(250, 52, seed).reshape(250, -1), mocap_framerate=120.0)
    data = ACCAD(root="raw")
    assert [len(data.takes(split)) for split in SPLITS] == [1, 1, 1]
    assert (len(data.windows("test")), data.is_benchmark) == (8, False)


def test_a_copy_of_a_held_out_clip_is_not_trained_on(sets):
    shutil.copytree(sets / "own", "own/train")
    shutil.copytree(sets / "own", "own/test", ignore=lambda _, found: sorted(found)[1:])
    data = MotionFolder(root="own")
    assert names(data, "test") == ["test/clip0.bvh"]
    with pytest.warns(InputWarning, match="clip0.bvh: is a copy of"):
        assert "train/clip0.bvh" not in names(data, "train") + names(data, "val")


def test_what_is_in_train_is_never_tested_on():
    for seed, name in enumerate(("train/a", "train/b", "train/c", "val/d")):
        zoo.write(swaying(seed=seed), f"own/{name}.bvh")
    data = MotionFolder(root="own")
    assert [len(data.takes(split)) for split in SPLITS] == [3, 1, 0]
    with pytest.raises(InputError, match=r"no takes for its test split.*zoo validate"):
        data.test_dataloader()


def test_nothing_is_held_out_on_request(sets):
    data = MotionFolder(root=str(sets / "own"), hold_out=False)
    assert [len(data.takes(split)) for split in SPLITS] == [6, 0, 0]


@pytest.mark.parametrize("split", SPLITS)
def test_a_model_that_is_told_what_is_hidden_gets_windows_that_start_before_a_short_clip(split):
    zoo.write(swaying(frames=47), f"own/{split}/clip.bvh")
    data = MotionFolder(root="own", representation="world", observed=30, future=30, hold_out=False)
    task = data.new_task()
    with pytest.raises(InputError, match="needs 60 frames"):
        data.windows(split)
    data.serve(replace(task, masked=True))
    batch = next(iter(data.feed.loader(split)))
    assert data.windows(split).starts.tolist() == [-14, -13]
    assert set(batch.hidden[:, :, 0, 0].sum(1).tolist()) == {13, 14}
    assert batch.recorded[:, 14:].all()


def test_a_past_of_16_frames_keeps_whole_windows():
    zoo.write(swaying(frames=50), "own/test/clip.bvh")
    data = MotionFolder(root="own", representation="world", observed=20, future=30)
    data.serve(replace(data.new_task(16), masked=True))
    assert data.windows("test").starts.tolist() == [0]


def test_each_animation_of_a_file_is_a_take():
    zoo.write(swaying(), "own/hero.glb")
    scene, parts = GLTF2.load("own/hero.glb"), {"all": None, "some": 9, "few": 3}
    (whole,) = scene.animations
    scene.animations = [replace(whole, name=name, channels=whole.channels[:count]) for name, count in parts.items()]
    scene.save("own/hero.glb")
    data = MotionFolder(root="own")
    assert sorted(take.action for split in SPLITS for take in data.takes(split)) == sorted(parts)
    assert len({data.recordings(split)[0].motion.rotations.tobytes() for split in SPLITS}) == 3
    assert [take.reading for take in MotionFolder(root="own", take="few").takes("train")] == [(("take", "few"),)]


def test_the_clips_true_rate_can_be_given():
    zoo.write(swaying(frames=61), "own/clip.bvh")
    assert [len(MotionFolder(root="own", clip_fps=fps).windows("train").frames) for fps in (None, 15)] == [61, 121]


def test_a_data_set_must_say_which_takes_it_has():
    with pytest.raises(TypeError, match=r"abstract method.*find_takes"):
        MotionData()


def test_windows_with_gaps_are_left_out():
    motion = swaying(frames=60)
    motion.rotations[29, 3] = np.nan
    zoo.write(motion, "own/clip.bvh")
    Path("own/README.txt").write_text("Notes are no clip.")
    assert MotionFolder(root="own").windows("train").starts.tolist() == [*range(6), *range(30, 37)]


def test_the_default_root_follows_zoo_data(sets, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(sets))
    assert len(H36M(actions="eating").windows("test")) == 256
    monkeypatch.delenv("ZOO_DATA")
    assert H36M().root == Path("data/h36m")


def test_refusals(sets):
    zoo.write(swaying(frames=5), "short/clip.bvh")
    zoo.write(swaying(), "mixed/train/a.bvh")
    zoo.write(swaying(rigs.SMPL), "mixed/train/b.bvh")
    for data, message in (
        (H36M(root="nowhere"), "nowhere: H36M was not found.*--data.root.*github.com"),
        (H36M(root=str(sets / "h36m"), actions=["flying"]), "no action 'flying'"),
        (MotionFolder(root="short"), "a window needs 24 frames"),
        (MotionFolder(root="mixed", test_on="all"), "b.bvh: is on another skeleton"),
    ):
        with pytest.raises(InputError, match=message):
            data.windows("test" if data.root.name == "mixed" else "train")


def test_balance_draws_a_rare_action_as_often_as_a_common_one():
    zoo.write(swaying(frames=30), "own/train/rare/clip.bvh")
    zoo.write(swaying(frames=300), "own/train/common/clip.bvh")
    for split in ("val", "test"):
        zoo.write(swaying(seed=len(split)), f"own/{split}/common/clip.bvh")
    shares = [
        next(iter(MotionFolder(root="own", batch_size=4000, balance=b).train_dataloader())).action.float().mean()
        for b in (0, 1)
    ]
    assert shares == pytest.approx([7 / 284, 0.5], abs=0.03)


def test_tilting_turns_whole_windows_rigidly(sets):
    plain, tilted = (next(iter(MotionFolder(root=str(sets / "own"), tilt=t).train_dataloader())) for t in (0, 0.3))
    assert (plain.past - tilted.past).abs().mean() > 20
    products = [batch.past[:, 0] @ batch.future[:, -1].transpose(1, 2) for batch in (plain, tilted)]
    assert torch.allclose(*products, atol=2)


def test_bending_changes_the_posture_and_keeps_each_bone_as_long_and_as_fast(sets):
    def bones(bend):
        data = MotionFolder(root=str(sets / "own"), bend=bend)
        batch = next(iter(data.train_dataloader()))
        poses = torch.nn.functional.pad(torch.cat([batch.past, batch.future], dim=1), (0, 0, 0, 1))
        return poses[:, :, :-1] - poses[:, :, data.task.space.parents]

    plain, bent = bones(0), bones(0.2)
    assert torch.allclose(plain.norm(dim=3), bent.norm(dim=3), atol=0.01)
    assert torch.allclose(plain.diff(dim=1).norm(dim=3), bent.diff(dim=1).norm(dim=3), atol=0.01)
    between_bones = [unit @ unit.mT for unit in (torch.nn.functional.normalize(each, dim=3) for each in (plain, bent))]
    assert (between_bones[0] - between_bones[1]).abs().mean() > 0.1
    with pytest.raises(InputError, match="only positions can be bent"):
        MotionFolder(root=str(sets / "own"), bend=0.1, representation="angles").new_task()
