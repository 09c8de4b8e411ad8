"""Adding takes to an FBX file, and clearing or removing those that it has."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from zoo.formats.fbx.document import TICKS, FbxDocument, ObjectLink
from zoo.formats.fbx.process import CHANNELS, NOTES, SETTINGS
from zoo.formats.fbx.records import PackedArray, Record

# The frame rates that have a number of their own as a scene's time mode.
_TIME_MODES: dict[float, int] = {120: 1, 100: 2, 60: 3, 50: 4, 48: 5, 30: 6, 25: 10, 24: 11, 1000: 12, 96: 15, 72: 16}
_CUSTOM_MODE = 14
# What all keys of a curve share: the flags of linear interpolation, and tangents with the default weights.
_LINEAR = Record("KeyAttrFlags", "i", [PackedArray.of([0x6104], "i")])
_TANGENTS = Record("KeyAttrDataFloat", "f", [PackedArray.of([0, 0, 0x0D050D05, 0], "i")])
_KEY_VERSION = Record("KeyVer", "I", [4008])


def add_stack(document: FbxDocument, name: str, before: Record | None) -> Record:
    """Add a take without any animation, in the file's order `before` another, and return it."""
    stack, objects = document.add("AnimationStack", name, "AnimStack"), document.objects.children
    if before is not None:
        objects.insert(objects.index(before), objects.pop())
    return stack


def remove_stack(document: FbxDocument, stack: Record) -> None:
    """Remove a take with all its animation, in favour of another of the same name."""
    members, _ = document.connections()
    _detach(document, members[stack.values[0]])
    document.remove([stack])


def clear_stack(document: FbxDocument, stack: Record, models: Collection[Record], keep_others: bool) -> int:
    """Remove from a take what moves these nodes, and unless `keep_others` all other keys too.

    Return how many other channels lost their movement. One that held a constant value still holds it.
    """
    (members, owners), ids = document.connections(), {model.values[0] for model in models}
    gone, lost = list[ObjectLink](), 0
    for layer in members[stack.values[0]]:
        channels = members[layer.member.values[0]]
        unwanted = []
        for channel in channels:
            number = channel.member.values[0]
            curves = [each for each in members[number] if each.member.name == "AnimationCurve"]
            if any(each.owner in ids and each.drives in CHANNELS + SETTINGS for each in owners[number]):
                unwanted.append(channel)
            elif keep_others:
                continue
            elif any(np.ptp(_keys(each.member)) > 1e-4 for each in curves):
                unwanted.append(channel)
                lost += 1
            else:
                gone += curves
                _hold(channel.member, curves)
        gone += [layer] if len(unwanted) == len(channels) else unwanted
    _detach(document, gone)
    return lost


def _keys(curve: Record) -> np.ndarray:
    """Return a curve's values, or its default if it has no keys."""
    keys = curve.find("KeyValueFloat")
    if keys is None or not keys.values[0].length:
        return np.array(curve.child("Default").values or [0.0])
    return keys.values[0].unpacked(keys.kinds)


def _hold(channel: Record, curves: list[ObjectLink]) -> None:
    """Give a channel the values of its constant curves."""
    values = {each.drives.encode(): float(_keys(each.member)[0]) for each in curves}
    for each in channel.properties:
        if each.values[0] in values and len(each.values) == 5:
            each.values[4] = type(each.values[4])(values[each.values[0]])


def _detach(document: FbxDocument, connections: list[ObjectLink]) -> None:
    """Cut these connections, and remove the layers, channels and curves that then belong to no take."""
    document.disconnect(connections)
    members, _ = document.connections()
    used, unused = document.objects.all("AnimationStack"), []
    for kind in ("AnimationLayer", "AnimationCurveNode", "AnimationCurve"):
        owned = {each.member for owner in used for each in members[owner.values[0]]}
        used = [each for each in document.objects.all(kind) if each in owned]
        unused += [each for each in document.objects.all(kind) if each not in owned]
    document.remove(unused)


def animate(
    document: FbxDocument,
    stack: Record,
    channels: Iterable[tuple[Record, str, np.ndarray]],
    times: np.ndarray,
) -> None:
    """Key each (node, channel's name, values) in a take, which then spans these `times` in seconds.

    The values are (frames, 3), or (1, 3) for what stays the same.
    """
    layers = [
        each.member for each in document.connections()[0][stack.values[0]] if each.member.name == "AnimationLayer"
    ]
    if not layers:
        layers.append(document.add("AnimationLayer", "BaseLayer", "AnimLayer"))
        document.connect(layers[0], stack)
    for setting in ("Weight", "Mute"):
        layers[0].drop_property(setting)
    ticks = (times * TICKS).round().astype(np.int64)
    every, ends = _timing(ticks), _timing(np.unique(ticks[[0, -1]]))
    for model, name, values in channels:
        channel = document.add("AnimationCurveNode", name.removeprefix("Lcl ")[0], "AnimCurveNode")
        document.connect(channel, layers[0])
        document.connect(channel, model, name)
        still = len(values) == 1
        columns = np.repeat(values, min(2, len(ticks)), axis=0).T if still else values.T
        for axis, column in zip(("d|X", "d|Y", "d|Z"), columns, strict=True):
            channel.add_property(axis, "Number", column[0], flags="A")
            curve, (key_times, count) = document.add("AnimationCurve", "", "AnimCurve"), ends if still else every
            keys = Record("KeyValueFloat", "f", [PackedArray.of(column, "f")])
            curve.children = [
                Record("Default", "D", column[:1]),
                _KEY_VERSION,
                key_times,
                keys,
                _LINEAR,
                _TANGENTS,
                count,
            ]
            document.connect(curve, channel, axis)
    _set_span(document, stack, int(ticks[0]), int(ticks[-1]))


def _timing(ticks: np.ndarray) -> tuple[Record, Record]:
    """Return the records of a curve that hold the times of its keys, and their number."""
    times, count = PackedArray.of(ticks, "l", deflate=len(ticks) > 2), PackedArray.of([len(ticks)], "i")
    return Record("KeyTime", "l", [times]), Record("KeyAttrRefCount", "i", [count])


def _set_span(document: FbxDocument, stack: Record, start: int, stop: int) -> None:
    takes = document.root.child("Takes")
    takes.child("Current")
    take = next((each for each in takes.all("Take") if each.title == stack.title), None)
    take = take or takes.add("Take", "S", stack.title)
    take.put("FileName", "S", f"{stack.title.replace(' ', '_')}.tak")
    for kind in ("Local", "Reference"):
        stack.set_property(f"{kind}Start", "KTime", start)
        stack.set_property(f"{kind}Stop", "KTime", stop)
        take.put(f"{kind}Time", "LL", start, stop)


def make_current(document: FbxDocument, written: Sequence[tuple[Record, float]], root: str) -> None:
    """Note on each (take, frame rate) that the zoo wrote it last, for the figure with this root, and open the first."""
    for stack in document.objects.all("AnimationStack"):
        stack.drop_property(f"{NOTES} root")
    for stack, fps in written:
        stack.set_property(f"{NOTES} root", "KString", root, flags="U")
        stack.set_property(f"{NOTES} fps", "double", fps, flags="U")
    stack, fps = written[0]
    span = {each.values[0]: each.values[4:] for each in stack.properties}
    document.settings.set_property("TimeMode", "enum", _TIME_MODES.get(fps, _CUSTOM_MODE))
    document.settings.set_property("CustomFrameRate", "double", fps)
    document.settings.set_property("TimeSpanStart", "KTime", *span[b"LocalStart"])
    document.settings.set_property("TimeSpanStop", "KTime", *span[b"LocalStop"])
    document.root.child("Takes").put("Current", "S", stack.title)
    for scene in document.root.child("Documents").all("Document"):
        scene.set_property("ActiveAnimStackName", "KString", stack.title)
