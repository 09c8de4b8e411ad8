"""Adding takes to an FBX file, and clearing or removing those that it has."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from zoo.formats.fbx.channels import CHANNELS
from zoo.formats.fbx.document import TICKS, Connection, FbxDocument
from zoo.formats.fbx.process import NOTES
from zoo.formats.fbx.records import PackedArray, Record

# The frame rates that have a number of their own as a scene's time mode.
_TIME_MODES: dict[float, int] = {120: 1, 100: 2, 60: 3, 50: 4, 48: 5, 30: 6, 25: 10, 24: 11, 1000: 12, 96: 15, 72: 16}
_CUSTOM_MODE = 14
# What all keys of a curve share: the flags of linear interpolation, and tangents with the default weights.
_LINEAR = PackedArray.of([0x6104], "i")
_TANGENTS = PackedArray.of([0, 0, 0x0D050D05, 0], "i")
_PLACING = (
    *CHANNELS,
    "PreRotation",
    "PostRotation",
    "RotationOffset",
    "RotationPivot",
    "ScalingOffset",
    "ScalingPivot",
)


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
    gone, lost = list[Connection](), 0
    for layer in members[stack.values[0]]:
        channels = members[layer.member.values[0]]
        unwanted = []
        for channel in channels:
            number = channel.member.values[0]
            curves = [each for each in members[number] if each.member.name == "AnimationCurve"]
            if any(each.owner in ids and each.drives in _PLACING for each in owners[number]):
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


def _hold(channel: Record, curves: list[Connection]) -> None:
    """Give a channel the values of its constant curves."""
    values = {each.drives.encode(): float(_keys(each.member)[0]) for each in curves}
    for each in channel.properties:
        if each.values[0] in values and len(each.values) == 5:
            each.values[4] = type(each.values[4])(values[each.values[0]])


def _detach(document: FbxDocument, connections: list[Connection]) -> None:
    """Cut these connections, and remove the layers, channels and curves that then belong to no take."""
    document.disconnect(connections)
    for kind, above in (
        ("AnimationLayer", "AnimationStack"),
        ("AnimationCurveNode", "AnimationLayer"),
        ("AnimationCurve", "AnimationCurveNode"),
    ):
        members, _ = document.connections()
        used = {each.member for owner in document.objects.all(above) for each in members[owner.values[0]]}
        document.remove([each for each in document.objects.all(kind) if each not in used])


def animate(
    document: FbxDocument,
    stack: Record,
    channels: Iterable[tuple[Record, str, np.ndarray]],
    times: np.ndarray,
) -> None:
    """Key each (node, one of `CHANNELS`, values) in a take, which then spans these `times` in seconds.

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
    every, ends = PackedArray.of(ticks, "l", deflate=True), PackedArray.of(np.unique(ticks[[0, -1]]), "l")
    for model, name, values in channels:
        channel = document.add("AnimationCurveNode", name.removeprefix("Lcl ")[0], "AnimCurveNode")
        document.connect(channel, layers[0])
        document.connect(channel, model, name)
        slack = 1e-7 * max(np.abs(values).max(), 1e-3)
        for axis, column in zip("XYZ", values.T, strict=True):
            channel.set_property(f"d|{axis}", "Number", column[0], flags="A")
            # A take's rate and length are told from its keys, so a rotation that has a value for each frame keeps it.
            still = len(column) == 1 or (np.ptp(column) <= slack and name != CHANNELS[1])
            keys = np.full(ends.length, column[0]) if still else column
            document.connect(_add_curve(document, ends if still else every, keys), channel, f"d|{axis}")
    _set_span(document, stack, int(ticks[0]), int(ticks[-1]))


def _add_curve(document: FbxDocument, times: PackedArray, values: np.ndarray) -> Record:
    curve = document.add("AnimationCurve", "", "AnimCurve")
    curve.add("Default", "D", values[0])
    curve.add("KeyVer", "I", 4008)
    curve.add("KeyTime", "l", times)
    curve.add("KeyValueFloat", "f", PackedArray.of(values, "f"))
    curve.add("KeyAttrFlags", "i", _LINEAR)
    curve.add("KeyAttrDataFloat", "f", _TANGENTS)
    curve.add("KeyAttrRefCount", "i", PackedArray.of([len(values)], "i"))
    return curve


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
