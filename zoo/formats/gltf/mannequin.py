"""A plain skinned body for a glTF that has none: a rounded rod along each bone, and a head."""

import numpy as np

from zoo.formats.common.binding import Binding
from zoo.formats.gltf.document import GlbBuilder, Json
from zoo.motion import Body, Motion
from zoo.motion.body import names
from zoo.motion.vectors import between, length, rotate, unit

_SIDES, _RINGS = 12, 4
_COLOUR = [0.8, 0.27, 0.06, 1.0]
_VERTICES, _INDICES = 34962, 34963
# In leg lengths: the radii of the trunk, the head and any other bone, and those at the joints of a leg and an arm.
_TRUNK, _HEAD, _THIN = 0.1, 0.11, 0.04
_LEG, _ARM = (0.085, 0.06, 0.04), (0.055, 0.043, 0.032)

# The joint that carries it, its two ends, and its radius at each.
_Rod = tuple[int, np.ndarray, np.ndarray, float, float]


def is_mannequin(mesh: Json, tree: Json) -> bool:
    """Return whether a mesh of the glTF `tree` is the plain figure that `add_mannequin` makes."""
    material = mesh["primitives"][0].get("material")
    return mesh.get("name") == "Figure" and material is not None and tree["materials"][material].get("name") == "Figure"


def add_mannequin(glb: GlbBuilder, binding: Binding, motion: Motion) -> None:
    """Add a mesh around the clip's bones, skinned to the nodes of `binding`."""
    places = np.array([binding.resting[node].affine for node in binding.joints])
    rods = _rods(motion, places)
    points, normals = (np.concatenate(part) for part in zip(*(_surface(*rod[1:]) for rod in rods), strict=True))
    count = len(points) // len(rods)
    joints = np.zeros((len(points), 4))
    joints[:, 0] = np.repeat([rod[0] for rod in rods], count)
    attributes = {
        "POSITION": glb.add_values(points, bounds=True, target=_VERTICES),
        "NORMAL": glb.add_values(normals, target=_VERTICES),
        "JOINTS_0": glb.add_values(joints, "<u2", target=_VERTICES),
        "WEIGHTS_0": glb.add_values(np.tile([1, 0, 0, 0], (len(points), 1)), target=_VERTICES),
    }
    indices = glb.add_values(
        (_triangles() + count * np.arange(len(rods))[:, None]).reshape(-1, 1), "<u4", target=_INDICES
    )
    surface = {"baseColorFactor": _COLOUR, "metallicFactor": 0.0, "roughnessFactor": 0.6}
    material = glb.add("materials", {"name": "Figure", "pbrMetallicRoughness": surface})
    mesh = glb.add(
        "meshes",
        {"name": "Figure", "primitives": [{"attributes": attributes, "indices": indices, "material": material}]},
    )
    unbind = np.linalg.inv(places).swapaxes(1, 2)
    unbind[:, :, 3] = 0, 0, 0, 1
    skin = glb.add(
        "skins",
        {"name": "Armature", "joints": binding.joints, "inverseBindMatrices": glb.add_values(unbind.reshape(-1, 16))},
    )
    node = glb.add("nodes", {"name": "Figure", "mesh": mesh, "skin": skin})
    if not glb.json.get("scenes"):
        glb.add("scenes", {"nodes": binding.scene.path_to(binding.joints[0])[:1]})
    glb.json["scenes"][glb.json.get("scene", 0)].setdefault("nodes", []).append(node)


def _rods(motion: Motion, places: np.ndarray) -> list[_Rod]:
    """The rods at rest, for joints with these matrices (joints, 4, 4) in the glTF's world."""
    tree, body = motion.skeleton.with_tips, Body.find(motion)
    points = places[:, :3, 3]
    # The clip's lengths need not be the glTF's.
    scale = (
        length(points - points[[0, *tree.parents[1 : len(points)]]]).sum()
        / (length(tree.offsets[1 : len(points)]).sum() or 1)
        or 1.0
    )
    owners = list(tree.parents[len(points) :])
    tips = np.einsum("jab,jb->ja", places[owners, :3, :3], tree.offsets[len(points) :] * scale)
    points = np.concatenate([points, points[owners] + tips])
    size = (np.ptp(points, axis=0).max() / 2 or 1.0) if body is None else body.leg_length * scale

    radii, rods = {}, list[_Rod]()
    if body is not None:
        radii = dict.fromkeys((body.pelvis, *body.spine), _TRUNK) | dict.fromkeys(body.neck, _THIN)
        for limb, own in zip((*body.legs, *body.arms), (_LEG, _LEG, _ARM, _ARM), strict=True):
            radii |= {
                joint: own[(joint >= limb.middle) + (joint >= limb.end)] for joint in limb.chain if joint <= limb.end
            }
        rods.append(_head(body, points, size))
    top = 0 if body is None else body.pelvis
    hidden = set(tree.subtree(body.head)[1:]) if body is not None and body.neck else set()
    for joint in tree.subtree(top)[1:]:
        parent = tree.parents[joint]
        bone = float(length(points[joint] - points[parent]))
        if joint in hidden or bone < 1e-3 * size or names.is_helper(tree.names[joint]):
            continue
        thin = min(_THIN * size, 0.25 * bone)
        ends = [size * radii[each] if each in radii and joint in radii else thin for each in (parent, joint)]
        rods.append((parent, points[parent], points[joint], min(ends[0], 1.5 * ends[1]), ends[1]))
    return rods or [(0, points[0], points[0], _THIN * size, _THIN * size)]


def _head(body: Body, points: np.ndarray, size: float) -> _Rod:
    shoulders, hips = (points[[limb.upper for limb in pair]].mean(axis=0) for pair in (body.arms, body.legs))
    up = unit(shoulders - hips)
    # A rig's head joint may be at the jaw or at the crown, so the shoulders say how high the head is.
    base = points[body.head] + up * (0.25 * size - (points[body.head] - shoulders) @ up)
    return body.head, base, base + 0.06 * size * up, 0.9 * _HEAD * size, _HEAD * size


def _surface(start: np.ndarray, end: np.ndarray, first: float, second: float) -> tuple[np.ndarray, np.ndarray]:
    """The points and normals of rings around two half spheres."""
    quarter = np.linspace(0, np.pi / 2, _RINGS)
    rise, around = (
        np.concatenate([quarter - np.pi / 2, quarter])[:, None],
        np.linspace(0, 2 * np.pi, _SIDES, endpoint=False),
    )
    normals = np.stack(
        np.broadcast_arrays(np.cos(rise) * np.cos(around), np.cos(rise) * np.sin(around), np.sin(rise)), axis=-1
    )
    normals = rotate(between(np.eye(3)[2], end - start), normals)
    points = np.concatenate([start + first * normals[:_RINGS], end + second * normals[_RINGS:]])
    return points.reshape(-1, 3), normals.reshape(-1, 3)


def _triangles() -> np.ndarray:
    """The corners of a rod's triangles, anticlockwise from outside."""
    here = np.arange((2 * _RINGS - 1) * _SIDES).reshape(-1, _SIDES)
    beside = np.roll(here, -1, axis=1)
    return np.stack([here, beside, beside + _SIDES, here, beside + _SIDES, here + _SIDES], axis=-1).ravel()
