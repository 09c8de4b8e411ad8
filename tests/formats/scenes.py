"""Small FBX and glTF files, written without the zoo's writers."""

import base64
import json
import struct
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

_TICKS = 46186158000
# A red triangle with a texture, skinned to the first node. The second has a cluster too, but no weight.
CLOAK = (
    """Model: 900, "Model::Cloak", "Mesh" {
}
Geometry: 901, "Geometry::Cloak", "Mesh" {
Vertices: *9 { a: 1,0,0,0,1,0,
0,0,1 }
PolygonVertexIndex: *3 { a: 0,1,-3 }
}
Material: 902, "Material::Red", "" {
ShadingModel: "phong"
Properties70: { P: "DiffuseColor", "Color", "", "A",1,0,0 }
}
Texture: 903, "Texture::Cloth", "" { RelativeFilename: "maps\\cloth.png" }
Deformer: 904, "Deformer::Skin", "Skin" {
}
"""
    + "".join(
        f"""Deformer: {905 + bone}, "SubDeformer::", "Cluster" {{
Indexes: *3 {{ a: 0,1,2 }}
Weights: *3 {{ a: {weight},{weight},{weight} }}
Transform: *16 {{ a: 1,0,0,0,0,1,0,0,0,0,1,0,{-2 * bone},0,0,1 }}
TransformLink: *16 {{ a: 1,0,0,0,0,1,0,0,0,0,1,0,{2 * bone},0,0,1 }}
}}
"""
        for bone, weight in enumerate((1, 0))
    ),
    "".join(
        f'C: "OO",{member},{owner}\n'
        for member, owner in [(900, 0), (901, 900), (902, 900), (904, 901), (905, 904), (906, 904), (1, 905), (2, 906)]
    )
    + 'C: "OP",903,902, "DiffuseColor"',
)


class Gltf:
    """A document under construction."""

    def __init__(self, nodes, **more):
        roots = sorted(set(range(len(nodes))) - {child for node in nodes for child in node.get("children", [])})
        self.json = {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": roots}], "nodes": nodes} | more
        self.data = b""

    def store(self, values, kind="<f4", **more):
        values = np.array(values, dtype=kind).reshape(len(values), -1)
        view = {"buffer": 0, "byteOffset": len(self.data), "byteLength": values.nbytes}
        self.json.setdefault("bufferViews", []).append(view)
        self.data += values.tobytes() + bytes(-values.nbytes % 4)
        self.json.setdefault("accessors", []).append(
            {
                "bufferView": len(self.json["bufferViews"]) - 1,
                "componentType": {"<f4": 5126, "<i2": 5122, "<u2": 5123}[kind],
                "count": len(values),
                "type": {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}[values.shape[1]],
                "min": values.min(axis=0).tolist(),
                "max": values.max(axis=0).tolist(),
            }
            | more
        )
        return len(self.json["accessors"]) - 1

    def animate(self, name, *channels):
        """Each channel is a node, a path, times, values or their accessor, and perhaps an interpolation."""
        samplers = [
            {
                "input": self.store(times),
                "output": values if isinstance(values, int) else self.store(values),
                "interpolation": (*how, "LINEAR")[0],
            }
            for _, _, times, values, *how in channels
        ]
        targets = [{"sampler": n, "target": {"node": each[0], "path": each[1]}} for n, each in enumerate(channels)]
        self.json.setdefault("animations", []).append({"name": name, "samplers": samplers, "channels": targets})
        return self

    def save(self, name, uri=None):
        """As a GLB, or as a .gltf whose buffer is in the file `uri`, else within it."""
        path, buffer = Path(name), {"byteLength": len(self.data)}
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".gltf":
            buffer["uri"] = uri or "data:application/octet-stream;base64," + base64.b64encode(self.data).decode()
            path.write_text(json.dumps(self.json | {"buffers": [buffer]}))
            return path
        text = json.dumps(self.json | {"buffers": [buffer]}).encode()
        text += b" " * (-len(text) % 4)
        chunks = (
            struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(self.data), b"BIN") + self.data
        )
        path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks)
        return path


def hero(motion, takes=("Walk",), above=None):
    """A character as tools export one: in centimetres under a turned and scaled armature, with bones that have axes
    of their own, a mesh with a morph target, and a material. The first take is the clip, and each further one is
    a metre more to the side."""
    rig, times = motion.skeleton, np.arange(len(motion)) / motion.fps
    axes = Rotation.random(len(rig), random_state=0)
    armature = Rotation.from_euler("x", 90, degrees=True)
    outer = [axes[parent] if parent >= 0 else armature for parent in rig.parents]
    nodes = [
        {
            "name": name,
            "translation": outer[joint].inv().apply(100 * rig.offsets[joint]).tolist(),
            "rotation": (outer[joint].inv() * axes[joint]).as_quat().tolist(),
        }
        | ({"children": rig.children[joint]} if rig.children[joint] else {})
        for joint, name in enumerate(rig.names)
    ]
    nodes.append({"name": "Armature", "children": [0], "rotation": armature.as_quat().tolist(), "scale": [0.01] * 3})
    nodes[-1].update(above or {})
    nodes.append({"name": "Cloak", "mesh": 0, "skin": 0})
    file = Gltf(nodes, materials=[{"name": "Red", "extras": {"mine": 1}}], skins=[{"joints": list(range(len(rig)))}])
    corners = {"POSITION": file.store(np.eye(3)), "JOINTS_0": file.store(np.zeros((3, 4)), "<u2")}
    corners["WEIGHTS_0"] = file.store([[1, 0, 0, 0]] * 3)
    shapes = [{"POSITION": file.store(np.eye(3))}]
    file.json["meshes"] = [{"primitives": [{"attributes": corners, "material": 0, "targets": shapes}]}]
    turns = [
        (
            joint,
            "rotation",
            times,
            (outer[joint].inv() * Rotation.from_quat(motion.rotations[:, joint]) * axes[joint]).as_quat(),
        )
        for joint in range(len(rig))
    ]
    for number, name in enumerate(takes):
        path = armature.inv().apply(100 * (motion.translations[:, 0] + [number, 0, 0]))
        file.animate(name, (0, "translation", times, path), *turns, (len(nodes) - 1, "weights", times[[0, -1]], [0, 1]))
    return file


def write_fbx(name, nodes, takes, fps=30, up=1, centimetres=1, more=("", ""), span=()):
    """An ASCII FBX. A node is (name, parent, kind, properties); a take maps (node, property) to times and values.

    Without times, the first value is a constant that has no curve. A node's id is its number from 1.
    `more` is the text of further objects, and that of their connections.
    """

    def properties(values):
        lines = (f'P: "{key}", "", "", "A",{",".join(map(str, np.ravel(value)))}\n' for key, value in values.items())
        return f"Properties70: {{\n{''.join(lines)}}}\n"

    def array(key, values):
        return f"{key}: *{len(values)} {{\na: {','.join(map(str, values))}\n}}\n"

    objects, links, ids = [], [], iter(range(10_000, 10**9))
    for number, (title, parent, kind, values) in enumerate(nodes):
        objects.append(
            f'Model: {number + 1}, "Model::{title}", "{kind}" {{\n{properties({"InheritType": 1} | values)}}}'
        )
        objects.append(f'NodeAttribute: {(attribute := next(ids))}, "NodeAttribute::", "{kind}" {{\n}}')
        links += [f'"OO",{number + 1},{parent + 1}', f'"OO",{attribute},{number + 1}']
    for title, curves in takes.items():
        ends = "".join(
            f'P: "Local{end}", "KTime", "Time", "",{round(time * _TICKS)}\n'
            for end, time in zip(("Start", "Stop"), span, strict=False)
        )
        objects.append(
            f'AnimationStack: {(stack := next(ids))}, "AnimStack::{title}", "" {{\nProperties70: {{\n{ends}}}\n}}'
        )
        objects.append(f'AnimationLayer: {(layer := next(ids))}, "AnimLayer::Base", "" {{\n}}')
        links.append(f'"OO",{layer},{stack}')
        for (node, key), (times, values) in curves.items():
            first = properties(dict(zip(("d|X", "d|Y", "d|Z"), values[0], strict=True)))
            objects.append(f'AnimationCurveNode: {(group := next(ids))}, "AnimCurveNode::", "" {{\n{first}}}')
            links += [f'"OO",{group},{layer}', f'"OP",{group},{node + 1}, "{key}"']
            for axis, column in zip("XYZ", np.transpose(values) if len(times) else (), strict=False):
                keys = array("KeyTime", [round(time * _TICKS) for time in times]) + array("KeyValueFloat", column)
                linear = array("KeyAttrFlags", [4]) + array("KeyAttrDataFloat", [0] * 4)
                keys += linear + array("KeyAttrRefCount", [len(times)])
                objects.append(f'AnimationCurve: {(curve := next(ids))}, "AnimCurve::", "" {{\n{keys}}}')
                links.append(f'"OP",{curve},{group}, "d|{axis}"')
    axes = {"UpAxis": up, "UpAxisSign": 1, "FrontAxis": 3 - up, "FrontAxisSign": 3 - 2 * up, "CoordAxis": 0}
    settings = axes | {"CoordAxisSign": 1, "UnitScaleFactor": centimetres, "TimeMode": 14, "CustomFrameRate": fps}
    lines = ["; FBX 7.4.0 project file", "FBXHeaderExtension: {\nFBXVersion: 7400\n}"]
    lines += [f"GlobalSettings: {{\n{properties(settings)}}}", "Objects: {", *objects, more[0], "}"]
    lines += ["Connections: {", *(f"C: {link}" for link in links), more[1], "}\n"]
    Path(name).write_text("\n".join(lines), encoding="utf-8")
    return Path(name)


def as_fbx(name, motion, takes=("Walk",), **settings):
    """The clip as an FBX. Each take after the first is one unit more to the side."""
    rig, times = motion.skeleton, np.arange(len(motion)) / motion.fps
    rows = zip(rig.names, rig.parents, rig.offsets, strict=True)
    nodes = [(title, parent, "LimbNode", {"Lcl Translation": offset}) for title, parent, offset in rows]
    turns = {
        (joint, "Lcl Rotation"): (times, Rotation.from_quat(motion.rotations[:, joint]).as_euler("xyz", degrees=True))
        for joint in range(len(rig))
    }
    curves = {
        title: turns | {(0, "Lcl Translation"): (times, motion.translations[:, 0] + [number, 0, 0])}
        for number, title in enumerate(takes)
    }
    return write_fbx(name, nodes, curves, motion.fps, **settings)


def by_name(motion, names):
    """The positions of the joints with these names."""
    return motion.positions()[:, [motion.skeleton.names.index(name) for name in names]]


def same_positions(result, motion, tolerance=1e-4):
    return np.allclose(by_name(result, motion.skeleton.names), motion.positions(), rtol=0, atol=tolerance)
