"""Reading DeepMimic's humanoid clips."""

import json

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.format import Format, InputFile
from zoo.formats.common.limits import check_length
from zoo.formats.common.rigs import DEEPMIMIC
from zoo.formats.common.text import read_lines
from zoo.formats.common.timing import rate_of
from zoo.motion import Motion
from zoo.motion.rotations import IDENTITY, euler_to_quat

_WIDTH = 44


def is_deepmimic(text: str) -> bool:
    """Return whether the text is JSON, as a DeepMimic clip is and no table."""
    return text.lstrip().startswith("{")


def loops(text: str) -> bool:
    """Return whether the text is that of a DeepMimic clip whose end joins its start."""
    return is_deepmimic(text) and _parse(text)[0].get("Loop") == "wrap"


def looped(motion: Motion, frames: int) -> Motion:
    """Return this many frames of a clip whose last frame repeats its first, one stride further on."""
    laps, within = np.divmod(np.arange(frames), len(motion) - 1)
    stride = (motion.translations[-1, 0] - motion.translations[0, 0]) * [1, 0, 1]
    motion = motion.sample(within, motion.fps)
    motion.translations[:, 0] += laps[:, None] * stride
    return motion


def read_deepmimic(text: str) -> Motion:
    """Read the JSON of a clip of the humanoid."""
    # A row: its duration, the root's position, then each joint's quaternion (w first) or hinge angle.
    table = _parse(text)[1]
    rotations = np.tile(IDENTITY, (len(table), len(DEEPMIMIC), 1))
    column = 4
    for joint, name in enumerate(DEEPMIMIC.names):
        if name.endswith(("knee", "elbow")):
            rotations[:, joint] = euler_to_quat(table[:, [column]], "Z")
            column += 1
        elif not name.endswith("wrist"):
            quats = np.roll(table[:, column : column + 4], -1, axis=1)
            norms = np.linalg.norm(quats, axis=1, keepdims=True)
            if (norms == 0).any():
                raise InputError(f"{name} has a quaternion of zeros. Export the clip again.")
            rotations[:, joint] = quats / norms
            column += 4

    durations = table[: max(1, len(table) - 1), 0]
    if not (durations > 0).all():
        raise InputError("a frame's duration must be above 0, but for the last one's. Correct it.")
    frame_time = float(np.median(durations))
    motion = Motion.from_root(DEEPMIMIC, rate_of(frame_time), rotations, table[:, 1:4])
    if np.ptp(durations) < 0.01 * frame_time:
        return motion
    times = np.concatenate([[0.0], np.cumsum(durations)])
    check_length(times[-1] / frame_time, len(DEEPMIMIC))
    even = np.arange(round(times[-1] / frame_time) + 1) * frame_time
    return motion.sample(np.interp(even, times, np.arange(len(times))), motion.fps)


def _parse(text: str) -> tuple[dict, np.ndarray]:
    try:
        clip = json.loads(text)
        table = np.array(clip["Frames"], dtype=float)
    except json.JSONDecodeError as error:
        raise InputError(f"is damaged or cut off ({error.msg}). Export it again.", line=error.lineno) from error
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise InputError("has no 'Frames' of equally long rows of numbers, so it is no DeepMimic clip.") from error
    if table.ndim != 2 or table.shape[1] != _WIDTH or np.isinf(table).any():
        raise InputError(f"expected frames of {_WIDTH} finite numbers. Only DeepMimic's humanoid can be read.")
    return clip, table


def _claims(source: InputFile) -> bool:
    return is_deepmimic(next(filter(str.strip, read_lines(source.path))))


FORMAT = Format(
    "deepmimic",
    "DeepMimic's humanoid",
    "Its own",
    reads=(".txt", ".json"),
    follows=("encoding",),
    read=lambda source: read_deepmimic(source.text),
    claims=lambda source: source.suffix == ".json" or _claims(source),
)
