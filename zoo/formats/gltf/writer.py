"""Writing GLB: the user's own character with a new animation, or else a plain figure."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.armature import Armature, without_gaps
from zoo.formats.common.origin import UNNAMED, NamedClips, ReadAnimation, warn_of_unfitting
from zoo.formats.common.scene import Pose
from zoo.formats.gltf.document import NOTES, GlbBuilder, Json, checked, notes
from zoo.formats.gltf.mannequin import add_mannequin
from zoo.formats.gltf.reader import GltfOrigin, rest_pose
from zoo.motion import Motion
from zoo.motion.repair import continuous
from zoo.motion.vectors import unit


def write_glb(motion: Motion, path: Path) -> None:
    """Write the clip into the glTF that it came from, in place of its animation, or else onto a skinned figure."""
    write_takes([(None, motion)], path)


def write_takes(clips: NamedClips, path: Path) -> None:
    """Write the clips as animations of the glTF that their skeleton came from, or else of a skinned figure."""
    origin = clips[0][1].skeleton.origin
    character = origin if isinstance(origin, GltfOrigin) else None
    if path.suffix.lower() == ".vrma" and not (
        character and "VRMC_vrm_animation" in character.document.json.get("extensions", {})
    ):
        raise InputError("only a clip that was read from a VRM animation can be written as one. End the name in .glb.")
    clips = without_gaps(clips, "a GLB")
    if character is None:
        return _as_figure(clips).save(path)
    with checked():
        glb = _as_character(clips, character)
        if path.suffix.lower() == ".glb" and not glb.json.keys() & {"meshes", "skins"}:
            add_mannequin(glb, character.binding, clips[0][1])
    glb.save(path)


def _as_figure(clips: NamedClips) -> GlbBuilder:
    """Return a new document with a node for each joint, in metres and with Y up, as glTF demands."""
    glb, armature = GlbBuilder(), Armature.of(clips, "GLB").in_gltf_world()
    scene, joints = armature.binding.scene, armature.binding.joints
    for name, pose, children in zip(scene.names, scene.rest, scene.children, strict=True):
        node = {"name": name, "translation": pose.translation[0].tolist(), "rotation": pose.rotation[0].tolist()}
        scale = {"scale": pose.scale[0].tolist()} if (pose.scale != 1).any() else {}
        glb.add("nodes", node | scale | ({"children": children} if children else {}))
    for joint, tip in scene.tips.items():
        glb.json["nodes"][joint]["extras"] = {NOTES: {"tip": tip.tolist()}}
    glb.json["scene"] = glb.add("scenes", {"nodes": [scene.parents.index(-1)]})
    add_mannequin(glb, armature.bound, clips[0][1])
    for (title, clip), tracks in zip(clips, armature.tracks, strict=True):
        animation: Json = {"name": title or armature.animation, "channels": [], "samplers": []}
        _animate(glb, animation, tracks, {(joint, "rotation") for joint in joints}, 0.0, clip, joints[0])
        glb.add("animations", animation)
    return glb


def _as_character(clips: NamedClips, character: GltfOrigin) -> GlbBuilder:
    """Return the user's document with the clips as animations: new ones come first, as viewers play the first."""
    glb, binding = GlbBuilder(character.document), character.binding
    old, new = glb.json.get("animations", []), []
    for each in old:
        notes(each).pop("root", None)
    # An engine that blends animations needs a channel in each for all that any of them moves.
    keyed = {target for each in old for target in _targets(each) if _is_of(target, character)}
    for name, clip in clips:
        tracks = character.tracks(clip)
        if name is None and character.animation is not None:
            animation = old[character.animation.index]
            always = {target for target in _targets(animation) if _is_of(target, character)}
            start = _keep_other_channels(animation, always, character.animation, clip)
        else:
            new.append(animation := {"name": name or UNNAMED, "channels": [], "samplers": []})
            always, start = keyed | {(joint, "rotation") for joint in binding.joints}, 0.0
        _animate(glb, animation, tracks, always, start, clip, binding.joints[0])
    names = {each["name"] for each in new}
    glb.json["animations"] = new + [each for each in old if each.get("name") not in names]
    return glb


def _targets(animation: Json) -> list[tuple[int, str]]:
    return [(each["target"].get("node"), each["target"]["path"]) for each in animation["channels"]]


def _is_of(target: tuple[int, str], character: GltfOrigin) -> bool:
    """Return whether a channel's target is the pose of one of the clip's joints, or of a node above them."""
    return target[0] in character.binding.rest and target[1] in Pose._fields


def _keep_other_channels(animation: Json, ours: set[tuple[int, str]], read: ReadAnimation, clip: Motion) -> float:
    """Leave in the animation the channels of faces, props and other figures, if they fit the clip. Return its start."""
    whole, samplers = read.is_spanned_by(clip), animation["samplers"]
    others = [
        each for each, target in zip(animation["channels"], _targets(animation), strict=True) if target not in ours
    ]
    warn_of_unfitting(0 if whole else len(others))
    kept = others if whole else []
    animation["samplers"] = [samplers[each["sampler"]] for each in kept]
    animation["channels"] = [each | {"sampler": index} for index, each in enumerate(kept)]
    return read.start if whole else 0.0


def _animate(
    glb: GlbBuilder,
    animation: Json,
    tracks: Mapping[int, Pose],
    always: set[tuple[int, str]],
    start: float,
    motion: Motion,
    root: int,
) -> None:
    """Add a channel for each part of a pose that is among `always`, or is not the node's own."""
    times = (max(start, 0) + np.arange(len(motion)) / motion.fps)[:, None]
    every, ends = (glb.add_values(each, bounds=True) for each in (times, times[np.unique([0, len(times) - 1])]))
    for node, pose in tracks.items():
        stored = glb.json["nodes"][node]
        rest = rest_pose(stored)
        for part, values, usual in zip(Pose._fields, pose, rest, strict=True):
            if part == "rotation":
                values = continuous(np.concatenate([usual, unit(values)]))[1:]
            slack = 1e-6 * max(np.abs(values).max(), 1e-3)
            if (node, part) not in always and np.abs(values - usual).max() <= 30 * slack:
                continue
            if stored.pop("matrix", None):  # which an animated node must not have
                stored.update({name: each[0].tolist() for name, each in rest._asdict().items()})
            still = np.ptp(values, axis=0).max() <= slack and (node, part) != (root, "rotation")
            values = np.broadcast_to(
                values[:1] if still else values, (min(2, len(times)) if still else len(times), values.shape[1])
            )
            animation["channels"].append(
                {"sampler": len(animation["samplers"]), "target": {"node": node, "path": part}}
            )
            animation["samplers"].append({"input": ends if still else every, "output": glb.add_values(values)})
    extras = animation.get("extras")
    animation["extras"] = (extras if isinstance(extras, dict) else {}) | {NOTES: {"fps": motion.fps, "root": root}}
