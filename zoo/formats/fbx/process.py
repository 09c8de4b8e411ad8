"""The program that reads an FBX file for `reader.py`, in a process of its own, as the library can crash.

It is given the file's path and the deepest nesting allowed, and prints one line of JSON that describes the scene.
Then it takes one line that names a take, nodes and times, and answers with ten doubles for each node and time.
"""

import codecs
import gc
import json
import os
import sys
from array import array
from bisect import bisect
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

# The binding crashes when one of its objects is asked for again after it was freed, so none ever is.
_KEPT: list[Any] = []
CHANNELS = ("Lcl Translation", "Lcl Rotation", "Lcl Scaling")
SETTINGS = ("PreRotation", "PostRotation", "RotationOffset", "RotationPivot", "ScalingOffset", "ScalingPivot")
# The start of the names of the properties in which the zoo notes what FBX has no field for.
NOTES = "motion-zoo"


def _keep(thing: Any) -> Any:
    _KEPT.append(thing)
    return thing


def _each(things: Any) -> list[Any]:
    return _keep(list(_keep(things)))


def plain(content: bytes) -> bytes:
    """Return an ASCII file as UTF-8 with line feeds and no byte-order mark, whatever an editor has made of it."""
    if content.startswith(b"Kaydara"):
        return content
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    return content.removeprefix(codecs.BOM_UTF8).replace(b"\r", b"\n")


def _vector(props: Any, name: str, default: float = 0.0) -> list[float]:
    prop = _keep(props.find_prop(name))
    return [default] * 3 if prop is None else list(prop.value_vec4[:3])


def _describe_node(ufbx: Any, node: Any) -> dict[str, Any]:
    parent, kind, props = _keep(node.parent), node.attrib_type, _keep(node.props)
    return {
        "name": node.name,
        "parent": -1 if parent is None or parent.is_root else parent.typed_id,
        "pose": list(chain.from_iterable(node.local_transform)),
        "bone": kind == ufbx.ElementType.BONE,
        "prop": kind not in (ufbx.ElementType.BONE, ufbx.ElementType.EMPTY, ufbx.ElementType.UNKNOWN),
        "helper": node.is_scale_helper,
        "rigid": kind == ufbx.ElementType.MESH and not _keep(_keep(node.mesh).skin_deformers),
        "element": node.element_id,
        "root": node.is_root,
        "mesh": kind == ufbx.ElementType.MESH,
        "scale": _vector(props, "Lcl Scaling", 1.0),
        "settings": [int(node.rotation_order), *(_vector(props, name) for name in SETTINGS)],
        "tip": _vector(props, f"{NOTES} tip"),
    }


def _describe_cluster(cluster: Any) -> dict[str, Any]:
    """Return a skin's bone, whether it has any weight, and the columns of its matrix in the bind pose."""
    weights = _keep(cluster.weights)
    return {
        "bone": _keep(cluster.bone_node).typed_id,
        "weighted": any(weights[index] > 0 for index in range(len(weights))),
        "bound": cluster.bind_to_world,
    }


def _times(keys: Any) -> list[float]:
    """Return the times of a curve's first keys, which are enough to tell its rate."""
    return [keys[key].time for key in range(min(len(keys), 2000))]


def _describe_take(ufbx: Any, stack: Any) -> dict[str, Any]:
    """Return a take's name and span, the times of each node's first and last key, and the nodes that it holds still."""
    moved: dict[int, list[float]] = {}
    held, curves = set(), []
    for prop in chain.from_iterable(_each(layer.anim_props) for layer in _each(stack.layers)):
        element, channel = _keep(prop.element), _keep(prop.anim_value)
        if isinstance(element, ufbx.Node) and prop.prop_name in CHANNELS:
            # A channel may have a value of its own in place of a curve.
            if _keep(_keep(channel.props).props):
                held.add(element.typed_id)
            for curve in filter(None, _keep(channel.curves)):
                if keys := _keep(curve.keyframes):
                    moved.setdefault(element.typed_id, []).extend((keys[0].time, keys[len(keys) - 1].time))
                    curves.append(keys)
    curves.sort(key=len)
    counts = list(accumulate(map(len, curves)))
    # Half of all keys are in curves that are no longer than the usual one.
    usual, densest = (curves[bisect(counts, counts[-1] / 2)], curves[-1]) if curves else ([], [])
    spans = [[node, min(ends), max(ends)] for node, ends in moved.items()]
    props = _keep(stack.props)
    root = _keep(props.find_prop(f"{NOTES} root"))
    return {
        "name": stack.name,
        "begin": stack.time_begin,
        "end": stack.time_end,
        "moved": spans,
        "keys": sum(map(len, curves)),
        "held": sorted(held),
        "usual_times": _times(usual),
        "densest_times": _times(densest),
        "fps": _vector(props, f"{NOTES} fps")[0],
        "root": None if root is None else root.value_str,
    }


def _serve(path: str, deepest: int) -> None:
    import ufbx

    content = _keep(plain(Path(path).read_bytes()))
    try:
        scene = ufbx.load_memory(
            content,
            file_format=ufbx.FileFormat.FBX,
            ignore_geometry=b"Cluster" not in content,  # Skin weights count as geometry.
            skip_mesh_parts=True,
            skip_skin_vertices=True,
            ignore_embedded=True,
            load_external_files=False,
            inherit_mode_handling=ufbx.InheritModeHandling.COMPENSATE,
            node_depth_limit=deepest,
        )
    except ufbx.UfbxError as error:
        print(json.dumps({"error": type(error).__name__}))
        return
    nodes, stacks, settings = _each(_keep(scene).nodes), _each(scene.anim_stacks), _keep(scene.settings)
    clusters = [_describe_cluster(each) for each in _each(scene.skin_clusters) if _keep(each.bone_node) is not None]
    about = {"up": int(settings.axes.up), "unit": settings.unit_meters, "fps": settings.frames_per_second}
    about["version"] = _keep(scene.metadata).version
    described = [_describe_node(ufbx, node) for node in nodes]
    takes = [_describe_take(ufbx, stack) for stack in stacks]
    print(json.dumps(about | {"nodes": described, "clusters": clusters, "takes": takes}), flush=True)

    if request := sys.stdin.readline():
        take, wanted, times = json.loads(request)
        animation, evaluate = _keep(stacks[take].anim), ufbx.evaluate_transform
        for node in (nodes[index] for index in wanted):
            values: list[float] = []
            for time in times:
                translation, rotation, scale = evaluate(animation, node, time)
                values += translation + rotation + scale
            sys.stdout.buffer.write(array("d", values))


if __name__ == "__main__":
    gc.disable()
    _serve(sys.argv[1], int(sys.argv[2]))
    sys.stdout.flush()
    os._exit(0)  # without freeing anything
