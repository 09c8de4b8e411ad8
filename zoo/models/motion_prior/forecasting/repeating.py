"""Going on from a past that is too short to hold a cycle, by leading back into its one move again and again.

The controller says when and where the move could start again, and the way there is filled as a gap is. Left to itself
the controller lets a dance or a fight die down within seconds.
"""

import numpy as np

from zoo.editing.blending import Placement, on_floor, with_floor_places
from zoo.editing.ik import move_ankles
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.controller.network import Directions
from zoo.models.motion_prior.gap_poses import filled_piece
from zoo.models.motion_prior.limbs import ROWS
from zoo.models.motion_prior.matching.finishing import LEGS
from zoo.models.motion_prior.matching.library import PoseLibrary, distances, features_of
from zoo.models.motion_prior.matching.playback import Replay, placement_onto
from zoo.models.motion_prior.matching.rig import with_lengths_of
from zoo.models.motion_prior.matching.search import SHORTEST, replays_along
from zoo.models.motion_prior.performer import Performer, finite
from zoo.models.motion_prior.plan import Plan
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.curves import smoothstep
from zoo.motion.vectors import length

# The frames that the move needs, and the most that it has.
FEWEST_FRAMES, _MOST_FRAMES = SHORTEST + 6, 60
_QUICKEST, _SLOWEST = 8, 30  # frames that the way back takes
# It may accelerate as the move does, or by these millimetres a frame in a frame. Twice as much has this cost.
_GENTLE, _HASTE_COST = 5.0, 150.0
# What a frame of the way back costs, and one of the move that is left out, in millimetres.
_FRAME_COST, _SKIP_COST = 3.0, 4.0
# No two repeats are the same: they start and end at other frames, and differ in tempo by up to this share.
_CHANCE, _EARLIEST_END, _TEMPO = 12.0, 4, 0.1
# A foot that stays within so many millimetres during the move stays there between its repeats, and so does the person.
_STAYING = 100.0


def plan_repeats(person: Performer, lead: np.ndarray, frames: int, random: np.random.Generator, noise: float) -> Plan:
    """Plan at least `frames` frames that start with the poses `lead`. `noise` is that of the controller."""
    library = PoseLibrary([person.stretches[-1][-_MOST_FRAMES:]], person.floor)
    manner = person.manner(library.poses)
    guide, replayed, replays = lead, [np.zeros(len(lead), dtype=bool)], replays_along(library, lead, 1.0)[0]
    staying = length(np.ptp(library.poses[:, s.FEET], axis=0)) < _STAYING
    facing = Placement(placement_onto(library.poses[-2:], person.past.poses[-2:]).turn)
    while len(guide) <= frames:
        known = np.concatenate([person.past.poses[-RATE:], guide[1:][-RATE:]])
        free = person.drawn(known, _SLOWEST + 1, lambda pose: Directions(manner=manner), random, noise)
        free = np.concatenate([known[-3:], free])
        steps, entry = _way_back(free, library, random)
        rate = random.uniform(1 - _TEMPO, 1 + _TEMPO)
        count = int((library.room[entry] - random.integers(_EARLIEST_END)) / rate)
        move = library.sample(entry + rate * np.arange(count + 1)).poses
        if staying.any():
            move = facing.points(move)
            move = Placement(1, on_floor(guide[-1, s.FEET] - move[-1, s.FEET])[staying].mean()).points(move)
        else:
            move = placement_onto(move[:2], free[steps + 2 : steps + 4]).points(move)
        way = _with_feet_left(with_lengths_of(_filled_way(person, known, steps, move), move[:1]), staying)
        replays += [*replays_along(library, way, 1.0)[0], Replay(entry, count, rate)]
        replayed += [np.zeros(steps, dtype=bool), np.ones(count, dtype=bool)]
        guide = np.concatenate([guide, way[1:], move[1:]])
    return Plan(person, library, replays, guide, replayed=np.concatenate(replayed))


def _filled_way(person: Performer, before: np.ndarray, steps: int, after: np.ndarray) -> np.ndarray:
    """Return the last pose `before`, the filled poses that follow, and the first `after`, which is `steps` on."""
    poses = np.concatenate([before, before[-1:].repeat(steps - 1, axis=0), after])
    hidden = np.ones(ROWS, dtype=bool)
    filled = filled_piece(person.model, person.tensor(poses)[0], len(before), steps - 1, hidden, (False, False))
    return np.concatenate([before[-1:], finite(filled), after[:1]])


def _with_feet_left(way: np.ndarray, staying: np.ndarray) -> np.ndarray:
    """Return the poses with each foot that is `staying` (2,) going straight from its first place to its last."""
    legs, result = way[:, LEGS], way.copy()
    share = smoothstep(np.arange(len(way)), 0, len(way) - 1)[:, None, None, None]
    feet = legs[0, :, 2:] + share * (legs[-1, :, 2:] - legs[0, :, 2:])
    held = move_ankles(legs, feet[:, :, 0])
    held[:, :, 3] = held[:, :, 2] + feet[:, :, 1] - feet[:, :, 0]
    result[:, LEGS[staying]] = held[:, staying]
    return result


def _way_back(free: np.ndarray, library: PoseLibrary, random: np.random.Generator) -> tuple[int, int]:
    """Return in how many frames to reach the move, and at which of its frames.

    `free` has the last three poses, and then those with which the controller would go on by itself.
    """
    entries = np.arange(2, len(library) - SHORTEST - 2)
    steps = np.arange(_QUICKEST, _SLOWEST + 1)
    costs = distances(features_of(free)[steps + 2], library.features[entries]) + _FRAME_COST * steps[:, None]
    costs += _SKIP_COST * entries - _CHANCE * random.gumbel(size=len(entries))

    # The hardest acceleration of any point on a cubic curve from here to there must be one that the person has shown.
    (earlier, now), own, time = _about_pelvis(free[1:3]), _about_pelvis(library.poses), steps[:, None, None, None]
    leaving, arriving = now - earlier, own[entries + 1] - own[entries]
    bulge = 6 * (own[entries] - now - time * (leaving + arriving) / 2) / time**2
    hardest = (length(bulge) + length((arriving - leaving) / time)).max(axis=2)
    shown = max(np.quantile(length(np.diff(own, 2, axis=0)).max(axis=1), 0.8), _GENTLE)
    costs += _HASTE_COST * np.maximum(hardest / shown - 1, 0)
    best, entry = np.unravel_index(costs.argmin(), costs.shape)
    return int(steps[best]), int(entries[entry])


def _about_pelvis(poses: np.ndarray) -> np.ndarray:
    """Return each pose as seen from the floor under its pelvis, and from its bearing."""
    places = on_floor(poses) - on_floor(poses[:, [s.PELVIS]])
    return with_floor_places(poses, places * np.exp(-1j * bearing_of(poses))[:, None])
