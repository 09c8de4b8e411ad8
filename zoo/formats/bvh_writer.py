"""Writing Biovision Hierarchy files."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from zoo.files import atomic
from zoo.motion import Motion, Skeleton
from zoo.motion.rotations import euler_curves

_POSITIONS = ["Xposition", "Yposition", "Zposition"]
_ROTATIONS = ["Zrotation", "Yrotation", "Xrotation"]
# Rows put together at once, which spares a second copy of a long clip.
_BLOCK = 2048


def write_bvh(motion: Motion, path: Path) -> None:
    """Write the clip with its own joints, units, axes and channel order."""
    skeleton = motion.skeleton
    channels = [_channels(motion, joint) for joint in range(len(skeleton))]
    columns = [column for joint in skeleton.subtree(0) for column in _columns(motion, joint, channels[joint])]
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.write("HIERARCHY\n")
        file.writelines(f"{line}\n" for line in _block(skeleton, channels, 0, ""))
        file.write(f"MOTION\nFrames: {len(motion)}\nFrame Time: {1 / motion.fps:.10f}\n")
        for start in range(0, len(motion), _BLOCK):
            np.savetxt(file, np.stack([column[start : start + _BLOCK] for column in columns], axis=1), fmt="%.6f")


def is_own_bvh(path: Path) -> bool:
    """Return whether the file is laid out as `write_bvh` does it, down to the ten decimals of its frame time."""
    with path.open("rb") as file:
        start = file.read(1 << 20)
    return re.search(rb"\n\}\nMOTION\nFrames: \d+\nFrame Time: \d+\.\d{10}\n", start) is not None


def _channels(motion: Motion, joint: int) -> list[str]:
    """Return the joint's own channels, and more where those cannot hold its motion."""
    skeleton = motion.skeleton
    if skeleton.channels is None:
        channels = _ROTATIONS if joint else _POSITIONS + _ROTATIONS
    else:
        channels = list(skeleton.channels[joint])
    still = np.abs(motion.translations[:, joint] - skeleton.offsets[joint]).max(axis=0) <= 1e-9
    if any(name not in channels and not fixed for name, fixed in zip(_POSITIONS, still, strict=True)):
        channels = _POSITIONS + [name for name in channels if name not in _POSITIONS]
    unturned = np.abs(motion.rotations[:, joint, :3]).max() <= 1e-9
    if not unturned or any(name in channels for name in _ROTATIONS):
        channels = channels + [name for name in _ROTATIONS if name not in channels]
    return channels


def _columns(motion: Motion, joint: int, channels: list[str]) -> list[np.ndarray]:
    values = dict(zip(_POSITIONS, motion.translations[:, joint].T, strict=True))
    turns = [name for name in channels if name in _ROTATIONS]
    if turns:
        angles = euler_curves(motion.rotations[:, joint], "".join(name[0] for name in turns))
        values.update(zip(turns, np.degrees(angles).T, strict=True))
    return [values[name] for name in channels]


def _block(skeleton: Skeleton, channels: list[list[str]], joint: int, indent: str) -> Iterator[str]:
    def offset(vector: np.ndarray) -> str:
        return "OFFSET " + " ".join(f"{value:.6f}" for value in vector)

    yield f"{indent}{'JOINT' if joint else 'ROOT'} {skeleton.names[joint].replace('{', '(').replace('}', ')')}"
    yield f"{indent}{{"
    yield f"{indent}\t{offset(skeleton.offsets[joint])}"
    yield f"{indent}\t" + " ".join(["CHANNELS", str(len(channels[joint])), *channels[joint]])
    for child in skeleton.children[joint]:
        yield from _block(skeleton, channels, child, indent + "\t")
    if not skeleton.children[joint] or skeleton.tips[joint].any():
        yield from (f"{indent}\t{line}" for line in ("End Site", "{", f"\t{offset(skeleton.tips[joint])}", "}"))
    yield f"{indent}}}"
