import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.helpers import small, write_amass
from zoo import InputWarning
from zoo.data import AMASS, PW3D


def positions(poses, skeleton):
    """The protocol's joints in millimetres, by no code of the zoo's."""
    rest, parents = skeleton["p3d0"][0], skeleton["parents"]
    turns, places = [Rotation.identity(len(poses))], [np.zeros((len(poses), 3))]
    for joint in range(1, 22):
        places.append(places[parents[joint]] + turns[parents[joint]].apply(rest[joint] - rest[parents[joint]]))
        turns.append(turns[parents[joint]] * Rotation.from_rotvec(poses[:, 3 * joint : 3 * joint + 3]))
    return 1000 * np.stack(places[4:], axis=1)


def error_of_holding_still(takes, every, skeleton):
    errors = [
        np.linalg.norm(points[start + 50 : start + 75] - points[start + 49], axis=2).mean(axis=1)
        for points in (positions(poses, skeleton) for poses in takes)
        for start in range(0, len(points) - 74, every)
    ]
    return len(errors), np.mean(errors, axis=0)


@pytest.mark.parametrize("name", ["AMASS", "PW3D"])
@pytest.mark.slow
def test_zero_velocity_scores_as_separate_code_does(sets, run, name):
    if name == "AMASS":
        archives = [np.load(path) for path in (sets / "amass/BMLrub").rglob("*_poses.npz")]
        root, every, takes = "amass", 5, [each["poses"][:: int(each["mocap_framerate"] // 25)] for each in archives]
    else:
        files = [pickle.loads(path.read_bytes()) for path in (sets / "3dpw/sequenceFiles/test").iterdir()]
        root, every, takes = "3dpw", 1, [poses[::2] for each in files for poses in each["poses_60Hz"]]
    count, expected = error_of_holding_still(takes, every, np.load(sets / "amass/smpl_skeleton.npz"))
    printed = run("test", "--model=ZeroVelocity", f"--data={name}", f"--data.root={sets / root}", "--report=r.json").out
    report = json.loads(Path("r.json").read_text())
    assert (report["windows"], report["missing_actions"]) == (count, [])
    assert list(report["metrics"]["mpjpe"]["average"].values()) == pytest.approx(expected, abs=0.01)
    assert "Scored: 18 joints;" in printed and ("siMLPe" in printed) == (name == "AMASS")


def test_subsets_are_split_under_either_name_and_missing_ones_are_named(sets):
    data = AMASS(root=str(sets / "amass"))
    assert {take.action for take in data.takes("val")} == {"HumanEva", "MPI_HDM05", "SFU", "MPI_mosh"}
    assert [take.action for take in data.takes("test")] == ["BioMotionLab_NTroje"] * 3
    assert len(data.windows("train")) == 8 * 2  # subsets, and starts in 80 frames
    shutil.copytree(sets / "amass", "partial", ignore=shutil.ignore_patterns("KIT"))
    with pytest.warns(InputWarning, match="train split also has KIT"):
        AMASS(root="partial").windows("train")


@pytest.mark.slow
def test_a_model_from_amass_is_tested_on_3dpw(sets, run, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(sets))
    run("fit", *small("MotionMLP"), "--data=AMASS", "--data.mirror=true", "--trainer.max_steps=1", "-o=run")
    assert "MotionMLP on PW3D" in run("test", "--ckpt_path=run/last.ckpt", "--data=PW3D").out
    assert len(PW3D().takes("test")) == 3  # people, in two sequences


def test_a_missing_skeleton_or_a_foreign_file_is_refused(sets, refusal):
    command = ("test", "--model=ZeroVelocity", "--data=AMASS", "--data.root=own")
    write_amass(Path("own/BMLrub/a/a_poses.npz"), 320, 120.0, 0)
    assert "--data.skeleton_file" in refusal(*command)
    np.savez("own/smpl_skeleton.npz", p3d0=np.zeros((1, 17, 3)))
    assert "is no SMPL skeleton" in refusal(*command)
    np.savez("own/BMLrub/a/b_poses.npz", trans=np.zeros((9, 3)))
    assert "b_poses.npz: lacks `poses`" in refusal(*command, f"--data.skeleton_file={sets}/amass/smpl_skeleton.npz")
