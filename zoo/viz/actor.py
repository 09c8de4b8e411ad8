"""A clip as it is drawn, in a world of metres with Z up and the floor at zero."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from zoo.editing.contacts import find_contacts, rest_heights
from zoo.editing.ik import LEGS
from zoo.motion import Body, Motion, Skeleton
from zoo.motion.body import segments as s
from zoo.motion.body.connecting import connection_of
from zoo.motion.body.figure import Figure
from zoo.motion.repair import close_gaps
from zoo.viz.mannequin import Mannequin, Solid, sticks, tones
from zoo.viz.strip import Track

GIVEN_COLOUR = "#7d8896"  # of what no model made
# A longer clip is thinned, but not to under this rate.
_MOST_FRAMES, _LOWEST_FPS = 6000, 29.0
_OTHER_HEIGHT = 1.7  # m, for a skeleton that is no human body
_HIGHEST_REST = (0.16, 0.1)  # m: an ankle or a toe that is higher stands on no floor


@dataclass(frozen=True, eq=False)
class Actor:
    """A track as it is drawn.

    Attributes:
        points: (frames, points, 3): the joints, which have `names`, and then the other ends of `solids`.
        bones: Each joins two points.
        feet: The ankle and the toe of the left and the right foot.
        contacts: (frames, 2): whether each foot is planted.
        solids: The figure.
        sticks: The bare skeleton.
        trailed: The points that leave a trail.
        hips: The left and the right one.
        route: The places (x, y) on the floor through which it was to go.
    """

    track: Track
    fps: float
    points: np.ndarray
    bones: list[tuple[int, int]]
    feet: Sequence[tuple[int, int]] = ()
    contacts: np.ndarray | None = None
    names: Sequence[str] = ()
    solids: Sequence[Solid] = ()
    sticks: Sequence[Solid] = ()
    trailed: Sequence[int] = ()
    hips: Sequence[int] = ()
    route: Sequence[Sequence[float]] = ()

    @property
    def end(self) -> float:
        """The time of its last frame, in seconds."""
        return self.track.start + (len(self.points) - 1) / self.fps

    def at(self, time: float) -> np.ndarray:
        """Return the points (points, 3) at a time. Beside a gap they are those of the nearest frame."""
        frame = float(np.clip((time - self.track.start) * self.fps, 0, len(self.points) - 1))
        before, after = self.points[int(frame)], self.points[int(np.ceil(frame))]
        between = before + (after - before) * (frame % 1)
        return np.where(np.isnan(between), self.points[round(frame)], between)

    def planted(self, time: float) -> list[np.ndarray]:
        """Return the ankle and toe (2, 3) of each foot that is planted at a time."""
        frame = int(np.clip(round((time - self.track.start) * self.fps), 0, len(self.points) - 1))
        down = () if self.contacts is None else self.contacts[frame]
        return [self.at(time)[list(foot)] for foot, planted in zip(self.feet, down, strict=True) if planted]

    def shown(self, time: float) -> bool:
        """Return whether the track has begun and not ended at a time."""
        return self.track.start <= time + 1e-6 < self.end + 1 / self.fps

    def frame(self, time: float) -> int:
        """Return the number that the frame at a time has in the track's own clip, counted from 0."""
        motion = self.track.motion
        return int(np.clip((time - self.track.start) * motion.fps + 1e-3, 0, len(motion) - 1))

    def colours(self, time: float) -> np.ndarray:
        """Return the red, green and blue of each solid at a time, (solids, 3)."""
        frame, (given, own) = self.frame(time), self.tones
        now = [made for made in self.track.made if made.start <= frame < made.stop]
        joints = {joint for made in now for joint in made.joints or ()}
        whole = not self.track.made or any(made.joints is None for made in now)
        return np.array([(own if whole or each.joint in joints else given)[each.tone] for each in self.solids])

    @cached_property
    def tones(self) -> np.ndarray:
        """The `tones` of what was given, and those of the track's own colour, (2, tones, 3)."""
        return np.array([tones(GIVEN_COLOUR), tones(self.track.colour)])


@dataclass(frozen=True, eq=False)
class _World:
    """Where a rig stands: `axes` takes its positions into the scene, in which its floor is at `floor`."""

    skeleton: Skeleton
    axes: np.ndarray
    floor: float
    figure: Figure | None

    @classmethod
    def of(cls, motion: Motion) -> "_World":
        whole, skeleton = close_gaps(motion), motion.skeleton
        if (body := Body.find(whole)) is not None:
            figure = Figure(s.segments_of(body), whole)
            return cls(skeleton, figure.segments.to_world, figure.floor, figure)
        points = whole.with_tips().positions()
        axes = np.roll(np.eye(3), 2 - (1 if skeleton.up is None else skeleton.up), axis=1)
        axes[:, 1:] *= skeleton.up_sign
        axes *= _OTHER_HEIGHT / (np.ptp(points[0], axis=0).max() or 1)
        return cls(skeleton, axes, float((points @ axes)[..., 2].min()), None)

    def positions(self, motion: Motion) -> np.ndarray:
        """Return where a clip's joints and tips are in the scene, (frames, points, 3)."""
        return motion.with_tips().positions() @ self.axes - [0, 0, self.floor]

    def suits(self, other: Skeleton) -> bool:
        """Return whether a skeleton is this one, as far as the rounding of a file allows."""
        own = self.skeleton
        if own.with_tips.parents != other.with_tips.parents:
            return False
        if None not in (own.up, other.up) and (own.up, own.up_sign) != (other.up, other.up_sign):
            return False
        return np.allclose(own.offsets[1:], other.offsets[1:], atol=0.01 * np.abs(own.offsets[1:]).max(initial=0))


def cast(tracks: Sequence[Track]) -> list[Actor]:
    """Return the tracks as actors. Those on one skeleton share a floor, or a sunken one would look right."""
    worlds: list[_World] = []
    actors = []
    for track in map(_connected, tracks):
        step = max(1, min(1 + len(track.motion) // _MOST_FRAMES, int(track.motion.fps / _LOWEST_FPS)))
        world = next((each for each in worlds if each.suits(track.motion.skeleton)), None)
        if world is None:
            worlds.append(world := _World.of(track.motion[::step]))
        route = () if track.route is None else (track.route @ world.axes)[:, :2].tolist()
        actors.append(replace(_actor(track, step, world), route=route))
    return actors


def _connected(track: Track) -> Track:
    """Return the track with loose bones, such as feet under the root, hung from what they move with."""
    connection = connection_of(track.motion.skeleton)
    if connection is None:
        return track
    made = [
        each._replace(joints=each.joints and tuple(connection.places[j] for j in each.joints)) for each in track.made
    ]
    return replace(track, motion=connection.connect(track.motion), made=made)


def _actor(track: Track, step: int, world: _World) -> Actor:
    motion, tree, figure = track.motion[::step], track.motion.skeleton.with_tips, world.figure
    kept = tree.subtree(0 if figure is None else figure.segments.body.pelvis)
    joints = world.positions(motion)[:, kept]
    bare = sticks(tree, kept, joints, 0.045 if figure is None else 0.016)
    bones, names = [(each.start, each.end) for each in bare], [tree.names[joint] for joint in kept]
    if figure is None:
        solids = bare or [Solid(0, 0, 0.05, 0.05, 0, 0)]
        return Actor(track, motion.fps, joints, bones, names=names, solids=solids, sticks=solids)
    rows = np.array([kept.index(joint) for joint in figure.segments.pivots + figure.segments.ends])
    feet = rows[LEGS[:, 2:]]
    contacts = _contacts(joints[:, feet], motion.fps) if track.contacts is None else track.contacts[::step]
    whole = close_gaps(motion)
    mannequin = Mannequin(figure, whole, kept, joints if whole is motion else world.positions(whole)[:, kept])
    points = np.stack(mannequin.points, axis=1)
    if whole is not motion:
        # The figure is built without gaps, so that a lost joint takes away only the parts that it moves.
        lost = np.isnan(motion.with_tips().rotations).any(axis=2) | np.isnan(world.positions(motion)).any(axis=2)
        for point in range(len(kept), points.shape[1]):
            movers = [each.joint for each in mannequin.solids if point in (each.start, each.end, each.beside)]
            points[lost[:, movers].all(axis=1), point] = np.nan
        points[:, : len(kept)] = joints
    trailed, hips = rows[s.HANDS + s.FEET].tolist(), rows[s.THIGHS].tolist()
    return Actor(
        track, motion.fps, points, bones, feet.tolist(), contacts, names, mannequin.solids, bare, trailed, hips
    )


def _contacts(feet: np.ndarray, fps: float) -> np.ndarray:
    """Return whether each foot is planted (frames, 2), from its ankle and toe (frames, 2, 2, 3)."""
    floor = np.minimum(rest_heights(np.nan_to_num(feet, nan=1.0)), _HIGHEST_REST)
    return find_contacts(feet, fps, floor).max(axis=2)
