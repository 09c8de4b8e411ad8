"""A strip of poses from left to right."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from zoo.motion import Body, Motion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = 8
_VIEW = np.radians(55)  # the turn from a front view toward a side view


class Made(NamedTuple):
    """The frames `start` to `stop` (without it) that a model made, of all joints or of some. `kind` names them."""

    kind: str
    start: int
    stop: int
    joints: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Track:
    """A motion to draw, whose first frame is at `start` seconds.

    `contacts` (frames, 2) says whether its left and right foot are planted; without it, a `Scene` works that out.
    If a model `made` parts of it, a `Scene` marks them on its timeline, and only they have the track's colour.
    A `route` (points, 3), in the clip's own axes and units, is drawn on the floor.
    """

    motion: Motion
    name: str
    colour: str
    start: float = 0.0
    contacts: np.ndarray | None = field(default=None, compare=False)
    made: Sequence[Made] = ()
    route: np.ndarray | None = field(default=None, compare=False)


def draw_strip(rows: Mapping[str, Sequence[Track]]) -> "Figure":
    """Return a figure with a titled row for each set of tracks, which share a skeleton and overlie each other."""
    # These are slow to import, and `zoo show` does without them.
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    figure = Figure(figsize=(12, 0.5 + 2.3 * len(rows)), layout="constrained")
    for axes, (title, tracks) in zip(figure.subplots(len(rows), squeeze=False)[:, 0], rows.items(), strict=True):
        first = min(track.start for track in tracks)
        last = max(track.start + (len(track.motion) - 1) / track.motion.fps for track in tracks)
        fps = tracks[0].motion.fps
        stride = max(1, int(np.ceil((last - first) * fps / (_COLUMNS - 1) - 1e-6)))
        times = np.arange(last, first - 0.5 / fps, -stride / fps)[::-1]
        camera, centre = _camera(tracks[0].motion)
        spacing = 1.3 * np.ptp(Motion.rest(tracks[0].motion.skeleton.with_tips).positions()[0], axis=0).max() or 1.0
        for track in tracks:
            positions = track.motion.with_tips().positions()
            parents = list(track.motion.skeleton.with_tips.parents)
            for column, time in enumerate(times):
                frame = round((time - track.start) * track.motion.fps)
                if 0 <= frame < len(positions):
                    points = (positions[frame] - positions[frame, centre]) @ camera + [0.7 * column * spacing, 0]
                    bones = np.stack([points, points[parents]], axis=1)[centre + 1 :]
                    axes.add_collection(LineCollection(list(bones), colors=track.colour, lw=2, capstyle="round"))
        axes.autoscale()
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_xticks(0.7 * spacing * np.arange(len(times)), [f"{round(time, 2) + 0:+.2f} s" for time in times])
        axes.set_yticks([])
        axes.spines[["left", "top", "right"]].set_visible(False)
        axes.set_title(title, loc="left", parse_math=False)
    legend = [Line2D([], [], color=track.colour, lw=2, label=track.name) for track in next(iter(rows.values()))]
    figure.legend(handles=legend, loc="outside upper right", ncols=len(legend), frameon=False)
    return figure


def _camera(motion: Motion) -> tuple[np.ndarray, int]:
    """Return the (3, 2) projection onto the page, in which the body stands upright and faces right, and the pelvis."""
    body = Body.find(motion)
    if body is None:
        return np.eye(3)[:, :2], 0
    pose = motion[-1].positions()[0]
    left = pose[body.left_leg.upper] - pose[body.right_leg.upper]
    up = body.upward
    left = left - (left @ up) * up
    left /= max(float(np.linalg.norm(left)), 1e-9)
    return np.stack([np.cos(_VIEW) * left + np.sin(_VIEW) * np.cross(left, up), up], axis=1), body.pelvis
