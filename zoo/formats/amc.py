"""Reading Acclaim motion files."""

from pathlib import Path

import numpy as np

from zoo.errors import InputError, listing, warn
from zoo.formats.asf import Rig, read_asf
from zoo.formats.common.format import Format
from zoo.formats.common.limits import check_length
from zoo.formats.common.text import NumberedLine, numbered_lines, parse_number, parse_rows, read_text
from zoo.motion import Motion
from zoo.motion.rotations import euler_to_quat, invert, multiply, quat_to_matrix

# AMC seldom states a rate; CMU and HDM05 record at this one.
_FPS = 120.0
_RATE = ":SAMPLES-PER-SECOND"
_FOLDERS_SEARCHED = 3


def find_skeleton(clip: Path) -> Path:
    """Return the ASF file beside or above a clip that its name starts with (13.asf for 13_17.amc), or the only one."""
    stem = clip.stem.lower()
    folders = list(clip.absolute().parents)[:_FOLDERS_SEARCHED]
    found = [sorted(path for path in folder.glob("*.[aA][sS][fF]")) for folder in folders]
    for paths in found:
        named = [
            path for path in paths if stem.startswith(path.stem.lower()) and not stem[len(path.stem) :][:1].isalnum()
        ]
        if named:
            return max(named, key=lambda path: len(path.stem))
    nearest = next((paths for paths in found if paths), [])
    if len(nearest) != 1:
        seen = (
            f"it could be any of {listing(path.name for path in nearest)}" if nearest else "none is beside or above it"
        )
        raise InputError(f"needs its ASF skeleton, and {seen}. Name it with --skeleton.", clip)
    return nearest[0]


def read_amc(path: Path, skeleton: Path | None = None, fps: float | None = None) -> Motion:
    """Read an AMC clip on its ASF `skeleton`, which is looked for if it is not given."""
    lines = numbered_lines(read_text(path))
    rig = read_asf(skeleton or find_skeleton(path))
    keywords = {line.upper() for _, line in lines if line[0] == ":"}
    degrees = ":DEGREES" in keywords or (rig.degrees and ":RADIANS" not in keywords)
    tables = _parse_frames([row for row in lines if row[1][0] != ":"], rig, path)

    frames = len(tables[0])
    rotations = np.empty((frames, len(rig.bones), 4))
    translations = np.repeat(rig.skeleton.offsets[None], frames, axis=0)
    for joint, (bone, table) in enumerate(zip(rig.bones, tables, strict=True)):
        # The first degree of freedom listed is the first applied.
        turns = [place for place, dof in enumerate(bone.dofs) if dof[0] == "r"][::-1]
        angles = np.radians(table[:, turns]) if degrees else table[:, turns]
        turn = euler_to_quat(angles, "".join(bone.dofs[place][1].upper() for place in turns))
        rotations[:, joint] = multiply(multiply(bone.frame, turn), invert(bone.frame))
        for place, dof in enumerate(bone.dofs):
            if dof[0] == "t":
                axis = (quat_to_matrix(bone.frame) if joint else np.eye(3))[:, "xyz".index(dof[1])]
                translations[:, joint] += table[:, [place]] * axis
            elif dof == "l":
                translations[:, rig.skeleton.children[joint]] += table[:, place, None, None] * bone.direction
    return Motion(rig.skeleton, fps or _rate(lines), rotations, translations)


def _rate(lines: list[NumberedLine]) -> float:
    for number, line in lines:
        if line.upper().startswith(_RATE):
            fps = parse_number(line[len(_RATE) :].strip(), number)
            if fps <= 0:
                raise InputError("the frame rate must be above 0. Correct it or give --fps.", line=number)
            return fps
    return _FPS


def _parse_frames(lines: list[NumberedLine], rig: Rig, path: Path) -> list[np.ndarray]:
    """Return each bone's values, (frames, dofs). A bone absent from a frame keeps its last values."""
    rows: dict[str, list[NumberedLine]] = {bone.name: [] for bone in rig.bones}
    frames_of: dict[str, list[int]] = {bone.name: [] for bone in rig.bones}
    frame = -1
    for number, line in lines:
        name, *values = line.split(maxsplit=1)
        if name.isdigit() and not values:
            frame += 1
            check_length(frame + 1, len(rig.bones))
        elif name not in rows or frame < 0:
            expected = "a frame number" if frame < 0 else "a bone of the skeleton"
            raise InputError(f"expected {expected}, found {name[:40]!r}. Is --skeleton this clip's?", line=number)
        else:
            rows[name].append((number, values[0] if values else ""))
            frames_of[name].append(frame)
    if not any(frame in frames[-1:] for frames in frames_of.values()):
        raise InputError("the file is cut off: it ends before a frame's values. Export it again.")
    # Bones may be left out on purpose, but hardly just those after the file's last line.
    before = rows[lines[-1][1].split()[0]][-2:][0][0]
    lost = [name for name, own in rows.items() if own and frames_of[name][-1] < frame and own[-1][0] > before]
    if lost:
        warn(f"{path}: may be cut off. Its last frame lacks {listing(lost, 4)}; the values before are kept.")

    tables = []
    for bone in rig.bones:
        table = np.zeros((1, len(bone.dofs)))
        if bone.dofs and rows[bone.name]:
            table = np.concatenate([table, parse_rows(rows[bone.name], len(bone.dofs))])
        latest = np.searchsorted(frames_of[bone.name], np.arange(frame + 1), side="right")
        tables.append(table[np.minimum(latest, len(table) - 1)])
    return tables


FORMAT = Format(
    "amc",
    "ASF/AMC",
    f"Its own, else {_FPS:g} Hz",
    reads=(".amc",),
    follows=("skeleton",),
    read=lambda source: read_amc(source.path, source.skeleton, source.fps),
)
