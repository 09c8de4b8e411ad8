"""Sets of a few dozen clips of one action by five people or five groups of people, for the augmentation studies."""

from dataclasses import replace
from pathlib import Path

import zoo
from zoo.data import HDM05, CMUFull
from zoo.data.sources.takes import Take, load_motion
from zoo.errors import InputError
from zoo.motion import Motion

Actors = list[list[Take]]

FPS = 30.0
# One take of each of five CMU subjects who box or punch, and five takes of each of five who walk.
_PUNCHES = ("02_05", "13_17", "14_01", "17_10", "144_20")
_WALKS = {
    "07": (1, 2, 3, 6, 7),
    "08": (1, 2, 3, 6, 8),
    "16": (15, 16, 21, 22, 31),
    "35": range(1, 6),
    "39": range(1, 6),
}
_CUTS, _CUT_FRAMES = 5, 60


def hdm05(action: str) -> Actors:
    """Return each actor's clips of an HDM05 class, as they were recorded."""
    folds = [HDM05(actions=action, fold=fold) for fold in range(5)]
    return [[replace(take, flipped=False) for take in fold.takes("test")] for fold in folds]


def mhad(action: str) -> Actors:
    """Return the clips of an action of Berkeley MHAD, such as a08, in five groups of actors."""
    return _in_groups("mhad", f"skl_s*_{action}_r*.bvh", actor_field=1)


def tennis(stroke: str) -> Actors:
    """Return the clips of a tennis stroke, in five groups of players."""
    return _in_groups(f"tennis/{stroke}", "p*_*.bvh", actor_field=0)


def _in_groups(folder: str, pattern: str, actor_field: int) -> Actors:
    root = HDM05().root.parent / folder
    actors = {path: path.stem.split("_")[actor_field] for path in sorted(root.rglob(pattern))}
    names = sorted(set(actors.values()))
    if len(names) < 5:
        raise InputError(f"holds no files named {pattern} by five people. The study needs them.", root)
    return [[Take(path, root.name) for path in actors if actors[path] in names[group::5]] for group in range(5)]


def punches(folder: Path) -> Actors:
    """Return five cuts of 2 s for each subject, spread evenly over the take but for its start and end."""
    actors = []
    for name in _PUNCHES:
        clip = _cmu(name)
        stride = (len(clip) - _CUT_FRAMES) // (_CUTS + 1)
        cuts = [clip[stride * number :][:_CUT_FRAMES] for number in range(1, _CUTS + 1)]
        actors.append([_kept(cut, folder / "punches" / f"{name}_{number}.bvh") for number, cut in enumerate(cuts)])
    return actors


def walks(folder: Path) -> Actors:
    """Return the first 2 s of each walk."""
    names = [[f"{subject}_{take:02}" for take in takes] for subject, takes in _WALKS.items()]
    return [[_kept(_cmu(name)[:_CUT_FRAMES], folder / "walks" / f"{name}.bvh") for name in own] for own in names]


def _cmu(name: str) -> Motion:
    data = CMUFull()
    path = next((path for path in sorted(data.root.rglob(f"{name}.*")) if path.suffix in (".bvh", ".amc")), None)
    if path is None:
        raise data.missing(f"{name} was not found")
    return load_motion(Take(path, name), FPS)[round(0.1 * FPS) :]  # some copies start with a T-pose


def _kept(clip: Motion, path: Path) -> Take:
    if not path.exists():
        zoo.write(clip, path)
    return Take(path, path.parent.name)
