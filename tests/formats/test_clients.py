"""The zoo's files in the programs that people open them with, and those programs' files in the zoo."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import zoo
from benchmarks.common.clients import CLIENTS, blender, gltf_complaints
from tests.bodies import NAMED_RIGS, kick, scaled, under_a_static_root, waving, z_up
from tests.formats.scenes import CLOAK, as_fbx, by_name, hero
from tests.helpers import swaying
from zoo import Skeleton

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (CLIENTS / ".installed").exists() and "ZOO_CLIENTS" not in os.environ, reason="run `make clients` first"
    ),
]
MILLIMETRE = 1e-3


def y_up(points):
    """Blender's world has Z up."""
    return points[..., [0, 2, 1]] * [1, 1, -1]


def test_blender_and_the_zoo_agree_on_every_joint_in_both_directions():
    motion = kick()
    names = motion.skeleton.names
    zoo.write(motion, "ours.bvh")
    zoo.write(scaled(z_up(motion), 100), "ours.glb")
    zoo.write(zoo.read(hero(motion).save("hero.glb")), "character.glb")
    exports = [Path("theirs.fbx"), Path("theirs.glb"), Path("theirs.gltf")]
    blender(
        [
            (Path("ours.bvh"), 30, [Path("bvh.npz"), *exports]),
            (Path("ours.glb"), 30, [Path("glb.npz"), Path("skinned.fbx"), Path("skinned.glb")]),
            (Path("character.glb"), 30, [Path("character.npz")]),
        ]
    )
    for name in ("bvh.npz", "glb.npz", "character.npz"):
        seen = np.load(name)
        assert sorted(seen["names"]) == sorted(names)
        assert np.linalg.norm(y_up(seen["positions"]) - by_name(motion, seen["names"]), axis=2).max() < MILLIMETRE, name
    for path in (*exports, "skinned.fbx", "skinned.glb"):
        read = zoo.read(path)
        assert (read.fps, len(read)) == (30, len(motion)), path
        assert (
            np.linalg.norm(by_name(read, names) * read.skeleton.unit - motion.positions(), axis=2).max() < MILLIMETRE
        ), path

    # The skin follows the bones: in every frame it encloses them, and not by much.
    seen = np.load("glb.npz")
    margins = np.stack(
        [seen["positions"].min(axis=1) - seen["bounds"][:, 0], seen["bounds"][:, 1] - seen["positions"].max(axis=1)]
    )
    assert 0 < margins.min() < margins.max() < 0.4


def seen_by_ufbx(path, times):
    """The world position in metres of each node at these times, and the number of vertices, by the library alone."""
    script = """
import json, os, sys, ufbx
scene = ufbx.load_file(sys.argv[1])
stacks, meshes, settings = list(scene.anim_stacks), list(scene.meshes), scene.settings
animation = stacks[0].anim
posed = [ufbx.evaluate_scene(scene, animation, stacks[0].time_begin + time) for time in json.loads(sys.argv[2])]
nodes = [list(each.nodes) for each in posed]
places = [{node.name: [settings.unit_meters * x for x in node.node_to_world[3]] for node in each} for each in nodes]
print(json.dumps([places, sum(mesh.num_vertices for mesh in meshes)]), flush=True)
os._exit(0)
"""
    return json.loads(subprocess.check_output([sys.executable, "-c", script, path, json.dumps(times)]))


def test_blender_and_ufbx_read_every_kind_of_fbx_with_its_joints_and_vertices():
    motion = kick()[:12]
    zoo.write(kick()[20:23], "figure.glb")
    blender([(Path("figure.glb"), 30, [Path("before.npz"), Path("binary.fbx")])])
    as_fbx("ascii.fbx", motion[:2], centimetres=100, more=CLOAK)
    zoo.write(z_up(motion), "bare_out.fbx")
    for name in ("binary", "ascii"):
        skeleton = zoo.read(f"{name}.fbx").skeleton
        clip = zoo.Motion.join([zoo.Motion.rest(skeleton)] * len(motion))
        own = [skeleton.names.index(each) for each in motion.skeleton.names]  # Blender adds a bone at each end.
        clip.rotations[:, own], clip.translations[:, own] = motion.rotations, motion.translations / skeleton.unit
        clip = replace(clip, fps=30)
        zoo.write(clip, f"{name}_out.fbx")
    vertices = {"bare": 0, "binary": np.load("before.npz")["vertices"], "ascii": 3}
    blender([(Path(f"{name}_out.fbx"), 30, [Path(f"{name}.npz")]) for name in vertices])
    for name, count in vertices.items():
        seen = np.load(f"{name}.npz")
        positions = y_up(seen["positions"][:, [list(seen["names"]).index(each) for each in motion.skeleton.names]])
        assert seen["vertices"] == count and np.linalg.norm(positions - motion.positions(), axis=2).max() < MILLIMETRE
        places, counted = seen_by_ufbx(f"{name}_out.fbx", [frame / 30 for frame in range(len(motion))])
        positions = [[frame[joint] for joint in motion.skeleton.names] for frame in places]
        assert counted == count and np.linalg.norm(positions - motion.positions(), axis=2).max() < MILLIMETRE, name
    seen = np.load("binary.npz")
    assert vertices["binary"] > 100 and np.abs(seen["positions"].max(axis=1) - seen["bounds"][:, 1]).max() < 0.4


def test_every_kind_of_glb_passes_the_validator():
    file = hero(kick(), ("Idle", "Kick"))
    file.json["nodes"][2] = {"name": "neck", "matrix": [0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 0, 20, 0, 1]}
    bare = hero(kick())
    for key in ("meshes", "skins", "materials"):
        del bare.json[key]
    bare.json["nodes"][-1] = {}
    bare.json["animations"][0]["channels"].pop()
    clips = [
        *map(waving, NAMED_RIGS),
        kick()[0],
        under_a_static_root(kick()),
        swaying(Skeleton(["only"], [-1], [[0, 1, 0]])),
        swaying(Skeleton(list("aab"), [-1, 0, 1], np.eye(3))),
        zoo.read(as_fbx("clip.fbx", z_up(scaled(kick()[:3], 100)), up=2)),
        zoo.read(file.save("hero.gltf"), take="Kick"),
        zoo.read(bare.save("bare.glb")),
    ]
    paths = [Path(f"{number}.glb") for number in range(len(clips))]
    for motion, path in zip(clips, paths, strict=True):
        zoo.write(motion, path)
    assert [each for each in gltf_complaints(paths) if each["severity"] == 0] == []
    assert gltf_complaints(paths[:-2]) == []
    # As it came, the hero has a matrix on a node that moves, so the validator is known to find faults.
    assert any(each["severity"] == 0 for each in gltf_complaints([file.save("hero.glb")]))
