"""Writing binary FBX: the user's own file with a new animation, or else a skeleton with its animation."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from zoo.formats.common.armature import Armature, without_gaps
from zoo.formats.common.origin import UNNAMED, NamedClips, warn_of_unfitting
from zoo.formats.common.scene import Pose
from zoo.formats.fbx import takes
from zoo.formats.fbx.channels import NodeSettings
from zoo.formats.fbx.document import FbxDocument, checked, not_whole, parse
from zoo.formats.fbx.origin import FbxOrigin
from zoo.formats.fbx.process import CHANNELS, NOTES
from zoo.formats.fbx.records import PackedArray, Record
from zoo.motion import Motion

_CENTIMETRE = 0.01
_FIRST_WITH_STACKS = 7000


def write_fbx(motion: Motion, path: Path) -> None:
    """Write the clip into the FBX that it came from, in place of its take, or else as a skeleton with its animation."""
    write_takes([(None, motion)], path)


def write_takes(clips: NamedClips, path: Path) -> None:
    """Write the clips as takes of the FBX that their skeleton came from, or else of a bare skeleton."""
    origin, clips = clips[0][1].skeleton.origin, without_gaps(clips, "an FBX")
    if isinstance(origin, FbxOrigin) and origin.version >= _FIRST_WITH_STACKS:
        with checked():
            document = _as_character(clips, origin)
            document.move_textures(origin.folder, path.absolute().parent)
            return document.save(path)
    if isinstance(origin, FbxOrigin) and origin.meshes:
        raise not_whole(
            f"it has a mesh and is in version {origin.version / 1000:g}, of which only skeletons are written"
        )
    _as_skeleton(clips).save(path)


def _as_character(clips: NamedClips, origin: FbxOrigin) -> FbxDocument:
    """Return the user's file with the clips as takes: new ones come first, as programs open the first."""
    document, binding, read = FbxDocument(parse(origin.content)), origin.binding, origin.animation
    records, stacks = document.objects.all("Model"), document.objects.all("AnimationStack")
    if (len(records), len(stacks)) != (len(origin.nodes), origin.stacks):
        raise not_whole("some of its nodes or takes share an id")
    models = dict(zip(origin.nodes, records, strict=True))
    written = []
    for name, clip in clips:
        start = 0.0
        if name is None and read is not None:
            stack, whole = stacks[read.index], read.is_spanned_by(clip)
            ours = [models[node] for node in binding.rest if node in models]
            warn_of_unfitting(takes.clear_stack(document, stack, ours, keep_others=whole))
            start = read.start if whole else 0.0
        else:
            stack = takes.add_stack(document, name or UNNAMED, before=stacks[0] if stacks else None)
        channels = _channels_of_character(origin, models, origin.tracks(clip))
        takes.animate(document, stack, channels, start + np.arange(len(clip)) / clip.fps)
        written.append((stack, clip.fps))
    new = {stack.title for stack, _ in written if stack not in stacks}
    for stack in stacks:
        if stack.title in new:
            takes.remove_stack(document, stack)
    takes.make_current(document, written, binding.scene.names[binding.joints[0]])
    return document


def _channels_of_character(
    origin: FbxOrigin, models: Mapping[int, Record], tracks: Mapping[int, Pose]
) -> Iterator[tuple[Record, str, np.ndarray]]:
    """Yield the channels of every joint, and those of the nodes above that are not as the file has them at rest."""
    joints = set(origin.binding.joints)
    for node in filter(models.__contains__, tracks):
        pose, rest = origin.pose_in_file(node, tracks), origin.pose_in_file(node, {})
        if node in joints or not all(map(np.allclose, pose, rest)):
            yield from ((models[node], *each) for each in origin.nodes[node].settings.channels(pose, rest))


def _as_skeleton(clips: NamedClips) -> FbxDocument:
    """Return a new file with a node for each joint, in centimetres, as game engines expect."""
    document, armature = FbxDocument(), Armature.of(clips, "FBX").in_unit(_CENTIMETRE)
    _state_axes(document.settings, *armature.up)
    models, written = _add_nodes(document, armature), []
    for (name, clip), tracks in zip(clips, armature.tracks, strict=True):
        stack = takes.add_stack(document, name or armature.animation, before=None)
        channels = (
            (models[node], *each)
            for node, pose in tracks.items()
            for each in NodeSettings().channels(pose, armature.binding.rest[node])
        )
        takes.animate(document, stack, channels, np.arange(len(clip)) / clip.fps)
        written.append((stack, clip.fps))
    takes.make_current(document, written, models[armature.binding.joints[0]].title)
    return document


def _state_axes(settings: Record, up: int, sign: int) -> None:
    """State right-handed axes with this one up, and centimetres."""
    side = 0 if up else 1
    front = 3 - up - side
    ahead = int(np.cross(np.eye(3)[side], sign * np.eye(3)[up])[front])
    settings.add("Version", "I", 1000)
    axes = {"Up": (up, sign), "Front": (front, ahead), "Coord": (side, 1), "OriginalUp": (up, sign)}
    for name, (axis, direction) in axes.items():
        settings.set_property(f"{name}Axis", "int", axis)
        settings.set_property(f"{name}AxisSign", "int", direction)
    for name in ("UnitScaleFactor", "OriginalUnitScaleFactor"):
        settings.set_property(name, "double", 1.0)


def _add_nodes(document: FbxDocument, armature: Armature) -> list[Record]:
    """Add the armature's nodes in their rest pose, and its bind pose. Return the nodes' records."""
    scene, models = armature.binding.scene, list[Record]()
    bind_pose = document.add("Pose", "BindPose", "Pose", "BindPose")
    bind_pose.add("Type", "S", "BindPose")
    bind_pose.add("Version", "I", 100)
    bind_pose.add("NbPoseNodes", "I", len(scene.names))
    for node, (name, parent, pose) in enumerate(zip(scene.names, scene.parents, scene.rest, strict=True)):
        kind, flag = ("LimbNode", "Skeleton") if node in scene.bones else ("Null", "Null")
        models.append(model := document.add("Model", name, "Model", kind))
        model.add("Version", "I", 232)
        model.add_property("InheritType", "enum", 1)  # A child is scaled with its parent, as in glTF.
        model.add_property("DefaultAttributeIndex", "int", 0)
        for channel, values in zip(CHANNELS, pose._replace(rotation=NodeSettings().angles(pose)), strict=True):
            model.add_property(channel, channel, *values[0], flags="A+")
        if node in scene.tips:
            model.add_property(f"{NOTES} tip", "Vector", *scene.tips[node], flags="U")
        model.add("Shading", "C", ord("T"))
        model.add("Culling", "S", "CullingOff")
        document.connect(model, models[parent] if parent >= 0 else None)

        attribute = document.add("NodeAttribute", name, "NodeAttribute", kind)
        attribute.add("TypeFlags", "S", flag)
        document.connect(attribute, model)

        bound = bind_pose.add("PoseNode")
        bound.add("Node", "L", model.values[0])
        bound.add("Matrix", "d", PackedArray.of(armature.bound.resting[node].affine.T, "d"))
    return models
