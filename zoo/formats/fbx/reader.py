"""Reading FBX files, binary and ASCII, with the ufbx library."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from threading import Timer
from typing import Any

import numpy as np

from zoo.errors import InputError, warn
from zoo.formats.common.binding import Binding
from zoo.formats.common.format import InputFile
from zoo.formats.common.limits import MAX_DEPTH
from zoo.formats.common.origin import ReadAnimation
from zoo.formats.common.scene import NodeTree, Pose
from zoo.formats.common.text import read_bytes
from zoo.formats.common.timing import frame_times, is_on_grid, key_rate, rate_as_noted, rate_of
from zoo.formats.common.upright import checked_up
from zoo.formats.fbx.origin import FbxOrigin, own_nodes
from zoo.motion import Motion, Skeleton
from zoo.motion.body.vertical import Y_UP, Up

_PROGRAM = Path(__file__).with_name("process.py")
# The library gets this long to load a file, and a second more for each megabyte.
_SECONDS = 60.0
_REMEDY = "Export it again, as FBX, GLB or BVH."
_CAUSES = {
    "EmptyFileError": "is empty.",
    "TruncatedFileError": "is cut off.",
    "NodeDepthLimitError": f"is past the limit of nodes nested {MAX_DEPTH} deep.",
    "UnsupportedVersionError": "is in a version of FBX that cannot be read.",
}


class _Loaded:
    """A file that is open in the library's process."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin is not None and process.stdout is not None
        self._asks, self._answers = process.stdin, process.stdout
        try:
            self.about: dict[str, Any] = json.loads(self._answers.readline())
        except ValueError:
            raise _crashed() from None
        if "error" in self.about:
            raise InputError(f"{_CAUSES.get(self.about['error'], 'is damaged or cut off, or no FBX file.')} {_REMEDY}")
        nodes, clusters = self.about["nodes"], self.about["clusters"]
        # Where the library gives a node a helper to hold its scale, that also takes over its bone or its mesh.
        own = [node["parent"] if node["helper"] else index for index, node in enumerate(nodes)]

        def marked(mark: str) -> set[int]:
            return {own[index] for index, node in enumerate(nodes) if node[mark]}

        self.scene = NodeTree(
            [node["name"] for node in nodes],
            [node["parent"] for node in nodes],
            [_pose(np.array([node["pose"]])) for node in nodes],
            marked("bone") | {own[each["bone"]] for each in clusters},
            marked("prop"),
            {own[each["bone"]] for each in clusters if each["weighted"]},
            marked("rigid"),
            {index: np.array(node["tip"]) for index, node in enumerate(nodes) if any(node["tip"])},
        )
        self.meshes = [nodes[index]["name"] for index in sorted(marked("mesh"))]
        unit, up = self.about["unit"], self.about["up"]
        self.unit: float = unit if 0 < unit < np.inf else 0.01
        self.up: Up = (up // 2, 1 - 2 * (up % 2)) if up < 6 else Y_UP

    def takes(self) -> list[tuple[str, int, list[int]]]:
        """Return a name, the animation's index and the joints for each figure that each animation moves."""
        found = self.scene.takes([(take["name"], [row[0] for row in take["moved"]]) for take in self.about["takes"]])
        return [(name, index, self.without_helpers(joints)) for name, index, joints in found]

    def without_helpers(self, nodes: list[int]) -> list[int]:
        """Return those of the nodes that the library has not made up to hold another's scale."""
        return [node for node in nodes if not self.about["nodes"][node]["helper"]]

    def origin(self, path: Path, binding: Binding, read: ReadAnimation | None) -> FbxOrigin:
        """Return what a skeleton remembers of this file."""
        nodes, takes = self.about["nodes"], self.about["takes"]
        return FbxOrigin(
            binding,
            read,
            bind_poses=[self.bind_pose()],
            meshes=self.meshes,
            takes={index: take["name"] for index, take in enumerate(takes) if take["moved"]},
            content=read_bytes(path),
            folder=path.absolute().parent,
            version=self.about["version"],
            nodes=own_nodes(nodes),
            stacks=len(takes),
        )

    def bind_pose(self) -> dict[int, np.ndarray]:
        """Return the matrix (4, 4) in the world that each bone of a skin had when that was bound."""
        return {each["bone"]: np.vstack([np.transpose(each["bound"]), np.eye(4)[3]]) for each in self.about["clusters"]}

    def poses(self, take: int, nodes: list[int], times: np.ndarray) -> dict[int, Pose]:
        """The nodes' poses at these times. It can be asked once."""
        with suppress(OSError):
            self._asks.write(json.dumps([take, nodes, times.tolist()]).encode() + b"\n")
            self._asks.flush()
        answer = self._answers.read()
        if len(answer) != len(nodes) * len(times) * 10 * 8:
            raise _crashed()
        return dict(zip(nodes, map(_pose, np.frombuffer(answer).reshape(len(nodes), len(times), 10)), strict=True))


def _crashed() -> InputError:
    return InputError(f"made the FBX library crash or hang, so it is probably damaged. {_REMEDY}")


def _pose(values: np.ndarray) -> Pose:
    # What stays the same is posed once, and not for every frame.
    return Pose(*(part[:1] if (part == part[0]).all() else part for part in np.split(values, [3, 7], axis=1)))


@contextmanager
def _loaded(path: Path) -> Iterator[_Loaded]:
    if find_spec("ufbx") is None:
        raise InputError("needs ufbx to be read. Run `pip install ufbx`, or export the clip as GLB or BVH.")
    command = [sys.executable, "-P", str(_PROGRAM), str(path), str(MAX_DEPTH + 1)]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    watch = Timer(_SECONDS + path.stat().st_size / 1e6, process.kill)
    try:
        watch.start()
        loaded = _Loaded(process)
        watch.cancel()
        yield loaded
    finally:
        watch.cancel()
        process.kill()
        process.communicate()


def read_fbx(source: InputFile) -> Motion:
    """Read one take of one figure, in the file's own unit and axes. The file stays with the skeleton."""
    with _loaded(source.path) as file:
        takes = file.takes()
        ours = [file.about["takes"][index]["root"] == file.scene.names[joints[0]] for _, index, joints in takes]
        name, index, joints = takes[source.choose([name for name, *_ in takes], ours=ours)]
        about, take = file.about, file.about["takes"][index]
        nodes = {*file.scene.path_to(joints[0]), *joints}
        spans = {node: ends for node, *ends in take["moved"] if node in nodes}
        first, last = min(ends[0] for ends in spans.values()), max(ends[1] for ends in spans.values())
        rate, fps = _rate(take, about["fps"])
        if not source.all_keys:
            first, last = _within_range(source, take, first, last, rate)
        times = frame_times(first, last, rate, len(joints), take["keys"])
        helpers = [node for node, each in enumerate(about["nodes"]) if each["helper"] and each["parent"] in nodes]
        tracks = file.poses(index, sorted({*spans, *helpers, *nodes.intersection(take["held"])}), times)
    binding = Binding.of(file.scene, joints, tracks)
    motion = binding.motion(tracks, len(times), fps, file.unit)
    origin = file.origin(source.path, binding, ReadAnimation.of(motion, index, name, first, binding, tracks))
    motion = replace(motion, skeleton=replace(motion.skeleton, origin=origin))
    return checked_up(motion, file.up, None if source.knows_up else source.path, stated=True)


def _within_range(
    source: InputFile, take: dict[str, Any], first: float, last: float, rate: float
) -> tuple[float, float]:
    """Return the part of the span of a take's keys, in seconds, that is in its range, and warn if that leaves any out.

    A take may be cut from longer curves, or have a scene's default length and end long after its last key.
    """
    start, stop = max(first, take["begin"]), min(last, take["end"])
    if not start < stop:
        return first, last
    if (last - first - (stop - start)) * rate > 2.5:
        read, keyed = (f"{seconds * rate + 1:.0f}" for seconds in (stop - start, last - first))
        warn(
            f"{source.path}: the take {take['name']!r} has keys outside its range, so {read} of {keyed} frames are "
            "read. --all_keys reads them all."
        )
    return start, stop


def _rate(take: dict[str, Any], stated: float) -> tuple[float, float]:
    """Return the rate at which to sample a take in a scene of the `stated` rate, and the same rounded."""
    usual, densest = np.array(take["usual_times"]), np.array(take["densest_times"])
    if noted := rate_as_noted(densest, take["fps"]):
        return noted, noted
    if not 1 <= stated <= 1000:
        rate = key_rate(densest)
    else:
        # An exporter adds keys between frames where an angle turns quickly. They say nothing of the rate.
        rate = stated if len(usual) > 2 and is_on_grid(usual, stated) else key_rate(densest, stated)
    return rate, rate_of(1 / rate)


def read_skeleton(source: InputFile) -> Skeleton:
    """Read the main figure in its bind pose, in the file's own unit and axes, and none of its takes."""
    with _loaded(source.path) as file:
        binding = Binding.of(file.scene, file.without_helpers(file.scene.main_figure()), {}).in_bind_pose(
            [file.bind_pose()]
        )
    skeleton = replace(binding.skeleton(file.unit), origin=file.origin(source.path, binding, None))
    return checked_up(Motion.rest(skeleton), file.up, None, stated=True).skeleton


def list_takes(source: InputFile) -> list[str]:
    """Return the names of the file's animations of a skeleton."""
    with _loaded(source.path) as file:
        return [name for name, *_ in file.takes()]
