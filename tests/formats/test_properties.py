"""What must hold for any file, checked on drawn ones. The draws are the same in every run."""

import json
import pickle
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import zoo
from tests.bodies import kick
from tests.formats.scenes import as_fbx, by_name, hero, write_fbx
from tests.helpers import AMC, ASF, same_rotations, sample, swaying, write_table
from zoo import Body, InputError, InputWarning, Motion, Skeleton
from zoo.formats.common import rigs
from zoo.formats.common.text import parse_table
from zoo.formats.smpl_retarget import on_smpl

pytestmark = pytest.mark.slow

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
randoms = st.integers(0, 2**16).map(np.random.default_rng)
orders = st.permutations("xyz").map("".join)
FILES = ("clip.bvh", "clip.amc", "clip.asf", "clip.csv", "clip.json", "clip.npz")
NEWER_TEXT = ("points.csv", "clip.gltf")
NEWER = (*NEWER_TEXT, "clip.glb", "clip.fbx", "points.npy", "points.npz", "clip.pkl")


@cache
def originals():
    zoo.write(swaying(rigs.DEEPMIMIC, frames=2), "clip.bvh")
    write_table(Path("clip.csv"), 66, 3, seed=0)
    archive = BytesIO()
    np.savez_compressed(archive, poses=np.ones((2, 66)), mocap_framerate=60)
    deepmimic = json.dumps({"Frames": json.loads(sample().read_text())["Frames"][:3]}, indent=1)
    for name in ("points.csv", "points.npy", "points.npz"):
        zoo.write(on_smpl(kick()[:3]), name, format="positions")
    hero(kick()[:2]).save("clip.glb"), hero(kick()[:2]).save("clip.gltf"), as_fbx("clip.fbx", kick()[:2])
    Path("clip.pkl").write_bytes(pickle.dumps({"poses": np.ones((2, 66), "f4"), "trans": np.ones((2, 3)), "fps": 30}))
    return {
        **{name: Path(name).read_bytes() for name in ("clip.bvh", "clip.csv", *NEWER)},
        **{"clip.amc": AMC.encode(), "clip.asf": ASF.encode(), "clip.json": deepmimic.encode()},
        "clip.npz": archive.getvalue(),
    }


def read(name, content):
    for each, saved in {"clip.amc": AMC.encode(), "clip.asf": ASF.encode(), name: content}.items():
        Path(each).write_bytes(saved)
    return zoo.read(name.replace(".asf", ".amc"), fps=30 if name == "points.npy" else None)


@st.composite
def motions(draw):
    parents = [-1] + [draw(st.integers(0, joint)) for joint in range(draw(st.integers(0, 7)))]
    random, shape = draw(randoms), (draw(st.integers(1, 4)), len(parents))
    word = st.text("aZ09_:.#é肩", min_size=1, max_size=4) | st.sampled_from(["End", "Site", "OFFSET", "MOTION"])
    names = [" ".join(draw(st.lists(word, min_size=1, max_size=2))) for _ in parents]
    offsets, tips = random.normal(size=(2, len(parents), 3))
    skeleton = Skeleton(names, parents, offsets, tips * random.integers(0, 2, (len(parents), 1)))
    # Right angles, for gimbal lock.
    angles = random.integers(-2, 3, (*shape, 3)) * np.pi / 2 + draw(st.booleans()) * random.normal(size=(*shape, 3))
    rotations = Rotation.from_euler("ZYX", angles.reshape(-1, 3)).as_quat().reshape(*shape, 4)
    slides = random.normal(size=(*shape, 3)) * random.integers(0, 2, (len(parents), 3))
    return Motion(skeleton, draw(st.sampled_from([24, 29.97, 59.94, 100, 240])), rotations, offsets + slides)


@seeded
@given(motions())
def test_any_motion_is_read_as_it_was_written(motion):
    zoo.write(motion, "out.bvh")
    back, order = zoo.read("out.bvh"), motion.skeleton.subtree(0)
    assert back.skeleton.names == tuple(motion.skeleton.names[joint] for joint in order)
    assert back.fps == pytest.approx(motion.fps)
    assert same_rotations(back.rotations, motion.rotations[:, order])
    assert np.allclose(back.positions(), motion.positions()[:, order], atol=1e-4)
    assert np.allclose(back.skeleton.tips, motion.skeleton.tips[order], atol=1e-6)


def numbered(motion):
    """The motion with a name of its own for each joint, as some formats reorder them."""
    return replace(motion, skeleton=replace(motion.skeleton, names=[f"j{n}" for n in range(len(motion.skeleton))]))


@seeded
@given(motions().map(numbered))
def test_any_motion_survives_a_glb_and_another_trip_through_that(motion):
    assume(Body.find(motion) is None)  # which is scaled to a human size
    zoo.write(motion, "out.glb")
    zoo.write(zoo.read("out.glb"), "again.glb")
    back, tipped = zoo.read("again.glb"), motion.with_tips()
    assert (back.fps, len(back)) == (motion.fps, len(motion))
    assert np.allclose(by_name(back.with_tips(), tipped.skeleton.names), tipped.positions(), atol=1e-3)


@settings(seeded, max_examples=12)
@given(st.integers(0, 5), st.floats(0.01, 100), randoms)
def test_fbx_with_any_rotation_order_pre_rotation_and_scale(order, scale, random):
    (above, before, turn), bone = random.uniform(-180, 180, (3, 3)), random.normal(size=3)
    nodes = [
        ("rig", -1, "Null", {"Lcl Rotation": above, "Lcl Scaling": [scale] * 3}),
        ("a", 0, "LimbNode", {"RotationActive": 1, "RotationOrder": order, "PreRotation": before}),
        ("b", 1, "LimbNode", {"Lcl Translation": bone}),
    ]
    motion = zoo.read(write_fbx("clip.fbx", nodes, {"Take": {(1, "Lcl Rotation"): ([0, 1], [0 * turn, turn])}}))
    axes = ("xyz", "xzy", "yzx", "yxz", "zxy", "zyx")[order]
    own = Rotation.from_euler(axes, [turn["xyz".index(axis)] for axis in axes], degrees=True)
    whole = Rotation.from_euler("xyz", above, degrees=True) * Rotation.from_euler("xyz", before, degrees=True) * own
    assert np.allclose(motion.positions()[-1, 1] / scale, whole.apply(bone), atol=1e-4)


@seeded
@given(motions().map(numbered), st.sampled_from(["out.npz", "out.csv"]))
def test_any_positions_come_back_as_they_were_given(motion, name):
    points, rig = motion.positions(), motion.skeleton
    assume(len(rig) > 1 or name == "out.npz")
    zoo.write(zoo.from_positions(points, motion.fps, rig, up="y"), name, format="positions")
    zoo.write(Motion.rest(rig), "rig.bvh")
    back = zoo.read(name, up="y", rig="rig.bvh" if name == "out.csv" else None)
    assert np.allclose(by_name(back, rig.names), points, atol=1e-3)
    assert np.allclose(np.linalg.norm(back.rotations, axis=2), 1)


@seeded
@given(st.sampled_from([22, 24, 52, 55]), st.sampled_from([(-1,), (-1, 3)]), st.integers(1, 4), randoms)
def test_any_smpl_parameters_are_written_back_to_the_bit(joints, shape, frames, random):
    record = {"poses": random.normal(0, 2, (frames, 3 * joints)), "transl": random.normal(size=(frames, 3)), "fps": 25}
    record["poses"] = np.stack([row.reshape(shape) for row in record["poses"]])
    np.savez("clip.npz", **record)
    zoo.write(zoo.read("clip.npz", up="z"), "out.npz")
    assert all(np.array_equal(np.load("out.npz")[key], values) for key, values in record.items())


JUNK = st.sampled_from([None, -1, 0, 1, 10**9, 1e300, 0.5, "", "x", [], [0], [[1, 2]], {}, True])


@settings(seeded, max_examples=150)
@given(randoms, JUNK)
def test_a_gltf_with_any_value_replaced_is_converted_or_refused(random, junk):
    tree = json.loads(originals()["clip.gltf"])
    holder, key = None, None
    while holder is None or (holder[key] and isinstance(holder[key], dict | list) and random.random() < 0.85):
        holder = tree if holder is None else holder[key]
        key = random.choice(list(holder)) if isinstance(holder, dict) else random.integers(len(holder))
    holder[key] = junk
    with warnings.catch_warnings(action="ignore", category=InputWarning), suppress(InputError):
        motion = read("clip.gltf", json.dumps(tree).encode())
        assert np.isfinite(motion.positions()).all()
        zoo.write(motion, "out.glb")


@seeded
@given(st.permutations([axis + kind for axis in "XYZ" for kind in ("position", "rotation")]), randoms)
def test_bvh_channels_mean_the_same_in_any_order(channels, random):
    row = random.uniform(-180, 180, 6)
    hierarchy = f"ROOT a {{ OFFSET 7 8 9 CHANNELS 6 {' '.join(channels)} }}"
    motion = read("clip.bvh", f"{hierarchy}\nMOTION\nFrames: 1\nFrame Time: 1\n{' '.join(map(str, row))}".encode())
    values = dict(zip(channels, row, strict=True))
    order = "".join(channel[0] for channel in channels if channel.endswith("rotation"))
    turn = Rotation.from_euler(order, [values[f"{axis}rotation"] for axis in order], degrees=True)
    assert same_rotations(motion.rotations[0, 0], turn.as_quat())
    assert np.allclose(motion.translations[0, 0], [values[f"{axis}position"] for axis in "XYZ"])


@seeded
@given(orders, orders, st.integers(1, 3), st.booleans(), randoms)
def test_amc_with_any_axis_and_dof_order(axis_order, dofs, count, degrees, random):
    axis, angles, dofs = random.uniform(-3, 3, 3), random.uniform(-3, 3, count), dofs[:count]

    def spelled(values):
        return " ".join(map(str, np.degrees(values) if degrees else values))

    asf = ASF.replace("0 0 0 XYZ", f"{spelled(axis)} {axis_order.upper()}").replace("deg", "deg" if degrees else "rad")
    Path("own.asf").write_text(asf.replace("rx ry rz", " ".join(f"r{dof}" for dof in dofs)))
    Path("own.amc").write_text(f"1\nupper {spelled(angles)}")
    frame = Rotation.from_euler(axis_order, [axis["xyz".index(each)] for each in axis_order])
    turn = frame * Rotation.from_euler(dofs, angles) * frame.inv()
    assert same_rotations(zoo.read("own.amc").rotations[0, 1], turn.as_quat())


@seeded
@given(
    st.sampled_from([(",", "."), (", ", "."), *((gap, point) for gap in (" ", "  ", "\t", ";") for point in ".,")]),
    st.sampled_from(["{:.4f}", "{:.5e}", "{:+.4f}", '"{:.4f}"']),
    st.sampled_from(["", "Take 1\n", "Take 1, 2024\n\nx y z\n"]),
    st.booleans(),
    randoms,
)
def test_a_table_holds_the_same_numbers_in_any_dialect(marks, form, heading, trailing, random):
    (separator, point), table = marks, random.normal(size=(random.integers(1, 5), 6))
    rows = [separator.join(form.format(value).replace(".", point) for value in row) for row in table]
    text = heading + "".join(f"{row}{separator * trailing}\n" for row in rows)
    assert np.allclose(parse_table(text), table, atol=1e-4)


@pytest.mark.parametrize("name", FILES[:-1] + NEWER_TEXT)
@settings(seeded, max_examples=20)
@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]),
    st.sampled_from(["\n", "\r\n", "\r", "\r\r\n", " \n\n"]),
    st.booleans(),
)
def test_text_gives_the_same_motion_however_it_was_saved(name, encoding, newline, final_newline):
    text = (
        ("" if name in ("clip.json", "clip.gltf") else "# Björn\n")
        + originals()[name].decode().rstrip()
        + "\n" * final_newline
    )
    saved, plain = read(name, text.replace("\n", newline).encode(encoding)), read(name, originals()[name])
    assert (saved.skeleton.names, saved.fps) == (plain.skeleton.names, plain.fps)
    assert np.array_equal(saved.with_tips().positions(), plain.with_tips().positions())


@pytest.mark.parametrize("name", FILES + NEWER)
@seeded
@given(
    randoms,
    st.sampled_from([0, 1, 5, 60, 10**6]),
    st.sampled_from([b"", b"\n", b" ", b"}", b"{", b"x", b"-", b"0", b"nan", b"e999", b"e-320", b"\xff", b"\0", b":"]),
)
def test_a_damaged_file_is_read_or_refused_by_name(name, random, lost, put):
    content = originals()[name]
    start = random.integers(len(content))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            assert len(read(name, content[:start] + put + content[start + lost :]))
        except InputError as error:
            assert str(error).startswith(("clip.", "points.", str(Path("clip.asf").absolute())))
