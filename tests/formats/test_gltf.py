import pickle
from io import BytesIO
from pathlib import Path

import meshopt
import numpy as np
import pygltflib
import pytest
from PIL import Image

import zoo
from tests.bodies import scaled, walk, z_up
from tests.formats.scenes import Gltf, by_name, hero, same_positions
from zoo import Body, InputError, InputWarning
from zoo.data.sources.takes import Take, load_motion
from zoo.formats import list_takes, read_skeleton, write_takes
from zoo.formats.common import limits
from zoo.formats.gltf.document import Document

QUARTER = [0, 0, 0.5**0.5, 0.5**0.5]


def arm(**more):
    nodes = [{"children": [1]}, {"translation": [2, 0, 0], "children": [2]}, {"translation": [1, 0, 0]}]
    return Gltf(nodes, skins=[{"joints": [0, 1, 2]}], **more)


def bending():
    return arm().animate("Bend", (1, "rotation", [0, 1], [[0, 0, 0, 1], QUARTER]))


@pytest.mark.parametrize("name", ["hero.glb", "hero.gltf", "HERO.VRM"])
def test_a_character_is_read_in_metres_with_its_rest_pose(name):
    motion = walk()[:20]
    read = zoo.read(hero(motion).save(name))
    assert (read.fps, len(read), read.skeleton.unit, Body.of(read).up) == (30, 20, 1, 1)
    assert same_positions(read, motion) and len(read.skeleton) == len(motion.skeleton)
    assert same_positions(zoo.Motion.rest(read.skeleton), zoo.Motion.rest(motion.skeleton))


@pytest.mark.parametrize(
    ("how", "values", "expected"),
    [
        ("LINEAR", [0, 4], [0, 1, 2, 4]),
        ("STEP", [0, 4], [0, 0, 0, 4]),
        ("CUBICSPLINE", [0, 0, 0, 4, 4, 0], [0, 0.25, 1, 4]),  # a parabola
    ],
)
def test_keys_are_interpolated_as_they_say(how, values, expected):
    motion = zoo.read(
        arm().animate("Slide", (0, "translation", [1, 3], np.outer(values, [0, 0, 1]), how)).save("a.glb")
    )
    assert (motion.fps, len(motion)) == (30, 61)
    assert np.allclose(motion.positions()[[0, 15, 30, 60], 0, 2], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("times", "fps"),
    [
        (np.arange(50) / 24, 24),
        (np.arange(9000) / 59.94, 59.94),
        (np.array([0, 1, 2, 3, 5, 6, 9]) / 100, 100),
        (np.array([0, 7, 18, 31]) / 25, 25),
        ([0, 0.1234, 0.777, 1], 30),
    ],
)
def test_the_rate_is_that_of_the_keys(times, fps):
    motion = zoo.read(arm().animate("Slide", (0, "translation", times, np.outer(times, [1, 0, 0]))).save("a.glb"))
    assert motion.fps == fps
    assert np.allclose(motion.positions()[:, 0, 0], np.arange(round(times[-1] * fps) + 1) / fps, atol=1e-4)


def test_matrices_packed_rotations_strides_and_sparse_accessors():
    file = arm()
    file.json["nodes"][0]["matrix"] = [0, 2, 0, 0, -2, 0, 0, 0, 0, 0, 2, 0, 0, 0, 7, 1]
    turns = file.store(np.round(np.array([[0, 0, 0, 1], QUARTER]) * 32767), "<i2", normalized=True)
    places = file.store([[1, 0, 0, 9], [1, 0, 0, 9]], type="VEC3")
    file.json["bufferViews"][-1]["byteStride"] = 16
    rows, values = (
        file.json["accessors"][each]["bufferView"] for each in (file.store([1], "<u2"), file.store([[3, 0, 0]]))
    )
    sparse = {"count": 1, "indices": {"bufferView": rows, "componentType": 5123}, "values": {"bufferView": values}}
    file.json["accessors"][places]["sparse"] = sparse
    motion = zoo.read(
        file.animate("A", (1, "rotation", [0, 1], turns), (2, "translation", [0, 1], places)).save("a.glb")
    )
    assert np.allclose(motion.positions()[[0, -1], 2], [[0, 6, 7], [-6, 4, 7]], atol=1e-3)


def test_several_animations_are_listed_and_chosen(refusal):
    motion = walk()[:5]
    hero(motion, ("Idle", "Walk")).save("hero.glb")
    assert "holds 2 animations: 0 'Idle', 1 'Walk'. Choose one" in refusal("show", "hero.glb", "-o", "a.png")
    assert "has no one take 'Run'" in refusal("convert", "hero.glb", "--take=Run", "-o", "a.bvh")
    for take in ("Walk", 1):
        assert np.allclose(
            zoo.read("hero.glb", take=take).positions()[:, 0] - motion.positions()[:, 0], [1, 0, 0], atol=1e-5
        )


def test_two_figures_in_one_animation_are_two_takes():
    nodes = [{"name": "Ann", "children": [1]}, {"translation": [1, 0, 0]}]
    nodes += [{"name": "Bob", "children": [3]}, {"translation": [2, 0, 0]}]
    turns = [(node, "rotation", [0, 1], [[0, 0, 0, 1], QUARTER]) for node in (0, 2)]
    Gltf(nodes).animate("Dance", *turns).save("pair.glb")
    assert list_takes("pair.glb") == ["Dance|Ann", "Dance|Bob"]
    assert np.allclose(zoo.read("pair.glb", take="Bob").positions()[-1, 1], [0, 2, 0], atol=1e-6)


def test_a_vrm_names_its_own_limbs_and_is_written_back_as_one():
    motion = walk()[:5]
    body, file = Body.of(motion), hero(motion)
    bones = {
        f"{side}{part}": {"node": joint}
        for limbs, parts in ((body.legs, "UpperLeg LowerLeg Foot"), (body.arms, "UpperArm LowerArm Hand"))
        for side, limb in zip(("right", "left"), limbs, strict=True)  # not as their names say
        for part, joint in zip(parts.split(), (limb.upper, limb.middle, limb.end), strict=True)
    }
    file.json["extensions"] = {"VRMC_vrm_animation": {"humanoid": {"humanBones": bones}}}
    zoo.write(zoo.read(file.save("wave.vrma")), "again.vrma")
    read = zoo.read("again.vrma")
    assert read.skeleton.names[Body.of(read).left_leg.end] == "right_ankle"
    with pytest.raises(InputError, match="only a clip that was read from a VRM animation"):
        zoo.write(motion, "other.vrma")


@pytest.mark.parametrize(
    "uri", ["../secret.bin", "%2e%2e/secret.bin", "..\\secret.bin", "link.bin", "ABSOLUTE", "file:ABSOLUTE"]
)
@pytest.mark.parametrize("kind", ["buffer", "picture"])
def test_a_gltf_may_refer_only_to_files_beside_or_below_it(uri, kind):
    file, uri = bending(), uri.replace("ABSOLUTE", str(Path("secret.bin").absolute()))
    Path("secret.bin").write_bytes(file.data)
    file.json["images"] = [{"uri": uri}] * (kind == "picture")
    path = file.save("in/clip.gltf", uri if kind == "buffer" else None)
    Path("in/link.bin").symlink_to("../secret.bin")
    with pytest.raises(InputError, match="not beside or below it"):
        zoo.read(path)


def test_files_below_a_gltf_are_read_watched_by_the_cache_and_packed_into_the_glb():
    file, picture = bending(), BytesIO()
    Image.new("RGB", (2, 2)).save(picture, "JPEG")
    file.json["images"] = [{"uri": "my%20parts/skin.jpg"}]
    path = file.save("clip.gltf", "my%20parts/keys.bin")
    with pytest.raises(InputError, match=r"clip.gltf: needs 'my%20parts/keys.bin', which is missing"):
        zoo.read(path)
    Path("my parts").mkdir()
    Path("my parts/skin.jpg").write_bytes(picture.getvalue())
    for seconds in (2, 1):
        Path("my parts/keys.bin").write_bytes(np.float32([0, seconds]).tobytes() + file.data[8:])
        assert len(load_motion(Take(path, "bend"))) == 30 * seconds + 1
    zoo.write(zoo.read(path), "out/clip.glb")
    packed = pygltflib.GLTF2().load("out/clip.glb")
    view = packed.bufferViews[packed.images[0].bufferView]
    assert packed.binary_blob()[view.byteOffset :][: view.byteLength] == picture.getvalue()
    assert (packed.images[0].mimeType, packed.images[0].uri) == ("image/jpeg", None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda tree: tree.pop("animations"), "holds no animation of a skeleton"),
        (lambda tree: tree["asset"].update(version="1.0"), "version 2"),
        (lambda tree: tree["nodes"][2].update(children=[0]), "nested 200 deep"),
        (lambda tree: tree["nodes"][2].update(children=[-1]), "damaged"),
        (lambda tree: tree["nodes"][1].update(translation=[1e999, 0, 0]), "infinite value"),
        (lambda tree: tree["nodes"][2].update(rotation=[0, 0, 0, 0]), "rotation that is zero"),
        (lambda tree: tree["accessors"][0].update(count=10**12), "damaged"),
        (lambda tree: tree["bufferViews"][0].update(extensions={"EXT_meshopt_compression": {}}), "damaged"),
        (
            lambda tree: tree["nodes"][2].update(children=list(range(3, 1002))) or tree["nodes"].extend([{}] * 999),
            "1000 joints",
        ),
    ],
)
def test_refusals(change, message):
    file = bending()
    change(file.json)
    with pytest.raises(InputError, match=f"clip.glb: .*{message}"):
        zoo.read(file.save("clip.glb"))


@pytest.mark.parametrize("seconds", [limits.MAX_JOINT_FRAMES, limits.MAX_JOINT_FRAMES / 100])
def test_two_keys_far_apart_are_not_spread_over_all_memory(seconds):
    file = arm().animate("Wait", (0, "translation", [0, seconds], np.eye(3)[:2]))
    with pytest.raises(InputError, match="past the limit"):
        zoo.read(file.save("clip.glb"))


@pytest.mark.parametrize("saved", [lambda motion: scaled(motion, 100), z_up], ids=["centimetres", "z up"])
def test_any_clip_becomes_a_skinned_figure_in_metres_with_y_up(saved):
    motion = walk()[:10]
    zoo.write(saved(motion), "out.glb")
    back = zoo.read("out.glb")
    assert same_positions(back.with_tips(), motion.with_tips()) and back.fps == 30
    theirs = pygltflib.GLTF2().load("out.glb")
    assert [theirs.nodes[node].name for node in theirs.skins[0].joints] == list(motion.skeleton.names)
    bounds = theirs.accessors[theirs.meshes[0].primitives[0].attributes.POSITION]
    assert abs(bounds.min[1]) < 0.06 and 1.5 < bounds.max[1] < 1.8


def test_gaps_are_closed_for_a_glb_with_a_warning():
    motion = walk()[:10]
    motion.rotations[4, 3] = np.nan
    with pytest.warns(InputWarning, match="cannot hold gaps"):
        zoo.write(motion, "out.glb")
    assert same_positions(zoo.read("out.glb"), walk()[:10], 0.02)


@pytest.mark.parametrize(
    "scale", [[0.01] * 3, [-0.01, 0.01, 0.01], [0.01, 0.012, 0.008]], ids=["even", "mirror", "uneven"]
)
def test_a_character_gets_its_new_animation_and_is_else_untouched(scale):
    file = hero(walk()[:10], ("Idle", "Walk"), above={"scale": scale})
    motion = pickle.loads(pickle.dumps(zoo.read(file.save("hero.glb"), take="Walk")))
    assert np.ptp(motion.translations[:, 1:], axis=0).any() == (scale[2] != 0.01)
    motion.rotations[:, 3] = motion.rotations[:, 1]
    motion.translations[:, 0, 1] += 0.02
    zoo.write(motion, "out.glb")
    with pytest.warns(InputWarning, match="the zoo wrote 'Walk' last"):
        assert same_positions(zoo.read("out.glb"), motion)
    after = Document.load(Path("out.glb"))
    for key in ("nodes", "meshes", "materials", "skins", "scenes"):
        assert after.json[key] == file.json[key]
    assert after.buffers[0].startswith(file.data) and after.json["animations"][0] == file.json["animations"][0]
    assert "weights" in [channel["target"]["path"] for channel in after.json["animations"][1]["channels"]]


def test_an_animated_armature_is_part_of_the_motion_and_moves_it_once():
    motion, file = walk()[:10], hero(walk()[:10])
    file.animate("Carried", (15, "translation", [0, 0.3], [[0, 0, 0], [0, 0, 9]]))
    carried, walking = file.json["animations"].pop(), file.json["animations"][0]
    walking["channels"].append(carried["channels"][0] | {"sampler": len(walking["samplers"])})
    walking["samplers"] += carried["samplers"]
    zoo.write(zoo.read(file.save("hero.glb")), "out.glb")
    moved = by_name(zoo.read("out.glb"), motion.skeleton.names) - motion.positions()
    assert np.allclose(moved[..., 2], np.arange(10)[:, None], atol=1e-4)


def test_a_forecast_of_a_character_is_that_character(run):
    motion = walk()
    file = hero(motion)
    printed = run("predict", file.save("hero.glb"), "-o", "future.glb", "--seconds=0.3")
    assert "channels of faces, props or other figures no longer fit" in printed.err
    assert Document.load(Path("future.glb")).json["meshes"] == file.json["meshes"]
    assert same_positions(zoo.read("future.glb"), zoo.load("prior").forecast(zoo.read("hero.glb"), 0.3), 1e-3)


def test_a_character_without_an_animation_is_a_target_and_comes_back_with_one():
    motion, file = walk()[:10], hero(walk()[:10], takes=())
    skeleton = read_skeleton(file.save("hero.glb"))
    assert same_positions(zoo.Motion.rest(skeleton), zoo.Motion.rest(motion.skeleton))
    assert skeleton.skinned == (True, *[False] * (len(skeleton) - 1))
    order = [motion.skeleton.names.index(name) for name in skeleton.names]
    zoo.write(zoo.Motion(skeleton, 30, motion.rotations[:, order], motion.translations[:, order]), "out.glb")
    assert same_positions(zoo.read("out.glb"), motion)
    assert Document.load(Path("out.glb")).json["meshes"] == file.json["meshes"]


@pytest.mark.parametrize("space", [np.eye(4), np.diag([100, 100, 100, 1])], ids=["world", "mesh's node"])
def test_a_target_stands_in_its_bind_pose_and_not_as_its_nodes_were_saved(space):
    file, bound = arm(meshes=[{"primitives": [{"attributes": {}}]}]), np.tile(np.eye(4), (3, 1, 1))
    bound[:, 0, 3] = 0, 2, 3
    file.json["nodes"][1]["rotation"] = QUARTER
    file.json["nodes"].append({"mesh": 0, "skin": 0, "scale": space.diagonal()[:3].tolist()})
    file.json["skins"][0]["inverseBindMatrices"] = file.store((np.linalg.inv(bound) @ space).swapaxes(1, 2))
    rest = zoo.Motion.rest(read_skeleton(file.save("arm.glb")))
    assert np.allclose(rest.positions()[0], bound[:, :3, 3], atol=1e-5)
    zoo.write(rest, "out.glb")
    assert same_positions(zoo.read("out.glb"), rest)


def test_named_clips_come_before_a_characters_own_animations_and_replace_their_namesakes():
    clip = zoo.read(hero(walk()[:10], ("Idle", "Walk")).save("hero.glb"), take="Idle")
    write_takes({"Start": clip[:4], "Walk": clip[4:]}, "out.glb")
    assert list_takes("out.glb") == ["Start", "Walk", "Idle"]
    assert same_positions(zoo.read("out.glb", take="Walk"), clip[4:])
    with pytest.raises(InputError, match="cannot hold several named animations"):
        write_takes({"Start": clip}, "out.bvh")
    with pytest.raises(InputError, match="only hold clips on one skeleton"):
        write_takes({"Start": clip, "Bend": zoo.read(bending().save("arm.glb"))}, "out.glb")


def test_an_animation_that_meshopt_has_compressed_is_read_and_written_back():
    file, turns = arm(), np.float32([[0, 0, 0, 1], QUARTER])
    keys = file.store(np.zeros((2, 4)), "<i2", normalized=True)
    content = meshopt.encode_gltf_buffer(meshopt.encode_filter_quat(turns, 8, 16), "ATTRIBUTES")
    packed = {"buffer": 0, "byteOffset": len(file.data), "byteLength": len(content), "byteStride": 8, "count": 2}
    packed |= {"mode": "ATTRIBUTES", "filter": "QUATERNION"}
    file.json["bufferViews"][-1]["extensions"] = {"EXT_meshopt_compression": packed}
    file.data += content + bytes(-len(content) % 4)
    for name in ("Bend", "Again"):
        file.animate(name, (1, "rotation", [0, 1], keys))
    zoo.write(zoo.read(file.save("packed.glb"), take="Bend"), "out.glb")
    for name in ("Bend", "Again"):
        assert np.allclose(zoo.read("out.glb", take=name).positions()[[0, -1], 2], [[3, 0, 0], [2, 1, 0]], atol=1e-3)
    for damage in ({"count": 10**9}, {"count": 500}, {"count": 2, "byteStride": 7}):
        packed.update(damage)
        with pytest.raises(InputError, match="damaged"):
            zoo.read(file.save("packed.glb"), take="Bend")


def test_a_bone_keeps_its_stretching_in_the_clip_and_its_parts_and_else_its_usual_scale():
    bend, stretch = (1, "rotation", [0, 1], [[0, 0, 0, 1], QUARTER]), (1, "scale", [0, 1], [[1, 1, 1], [4, 1, 1]])
    motion = zoo.read(arm().animate("Bend", bend, stretch).save("arm.glb"))
    other = zoo.Motion.join([motion[20:], motion[:3]])
    for clip, ends in ((motion, [1, 4]), (motion[10:21], [2, 3]), (other, [2.5, 2.5])):
        zoo.write(clip, "out.glb")
        back = zoo.read("out.glb")
        read = back.skeleton.origin
        assert same_positions(back, clip)
        assert np.allclose(read.tracks(back)[1].scale[[0, -1], 0], ends, atol=1e-4)
