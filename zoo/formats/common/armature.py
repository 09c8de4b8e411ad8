"""The nodes that stand for a clip's joints in a new FBX or glTF, where it does not go back into its own file."""

from dataclasses import dataclass

import numpy as np

from zoo.errors import warn
from zoo.formats.common.binding import Binding
from zoo.formats.common.origin import NamedClips
from zoo.formats.common.scene import NodeTree, Pose
from zoo.motion import Body, Motion
from zoo.motion.body.vertical import to_y_up
from zoo.motion.repair import close_gaps
from zoo.motion.rotations import IDENTITY, multiply
from zoo.motion.vectors import between, rotate

_UNSCALED = np.ones((1, 3))


@dataclass(frozen=True, eq=False)
class Armature:
    """Nodes in a world with Y up, parents first, and their poses in some clips.

    Attributes:
        binding: All of the nodes, and which of them are the joints.
        tips: (joints, 3): where a last bone ends in its node's frame, else zero.
        tracks: For each clip, the poses of the joints' nodes.
    """

    binding: Binding
    tips: np.ndarray
    tracks: list[dict[int, Pose]]

    @classmethod
    def of(cls, clips: list[Motion], unit: float) -> "Armature":
        """Return a node for each joint of the clips' skeleton, with lengths in a unit of this many metres."""
        skeleton, body = clips[0].skeleton, Body.find(clips[0])
        scale = ((skeleton.unit or 1.0) if body is None else body.unit) / unit
        stated = (1 if skeleton.up is None else skeleton.up, skeleton.up_sign)
        upright = to_y_up(stated if body is None else (body.up, body.up_sign))
        rest = [Pose(offset[None] * scale, IDENTITY[None], _UNSCALED) for offset in skeleton.offsets]
        rest[0] = _standing(clips[0], body, scale)
        joints, tracks = list(range(len(skeleton))), []
        for clip in clips:
            translations, rotations = clip.translations * scale, clip.rotations.copy()
            translations[:, 0] = rotate(upright, translations[:, 0])
            rotations[:, 0] = multiply(upright, rotations[:, 0])
            tracks.append({joint: Pose(translations[:, joint], rotations[:, joint], _UNSCALED) for joint in joints})
        scene = NodeTree(list(skeleton.names), list(skeleton.parents), rest, set(joints), set())
        return cls(Binding.of(scene, joints, {}), skeleton.tips * scale, tracks)


def without_gaps(clips: NamedClips, title: str) -> NamedClips:
    """Return the clips with their gaps interpolated, and warn that the format with this `title` cannot hold any."""
    broken = [bool(np.isnan(clip.rotations).any() or np.isnan(clip.translations).any()) for _, clip in clips]
    if any(broken):
        warn(f"{title} cannot hold gaps, so the clip's are interpolated. `zoo fill` closes them better.")
    return [(name, close_gaps(clip) if gaps else clip) for (name, clip), gaps in zip(clips, broken, strict=True)]


def _standing(motion: Motion, body: Body | None, scale: float) -> Pose:
    """Return the root's rest pose, in which the figure stands upright on the floor."""
    points = Motion.rest(motion.skeleton.with_tips).positions()[0] * scale
    turn = IDENTITY
    if body is not None:
        shoulders, hips = (points[[limb.upper for limb in pair]].sum(axis=0) for pair in (body.arms, body.legs))
        axis = int(np.abs(shoulders - hips).argmax())
        turn = between(np.sign((shoulders - hips)[axis]) * np.eye(3)[axis], np.eye(3)[1])
    return Pose(np.array([[0, -rotate(turn, points - points[0])[:, 1].min(), 0]]), turn[None], _UNSCALED)
