"""Clips that are seen together, in one world: metres, Z up, and the floor at zero."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from zoo.motion import Body
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.curves import smoothed, spans
from zoo.motion.repair import close_gaps
from zoo.viz.actor import GIVEN_COLOUR, Actor, cast
from zoo.viz.camera import FOCAL_LENGTH, VIEWS, camera_axes
from zoo.viz.strip import Track

COLOURS = (GIVEN_COLOUR, "#e8590c", "#1c7ed6", "#ae3ec9", "#0ca678", "#f2b705", "#d6336c", "#5f3dc4")
PAD_COLOUR = "#69db7c"  # under a planted foot
SQUARE = 0.5  # m, of the floor
PATH_FPS = 10
_LANE, _ROOM = 1.15, 0.7  # m between clips that stand apart, and the least that is left when they stray
_MISSING_COLOUR = "#c92a2a"
_MARGIN = 0.16  # m around the points, for the solids' thickness
_STEADINESS = 0.35  # s over which the camera's path is smoothed
_HIGHEST_JUMP = 0.6  # m: the camera follows a body that is further from the floor


@dataclass(frozen=True)
class Label:
    """A text on the timeline, from `start` to `end` seconds. `detail` says more where there is room."""

    text: str
    start: float
    end: float
    colour: str = GIVEN_COLOUR
    detail: str = ""


@dataclass(frozen=True)
class Scene:
    """Tracks that are drawn together, under a title and over a timeline with labels.

    Attributes:
        apart: Whether the tracks stand side by side, and not over each other.
        view: One of `VIEWS`.
        trails: How many seconds the trails of hands and feet last.
    """

    tracks: Sequence[Track]
    title: str = ""
    labels: Sequence[Label] = ()
    apart: bool = False
    view: str = "angled"
    trails: float = 0.4

    @cached_property
    def actors(self) -> list[Actor]:
        """The tracks in the scene's world."""
        return cast(self.tracks)

    @property
    def start(self) -> float:
        """The time of the first frame of any track, in seconds."""
        return min(actor.track.start for actor in self.actors)

    @property
    def end(self) -> float:
        """The time of the last frame of any track, in seconds."""
        return max(actor.end for actor in self.actors)

    @cached_property
    def marks(self) -> list[Label]:
        """All that the timeline shows: what is missing, what a model made, and then the labels."""
        found: dict[tuple[str, float, float], Label] = {}
        for actor in self.actors:
            track = actor.track
            kinds = {
                "missing": np.isnan(track.motion.rotations.sum(axis=(1, 2)) + track.motion.translations.sum((1, 2)))
            }
            for made in track.made:
                kinds.setdefault(made.kind, np.zeros(len(track.motion), dtype=bool))[made.start : made.stop] = True
            for kind, frames in kinds.items():
                for first, stop in spans(frames):
                    start, end = (track.start + frame / track.motion.fps for frame in (first, stop))
                    colour = _MISSING_COLOUR if kind == "missing" else track.colour
                    label = Label(kind, start, end, colour, f"frames {first}:{stop} of {track.name}")
                    found.setdefault((kind, round(start, 2), round(end, 2)), label)
        return [*found.values(), *self.labels]

    @cached_property
    def lanes(self) -> list[list[float]]:
        """For each actor, how many metres to the right it stands when all are apart.

        A clip that others follow stands in each of their places, so that each forecast grows out of its own past.
        """
        first = self.actors[0]
        followers = [actor for actor in self.actors if actor.track.start > first.end]
        placed = self.actors[1:] if followers else self.actors
        times = np.linspace(max(actor.track.start for actor in placed), self.end, 40)
        rights = {each: np.array([each.at(time)[0] for time in times]) @ self.axes[:, 0] for each in placed}
        # Clips that stray are put on the side to which they stray, with room enough never to run into each other.
        placed = sorted(placed, key=lambda each: round(np.nan_to_num(rights[each] - rights[placed[0]]).mean() / _ROOM))
        gaps = [max(_LANE, _ROOM + np.nan_to_num(rights[a] - rights[b]).max()) for a, b in pairwise(placed)]
        places = dict(zip(placed, (np.cumsum([0, *gaps]) - sum(gaps) / 2).tolist(), strict=True))
        return [[places[each] for each in ([actor] if actor in places else followers)] for actor in self.actors]

    def placed(self, time: float) -> list[tuple[Actor, np.ndarray]]:
        """Return each actor that is shown at a time, with the shift (3,) of each place where it stands."""
        return [
            (actor, lane * self.axes[:, 0])
            for actor, lanes in zip(self.actors, self.lanes, strict=True)
            if actor.shown(time)
            for lane in (lanes if self.apart else [0.0])
        ]

    def focus(self, time: float) -> np.ndarray:
        """Return the place on the floor that a camera follows. It leaves the floor only if the clips do."""
        steps = np.arange(len(self.path))
        return np.array([np.interp((time - self.start) * PATH_FPS, steps, axis) for axis in self.path.T])

    @cached_property
    def path(self) -> np.ndarray:
        """The `focus` at `PATH_FPS` from the start, (steps, 3): the smoothed middle of the roots."""
        times = self.start + np.arange(int((self.end - self.start) * PATH_FPS) + 2) / PATH_FPS
        places = np.full((len(self.actors), len(times), 3), np.nan)
        for place, actor in zip(places, self.actors, strict=True):
            frames = np.round((np.minimum(times, self.end) - actor.track.start) * actor.fps).astype(int)
            shown = (frames >= 0) & (frames < len(actor.points))
            points = actor.points[frames[shown]]
            place[shown] = np.column_stack([points[:, 0, :2], np.fmin.reduce(points[..., 2], axis=1)])
        low, high = np.fmin.reduce(places), np.fmax.reduce(places)
        path = (low + high) / 2
        path[:, 2] = low[:, 2] - np.clip(low[:, 2], -_HIGHEST_JUMP, _HIGHEST_JUMP)
        known = np.isfinite(path).all(axis=1)
        if not known.any():
            return np.zeros_like(path)
        path = np.column_stack([np.interp(times, times[known], axis[known]) for axis in path.T])
        path = median_filter(path, (5, 1), mode="nearest")  # a glitch does not throw the camera
        # Mirrored about its ends, a steady walk stays steady, so the camera does not lag there.
        margin = round(4 * _STEADINESS * PATH_FPS)
        padded = np.pad(path, ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
        return smoothed(padded, _STEADINESS * PATH_FPS)[margin:-margin]

    @cached_property
    def facing(self) -> float:
        """The angle at which the first body mostly faces."""
        motion = close_gaps(self.tracks[0].motion[:: 1 + len(self.tracks[0].motion) // 50])
        if (body := Body.find(motion)) is None:
            return 0.0
        return float(bearing_of(s.segments_of(body).landmarks(motion).mean(axis=0)))

    @property
    def bearing(self) -> float:
        """The angle of a camera's line of sight. In the angled view, a body is seen from the front and its right."""
        return self.facing + VIEWS[self.view][0]

    @cached_property
    def axes(self) -> np.ndarray:
        """The camera's right, down and ahead, as columns."""
        return camera_axes(self.bearing, VIEWS[self.view][1])

    @cached_property
    def _poses(self) -> list[np.ndarray]:
        """At each of many times, the ends of all solids from the focus, (points, 3), and a child's height."""
        poses = []
        for time in np.linspace(self.start, self.end, 80):
            ends = [
                each.at(time)[[end for solid in each.solids for end in solid[:2]]] + by
                for each, by in self.placed(time)
            ]
            points = np.vstack([[0, 0, 0], [0, 0, 1.2], *(each - self.focus(time) for each in ends)])
            poses.append(points[np.isfinite(points).all(axis=1)])
        return poses

    def _most(self, measure: Callable[[np.ndarray], np.ndarray]) -> float:
        """Return the highest measure of the `_poses`, but for a glitch or two."""
        return float(sorted(measure(pose).max() for pose in self._poses)[-3])

    @cached_property
    def eye_height(self) -> float:
        """How many metres over the focus the camera looks."""
        return (self._most(lambda pose: pose[:, 2]) - self._most(lambda pose: -pose[:, 2])) / 2

    @cached_property
    def squares(self) -> int:
        """How many squares the floor reaches from the focus before it has faded."""
        return int(np.clip((2.5 + 1.4 * self._most(lambda pose: np.hypot(*pose[:, :2].T))) / SQUARE, 8, 24))

    def _needed(self, pose: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Return from how far each point fits a square picture's width (0) or height (1), and the point's depth."""
        seen = (pose - [0, 0, self.eye_height]) @ self.axes
        return 2 * FOCAL_LENGTH * (np.abs(seen[:, axis]) + _MARGIN), seen[:, 2]

    @cached_property
    def distance(self) -> float:
        """The distance in metres of a camera that keeps the clips within the picture's height."""
        return float(np.clip(self._most(lambda pose: np.subtract(*self._needed(pose, 1))), 4.2, 60))

    @cached_property
    def breadth(self) -> float:
        """The width over the height of a picture that just holds the clips."""

        def breadths(pose: np.ndarray) -> np.ndarray:
            needed, depth = self._needed(pose, 0)
            return needed / np.maximum(self.distance + depth, 1)

        return self._most(breadths)
