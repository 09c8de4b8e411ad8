"""From joint positions to a clip, and back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import InputError, require_positive, warn
from zoo.formats.common.arrays import numbers
from zoo.formats.common.limits import check_length
from zoo.formats.common.trace import Trace
from zoo.formats.common.upright import checked_up, with_up
from zoo.formats.positions.layouts import LAYOUTS, Layout, layout_by_count, layout_called, own_layout
from zoo.formats.positions.rig_file import layout_with, spelled
from zoo.motion import Body, Motion, Skeleton
from zoo.motion.body.vertical import Y_UP
from zoo.motion.posing import posed, with_rest_of
from zoo.motion.vectors import cross, unit


@dataclass(frozen=True, eq=False)
class Given:
    """The positions that a clip was made from.

    Attributes:
        points: (frames, joints, 3), in their own order.
        joints: Where each of them is in the clip's skeleton.
        layout: The name of their layout, if it has one.
        form: How their file held them, which is for its writer to understand.
    """

    points: np.ndarray
    joints: list[int]
    layout: str
    fps: float
    trace: Trace
    form: object = None


def from_positions(
    points: Any,
    fps: float,
    rig: str | Skeleton | None = None,
    *,
    names: Sequence[str] | None = None,
    parents: Sequence[int | str | None] | None = None,
    up: str | None = None,
) -> Motion:
    """Return a clip whose joints are at `points`, with rotations whose twist is steady.

    Args:
        points: (frames, joints, 3), in any units and axes. NaN marks a gap.
        fps: Frames a second.
        rig: The joints' layout: "h36m17", "coco17", "smpl22", "smpl24", "h36m32" or "mediapipe33", or a skeleton
            with the same joints. It may be left out where the count of joints, or `names`, tells it.
        names: One for each joint.
        parents: For any other layout, each joint's parent by number or name, and -1 for the root.
        up: The direction that is up, such as "z" or "-y", where the motion does not show it.
    """
    require_positive(fps=fps)
    if rig is not None and parents is not None:
        raise InputError("give either a rig or parents, not both.")
    values = numbers({"points": points}, "points")
    layout = rig if parents is None else layout_with(names, parents)
    motion = to_motion(values, float(fps), layout, names, "the positions", knows_up=up is not None)
    return motion if up is None else with_up(motion, up)


def to_motion(
    points: np.ndarray,
    fps: float,
    rig: object,
    names: Sequence[str] | None,
    source: Path | str,
    *,
    knows_up: bool,
    form: object = None,
) -> Motion:
    """Return the clip for positions from `source`. `rig` is a layout, its name, a skeleton or None."""
    if points.ndim != 3 or points.shape[2] != 3 or not points.size:
        raise InputError(f"has shape {points.shape}. Expected joint positions of shape (frames, joints, 3).")
    check_length(len(points), points.shape[1])
    seen = np.isfinite(points).all(axis=2)
    if not seen.any():
        raise InputError("holds only gaps. Export the positions again.")
    layout, order = find_layout(points, rig, names)
    if layout.name and not layout.fits(points[:, order]):
        warn(f"{source}: the joints make no human body in the order of {layout.name}. Is --rig right?")
    motion = posed(*_on_tree(points[:, order], seen[:, order], layout), layout.tree, fps)
    if layout.rig is not None:
        motion = with_rest_of(motion, layout.rig, np.array(layout.elbows, dtype=float))
    if _is_mirrored(motion):
        warn(f"{source}: the knees bend backward. Left and right are swapped, or one axis must be negated.")
    joints = [layout.joints[place] for place in np.argsort(order)]
    origin = Given(points, joints, layout.name if order == sorted(order) else "", fps, Trace.of(motion), form)
    motion = replace(motion, skeleton=replace(motion.skeleton, origin=origin))
    return checked_up(motion, Y_UP, None if knows_up else source)


def find_layout(points: np.ndarray, rig: object, names: Sequence[str] | None) -> tuple[Layout, list[int]]:
    """Return the positions' layout, and where each of its joints is among them."""
    given, count = None if names is None else [spelled(name) for name in names], points.shape[1]
    if given is not None and len(given) != count:
        raise InputError(f"has {count} joints and {len(given)} names. Give one name for each.")
    if isinstance(rig, Skeleton):
        layout = own_layout(list(rig.names), list(rig.parents))
        layout = replace(layout, tree=replace(layout.tree, roles=rig.roles))
    elif rig is not None:
        layout = rig if isinstance(rig, Layout) else layout_called(str(rig))
    else:
        named = (each for each in LAYOUTS.values() if given and each.order_of(given))
        layout = next(named, None) or layout_by_count(points)
    if len(layout.joints) != count:
        raise InputError(f"has {count} joints, and {layout.name or 'the rig'} has {len(layout.joints)}. Check --rig.")
    return layout, (given and layout.order_of(given)) or list(range(count))


def _on_tree(points: np.ndarray, seen: np.ndarray, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """The positions of all the tree's joints, with estimates for the gaps, and which of them were seen."""
    tree, ever = layout.tree, seen.any(axis=0)
    whole, known = np.zeros((len(points), len(tree), 3)), np.zeros((len(points), len(tree)), dtype=bool)
    estimates = points if seen.all() else _estimated(points, seen)
    whole[:, layout.joints], known[:, layout.joints] = estimates, seen
    for joint, weights in layout.made.items():
        if (weights := weights * ever).any():
            whole[:, joint], known[:, joint] = (weights / weights.sum()) @ estimates, seen[:, weights > 0].any(axis=1)
    if not known[:, 0].any():
        raise InputError(f"{tree.names[0]!r}, from which all other joints hang, has no position in any frame.")
    for joint in np.flatnonzero(~known.any(axis=0)).tolist():
        whole[:, joint] = whole[:, tree.parents[joint]]
    return whole, known


def _estimated(points: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Positions without gaps: a hidden joint travels along with those that are in every frame."""
    frames, some = np.arange(len(points)), seen.sum(axis=1) > 0

    def bridged(values: np.ndarray, known: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(frames, frames[known], column[known]) for column in values.T], axis=1)

    steady = seen[some].all(axis=0)
    centre = bridged(points[:, steady].mean(axis=1), some) if steady.any() else np.zeros((len(points), 3))
    estimates = np.nan_to_num(points)
    for joint in np.flatnonzero(seen.any(axis=0) & ~seen.all(axis=0)):
        estimates[:, joint] = centre + bridged(points[:, joint] - centre, seen[:, joint])
    return estimates


def _is_mirrored(motion: Motion) -> bool:
    body = Body.find(motion)
    if body is None:
        return False
    points = motion[:: 1 + len(motion) // 100].positions()
    hips, knees, ankles = (points[:, [getattr(leg, part) for leg in body.legs]] for part in ("upper", "middle", "end"))
    bends = np.vecdot(cross(unit(knees - hips), unit(ankles - knees)), unit(hips[:, :1] - hips[:, 1:]))
    return bool(np.nan_to_num(bends).mean() < -0.15)


def to_points(motion: Motion) -> tuple[np.ndarray, list[int], np.ndarray | None]:
    """Return a clip's positions (frames, joints, 3) and their joints: those that were given, if any were, else all.

    The third result is the given frame that each frame stands for.
    """
    origin = motion.skeleton.origin
    if not isinstance(origin, Given):
        return motion.positions(), list(range(len(motion.skeleton))), None
    points, frames = motion.positions()[:, origin.joints], origin.trace.frames(motion, origin.fps)
    # A hidden elbow leaves a gap in the clip from there on, though the wrist may have been seen.
    if origin.trace.unchanged(motion, frames):
        points = np.where(np.isnan(points), origin.points[frames], points)
    return points, origin.joints, frames
