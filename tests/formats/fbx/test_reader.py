from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import scaled, walk, z_up
from tests.formats.scenes import as_fbx, same_positions, write_fbx
from zoo import Body, InputError, InputWarning
from zoo.formats import list_takes
from zoo.formats.common import limits
from zoo.formats.fbx import reader

SECOND = [0, 1]
ARM = [
    ("upper", -1, "LimbNode", {}),
    ("lower", 0, "LimbNode", {"Lcl Translation": (2, 0, 0)}),
    ("hand", 1, "LimbNode", {"Lcl Translation": (1, 0, 0)}),
]
BEND = {(1, "Lcl Rotation"): (SECOND, [(0, 0, 0), (0, 0, 90)])}


def test_a_clip_keeps_its_joints_unit_and_axes():
    motion = scaled(z_up(walk()[:20]), 100 / 2.54)
    read = zoo.read(as_fbx("clip.FBX", motion, up=2, centimetres=2.54))
    assert (read.fps, Body.of(read).up, read.skeleton.unit) == (30, 2, pytest.approx(0.0254))
    assert same_positions(read, motion, 1e-3)
    assert not np.ptp(read.translations[:, 1:], axis=0).any()


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("utf-8", "\r")])
def test_an_ascii_fbx_is_read_however_an_editor_saved_it(encoding, newline):
    path = write_fbx("arm.fbx", [("épaule", *ARM[0][1:]), *ARM[1:]], {"Bend": BEND})
    path.write_text(path.read_text("utf-8"), encoding, newline=newline)
    assert (len(zoo.read(path)), zoo.read(path).skeleton.names[0]) == (31, "épaule")


def test_a_turned_and_scaled_node_above_pre_rotations_and_props():
    nodes = [
        ("rig", -1, "Null", {"Lcl Rotation": (0, 90, 0), "Lcl Scaling": (10, 10, 10), "Lcl Translation": (0, 5, 0)}),
        ("upper", 0, "LimbNode", {"RotationActive": 1, "PreRotation": (0, 0, 90)}),
        ("lower", 1, "LimbNode", {"Lcl Translation": (2, 0, 0)}),
        ("hand", 2, "LimbNode", {"Lcl Translation": (1, 0, 0)}),
        ("torch", 3, "Light", {}),
        ("camera", -1, "Camera", {}),
    ]
    motion = zoo.read(write_fbx("arm.fbx", nodes, {"Bend": {(2, "Lcl Rotation"): BEND[1, "Lcl Rotation"]}}))
    assert motion.skeleton.names == ("upper", "lower", "hand")
    assert np.allclose(motion.positions()[[0, -1], 2], [[0, 35, 0], [0, 25, 10]], atol=1e-4)
    assert np.allclose(zoo.Motion.rest(motion.skeleton).positions()[0, 2], [0, 30, 0], atol=1e-4)


def test_a_bone_that_ignores_its_parents_scale():
    nodes = [
        ("upper", -1, "LimbNode", {"Lcl Scaling": (3, 3, 3)}),
        (*ARM[1][:3], ARM[1][3] | {"InheritType": 2}),
        ARM[2],
    ]
    positions = zoo.read(write_fbx("arm.fbx", nodes, {"Bend": BEND})).positions()
    assert np.allclose(positions[-1], [[0, 0, 0], [6, 0, 0], [6, 1, 0]], atol=1e-5)


@pytest.mark.parametrize(("times", "fps"), [([0, 0.13, 1], 24), (np.arange(121) / 120, 120)])
def test_uneven_keys_are_sampled_at_the_scenes_rate_and_denser_ones_at_their_own(times, fps):
    curve = (times, np.outer(times, (0, 0, 90)))
    motion = zoo.read(write_fbx("arm.fbx", ARM, {"Bend": {(1, "Lcl Rotation"): curve}}, fps=24))
    assert (motion.fps, len(motion)) == (fps, fps + 1)
    assert np.allclose(motion.positions()[:, 2, 1], np.sin(np.linspace(0, np.pi / 2, fps + 1)), atol=1e-5)


def test_several_takes_are_listed_and_chosen_and_empty_ones_do_not_count(run, refusal):
    write_fbx("one.fbx", ARM, {"Take 001": {}, "Bend": BEND})
    assert len(zoo.read("one.fbx")) == 31
    motion = walk()[:3]
    as_fbx("two.fbx", motion, takes=("Armature|Walk", "Armature|Run"))
    assert list_takes("two.fbx") == ["Armature|Walk", "Armature|Run"]
    assert "0 'Armature|Walk', 1 'Armature|Run'. Choose one" in refusal("convert", "two.fbx", "-o", "out.bvh")
    run("convert", "two.fbx", "--take=run", "-o", "out.bvh")
    assert np.allclose(zoo.read("out.bvh").positions()[:, 0], motion.positions()[:, 0] + [1, 0, 0], atol=1e-4)


def test_a_stated_up_axis_yields_to_a_body_that_stands_on_another_floor():
    as_fbx("clip.fbx", z_up(walk()[:20]), centimetres=100)
    with pytest.warns(InputWarning, match="states that y is up, but the body stands along z. --up decides"):
        assert Body.of(zoo.read("clip.fbx")).up == 2


@pytest.mark.parametrize(
    ("nodes", "takes", "message"),
    [
        (ARM, {}, "holds no animation of a skeleton"),
        ([(f"j{n}", n - 1, "LimbNode", {}) for n in range(limits.MAX_DEPTH + 1)], {"Bend": BEND}, "limit.* 200 deep"),
        ([(f"j{n}", min(n - 1, 0), "LimbNode", {}) for n in range(1001)], {"Bend": BEND}, "limit of 1000 joints"),
        (ARM, {"Long": {(1, "Lcl Rotation"): ([0, 1e8], np.eye(3)[:2])}}, "past the limit of .* frames"),
        (ARM, {"Long": {(1, "Lcl Rotation"): ([0, 1e6], np.eye(3)[:2])}}, "only 6 keys over 30,000,000 frames"),
    ],
)
def test_refusals(nodes, takes, message):
    with pytest.raises(InputError, match=f"clip.fbx: .*{message}"):
        zoo.read(write_fbx("clip.fbx", nodes, takes))


@pytest.mark.parametrize("fate", ["os.abort()", "print('{\"half', flush=True); os.abort()", "time.sleep(60)"])
def test_a_crash_or_a_hang_of_the_library_is_an_ordinary_refusal(fate, monkeypatch, refusal):
    Path("library.py").write_text(
        f"import os, resource, time\nresource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n{fate}"
    )
    monkeypatch.setattr(reader, "_PROGRAM", Path("library.py"))
    monkeypatch.setattr(reader, "_SECONDS", 0.5)
    write_fbx("clip.fbx", ARM, {"Bend": BEND})
    assert "clip.fbx: made the FBX library crash or hang" in refusal("convert", "clip.fbx", "-o", "out.bvh")


def test_a_channel_with_a_value_and_no_curve_is_held_at_that_value():
    keys = {(0, "Lcl Translation"): (SECOND, [(0, 0, 0), (0, 0, 1)]), (1, "Lcl Rotation"): ([], [(0, 0, 90)])}
    positions = zoo.read(write_fbx("arm.fbx", ARM, {"Go": keys})).positions()
    assert np.allclose(positions[:, 2] - positions[:, 1], [0, 1, 0], atol=1e-6)


def test_keys_between_the_frames_of_a_few_curves_do_not_raise_the_rate():
    frames, finer = np.arange(31) / 30, np.arange(61) / 60
    keys = {
        (node, "Lcl Rotation"): (times, np.outer(times, (0, 0, 90)))
        for node, times in enumerate([frames, finer, frames])
    }
    motion = zoo.read(write_fbx("arm.fbx", ARM, {"Bend": keys}))
    assert (motion.fps, len(motion)) == (30, 31)


def test_keys_outside_a_takes_range_are_told_of_and_can_be_read(run):
    write_fbx("arm.fbx", ARM, {"Bend": BEND}, span=(0.2, 0.5))
    with pytest.warns(InputWarning, match="keys outside its range, so 10 of 31 frames are read. --all_keys"):
        part = zoo.read("arm.fbx")
    assert not run("convert", "arm.fbx", "--all_keys", "-o", "all.bvh").err
    assert same_positions(zoo.read("all.bvh")[6:16], part)
