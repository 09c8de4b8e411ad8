"""From joint positions to a clip, and back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo import moved
from zoo.errors import InputError, listing, require_positive, warn
from zoo.formats.common.arrays import numbers
from zoo.formats.common.limits import MAX_JOINTS, check_length
from zoo.formats.common.trace import ClipFingerprint
from zoo.formats.common.upright import checked_up, with_up
from zoo.formats.positions.keypoints import layout_by_names, roles_by_name
from zoo.formats.positions.layouts import LAYOUTS, Layout, fitting_layouts, layout_by_count, layout_called, own_layout
from zoo.formats.positions.lost_points import has_visibility, lost_points, without_zeros
from zoo.formats.positions.rig_file import layout_with, spelled
from zoo.motion import Body, Motion, Skeleton
from zoo.motion.body.vertical import Y_UP
from zoo.motion.posing import RestPose, posed, with_rest_of
from zoo.motion.proportions import UnseenJoints
from zoo.motion.vectors import cross, unit

moved.forward(__name__)

_ONLY_GAPS = "holds only gaps. Export the positions again."


@dataclass(frozen=True, eq=False)
class GivenPositions:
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
    trace: ClipFingerprint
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
        points: (frames, joints, 3), in any units and axes. NaN marks a gap, and so do zeros. A fourth value is a
            visibility, as MediaPipe gives it; where that is low, the point is a gap too.
        fps: Frames a second.
        rig: The joints' layout: "h36m17", "coco17", "smpl22", "smpl24", "h36m32" or "mediapipe33", or a skeleton
            with the same joints. It may be left out where the count of joints, or `names`, tells it.
        names: One for each joint. Familiar ones, such as LShoulder and RKnee, are enough to make a body.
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
    if points.ndim != 3 or (points.shape[2] != 3 and not has_visibility(points)) or not points.size:
        raise InputError(f"has shape {points.shape}. Expected joint positions of shape (frames, joints, 3).")
    check_length(len(points), points.shape[1])
    if np.isnan(points[..., :3]).any(axis=2).all():
        raise InputError(_ONLY_GAPS)
    layout, order = find_layout(points, rig, names)
    zeros, faint = (lost[:, np.argsort(order)] for lost in lost_points(points[:, order], layout))
    for lost, how in ((zeros, "zeros"), (faint, "a low visibility")):
        if lost.any():
            warn(
                f"{source}: {lost.sum()} points in {lost.any(axis=1).sum()} frames have {how}, and are taken for gaps."
            )
    points = np.where((zeros | faint)[..., None], np.nan, points[..., :3])
    if layout.name and not layout.fits(points[:, order]):
        warn(f"{source}: the joints make no human body in the order of {layout.name}. Is --rig right?")
    motion = on_layout(points[:, order], layout, fps)
    _tell_of_unseen(np.isfinite(points[:, order]).all(axis=2).any(axis=0), layout, source)
    if _is_mirrored(motion):
        warn(f"{source}: the knees bend backward. Left and right are swapped, or one axis must be negated.")
    joints = [layout.joints[place] for place in np.argsort(order)]
    origin = GivenPositions(
        points, joints, layout.name if order == sorted(order) else "", fps, ClipFingerprint.of(motion), form
    )
    motion = replace(motion, skeleton=replace(motion.skeleton, origin=origin))
    return checked_up(motion, Y_UP, None if knows_up else source)


def on_layout(points: np.ndarray, layout: Layout, fps: float, rest: RestPose | None = None) -> Motion:
    """Return the clip for positions (frames, joints, 3) in the layout's order, with NaN for gaps, as `posed` does."""
    seen = np.isfinite(points).all(axis=2)
    if not seen.any():
        raise InputError(_ONLY_GAPS)
    if layout.tree.roles is None and not seen.any(axis=0).all():
        # A limb that has no length can only be found by its names.
        layout = replace(layout, tree=replace(layout.tree, roles=roles_by_name(layout.tree)))
    motion = posed(*_on_tree(points, seen, layout), layout.tree, fps, rest)
    return motion if layout.rig is None else with_rest_of(motion, layout.rig, np.array(layout.elbows, dtype=float))


def _tell_of_unseen(ever: np.ndarray, layout: Layout, source: Path | str) -> None:
    """Warn of the limbs' joints that no frame has. `ever` says for each of the layout's points whether one does."""
    roles = layout.tree.roles or roles_by_name(layout.tree)
    seen = {joint for joint, shown in zip(layout.joints, ever, strict=True) if shown}
    if roles and (unseen := [layout.tree.names[joint] for limb in roles.limbs for joint in limb if joint not in seen]):
        warn(
            f"{source}: never shows {listing(unseen)}, so their bones have the other side's lengths or the usual ones."
        )


def find_layout(points: np.ndarray, rig: object, names: Sequence[str] | None) -> tuple[Layout, list[int]]:
    """Return the positions' layout, and where each of its joints is among them."""
    given, count = None if names is None else [spelled(name) for name in names], points.shape[1]
    points = without_zeros(points)
    if given is not None and len(given) != count:
        raise InputError(f"has {count} joints and {len(given)} names. Give one name for each.")
    if isinstance(rig, Skeleton):
        layout = own_layout(list(rig.names), list(rig.parents))
        layout = replace(layout, tree=replace(layout.tree, roles=rig.roles))
    elif rig is not None:
        layout = rig if isinstance(rig, Layout) else layout_called(str(rig))
    else:
        named = (each for each in LAYOUTS.values() if given and each.order_of(given))
        layout = next(named, None) or _layout_of_unlisted_names(points, given) or layout_by_count(points)
    if len(layout.joints) != count:
        raise InputError(f"has {count} joints, and {layout.name or 'the rig'} has {len(layout.joints)}. Check --rig.")
    return layout, (given and layout.order_of(given)) or list(range(count))


def _layout_of_unlisted_names(points: np.ndarray, given: list[str] | None) -> Layout | None:
    """The layout that familiar names make. A common one is preferred if it has its limbs in the same columns."""
    layout = layout_by_names(given, points) if given and len(given) < MAX_JOINTS else None
    if layout is None:
        return None
    common = (LAYOUTS[name] for name in fitting_layouts(points))
    return next((each for each in common if _limb_columns(each) == _limb_columns(layout)), layout)


def _limb_columns(layout: Layout) -> list[int]:
    limbs = layout.tree.roles.limbs if layout.tree.roles else ()
    return [layout.joints.index(joint) for limb in limbs for joint in limb if joint in layout.joints]


def _on_tree(points: np.ndarray, seen: np.ndarray, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """The positions of all the tree's joints, with estimates for the gaps, and which of them were seen."""
    tree = layout.tree
    whole, known = np.zeros((len(points), len(tree), 3)), np.zeros((len(points), len(tree)), dtype=bool)
    estimates = points if seen.all() else _estimated(points, seen)
    whole[:, layout.joints], known[:, layout.joints] = estimates, seen
    limbs = np.array(tree.roles.limbs if tree.roles else (), dtype=int)
    needed = [*limbs.ravel(), *(joint for joint in layout.joints if not joint)]
    unseen = (
        UnseenJoints(whole, known, tree, layout.rig) if limbs.size and not known[:, needed].any(axis=0).all() else None
    )
    if unseen:
        unseen.place_hips_and_shoulders()
    estimates, seen = whole[:, layout.joints], known[:, layout.joints]
    for joint, weights in layout.made.items():
        if (weights := weights * seen.any(axis=0)).any():
            whole[:, joint], known[:, joint] = (weights / weights.sum()) @ estimates, seen[:, weights > 0].any(axis=1)
    placed = unseen.place_trunk_and_limbs() if unseen else []
    if not known[:, 0].any():
        raise InputError(f"{tree.names[0]!r}, from which all other joints hang, has no position in any frame.")
    for joint in np.flatnonzero(~known.any(axis=0)).tolist():
        if joint not in placed:
            whole[:, joint] = whole[:, tree.parents[joint]]
    if unseen and not placed and not known[:, limbs[:2, :2]].all(axis=2).any():
        raise InputError("shows too little to make a body: both shoulders are needed, or a leg. Export them too.")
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
    if not isinstance(origin, GivenPositions):
        return motion.positions(), list(range(len(motion.skeleton))), None
    points, frames = motion.positions()[:, origin.joints], origin.trace.frames(motion, origin.fps)
    # A hidden elbow leaves a gap in the clip from there on, though the wrist may have been seen.
    if origin.trace.unchanged(motion, frames):
        points = np.where(np.isnan(points), origin.points[frames], points)
    return points, origin.joints, frames
