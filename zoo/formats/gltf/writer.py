"""Writing GLB: the user's own character with a new animation, or else a plain figure."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from zoo.errors import InputError, warn
from zoo.formats.common.scene import Binding, Pose, Scene
from zoo.formats.gltf.document import NOTES, Draft, Json, checked, notes
from zoo.formats.gltf.mannequin import add_mannequin
from zoo.formats.gltf.reader import Character, rest_pose
from zoo.motion import Body, Motion
from zoo.motion.body.vertical import to_y_up
from zoo.motion.repair import close_gaps, continuous
from zoo.motion.rotations import IDENTITY, multiply
from zoo.motion.vectors import between, rotate, unit

_UNSCALED = np.ones((1, 3))


def write_glb(motion: Motion, path: Path) -> None:
    """Write the clip into the glTF that it came from, in place of its animation, or else onto a skinned figure."""
    origin = motion.skeleton.origin
    character = origin if isinstance(origin, Character) else None
    if path.suffix.lower() == ".vrma" and not (
        character and "VRMC_vrm_animation" in character.document.json.get("extensions", {})
    ):
        raise InputError("only a clip that was read from a VRM animation can be written as one. End the name in .glb.")
    if np.isnan(motion.rotations).any() or np.isnan(motion.translations).any():
        warn("a GLB cannot hold gaps, so the clip's are interpolated. `zoo fill` closes them better.")
        motion = close_gaps(motion)
    if character is None:
        return _as_figure(motion).save(path)
    with checked():
        draft = _as_character(motion, character)
        if path.suffix.lower() == ".glb" and not draft.json.keys() & {"meshes", "skins"}:
            add_mannequin(draft, character.binding, motion)
    draft.save(path)


def _as_figure(motion: Motion) -> Draft:
    """A document with a node for each joint, in metres and with Y up, as glTF demands."""
    skeleton, body = motion.skeleton, Body.find(motion)
    metres = (skeleton.unit or 1.0) if body is None else body.unit
    up = (1 if skeleton.up is None else skeleton.up, skeleton.up_sign) if body is None else (body.up, body.up_sign)
    translations, rotations = motion.translations * metres, motion.rotations.copy()
    translations[:, 0], rotations[:, 0] = (
        rotate(to_y_up(up), translations[:, 0]),
        multiply(to_y_up(up), rotations[:, 0]),
    )

    rest = [Pose(offset[None] * metres, IDENTITY[None], _UNSCALED) for offset in skeleton.offsets]
    rest[0] = _standing(motion, body, metres)
    draft, joints = Draft(), list(range(len(skeleton)))
    for name, pose, children, tip in zip(skeleton.names, rest, skeleton.children, skeleton.tips * metres, strict=True):
        node = {"name": name, "translation": pose.translation[0].tolist(), "rotation": pose.rotation[0].tolist()}
        more = ({"children": children} if children else {}) | (
            {"extras": {NOTES: {"tip": tip.tolist()}}} if tip.any() else {}
        )
        draft.add("nodes", node | more)
    draft.json["scene"] = draft.add("scenes", {"nodes": [0]})
    scene = Scene(list(skeleton.names), list(skeleton.parents), rest, set(joints), set())
    add_mannequin(draft, Binding.of(scene, joints, {}), motion)
    tracks = {joint: Pose(translations[:, joint], rotations[:, joint], _UNSCALED) for joint in joints}
    animation: Json = {"name": "Motion", "channels": [], "samplers": []}
    _animate(draft, animation, tracks, {(joint, "rotation") for joint in joints}, 0.0, motion, root=0)
    draft.add("animations", animation)
    return draft


def _standing(motion: Motion, body: Body | None, metres: float) -> Pose:
    """The root's rest pose, in which the figure stands upright on the floor."""
    points = Motion.rest(motion.skeleton.with_tips).positions()[0] * metres
    turn = IDENTITY
    if body is not None:
        trunk = points[[arm.upper for arm in body.arms]].sum(axis=0) - points[[leg.upper for leg in body.legs]].sum(
            axis=0
        )
        axis = int(np.abs(trunk).argmax())
        turn = between(np.sign(trunk[axis]) * np.eye(3)[axis], np.eye(3)[1])
    return Pose(np.array([[0, -rotate(turn, points - points[0])[:, 1].min(), 0]]), turn[None], _UNSCALED)


def _as_character(motion: Motion, character: Character) -> Draft:
    draft, binding = Draft(character.document), character.binding
    for each in draft.json["animations"]:
        notes(each).pop("root", None)
    animation = draft.json["animations"][character.animation]
    channels, samplers = animation["channels"], animation["samplers"]
    targets = [(each["target"].get("node"), each["target"]["path"]) for each in channels]
    ours = {target for target in targets if target[0] in binding.rest and target[1] in Pose._fields}

    # Faces, props and other figures keep their animation if the clip still has its timing.
    frames, length = character.trace.frames(motion, character.fps), len(character.trace.marks)
    whole = (
        frames[0] == 0
        and abs((len(motion) - 1) * character.fps / motion.fps - (length - 1)) < 1 + character.fps / motion.fps
    )
    others = [each for each, target in zip(channels, targets, strict=True) if target not in ours]
    if others and not whole:
        warn(
            f"the animation's {len(others)} channels of faces, props or other figures no longer fit, and are left out."
        )
    kept = others * bool(whole)
    animation["samplers"] = [samplers[each["sampler"]] for each in kept]
    animation["channels"] = [each | {"sampler": index} for index, each in enumerate(kept)]
    # What moved the nodes above the root now moves the root, so they are held at rest.
    tracks = binding.rest | binding.tracks(motion)
    _animate(draft, animation, tracks, ours, character.start if whole else 0.0, motion, binding.joints[0])
    return draft


def _animate(
    draft: Draft,
    animation: Json,
    tracks: Mapping[int, Pose],
    always: set[tuple[int, str]],
    start: float,
    motion: Motion,
    root: int,
) -> None:
    """Add a channel for each part of a pose that is among `always`, or is not the node's own."""
    times = (max(start, 0) + np.arange(len(motion)) / motion.fps)[:, None]
    every, ends = (draft.add_values(each, bounds=True) for each in (times, times[np.unique([0, len(times) - 1])]))
    for node, pose in tracks.items():
        stored = draft.json["nodes"][node]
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
            animation["samplers"].append({"input": ends if still else every, "output": draft.add_values(values)})
    extras = animation.get("extras")
    animation["extras"] = (extras if isinstance(extras, dict) else {}) | {NOTES: {"fps": motion.fps, "root": root}}
