"""Joint positions in .npy, .npz, .pkl, .h5 and .cdf files."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from zoo import moved
from zoo.errors import InputError, warn
from zoo.files import atomic
from zoo.formats.common import arrays
from zoo.formats.common.arrays import Record, as_array, numbers
from zoo.formats.common.format import InputFile
from zoo.formats.common.frame_numbers import frames_in, rows_of, with_rows
from zoo.formats.positions.layouts import LAYOUTS
from zoo.formats.positions.lost_points import has_visibility, visibility_of
from zoo.formats.positions.points import GivenPositions, find_layout, to_motion, to_points
from zoo.formats.positions.rig_file import layout_with, spelled
from zoo.motion import Motion
from zoo.motion.rotations import euler_to_quat
from zoo.motion.vectors import rotate

moved.forward(__name__)

# Where a record has several arrays that could be positions, the first of these is meant.
_KEYS = (
    *("", "positions", "joints", "joints3d", "joints_3d", "keypoints3d", "keypoints_3d"),
    *("3D_positions", "Pose", "motion"),
)
_NAMES = ("names", "joint_names")
_HUMANML_WIDTH, _HUMANML_FPS, _H36M_FPS = 263, 20.0, 50.0


@dataclass(frozen=True, eq=False)
class TakeLocation:
    """Where a file holds a take: under `key` in `record`, and as row `sample` if the array has several."""

    record: Record
    key: str
    sample: int | None = None


def find_takes(source: InputFile) -> dict[str, TakeLocation]:
    """Return the file's arrays of positions by name."""
    takes = {}
    for place, record in arrays.records(source.arrays):
        found = {key: array for key, value in record.items() if (array := as_array(value)) is not None}
        shapes = {key: (*each.shape[:2], 3) if has_visibility(each) else each.shape for key, each in found.items()}
        keys = [key for key, shape in shapes.items() if _could_be_positions(key, shape)]
        for key in [key for key in _KEYS if key in keys][:1] or keys:
            name, shape = f"{place}/{key}".strip("/"), shapes[key]
            if len(shape) < 4:
                takes[name] = TakeLocation(record, key)
                continue
            texts = record.get("text")
            for sample in range(min(shape[0], 10_000)):
                about = texts[sample] if isinstance(texts, list) and len(texts) == shape[0] else name
                takes[f"{spelled(about)[:60]} #{sample}".strip()] = TakeLocation(record, key, sample)
    return takes


def _could_be_positions(key: str, shape: tuple[int, ...]) -> bool:
    if len(shape) == 2:
        return key in _KEYS and (shape[1] == _HUMANML_WIDTH or shape[key != "3D_positions"] % 3 == 0 < shape[1] - 3)
    return (len(shape) == 3 and shape[2] == 3) or (len(shape) == 4 and 3 in shape[2:] and shape[2:] != (3, 3))


def read_array(source: InputFile) -> Motion:
    """Read one take of joint positions."""
    takes = find_takes(source)
    held = list(takes.values())[source.choose(list(takes))]
    record = source.arrays | held.record
    points, usual, tool = _points(held)
    if (numbered := frames_in(held.record, len(points))) and held.sample is None:
        rows, missing = rows_of(numbered[1], source.path)
        points = np.where(missing[:, None, None], np.nan, points[rows])
        held = replace(held, record=with_rows(held.record, numbered[0], rows))
    names = next((_words(record, key) for key in _NAMES if key in record), None)
    rig = source.rig
    if rig is None and "parents" in record:
        rig = layout_with(names, _words(record, "parents"))
    elif rig is None and "rig" in record:
        rig = "".join(_words(record, "rig"))
    fps = source.fps or arrays.stated_rate(record)
    if fps is None and usual is None:
        find_layout(points, rig, names)  # a doubt about what the numbers are comes first
        raise InputError("states no frame rate. Give it with --fps.")
    if fps is None:
        warn(f"{source.path}: states no frame rate, so {tool}'s {usual:g} Hz is taken. --fps decides.")
    return to_motion(points, fps or usual or 0, rig, names, source.path, knows_up=source.knows_up, form=held)


def _words(record: Record, key: str) -> list[str]:
    value = record[key]
    if isinstance(value, list) and not any(isinstance(each, list | dict) for each in value):
        return [spelled(each) for each in value]
    if (array := as_array(value)) is None or array.ndim > 1:
        raise InputError(f"{key!r} must be a plain list, with an entry for each joint. Export it again.")
    return [spelled(each) for each in array.ravel()]


def _points(held: TakeLocation) -> tuple[np.ndarray, float | None, str]:
    """The positions (frames, joints, 3 or 4), and the rate and name of the tool that alone stores them so, if any."""
    values = numbers(held.record, held.key)
    if not values.size:
        raise InputError("holds no frames. Export it again.")
    if held.sample is not None and values.shape[3] != 3:
        # MDM and its successors: (samples, joints, 3, frames), padded to the longest.
        lengths = numbers(held.record, "lengths").ravel() if "lengths" in held.record else np.zeros(0)
        frames = int(np.nan_to_num(lengths[held.sample])) if len(lengths) == len(values) else None
        return values[held.sample].transpose(2, 0, 1)[:frames], _HUMANML_FPS if values.shape[1] == 22 else None, "MDM"
    if held.sample is not None:
        return values[held.sample], None, ""
    if held.key == "3D_positions" and values.ndim == 2:
        return values.T.reshape(values.shape[1], -1, 3), _H36M_FPS, "Human3.6M"
    if held.key == "Pose" and values.shape[1:] == (96,):
        return values.reshape(-1, 32, 3), _H36M_FPS, "Human3.6M"
    if values.shape[1:] == (_HUMANML_WIDTH,):
        return _from_features(values), _HUMANML_FPS, "HumanML3D"
    return values if values.ndim == 3 else values.reshape(len(values), -1, 3), None, ""


def _from_features(features: np.ndarray) -> np.ndarray:
    """HumanML3D's rows begin with half the root's next turn, its next step and height, and then 21 joints about it."""
    turned = np.concatenate([[0.0], np.cumsum(features[:-1, 0])])
    facing = euler_to_quat(-2 * turned[:, None], "Y")
    steps = np.zeros((len(features), 3))
    steps[1:, [0, 2]] = features[:-1, 1:3]
    about = np.hstack([features[:, [3]] * [0, 1, 0], features[:, 4:67]]).reshape(-1, 22, 3)
    points = rotate(facing[:, None], about) + np.cumsum(rotate(facing, steps), axis=0)[:, None]
    if not LAYOUTS["smpl22"].fits(points):
        raise InputError(
            "has HumanML3D's 263 features, but they make no human body. If they are normalised, multiply them by the "
            "data set's Std.npy and add its Mean.npy."
        )
    return points


def came_in_an_archive(motion: Motion) -> bool:
    """Return whether the clip was read from positions that had a name in their file."""
    origin = motion.skeleton.origin
    return isinstance(origin, GivenPositions) and isinstance(origin.form, TakeLocation) and bool(origin.form.key)


def write_array(motion: Motion, path: Path) -> None:
    """Write positions as a bare .npy, or as an .npz with their rate, their layout and what else their file held."""
    points, joints, frames = to_points(motion)
    origin, skeleton = motion.skeleton.origin, motion.skeleton
    record, key = {}, "positions"
    if isinstance(origin, GivenPositions) and isinstance(held := origin.form, TakeLocation) and frames is not None:
        old = np.asarray(held.record[held.key])
        if has_visibility(old):
            points = np.dstack([points, visibility_of(points, old[frames, :, 3])])
        points = points.astype(old.dtype if old.dtype.kind == "f" else float)
        if old.shape[1:] in (points.shape[1:], (points[0].size,)):
            points, key = points.reshape(-1, *old.shape[1:]), held.key or key
            record = arrays.carried(held.record, frames, len(old), motion.fps)
    if path.suffix.lower() == ".npy":
        with atomic(path) as scratch, scratch.open("wb") as file:
            return np.save(file, points)
    about = {"fps": np.array(motion.fps)} if arrays.stated_rate(record) is None else {}
    if not record.keys() & set(_NAMES):
        about["names"] = np.array([skeleton.names[joint] for joint in joints])
    if isinstance(origin, GivenPositions) and origin.layout:
        about["rig"] = np.array(origin.layout)
    elif len(joints) == len(skeleton):
        about["parents"] = np.array([joints.index(skeleton.parents[joint]) if joint else -1 for joint in joints])
    arrays.save_archive(about | record | {key: points}, path)
