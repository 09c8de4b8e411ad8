from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import zoo
from tests.bodies import kick, walk
from tests.motion.game_rigs import feet_under_the_root, walk_on
from zoo import Motion, Skeleton
from zoo.cli import main
from zoo.formats import list_takes, write_takes


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "clips").mkdir()
    zoo.write(walk(), "clips/walk.bvh")
    zoo.write(kick(), "clips/kick.bvh")
    write_takes({"idle": walk_on("Unreal")[:3]}, "hero.glb")


def refusal(capsys, *args):
    with pytest.raises(SystemExit, match="2"):
        main(args)
    return capsys.readouterr().err


@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_a_folder_becomes_one_file_with_an_animation_for_each_clip(suffix):
    write_takes({"idle": walk_on("Unreal")[:3]}, f"own.{suffix}")
    main(["retarget", "clips", f"--onto=own.{suffix}", "-o", f"out.{suffix}"])
    assert sorted(list_takes(f"out.{suffix}")) == ["idle", "kick", "walk"]
    result = zoo.read(f"out.{suffix}", take="walk")
    foot, expected = result.skeleton.names.index("foot_l"), walk_on("Unreal")
    heights = expected.positions()[:, expected.skeleton.names.index("foot_l"), 1] / 100
    np.testing.assert_allclose(result.positions()[:, foot, 1] * result.skeleton.unit, heights, atol=0.025)


def test_every_animation_of_a_file_is_retargeted_and_a_bad_file_stops_no_other(tmp_path, capsys):
    write_takes({"a": walk_on("Xsens")[:9], "b": walk_on("Xsens")[9:20]}, "clips/library.glb")
    (tmp_path / "clips/bad.bvh").write_text("HIERARCHY")
    assert "1 of 4 files failed" in refusal(capsys, "retarget", "clips", "--onto=hero.glb", "-o", "out.glb")
    assert sorted(list_takes("out.glb")) == ["idle", "kick", "library/a", "library/b", "walk"]


def test_a_bvh_without_frames_is_a_target_and_the_travel_can_be_taken_out(tmp_path):
    zoo.write(walk_on("Xsens"), "rig.bvh")
    (tmp_path / "rig.bvh").write_text((tmp_path / "rig.bvh").read_text().partition("MOTION")[0])
    main(["retarget", "clips", "--onto=rig.bvh", "-o", "out", "--root_motion=none"])
    result = zoo.read("out/walk.bvh")
    assert set(result.skeleton.names) == set(walk_on("Xsens").skeleton.names)
    assert np.abs(result.translations[:, 0, [0, 2]]).max() < 15


def test_convert_moves_the_travel_to_a_root_bone():
    main(["convert", "clips/walk.bvh", "-o", "rooted.bvh", "--root_motion=root"])
    result = zoo.read("rooted.bvh")
    assert np.ptp(result.translations[:, 0], axis=0).max() > 2
    np.testing.assert_allclose(result.positions()[:, 1:], zoo.read("clips/walk.bvh").positions(), atol=1e-3)


def test_a_target_that_is_no_body_or_is_the_output_gets_a_message_and_no_output(tmp_path, capsys):
    zoo.write(replace(Motion.rest(Skeleton("abc", [-1, 0, 1], np.eye(3))), fps=30.0), "lamp.bvh")
    message = refusal(capsys, "retarget", "clips/walk.bvh", "--onto=lamp.bvh", "-o", "out.glb")
    assert "lamp.bvh: the skeleton is no human body" in message
    assert "--onto_body" in message
    assert not (tmp_path / "out.glb").exists()
    assert "hero.glb" in refusal(capsys, "retarget", "clips/walk.bvh", "--onto=hero.glb", "-o", "hero.glb")
    assert "--onto=" in refusal(capsys, "retarget", "clips/walk.bvh", "-o", "out.glb")


def test_show_lists_and_draws_what_each_joint_was_taken_for(capsys):
    zoo.write(feet_under_the_root()[:2], "rig.bvh")
    main(["show", "rig.bvh", "--roles", "-o", "roles.png"])
    assert "left ankle foot_l" in " ".join(capsys.readouterr().out.split())
    assert np.ptp(np.array(Image.open("roles.png").convert("L"))) > 100
    assert "PNG" in refusal(capsys, "show", "rig.bvh", "--roles", "-o", "roles.gif")
