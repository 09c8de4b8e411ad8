"""Motion that leads from one given moment to another: across a long gap, or from one clip into the next."""

import numpy as np
import torch

from zoo.editing.blending import Placement, fade, met, on_floor, with_floor_places
from zoo.editing.bridging import sample_smoothly
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.controller.network import STRIDE, Directions
from zoo.models.motion_prior.drawing_poses import LIKELY_NOISE
from zoo.models.motion_prior.matching.finishing import LEGS, pinned
from zoo.models.motion_prior.matching.library import Stretch, distances, features_of, liveliness
from zoo.models.motion_prior.matching.playback import Replay, placement_onto, play
from zoo.models.motion_prior.matching.search import LED_BY_LEGS, replays_across
from zoo.models.motion_prior.performer import Performer
from zoo.models.motion_prior.plan import plan_along
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.curves import smoothstep
from zoo.motion.vectors import length

# The person's own moves are used if their jumps and the way that they are off course cost less than this, in mm.
_WORST_CROSSING = 380.0
# The frames that a transition between two clips has at the least and at the most, and what each costs, in mm.
_SHORTEST, _LONGEST, _FRAME_COST = 9, 45, 1.5
_POSE_CHANGE = 14.0  # mm of difference between two poses for which a transition takes a further frame
_LEAST_PACE = 3.0  # mm in a frame, by which a foot that never steps still gets to its place


def across(person: Performer, after: Stretch, steps: int, with_replays: bool) -> Motion:
    """Return the person's last frame, the frames up to the first of `after`, which is `steps` on, and its second.

    The clip is freed of its root bones. `with_replays`, the person's own moves are used where some fit.
    """
    replays, cost = (
        replays_across(person.library, person.past.poses, after.poses, steps) if with_replays else ([], np.inf)
    )
    if cost < _WORST_CROSSING:
        return _by_replays(person, after, replays)
    return _by_controller(person, after, steps)


def _by_replays(person: Performer, after: Stretch, replays: list[Replay]) -> Motion:
    values, footwork = play(person.rig, person.library, person.past, replays, after)
    played = person.clip_of(values)
    own = person.rig.poses(played)
    # The replays end in the right pose but in another place. The way is bent most where they move most.
    effort = np.append(0, np.cumsum((liveliness(own)[2:] + 50) * np.hanning(len(own))[1:-1] ** 0.5))
    shares = np.append(effort / effort[-1], 1)
    turns = placement_onto(own[-2:], after.poses[:2]).turn ** shares
    pelvis = on_floor(own[:, s.PELVIS])
    path = pelvis[0] + np.append(0, np.cumsum(np.diff(pelvis) * turns[1:]))
    path += shares * (on_floor(after.poses[1, s.PELVIS]) - path[-1])
    poses = with_floor_places(own, path[:, None] + turns[:, None] * (on_floor(own) - pelvis[:, None]))
    footwork.steps = with_floor_places(footwork.steps, on_floor(footwork.steps) * turns[:, None, None])
    return person.rig.fitted(played, own, pinned(poses, footwork, keep_last=2), person.hinges)


def _by_controller(person: Performer, after: Stretch, steps: int) -> Motion:
    past, goal, remaining = person.past.poses, person.standard(after.poses[:2]), iter(range(steps, -STRIDE, -STRIDE))

    manners = [each for each in (person.manner(past[-RATE:]), person.manner(after.poses[:RATE])) if each is not None]
    manner = torch.stack(manners).mean(0) if manners else None

    def directions(pose: np.ndarray) -> Directions:
        return Directions(manner=manner, goal=goal, frames_to_goal=torch.tensor([next(remaining)]))

    drawn = person.drawn(past, steps + 1, directions, np.random.default_rng(0), LIKELY_NOISE / 2)
    guide = _met_in_steps(np.concatenate([past[-1:], drawn]), after.poses[:2], min(steps - 1, RATE))
    time = np.arange(len(guide))
    inside = smoothstep(time, 0, STRIDE) * smoothstep(time, steps, steps - STRIDE)
    return plan_along(person, guide, LED_BY_LEGS).performed(inside, not person.belt, after)


def _met_in_steps(poses: np.ndarray, after: np.ndarray, over: int) -> np.ndarray:
    """Return what `met` does, but with each foot making up its way along the floor while it swings.

    A foot that was dragged while it stands would have to be pinned far from its path, and would jolt when let go.
    """
    ankles, result = poses[:-1, s.FEET], met(poses, after, over)
    pace = (length(np.diff(ankles, axis=0)) + _LEAST_PACE) * np.hanning(len(ankles) + 1)[1:-1, None] ** 0.5
    ahead = pace.cumsum(axis=0) / pace.sum(axis=0) - np.append(fade(len(pace) - 1, over)[::-1], 1)[:, None]
    shifts = ahead[..., None] * (after[0, s.FEET] - ankles[-1]) * [1, 1, 0]
    result[1:-1, LEGS] += shifts[:, :, None] * np.array([0, 0.5, 1, 1])[:, None]
    return result


def where_next(person: Performer, upcoming: np.ndarray) -> tuple[int, Placement]:
    """Return in how many frames, and where, the person would best begin a clip whose first poses are `upcoming`.

    The controller goes on in that clip's manner, and the moment at which it comes nearest to its start is taken.
    """
    past, told = person.past.poses, Directions(manner=person.manner(upcoming[:RATE]))
    if person.belt:
        return 2 * _SHORTEST, placement_onto(upcoming[:2], past[-2:])
    drawn = person.drawn(past, _LONGEST + 3, lambda pose: told, np.random.default_rng(0), 0.0)
    poses = np.concatenate([past[-1:], drawn])
    apart = distances(features_of(poses)[2:], features_of(upcoming[:3])[-1:])[:, 0]
    steps = np.arange(len(apart))
    # What is left of the difference has to be made up on the way, and that takes time.
    fewest = min(_LONGEST, _SHORTEST + max(apart[0] - 100, 0) / _POSE_CHANGE)
    best = int(np.where((steps >= fewest) & (steps <= _LONGEST), apart + _FRAME_COST * steps, np.inf).argmin())
    return best, placement_onto(upcoming[:2], poses[best : best + 2])


def at_frames(person: Performer, made: Motion, frames: int, fps: float) -> Motion:
    """Return what `across` made as the `frames` frames that lie between the two given moments."""
    before = person.clip_of(person.past.values[-3:-1])
    times = len(before) + np.linspace(0, len(made) - 2, frames + 2)[1:-1]
    return sample_smoothly(Motion.join([before, made]), times, fps)
