"""From capture files to arrays of poses."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from zoo import moved
from zoo.data.sources.cache import Arrays, cached
from zoo.data.sources.cleaning import cleaned
from zoo.data.spaces.pose import PoseSpace
from zoo.editing.mirror import mirror
from zoo.errors import InputError, concerning
from zoo.formats import read
from zoo.formats.amc import find_skeleton
from zoo.formats.common.text import read_text
from zoo.formats.deepmimic import looped, loops
from zoo.motion import Motion, Skeleton
from zoo.motion.curves import catmull_rom

_MOST_PHASES = 4
# A looping clip is repeated until it is this much longer, so that a window can start at any of its frames.
_LOOP_SECONDS = 1.5

moved.forward(__name__)


@dataclass(frozen=True)
class Take:
    """One recording on disk.

    Attributes:
        flipped: It is mirrored as it is read.
        synthetic: It came from augmenting.
        body: A file that names its rig's limbs.
        raw: It may start with a T-pose and have marker glitches, which are cut out as it is read.
        reading: Further arguments of `zoo.read` as pairs, such as which of a file's animations it is.
        reader: What reads it in place of `zoo.read`, from its path and `reading`.
    """

    path: Path
    action: str
    flipped: bool = False
    synthetic: bool = False
    body: Path | None = None
    raw: bool = False
    reading: tuple[tuple[str, Any], ...] = ()
    reader: Callable[..., Motion] | None = None

    def read(self) -> Motion:
        """Return the clip as the file has it."""
        if self.reader is not None:
            return self.reader(self.path, **dict(self.reading))
        return read(self.path, body=self.body, **dict(self.reading))


@dataclass(frozen=True, eq=False)
class PoseSeries:
    """A take, or its mirror image, as an array of poses at the data set's rate.

    Attributes:
        poses: (frames, joints, 3), in a `PoseSpace`.
        rows: Which of the take's `recorded` frames they are.
        labels: One for each pose, if the task has labels.
    """

    take: Take
    poses: np.ndarray
    rows: slice | np.ndarray
    recorded: int
    labels: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """A take together with the clip that it holds."""

    take: Take
    motion: Motion


def load_motion(take: Take, fps: float | None = None) -> Motion:
    """Return the whole take as a clip on its own skeleton, at its own rate or at `fps`."""

    def compute() -> Arrays:
        with concerning(take.path):
            motion = _read(take)
            motion = _resampled(take, motion, fps or motion.fps)
            motion = mirror(motion) if take.flipped else motion
        skeleton = json.dumps(motion.skeleton.to_dict() | {"channels": motion.skeleton.channels})
        return {name: np.asarray(value) for name, value in (vars(motion) | {"skeleton": skeleton}).items()}

    arrays = cached(
        source_files(take),
        repr(("motion", take.path.suffix.lower(), take.flipped, take.raw, fps, *take.reading)),
        compute,
    )
    return Motion(_skeleton(str(arrays["skeleton"])), float(arrays["fps"]), arrays["rotations"], arrays["translations"])


def reading_error(take: Take) -> InputError | None:
    """Return why the take cannot be read, or None if it can. A take that can is read only the first time."""

    def compute() -> Arrays:
        take.read()
        return {}

    try:
        with concerning(take.path):
            cached(source_files(take), repr(("readable", take.path.suffix.lower(), *take.reading)), compute)
    except InputError as error:
        return error
    return None


@lru_cache(64)
def _skeleton(stored: str) -> Skeleton:
    """Takes of one actor share the object, and so whatever has been worked out for it."""
    return Skeleton.from_dict(json.loads(stored))


def source_files(take: Take) -> list[Path]:
    """Return every file on whose contents the take depends."""
    skeleton = find_skeleton(take.path) if take.path.suffix.lower() == ".amc" else None
    rig = Path(dict(take.reading).get("rig", ""))  # a file, or the name of a layout
    return [path for path in (take.path, skeleton, take.body, rig if rig.is_file() else None) if path is not None]


def _read(take: Take) -> Motion:
    motion = take.read()
    if len(motion) > 1 and take.path.suffix.lower() in (".txt", ".json") and loops(read_text(take.path)):
        return looped(motion, len(motion) + round(_LOOP_SECONDS * motion.fps))
    return motion


def _resampled(take: Take, motion: Motion, fps: float) -> Motion:
    return cleaned(motion, fps) if take.raw else motion.resample(fps)


def load_series(
    take: Take, space: PoseSpace, mirrored: bool = False, all_phases: bool = False, speeds: Sequence[float] = ()
) -> list[PoseSeries]:
    """Return the take's poses, and on request its mirror image, the frames that a lower rate skips and other speeds."""
    recipe = repr((space.to_dict(), take.path.suffix.lower(), take.flipped, take.raw, mirrored, *take.reading))
    arrays = cached(source_files(take), recipe, lambda: _encode(take, space, mirrored))
    step = int(arrays["phases"])
    phases = [slice(first, None, step) for first in range(step if all_phases else 1)]
    series = []
    for poses in arrays["poses"]:
        series += [PoseSeries(take, poses[rows], rows, len(poses)) for rows in phases]
        for speed in speeds if len(poses) > 3 else ():
            times = np.arange(1, len(poses) - 2.001, step * speed)
            # Straight lines between frames would leave a ripple in the accelerations.
            series.append(PoseSeries(take, catmull_rom(poses, times), times.round().astype(int), len(poses)))
    return series


def _encode(take: Take, space: PoseSpace, mirrored: bool) -> Arrays:
    with concerning(take.path):
        motion = _read(take)
        phases = int(np.clip(round(motion.fps / space.fps), 1, _MOST_PHASES))
        motion = _resampled(take, motion, space.fps * phases)
        flips = (take.flipped, not take.flipped)[: 1 + mirrored]
        poses = np.stack([space.encode(mirror(motion) if flip else motion) for flip in flips])
        poses = poses.astype(np.float32)
    return {"poses": poses, "phases": np.array(phases)}
