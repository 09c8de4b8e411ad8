import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.formats.scenes import as_fbx
from tests.helpers import AMC, ASF, sample, swaying, write_asf
from zoo import InputError, Skeleton
from zoo.formats import SUFFIXES
from zoo.formats.common import arrays, limits, rigs
from zoo.formats.common.limits import MAX_BYTES, MAX_DEPTH, MAX_JOINTS


def star(joints):
    return Skeleton([f"j{n}" for n in range(joints)], [-1] + [0] * (joints - 1), np.ones((joints, 3)))


def snake(joints):
    return Skeleton([f"j{n}" for n in range(joints)], range(-1, joints - 1), np.ones((joints, 3)))


def as_bvh(skeleton):
    zoo.write(zoo.Motion.rest(skeleton), "clip.bvh")
    return "clip.bvh"


def as_amc(skeleton):
    write_asf(Path("clip.asf"), skeleton)
    Path("clip.amc").write_text("1\nroot 0 0 0 0 0 0\n")
    return "clip.amc"


def peak_memory(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("save", [as_bvh, as_amc])
@pytest.mark.parametrize(("shape", "most"), [(star, MAX_JOINTS), (snake, MAX_DEPTH)])
def test_joints_and_nesting_up_to_the_limit_and_no_further(save, shape, most):
    assert len(zoo.read(save(shape(most))).skeleton) == most
    with pytest.raises(InputError, match=f"past the limit.*{most}"):
        zoo.read(save(shape(most + 1)))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_too_large_is_refused_by_its_size(suffix):
    with Path(f"clip{suffix}").open("wb") as file:
        file.truncate(MAX_BYTES + 1)  # sparse: it takes no room
    with pytest.raises(InputError, match="larger than the limit of 4 GiB"):
        zoo.read(f"clip{suffix}")


def test_an_archive_is_measured_unpacked(monkeypatch):
    monkeypatch.setattr(arrays, "MAX_BYTES", 100_000)
    np.savez_compressed("clip.npz", poses=np.zeros((200, 66)), mocap_framerate=60)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        zoo.read("clip.npz")


@pytest.mark.parametrize("name", ["clip.npz", "clip.npy"])
def test_small_numbers_are_measured_as_floats_before_they_are_read(monkeypatch, name):
    monkeypatch.setattr(arrays, "MAX_BYTES", 8_000_000)
    (np.savez_compressed if name == "clip.npz" else np.save)(name, np.zeros((50_000, 22, 3), np.float16))

    def refuse():
        with pytest.raises(InputError, match="unpacks to more than the limit"):
            zoo.read(name, fps=30)

    assert peak_memory(refuse) < 500_000


def test_a_bad_hierarchy_is_refused_before_the_frames_are_read():
    with Path(as_bvh(snake(MAX_DEPTH + 1))).open("a") as file:
        file.write("0 0 0 0 0\n" * 1_000_000)

    def refuse():
        with pytest.raises(InputError, match="past the limit"):
            zoo.read("clip.bvh")

    assert peak_memory(refuse) < 1_000_000


@pytest.mark.parametrize("name", ["clip.bvh", "clip.amc", "clip.npz", "clip.npy", "clip.glb", "clip.fbx"])
def test_frames_times_joints_are_limited(monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_JOINT_FRAMES", 5)
    for each in ("clip.bvh", "clip.glb"):
        zoo.write(swaying(snake(3), frames=3), each)
    as_fbx("clip.fbx", swaying(snake(3), frames=3))
    zoo.write(swaying(rigs.SMPL, frames=2), "clip.npy")
    Path("clip.asf").write_text(ASF)
    Path("clip.amc").write_text(AMC)
    np.savez("clip.npz", poses=np.zeros((2, 66)), mocap_framerate=60)
    with pytest.raises(InputError, match=r"past the limit of \d frames for \d+ joints"):
        zoo.read(name, fps=30)


def test_one_endless_frame_is_not_spread_over_all_memory():
    clip = json.loads(sample().read_text())
    clip["Frames"][3][0] = 1e12
    Path("clip.json").write_text(json.dumps(clip))
    with pytest.raises(InputError, match="past the limit"):
        zoo.read("clip.json")


def test_a_long_clip_is_right_throughout_and_blames_the_right_line():
    motion = swaying(snake(2), frames=5000)
    zoo.write(motion, "clip.bvh")
    assert np.allclose(zoo.read("clip.bvh").with_tips().positions(), motion.positions(), atol=1e-5)
    lines = Path("clip.bvh").read_text().splitlines()
    lines[4499] = "1 2"
    Path("clip.bvh").write_text("\n".join(lines))
    with pytest.raises(InputError, match=r"line 4500: expected 9 values, found 2\. The row is damaged"):
        zoo.read("clip.bvh")


@pytest.mark.slow
def test_converting_takes_memory_in_proportion_to_the_length(run):
    def peak(frames):
        zoo.write(swaying(snake(3), frames), "clip.bvh")
        return peak_memory(lambda: run("convert", "clip.bvh", "-o", "out.bvh"))

    assert peak(9000) < 3.3 * peak(3000)
