import shutil
from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.helpers import swaying, write_amc, write_asf
from zoo import InputError
from zoo.data import CMUFull, Mixture
from zoo.data.sources.cleaning import cleaned
from zoo.formats.common import rigs


def names(data, split):
    return [take.path.stem for take in data.takes(split)]


@pytest.mark.slow
def test_subjects_are_kept_apart_in_either_format(sets, tmp_path):
    root = shutil.copytree(sets / "cmu-full", tmp_path / "cmu-full")
    write_amc(root / "subjects/35/35_01.amc", rigs.CMU, 240, 0)
    write_asf(root / "subjects/35/35.asf", rigs.CMU)
    zoo.write(swaying(seed=5), root / "143/143_01.bvh")
    data = CMUFull(root=str(root))
    assert [names(data, split) for split in ("train", "val", "test")] == [
        ["05_01", "05_02", "16_01", "35_01"],
        ["06_01"],
        ["07_01"],
    ]
    assert next(iter(data.train_dataloader())).past.shape == (64, 12, 18, 3)


def test_a_repeated_take_is_used_once_even_if_it_was_moved(sets, tmp_path):
    root = shutil.copytree(sets / "cmu-full", tmp_path / "cmu-full")
    clip = zoo.read(root / "07/07_01.bvh")
    clip.translations[:, 0, 0] += 5
    zoo.write(clip, root / "05/05_03.bvh")
    data = CMUFull(root=str(root))
    assert (names(data, "train"), names(data, "test")) == (["05_01", "05_02", "16_01"], ["07_01"])


def test_a_mixture_includes_it_on_request(sets):
    assert names(Mixture(root=str(sets), sets=["cmu-full"]), "train") == ["05_01", "05_02", "16_01"]
    assert "05_01" not in names(Mixture(root=str(sets)), "train")


def test_a_missing_set_says_where_to_get_it():
    with pytest.raises(InputError, match=r"mocap\.cs\.cmu\.edu"):
        CMUFull(root="nowhere").takes("train")


def test_resampling_adds_no_jerk():
    def jerk(clip):
        return np.linalg.norm(np.diff(clip.positions()[:55], 3, axis=0), axis=2).mean()

    slow, true = swaying(frames=48, fps=24), swaying(frames=60, fps=30)
    assert jerk(cleaned(slow, 30)) < 1.02 * jerk(true) < 0.9 * jerk(slow.resample(30))


@pytest.mark.parametrize("fps", [24, 120])
def test_only_the_frames_around_a_glitch_become_gaps(fps):
    clip = swaying(frames=2 * fps, fps=fps)
    translations = clip.translations.copy()
    translations[fps, 0, 0] += 0.3 * zoo.Body.of(clip).leg_length
    lost = np.flatnonzero(np.isnan(cleaned(replace(clip, translations=translations), 30).rotations[:, 0, 0]))
    assert 30 in lost
    assert np.abs(lost - 30).max() <= 5
    assert np.isfinite(cleaned(clip, 30).rotations).all()
