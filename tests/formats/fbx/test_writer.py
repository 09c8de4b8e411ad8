import pickle
import struct
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import scaled, walk, z_up
from tests.formats.fbx.test_reader import ARM, BEND, SECOND
from tests.formats.scenes import CLOAK, as_fbx, by_name, hero, same_positions, write_fbx
from zoo import InputError, InputWarning
from zoo.formats import list_takes, read_skeleton, write_takes
from zoo.formats.fbx import binary
from zoo.formats.fbx.document import TICKS, parse
from zoo.formats.fbx.records import PackedArray
from zoo.formats.gltf.document import Document
from zoo.formats.inventory import lost_by_replacing
from zoo.motion.kinematics import world_rotations
from zoo.motion.rotations import quat_to_matrix, rotvec_to_quat

SLIDE = (SECOND, [(0, 0, 0), (0, 0, 50)])


def records(path):
    return parse(Path(path).read_bytes())


def flattened(record):
    return record.name, record.kinds, record.values, [flattened(child) for child in record.children]


def all_but_animation(path):
    objects = records(path).child("Objects").children
    return [flattened(each) for each in objects if not each.name.startswith("Animation")]


def shaken(motion):
    turns = np.random.default_rng(0).normal(size=(*motion.rotations.shape[:2], 3))
    return zoo.Motion(motion.skeleton, motion.fps, rotvec_to_quat(turns), motion.translations.copy())


def turns(motion):
    return quat_to_matrix(world_rotations(motion.skeleton, motion.rotations))


@pytest.mark.parametrize(("saved", "fps"), [(z_up, 30), (lambda motion: scaled(motion, 100), 33.3)])
def test_any_clip_becomes_a_binary_skeleton_in_centimetres_with_y_up(saved, fps):
    motion = walk()[:10]
    clip = saved(motion)
    zoo.write(zoo.Motion(clip.skeleton, fps, clip.rotations, clip.translations), "out.fbx")
    assert Path("out.fbx").read_bytes().startswith(binary.MAGIC + struct.pack("<I", 7400))
    back = zoo.read("out.fbx")
    assert (back.fps, back.skeleton.unit, back.skeleton.up) == (fps, 0.01, 1)
    assert same_positions(back.with_tips(), scaled(motion, 100).with_tips(), 1e-3)


def test_one_frame_and_gaps_can_be_written():
    zoo.write(walk()[0], "pose.fbx")
    assert same_positions(zoo.read("pose.fbx"), scaled(walk()[0], 100), 1e-3)
    motion = walk()[:10]
    motion.rotations[4, 3] = np.nan
    with pytest.warns(InputWarning, match="an FBX cannot hold gaps"):
        zoo.write(motion, "out.fbx")
    assert same_positions(zoo.read("out.fbx"), scaled(walk()[:10], 100), 2)


def test_a_character_gets_its_new_animation_and_is_else_untouched_from_ascii_and_from_binary():
    write_fbx("0.fbx", ARM, {"Idle": {(0, "Lcl Translation"): SLIDE}, "Bend": BEND}, up=2, centimetres=3, more=CLOAK)
    idle = zoo.read("0.fbx", take="Idle")
    for source, output in (("0.fbx", "1.fbx"), ("1.fbx", "2.fbx")):
        motion = shaken(pickle.loads(pickle.dumps(zoo.read(source, take="Bend"))))
        zoo.write(motion, output)
        assert all_but_animation(output) == all_but_animation("0.fbx")
    with pytest.warns(InputWarning, match="the zoo wrote 'Bend' last"):
        back = zoo.read("2.fbx")
    assert same_positions(back, motion) and (back.skeleton.unit, back.skeleton.up) == (0.03, 2)
    assert same_positions(zoo.read("2.fbx", take="Idle"), idle)
    assert Path("2.fbx").stat().st_size < 1.02 * Path("1.fbx").stat().st_size


PIVOTS = {
    "RotationOffset": (1, 2, 3),
    "RotationPivot": (0, 1, 2),
    "ScalingOffset": (2, 0, 1),
    "ScalingPivot": (3, 1, 0),
}
TURNED = {"PreRotation": (10, 50, 90), "PostRotation": (-40, 20, 5), "Lcl Rotation": (5, 15, 25)}
GROWING = {(0, "Lcl Scaling"): (SECOND, [(2, 2, 2), (2.5, 2.5, 2.5)])}


@pytest.mark.parametrize(
    ("upper", "lower", "keys"),
    [
        *(({}, TURNED | {"RotationActive": 1, "RotationOrder": order}, {}) for order in range(6)),
        ({}, TURNED | {"RotationActive": 0, "RotationOrder": 3}, {}),
        (PIVOTS | {"Lcl Scaling": (2, 2, 2)}, PIVOTS | TURNED | {"RotationActive": 1}, {}),
        ({"Lcl Scaling": (-1, 1, 1)}, {}, {}),
        ({"Lcl Scaling": (3, 3, 3)}, {"InheritType": 2}, {}),
        ({"Lcl Scaling": (1, 2, 3)}, {"InheritType": 2}, {}),
        ({"Lcl Scaling": (1, 2, 3)}, {"InheritType": 0}, {}),
        ({}, {"InheritType": 2}, GROWING),
        ({}, {}, GROWING),
    ],
)
def test_whatever_lies_between_a_nodes_channels_and_its_pose_is_undone(upper, lower, keys):
    nodes = [(*ARM[0][:3], upper), (*ARM[1][:3], ARM[1][3] | lower), ARM[2]]
    clip = zoo.read(write_fbx("arm.fbx", nodes, {"Bend": BEND | keys}))
    motion = shaken(clip)
    motion.rotations[0] = clip.rotations[0]
    assert motion.skeleton.names == ("upper", "lower", "hand")
    zoo.write(motion, "out.fbx")
    back = zoo.read("out.fbx")
    assert same_positions(back, motion) and np.allclose(turns(back), turns(motion), atol=1e-4)
    before, after = (each.skeleton.origin for each in (clip, back))
    for node in before.binding.joints:
        scales = (each.pose_in_file(node, each.tracks(back)).scale for each in (before, after))
        assert np.allclose(*scales, atol=1e-5)


def test_a_character_without_an_animation_is_a_target_in_its_bind_pose_and_takes_named_clips():
    posed = [(*ARM[0][:3], {"Lcl Rotation": (0, 0, 10)}), *ARM[1:]]
    skeleton = read_skeleton(write_fbx("arm.fbx", posed, {}, more=CLOAK))
    assert skeleton.skinned == (True, False, False)
    assert np.allclose(skeleton.offsets, [[0, 0, 0], [2, 0, 0], [1, 0, 0]])
    clip = shaken(zoo.Motion.join([zoo.Motion.rest(skeleton)] * 9))
    write_takes({"Slow": clip, "Old": clip[:2]}, "two.fbx")
    clip = zoo.Motion(read_skeleton("two.fbx"), 24, clip.rotations, clip.translations)
    write_takes({"Fast": clip, "Old": clip[4:]}, "three.fbx")
    assert list_takes("three.fbx") == ["Fast", "Old", "Slow"]
    assert all_but_animation("three.fbx") == all_but_animation("arm.fbx")
    assert same_positions(zoo.read("three.fbx", take="Old"), clip[4:])
    assert [zoo.read("three.fbx", take=name).fps for name in ("Fast", "Slow")] == [24, 1]


def test_a_prop_keeps_its_keys_while_they_fit_the_clip():
    nodes = [*ARM, ("ball", -1, "Light", {}), ("lamp", -1, "Light", {})]
    others = {(3, "Lcl Translation"): SLIDE, (4, "Lcl Translation"): (SECOND, [(7, 7, 7)] * 2)}
    motion = zoo.read(write_fbx("arm.fbx", nodes, {"Bend": BEND | others}))
    zoo.write(motion, "whole.fbx")
    with pytest.warns(InputWarning, match="1 channels of faces, props or other figures no longer fit"):
        zoo.write(motion[10:20], "part.fbx")
    counts = [len(records(name).child("Objects").all("AnimationCurveNode")) for name in ("whole.fbx", "part.fbx")]
    assert counts == [3 + 2, 3 + 1] and len(zoo.read("part.fbx")) == 10


def test_travel_stays_on_the_node_above_the_skeleton_that_had_it():
    nodes = [("root", -1, "Null", {}), *((name, parent + 1, *rest) for name, parent, *rest in ARM)]
    keys = {(0, "Lcl Translation"): SLIDE, (2, "Lcl Rotation"): BEND[1, "Lcl Rotation"]}
    future = shaken(zoo.read(write_fbx("arm.fbx", nodes, {"Go": keys}))[:5])
    future.translations[:, 0] += [0, 4, 55]
    zoo.write(future, "out.fbx")
    back = zoo.read("out.fbx")
    assert same_positions(back, future)
    assert np.allclose(back.skeleton.origin.animation.carriers[1].translation, future.positions()[:, 0] * [1, 0, 1])


def test_textures_are_still_found_from_another_folder():
    Path("maps").mkdir()
    Path("maps/cloth.png").touch()
    zoo.write(zoo.read(write_fbx("arm.fbx", ARM, {"Bend": BEND}, more=CLOAK)), "out/arm.fbx")
    assert (
        records("out/arm.fbx").child("Objects").child("Texture").child("RelativeFilename").title == "../maps/cloth.png"
    )


def test_the_newer_ticks_of_version_7700_become_those_of_7400():
    path = write_fbx("arm.fbx", ARM, {"Bend": BEND, "Idle": BEND}, span=(0, 1))
    header = "FBXHeaderVersion: 1004\nFBXVersion: 7700\nOtherFlags: {\nTCDefinition: 0\n}"
    path.write_text(path.read_text().replace("FBXVersion: 7400", header).replace(str(TICKS), "141120000"))
    zoo.write(zoo.read(path, take="Bend"), "out.fbx")
    assert len(zoo.read("out.fbx", take="Idle")) == len(zoo.read(path, take="Idle")) == 31


def test_ascii_values_get_the_types_that_readers_of_binary_files_insist_on():
    text = b"""Objects: { ; a comment
        Video: 5, "Video::a::b &quot;c&quot;", "Clip" {
            Properties70: {
                P: "Size", "double", "Number", "",1
                P: "Mode", "enum", "", "",1
                P: "Start", "KTime", "Time", "",0
            }
            Shading: T
            Content: , "AAE=",
                "Ag=="
            KeyAttrDataFloat: *1 { a: 1065353216 }
            UVIndex: *2 { a: 3,-1 }
        }
    }"""
    video = parse(binary.encode(parse(text))).child("Objects").child("Video")
    assert (video.kinds, video.values) == ("LSS", [5, b'a::b "c"\0\1Video', b"Clip"])
    assert [each.kinds[4:] for each in video.properties] == ["D", "I", "L"]
    assert [(each.kinds, *each.values) for each in video.children[1:]] == [
        ("C", ord("T")),
        ("R", b"\0\1\2"),
        ("f", PackedArray.of([1.0], "f")),
        ("i", PackedArray.of([3, -1], "i")),
    ]


def version_6(more=""):
    keys = 'Channel: "Transform" { Channel: "R" { Channel: "Z" {\nKeyVer: 4005\nKeyCount: 2\nKey: 0,0,L,%d,90,L\n} } }'
    Path("old.fbx").write_text(f"""; FBX 6.1.0 project file
FBXHeaderExtension: {{ FBXVersion: 6100 }}
Objects: {{
Model: "Model::upper", "Limb" {{ Properties60: {{ Property: "Lcl Rotation", "Lcl Rotation", "A+",30,0,0 }} }}
Model: "Model::lower", "Limb" {{ Properties60: {{ Property: "Lcl Translation", "Lcl Translation", "A+",2,0,0 }} }}
{more}
}}
Connections: {{
Connect: "OO", "Model::upper", "Model::Scene"
Connect: "OO", "Model::lower", "Model::upper"
}}
Takes: {{ Take: "Bend" {{ Model: "Model::upper" {{ {keys % TICKS} }} }} }}
""")
    return "old.fbx"


def test_version_6_gives_back_its_skeleton_and_is_refused_with_a_mesh(refusal):
    motion = zoo.read(version_6())
    zoo.write(motion, "new.fbx")
    assert same_positions(zoo.read("new.fbx"), motion) and list_takes("new.fbx") == ["Bend"]
    version_6('Model: "Model::Cloak", "Mesh" {\nVertices: 1,0,0,0,1,0,0,0,1\nPolygonVertexIndex: 0,1,-3\n}')
    assert "whole, as it has a mesh and is in version 6.1" in refusal("convert", "old.fbx", "-o", "out.fbx")
    assert not Path("out.fbx").exists()


def test_a_file_that_the_library_reads_but_that_is_not_intact_is_not_written_back():
    broken = CLOAK[0].replace('ShadingModel: "phong"', "Version: unknown"), CLOAK[1]
    motion = zoo.read(write_fbx("arm.fbx", ARM, {"Bend": BEND}, more=broken))
    with pytest.raises(InputError, match="cannot be written back whole, as a part of it is damaged"):
        zoo.write(motion, "out.fbx")


def test_a_glb_keeps_an_fbxs_nodes_as_they_were_and_the_warning_says_what_it_lacks():
    nodes = [ARM[0], (*ARM[1][:3], ARM[1][3] | {"RotationActive": 1, "PreRotation": (90, 0, 0)}), ARM[2]]
    motion = zoo.read(write_fbx("arm.fbx", nodes, {"Bend": BEND, "Idle": BEND}, up=2, more=CLOAK), take="Bend")
    with pytest.warns(InputWarning, match=r"not its file's meshes .* \(Cloak\) or other animations \(Idle\)"):
        zoo.write(motion, "arm.glb")
    lower = Document.load(Path("arm.glb")).json["nodes"][1]
    assert np.allclose([*lower["translation"], *lower["rotation"]], [2, 0, 0, 0.5**0.5, 0, 0, 0.5**0.5])
    assert np.allclose(
        zoo.read("arm.glb").positions(), motion.positions()[..., [0, 2, 1]] * [0.01, 0.01, -0.01], atol=1e-6
    )
    assert list_takes("arm.glb") == ["Bend"]


def test_an_fbx_keeps_a_gltfs_bone_axes():
    motion = zoo.read(hero(walk()[:5]).save("hero.glb"))
    with pytest.warns(InputWarning, match="the FBX gets the skeleton's rest pose and bone axes, but not"):
        zoo.write(motion, "hero.fbx")
    back = zoo.read("hero.fbx")
    assert np.allclose(by_name(back, motion.skeleton.names), 100 * motion.positions(), atol=1e-3)
    before, after = (
        {each.scene.names[node]: each.resting[node].matrix for node in each.joints}
        for each in (motion.skeleton.origin.binding, back.skeleton.origin.binding)
    )
    assert all(np.allclose(before[name], after[name], atol=1e-8) for name in before)


def test_a_character_is_not_overwritten_by_a_bare_skeleton(run, refusal):
    write_fbx("hero.fbx", ARM, {"Bend": BEND}, more=CLOAK)
    zoo.write(walk()[:3], "walk.bvh")
    assert "the mesh 'Cloak' of 3 vertices" in refusal("convert", "walk.bvh", "-o", "hero.fbx")
    run("convert", "hero.fbx", "-o", "copy.fbx")
    run("convert", "walk.bvh", "-o", "walk.fbx")
    assert lost_by_replacing(Path("hero.fbx"), Path("copy.fbx")) == []
    assert lost_by_replacing(Path("walk.fbx"), Path("copy.fbx")) == []


def test_a_forecast_of_a_character_is_that_character(run):
    as_fbx("hero.fbx", walk(), centimetres=100, more=CLOAK)
    run("predict", "hero.fbx", "-o", "future.fbx", "--seconds=0.3")
    assert all_but_animation("future.fbx") == all_but_animation("hero.fbx")
    assert same_positions(zoo.read("future.fbx"), zoo.load("prior").forecast(zoo.read("hero.fbx"), 0.3), 1e-3)


def test_the_wide_records_of_version_7500_become_those_of_7400():
    def wide(records, place):
        content = b""
        for record in records:
            narrow = binary._without_block(record)
            body, size = narrow[13:], struct.unpack_from("<I", narrow, 8)[0]
            start = place + len(content) + 25 + len(body)
            body += wide(record.children, start) if record.block else b""
            end = place + len(content) + 25 + len(body)
            content += struct.pack("<QQQB", end, len(record.values), size, len(record.name)) + body
        return content + bytes(25)

    tree = records(write_fbx("ascii.fbx", ARM, {"Bend": BEND}, more=CLOAK))
    Path("wide.fbx").write_bytes(binary.MAGIC + struct.pack("<I", 7500) + wide(tree.children, 27))
    zoo.write(motion := zoo.read("wide.fbx"), "out.fbx")
    assert all_but_animation("out.fbx") == all_but_animation("ascii.fbx")
    assert same_positions(zoo.read("out.fbx"), motion)
