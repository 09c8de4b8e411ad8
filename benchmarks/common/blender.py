"""Blender as the client of the zoo's files. It runs in the Python that `make clients` sets up, not in the zoo's.

    python blender.py JOBS

JOBS is JSON: a list of [input, frame rate, outputs]. Each input is imported as a user would, and exported to each
output by its extension. An .npz gets the bones' names, their world positions at each frame, the meshes' bounds,
and their number of vertices. A line of JSON is printed with the processor time that each output took.
"""

import json
import sys
import time
from pathlib import Path

import bpy
import numpy as np


def load(path: Path, fps: int) -> None:
    """Import a file into an empty scene, and fit the scene's frames to its animation."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.render.fps = fps
    if path.suffix == ".bvh":
        bpy.ops.import_anim.bvh(filepath=str(path))
    elif path.suffix == ".fbx":
        bpy.ops.import_scene.fbx(filepath=str(path))
    else:
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
    scene.frame_start, scene.frame_end = (round(frame) for frame in bpy.data.actions[0].frame_range)


def measure(path: Path) -> None:
    """Save where the bones and the meshes are in each frame."""
    scene = bpy.context.scene
    armature = next(each for each in scene.objects if each.type == "ARMATURE")
    positions, bounds = [], []
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        positions.append([armature.matrix_world @ bone.head for bone in armature.pose.bones])
        graph = bpy.context.evaluated_depsgraph_get()
        meshes = [each.evaluated_get(graph) for each in scene.objects if each.type == "MESH"]
        if points := [mesh.matrix_world @ vertex.co for mesh in meshes for vertex in mesh.data.vertices]:
            bounds.append([np.min(points, axis=0), np.max(points, axis=0)])
    names, vertices = [bone.name for bone in armature.pose.bones], sum(len(mesh.vertices) for mesh in bpy.data.meshes)
    np.savez(path, names=names, positions=positions, bounds=bounds, vertices=vertices)


def save(path: Path) -> None:
    """Export the scene, or measure it."""
    if path.suffix == ".npz":
        measure(path)
    elif path.suffix == ".fbx":
        # By default Blender leaves out keys, and so moves joints by millimetres.
        bpy.ops.export_scene.fbx(filepath=str(path), bake_anim_simplify_factor=0)
    else:
        bpy.ops.export_scene.gltf(filepath=str(path), export_format="GLB" if path.suffix == ".glb" else "GLTF_SEPARATE")


if __name__ == "__main__":
    seconds = {}
    for source, rate, outputs in json.loads(sys.argv[1]):
        load(Path(source).absolute(), rate)
        for output in outputs:
            start = time.process_time()
            save(Path(output).absolute())
            seconds[output] = time.process_time() - start
    print(f"\n{json.dumps(seconds)}", flush=True)
