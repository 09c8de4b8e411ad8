"""Reading a glTF's animations."""

from dataclasses import dataclass, replace

import numpy as np

from zoo import moved
from zoo.errors import InputError
from zoo.formats.common.binding import Binding
from zoo.formats.common.format import InputFile
from zoo.formats.common.origin import ReadAnimation, SceneOrigin
from zoo.formats.common.scene import NodeTree, Pose
from zoo.formats.common.timing import frame_times, key_rate, rate_of
from zoo.formats.common.upright import checked_up
from zoo.formats.gltf.document import Document, Json, checked, notes
from zoo.formats.gltf.mannequin import is_mannequin
from zoo.formats.gltf.skins import bind_poses, weighted_nodes
from zoo.motion import Motion, Skeleton
from zoo.motion.body.vertical import Y_UP
from zoo.motion.roles import Roles
from zoo.motion.rotations import IDENTITY, matrix_to_quat, slerp
from zoo.motion.vectors import length, unit

moved.forward(__name__)

_DEFAULTS = Pose(np.zeros(3), IDENTITY, np.ones(3))
_VRM_LIMBS = [
    [side + part for part in parts]
    for parts in (("UpperLeg", "LowerLeg", "Foot"), ("UpperArm", "LowerArm", "Hand"))
    for side in ("left", "right")
]


@dataclass(frozen=True, eq=False)
class GltfOrigin(SceneOrigin):
    """The glTF that a skeleton was read from."""

    document: Document


def list_takes(source: InputFile) -> list[str]:
    """Return the names of the file's animations of a skeleton."""
    with checked():
        document = Document.load(source.path)
        return [name for name, *_ in _takes(document, _node_tree(document))]


def read_gltf(source: InputFile) -> Motion:
    """Read one animation of one figure, in metres. The rest of the file stays with the skeleton, to be written back."""
    with checked():
        document = Document.load(source.path)
        scene = _node_tree(document)
        takes = _takes(document, scene)
        ours = [notes(document.item("animations", index)).get("root") == joints[0] for _, index, joints in takes]
        name, index, joints = takes[source.choose([name for name, *_ in takes], ours=ours)]
        animation, nodes = document.item("animations", index), {*scene.path_to(joints[0]), *joints}
        curves = {
            target: _Curve.of(document, sampler, target[1])
            for target, sampler in _channels(animation)
            if target[0] in nodes
        }
        keys = np.unique(np.concatenate([curve.times for curve in curves.values()]))
        rate = key_rate(keys, float(np.clip(notes(animation)["fps"], 1e-3, 1e4)) if "fps" in notes(animation) else None)
        times = frame_times(keys[0], keys[-1], rate, len(joints), sum(len(each.times) for each in curves.values()))
        tracks: dict[int, Pose] = {}
        for (node, part), curve in curves.items():
            tracks[node] = tracks.get(node, scene.rest[node])._replace(**{part: curve.at(times)})
        binding = Binding.of(scene, joints, tracks)
        motion = binding.motion(tracks, len(times), _rounded(rate, notes(animation).get("fps")), 1.0)
        read = ReadAnimation.of(motion, index, name, float(keys[0]), binding, tracks)
        motion = replace(motion, skeleton=_completed(motion.skeleton, document, binding, read))
    return checked_up(motion, Y_UP, None if source.knows_up else source.path, stated=True)


def read_skeleton(source: InputFile) -> Skeleton:
    """Read the main figure in its bind pose, in metres, and none of its animations."""
    with checked():
        document = Document.load(source.path)
        scene = _node_tree(document)
        binding = Binding.of(scene, scene.main_figure(), {})
        binding = binding.in_bind_pose(bind_poses(document, scene))
        skeleton = _completed(binding.skeleton(1.0), document, binding, None)
    return checked_up(Motion.rest(skeleton), Y_UP, None, stated=True).skeleton


def _completed(skeleton: Skeleton, document: Document, binding: Binding, read: ReadAnimation | None) -> Skeleton:
    """Return the skeleton with its origin, and with the roles that the file states."""
    tree = document.json
    meshes = [str(each.get("name", "unnamed")) for each in tree.get("meshes", []) if not is_mannequin(each, tree)]
    takes = {index: _name(each, index) for index, each in enumerate(tree.get("animations", []))}
    origin = GltfOrigin(binding, read, bind_poses(document, binding.scene), meshes, takes, document)
    return replace(skeleton, roles=_roles(document, binding.joints, skeleton), origin=origin)


def _name(animation: Json, index: int) -> str:
    return str(animation.get("name") or f"animation {index}")


def _rounded(rate: float, noted: float | None) -> float:
    """Times are single precision, so the rate of the keys is a little off."""
    return float(noted) if noted and abs(noted - rate) < 1e-3 * rate else round(rate_of(1 / rate), 3)


def _node_tree(document: Document) -> NodeTree:
    nodes = document.json.get("nodes", [])
    parents = [-1] * len(nodes)
    for parent, node in enumerate(nodes):
        for child in node.get("children", []):
            document.item("nodes", child)
            parents[child] = parent
    bones = {joint for skin in document.json.get("skins", []) for joint in skin["joints"]}
    bones |= set(_human_bones(document).values())
    props = {
        n
        for n, node in enumerate(nodes)
        if node.keys() & {"mesh", "camera"} or "KHR_lights_punctual" in node.get("extensions", {})
    }
    for node in bones:
        document.item("nodes", node)
    names, rest = [str(node.get("name", "")) for node in nodes], [rest_pose(node) for node in nodes]
    tips = {
        n: np.array(notes(node)["tip"], dtype=float).reshape(3) for n, node in enumerate(nodes) if "tip" in notes(node)
    }
    rigid = {n for n, node in enumerate(nodes) if "mesh" in node and "skin" not in node}
    return NodeTree(names, parents, rest, bones, props, weighted_nodes(document), rigid, tips)


def _takes(document: Document, scene: NodeTree) -> list[tuple[str, int, list[int]]]:
    animations = [
        (_name(each, index), {node for (node, _), _ in _channels(each)})
        for index, each in enumerate(document.json.get("animations", []))
    ]
    for node in set().union(*(animated for _, animated in animations)):
        document.item("nodes", node)
    return scene.takes(animations)


def _channels(animation: Json) -> list[tuple[tuple[int, str], Json]]:
    """The node, the part of its pose and the sampler of each channel that moves a node."""
    return [
        ((each["target"]["node"], each["target"]["path"]), animation["samplers"][each["sampler"]])
        for each in animation["channels"]
        if "node" in each["target"] and each["target"]["path"] in Pose._fields
    ]


def rest_pose(node: Json) -> Pose:
    """Return the pose that a node has where no animation moves it."""
    if "matrix" in node:
        matrix = np.array(node["matrix"], dtype=float).reshape(4, 4).T
        if not np.abs(matrix).max() < 1e15:
            raise InputError("has an infinite value among its numbers. Export it again.")
        scale = length(matrix[:3, :3].T) * [np.copysign(1, np.linalg.det(matrix[:3, :3])), 1, 1]
        rotation = matrix_to_quat(matrix[:3, :3] / scale) if scale.all() else IDENTITY
        return Pose(matrix[None, :3, 3], rotation[None], scale[None])
    pose = Pose(
        *(
            np.array(node.get(part, usual), dtype=float).reshape(1, len(usual))
            for part, usual in _DEFAULTS._asdict().items()
        )
    )
    return pose._replace(rotation=_normalised(pose.rotation))


def _normalised(quats: np.ndarray) -> np.ndarray:
    if not (np.abs(quats).max() < 1e15 and length(quats).min() > 1e-6):
        raise InputError("has a rotation that is zero or infinite. Export it again.")
    return unit(quats)


@dataclass(frozen=True, eq=False)
class _Curve:
    """The keys of one part of a node's pose. A cubic curve's `values` are (keys, 3, width), between two tangents."""

    times: np.ndarray
    values: np.ndarray
    interpolation: str

    @classmethod
    def of(cls, document: Document, sampler: Json, part: str) -> "_Curve":
        times, interpolation = document.values(sampler["input"])[:, 0], sampler.get("interpolation", "LINEAR")
        if not len(times) or (np.diff(times) < 0).any():
            raise InputError("has keys whose times are not in order. Export it again.")
        width, values = len(getattr(_DEFAULTS, part)), document.values(sampler["output"])
        if interpolation == "CUBICSPLINE":
            return cls(times, values.reshape(len(times), 3, width), interpolation)
        values = values.reshape(len(times), width)
        return cls(times, _normalised(values) if part == "rotation" else values, interpolation)

    def at(self, times: np.ndarray) -> np.ndarray:
        """The values at these times, or one row if they never change."""
        cubic = self.values.ndim == 3
        if not cubic and (self.values == self.values[0]).all():
            return self.values[:1]
        # A frame that is on a key but for rounding takes that key.
        slack = 1e-5 + 2e-7 * np.abs(times)
        before = np.maximum(np.searchsorted(self.times, times + slack) - 1, 0)
        after = np.minimum(before + 1, len(self.times) - 1)
        span, since = (self.times[after] - self.times[before])[:, None], times - self.times[before]
        share = np.clip(np.where(since > slack, since, 0)[:, None] / np.maximum(span, 1e-12), 0, 1)
        a, b = self.values[before], self.values[after]
        if cubic:
            ease, out, into = share**2 * (3 - 2 * share), share * (1 - share) ** 2, share**2 * (share - 1)
            values = a[:, 1] + ease * (b[:, 1] - a[:, 1]) + span * (out * a[:, 2] + into * b[:, 0])
            return _normalised(values) if values.shape[1] == 4 else values
        if self.interpolation == "STEP" or not share.any():
            return a
        return slerp(a, b, share) if a.shape[1] == 4 else a + (b - a) * share


def _human_bones(document: Document) -> dict[str, int]:
    """The node of each of a VRM's standard bones."""
    extensions = document.json.get("extensions", {})
    for name in ("VRMC_vrm_animation", "VRMC_vrm", "VRM"):
        if bones := extensions.get(name, {}).get("humanoid", {}).get("humanBones"):
            pairs = bones.items() if isinstance(bones, dict) else ((each["bone"], each) for each in bones)
            return {bone: each["node"] for bone, each in pairs if each.get("node", -1) >= 0}
    return {}


def _roles(document: Document, joints: list[int], skeleton: Skeleton) -> Roles | None:
    """The limbs and head as a VRM names them, whatever its nodes are called."""
    named = {bone: joints.index(node) for bone, node in _human_bones(document).items() if node in joints}
    if not all(bone in named for limb in _VRM_LIMBS for bone in limb):
        return None
    limbs = tuple(tuple(named[bone] for bone in limb) for limb in _VRM_LIMBS)
    chains = all(a in skeleton.path_to(b)[:-1] and b in skeleton.path_to(c)[:-1] for a, b, c in limbs)
    apart = all(sum(limb[0] in skeleton.path_to(other[0]) for other in limbs) == 1 for limb in limbs)
    return Roles(limbs, named.get("head")) if chains and apart else None
