"""A tracker's points, as they come at any rate, kept as a clip at a steady one."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from zoo.editing.noise_and_cuts import after_last_jump_at, noise_of, without_noise
from zoo.errors import InputError
from zoo.formats.common.arrays import numbers
from zoo.formats.common.upright import checked_up, with_up
from zoo.formats.positions.layouts import Layout, layout_called
from zoo.formats.positions.lost_points import lost_points
from zoo.formats.positions.points import find_layout, on_layout
from zoo.formats.positions.rig_file import layout_with
from zoo.models.inference.incoming_frames import Ring, check_time, resampled
from zoo.models.inference.observation import ClipTail
from zoo.motion import Body, Skeleton
from zoo.motion.body.vertical import Y_UP, Up, parse_up
from zoo.motion.posing import RestPose
from zoo.motion.vectors import length, typical

# Up to this rate, all of the seconds that are asked for are kept.
_FASTEST = 250
# The mean length of an adult's upper arms and forearms in millimetres, which gives points of any unit a size.
_ARM_BONE = 270.0
_MORE_SEEN = 2.0


def tracker_options(options: dict[str, Any]) -> dict[str, Any]:
    """Remove those of a stream's options that describe a tracker's points, and return them."""
    return {name: options.pop(name) for name in ("rig", "names", "parents", "up") if name in options}


class IncomingPoints:
    """Frames that come as a tracker's points. They are resampled at `fps`, and the latest `seconds` are kept.

    The other arguments are those of `zoo.from_positions`.
    """

    def __init__(
        self,
        fps: float,
        seconds: float,
        rig: str | Skeleton | None = None,
        names: Sequence[str] | None = None,
        parents: Sequence[int | str | None] | None = None,
        up: str | None = None,
    ) -> None:
        if rig is not None and parents is not None:
            raise InputError("give either a rig or parents, not both.")
        if rig is None and parents is None and names is None:
            raise InputError("up is for a tracker's points. Give their rig too, or read the clip with that up.")
        known = layout_called(rig) if isinstance(rig, str) else rig
        self._rig = known if parents is None else layout_with(names, parents)
        self._names, self._fps, self._seconds = names, fps, seconds
        self._up: Up | None = None if up is None else parse_up(up)
        self._layout: Layout | None = None
        self._order: list[int] = []
        self._skeleton: Skeleton | None = None
        self._body: Body | None = None
        self._seen_when_measured = np.zeros(1)
        self._times, self._start, self._latest = Ring(math.ceil(seconds * _FASTEST)), math.nan, math.nan

    def add(self, frame: Any, time: float | None) -> None:
        if time is None:
            if frame is None:
                return
            raise InputError("a tracker's points need the time at which they were captured: push(points, time=t).")
        check_time(time, self._latest)
        values = np.full((1, 4), np.nan) if frame is None else numbers({"points": frame}, "points")
        if values.ndim != 2 or values.shape[1] not in (3, 4):
            raise InputError(
                f"a frame's points must have the shape (joints, 3), not {values.shape}. Push one at a time."
            )
        if frame is not None:
            self._check_joints(values)
        self._start, self._latest = float(np.fmin(self._start, time)), time
        if self._layout is not None:
            row = np.full((1, len(self._order), 4), np.nan)
            row[0, :, : values.shape[1]] = np.nan if frame is None else values[self._order]
            self._points.add(1, row)
            self._times.add(1, time)

    def _check_joints(self, values: np.ndarray) -> None:
        if self._layout is not None and len(values) != len(self._order):
            raise InputError(f"this stream has {len(self._order)} points, and the frame has {len(values)}.")
        if self._layout is None and np.nan_to_num(values[:, :3]).any():
            self._layout, self._order = find_layout(values[None], self._rig, self._names)
            self._points = Ring(self._times.size, len(values), 4)

    def clip(self) -> ClipTail | None:
        if self._layout is None:
            return None
        times, values = self._times.since(), self._points.since()
        first = max(0, int(np.searchsorted(times, times[-1] - self._seconds)) - 1)
        times, values = times[first:], values[first:]
        points = np.where(np.logical_or(*lost_points(values, self._layout))[..., None], np.nan, values[..., :3])
        points = self._steady(points, times, self._layout)
        seen = np.isfinite(points[..., 0]).sum(axis=0)
        if not seen.any():  # whoever comes next may be someone else
            self._skeleton, self._seen_when_measured = None, seen
            return None
        # Bones are measured anew while that improves them: when a joint has been seen for far longer than before.
        if self._skeleton is None or (seen > _MORE_SEEN * self._seen_when_measured).any():
            self._rest, self._skeleton, self._body = RestPose(), None, None
            self._seen_when_measured = np.maximum(seen, self._seen_when_measured)
        try:
            motion = on_layout(points, self._layout, self._fps, self._rest)
        except InputError:  # too little of the body is in view
            return None
        if self._skeleton is None:
            self._skeleton = (
                checked_up(motion, Y_UP, None) if self._up is None else with_up(motion, self._up)
            ).skeleton
        count = round((self._latest - self._start) * self._fps) + 1
        return ClipTail(self._skeleton, self._fps, motion.rotations, motion.translations, self._body, count)

    def _steady(self, points: np.ndarray, times: np.ndarray, layout: Layout) -> np.ndarray:
        """Return the points at the steady rate. Noise is smoothed first, at their own rate, where it shows best."""
        if len(times) > 1 and (millimetres := _millimetres(points, layout)):
            rate = min(1 / float(np.quantile(np.diff(times), 0.5)), _FASTEST)
            own = resampled(points, times, rate, self._seconds) * millimetres
            after = own[after_last_jump_at(own, rate) :]
            if noise := noise_of(after):
                after[:] = without_noise(after, rate, noise)
                points, times = own / millimetres, np.arange(len(own)) / rate
        return resampled(points, times, self._fps, self._seconds)

    def keep_body(self, body: Body | None) -> None:
        if body is not None:
            self._body, self._up = body, (body.up, body.up_sign)


def _millimetres(points: np.ndarray, layout: Layout) -> float:
    """Return about how many millimetres a unit of the points is, or 0 if no arm shows it."""
    arms = layout.tree.roles.limbs[2:] if layout.tree.roles else ()
    columns = [[layout.joints.index(joint) for joint in arm] for arm in arms if set(arm) <= set(layout.joints)]
    bones = typical(length(np.diff(points[:, columns], axis=2))) if columns else np.zeros(0)
    return float(_ARM_BONE / bones[bones > 0].mean()) if bones.any() else 0.0
