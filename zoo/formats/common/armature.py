"""The nodes that stand for a clip's joints in a new FBX or glTF, where it does not go back into its own file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from zoo.errors import warn
from zoo.formats.common.binding import Binding
from zoo.formats.common.origin import UNNAMED, NamedClips, SceneOrigin
from zoo.formats.common.scene import NodeTree, Pose
from zoo.motion import Body, Motion
from zoo.motion.body.vertical import Y_UP, Up, to_y_up
from zoo.motion.repair import close_gaps
from zoo.motion.rotations import IDENTITY, multiply
from zoo.motion.vectors import between, rotate

_UNSCALED = np.ones((1, 3))


@dataclass(frozen=True, eq=False)
class Armature:
    """Nodes, and their poses in some clips.

    Attributes:
        binding: All of the nodes in their rest pose, and which of them are the joints.
        bound: The same in the bind pose.
        tracks: For each clip, the poses of the joints and of the other nodes that move.
        unit: Metres per unit of length.
        animation: The name for a clip that was given none.
    """

    binding: Binding
    bound: Binding
    tracks: list[dict[int, Pose]]
    unit: float
    up: Up = Y_UP
    animation: str = UNNAMED

    @classmethod
    def of(cls, clips: NamedClips, title: str) -> "Armature":
        """Return the nodes of the scene that the clips' skeleton came from, or else a new node for each joint.

        A warning tells of what else that scene held, which the new file in the format with this `title` will not.
        """
        motions = [clip for _, clip in clips]
        origin = motions[0].skeleton.origin
        if not isinstance(origin, SceneOrigin):
            return cls._of_joints(motions)
        origin.warn_of_rest(title)
        return cls._of_scene(motions, origin)

    @classmethod
    def _of_joints(cls, clips: list[Motion]) -> "Armature":
        """Return a node for each joint, in a world with Y up."""
        skeleton, body = clips[0].skeleton, Body.find(clips[0])
        stated = (1 if skeleton.up is None else skeleton.up, skeleton.up_sign)
        upright = to_y_up(stated if body is None else (body.up, body.up_sign))
        rest = [Pose(offset[None], IDENTITY[None], _UNSCALED) for offset in skeleton.offsets]
        rest[0] = _standing(clips[0], body)
        joints, tracks = list(range(len(skeleton))), []
        for clip in clips:
            poses = {joint: Pose(clip.translations[:, joint], clip.rotations[:, joint], _UNSCALED) for joint in joints}
            poses[0] = Pose(rotate(upright, poses[0].translation), multiply(upright, poses[0].rotation), _UNSCALED)
            tracks.append(poses)
        tips = {joint: tip for joint, tip in enumerate(skeleton.tips) if tip.any()}
        scene = NodeTree(list(skeleton.names), list(skeleton.parents), rest, set(joints), set(), tips=tips)
        binding, unit = Binding.of(scene, joints, {}), (skeleton.unit or 1.0) if body is None else body.unit
        return cls(binding, binding, tracks, unit).in_unit(1.0)

    @classmethod
    def _of_scene(cls, clips: list[Motion], origin: SceneOrigin) -> "Armature":
        """Return the joints' own nodes and those above them, each with the rest pose and the axes that it had."""
        old, skeleton, read = origin.binding, clips[0].skeleton, origin.animation
        number = {node: index for index, node in enumerate(old.rest)}
        names = [old.scene.names[node] for node in old.rest]
        parents = [number.get(old.scene.parents[node], -1) for node in old.rest]
        joints, moving = [number[node] for node in old.joints], set(old.joints)
        if read is not None:
            moving.update(read.carriers, read.scales)
        tips = {number[node]: tip for node, tip in old.scene.tips.items() if node in number}
        scene = NodeTree(names, parents, list(old.rest.values()), set(joints), set(), tips=tips)
        return cls(
            Binding.of(scene, joints, {}),
            Binding(scene, joints, dict(enumerate(old.in_bind_pose(origin.bind_poses).rest.values()))),
            [
                {number[node]: tracks[node] for node in old.rest if node in moving}
                for tracks in map(origin.tracks, clips)
            ],
            skeleton.unit or 1.0,
            (1 if skeleton.up is None else skeleton.up, skeleton.up_sign),
            UNNAMED if read is None else read.name,
        )

    def in_unit(self, unit: float) -> "Armature":
        """Return the same armature with its lengths in a unit of this many metres."""
        factor, old = self.unit / unit, self.binding.scene

        def scaled(poses: Mapping[int, Pose]) -> dict[int, Pose]:
            return {node: pose._replace(translation=pose.translation * factor) for node, pose in poses.items()}

        tips = {node: tip * factor for node, tip in old.tips.items()}
        scene = replace(old, rest=list(scaled(dict(enumerate(old.rest))).values()), tips=tips)
        binding, bound = (Binding(scene, each.joints, scaled(each.rest)) for each in (self.binding, self.bound))
        return replace(self, binding=binding, bound=bound, tracks=list(map(scaled, self.tracks)), unit=unit)

    def in_gltf_world(self) -> "Armature":
        """Return the same nodes, if need be under a last one that makes their world one of metres with Y up."""
        if np.isclose(self.unit, 1) and self.up == Y_UP:
            return self
        old, top = self.binding.scene, Pose(np.zeros((1, 3)), to_y_up(self.up)[None], _UNSCALED * self.unit)
        name = "Armature" if 0 in old.bones else "Scene"
        parents = [len(old.names), *old.parents[1:], -1]
        scene = replace(old, names=[*old.names, name], parents=parents, rest=[*old.rest, top])
        binding, bound = (
            Binding(scene, each.joints, {len(old.names): top} | each.rest) for each in (self.binding, self.bound)
        )
        return replace(self, binding=binding, bound=bound, unit=1.0, up=Y_UP)


def without_gaps(clips: NamedClips, title: str) -> NamedClips:
    """Return the clips with their gaps interpolated, and warn that the format with this `title` cannot hold any."""
    broken = [bool(np.isnan(clip.rotations).any() or np.isnan(clip.translations).any()) for _, clip in clips]
    if any(broken):
        warn(f"{title} cannot hold gaps, so the clip's are interpolated. `zoo fill` closes them better.")
    return [(name, close_gaps(clip) if gaps else clip) for (name, clip), gaps in zip(clips, broken, strict=True)]


def _standing(motion: Motion, body: Body | None) -> Pose:
    """Return the root's rest pose, in which the figure stands upright on the floor."""
    points = Motion.rest(motion.skeleton.with_tips).positions()[0]
    turn = IDENTITY
    if body is not None:
        shoulders, hips = (points[[limb.upper for limb in pair]].sum(axis=0) for pair in (body.arms, body.legs))
        axis = int(np.abs(shoulders - hips).argmax())
        turn = between(np.sign((shoulders - hips)[axis]) * np.eye(3)[axis], np.eye(3)[1])
    return Pose(np.array([[0, -rotate(turn, points - points[0])[:, 1].min(), 0]]), turn[None], _UNSCALED)
