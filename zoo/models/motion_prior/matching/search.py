"""Choosing which of a library's frames to play. Costs are millimetres, as the distances between moments are."""

from functools import cached_property

import numpy as np

from zoo.editing.blending import on_floor
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.matching.library import (
    UPPER_BODY_COLUMNS,
    PoseLibrary,
    distances,
    doings_of,
    features_of,
    liveliness,
)
from zoo.models.motion_prior.matching.playback import Replay
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of

# The frames for which a replay runs at the least, and at the most before a jump is weighed again.
SHORTEST, _LONGEST = 16, 90
# A jump is made only where it costs less than this more than playing on, and a longer replay is worth a little.
_PLAYING_ON, _LENGTH_BONUS = 70.0, 12.0
# What a second of frames costs for each time that it has been played already.
_WEAR = 25.0
_CHANCE = 5.0
# Where the controller moves in the person's manner, its upper body counts this much in the choice of their own frames.
LED_BY_LEGS = 0.35
_NEVER = 1e5
# A guide is followed in replays of this many frames, and one that goes on from the last is worth this much.
_FOLLOWING, _GOING_ON = 15, 25.0
# Across a gap: the moments tried at either end, and the fewest frames of a replay.
_CANDIDATES, _FEWEST = 24, 10
# What it costs there to end a millimetre away, to end a radian askew, and to move e times as fast or as slowly.
_OFF_COURSE, _ASKEW, _PACE = 0.25, 80.0, 150.0
# A jump shows less in fast motion: at this mean speed of the points, in mm/s, half as much.
_MASKING = 900.0


class ReplayPlanner:
    """Finds replays that fit each other, keep to what the person was last doing, and leave no frames unused for long.

    Attributes:
        onward: For each frame, the cost of the best jump by which the replay that starts there can be left.
    """

    def __init__(self, library: PoseLibrary, recent: np.ndarray) -> None:
        self.library, self._recent = library, recent
        frames = np.arange(len(library))
        self._can_enter = (library.room >= SHORTEST) & (frames > library.starts)
        exits = frames[:: -1 - len(library) // 400][::-1]
        best = np.full(len(library), _NEVER)
        best[exits] = self._jumps(exits).min(axis=1)
        self.onward = np.full(len(library), _NEVER)
        for start, stop in zip(np.unique(library.starts), np.unique(library.stops), strict=True):
            later = np.minimum.accumulate(best[start:stop][::-1])[::-1][SHORTEST:]
            self.onward[start : start + len(later)] = later
        self.onward[~self._can_enter] = _NEVER

    def _jumps(self, exits: np.ndarray) -> np.ndarray:
        """Return the cost of going on, after each of these frames, from each frame of the library."""
        costs = distances(self.library.features[exits], self.library.features)
        costs /= 1 + self.library.liveliness[exits, None].astype(np.float32) / _MASKING
        costs[:, ~self._can_enter] = _NEVER
        nearby = exits[:, None] + np.arange(-SHORTEST, SHORTEST + 1)
        nearby = nearby.clip(self.library.starts[exits, None], self.library.stops[exits, None] - 1)
        costs[np.arange(len(exits))[:, None], nearby] = _NEVER
        return costs

    @cached_property
    def _straying(self) -> np.ndarray:
        """For each frame, what a second like it costs for being another activity than the recent one."""
        return np.linalg.norm(self.library.doings - doings_of(self._recent)[-min(RATE, len(self._recent))], axis=1)

    def entry_costs(self, wear: np.ndarray | float = 0.0) -> np.ndarray:
        """Return what it costs to start a replay at each frame, beside the jump there."""
        sums, frames = np.append(0, np.cumsum(self._straying + _WEAR * wear)), np.arange(len(self.library))
        ends = np.minimum(frames + RATE, self.library.stops)
        return 0.4 * self.onward + 0.6 * (sums[ends] - sums[frames]) / (ends - frames)

    def best_entry(self, past: np.ndarray, lead: np.ndarray) -> tuple[int, float]:
        """Return the frame from which to play while the poses `lead` last, and by how much that misses them.

        The first of those is the last of the poses `past`.
        """
        features = features_of(np.concatenate([past[-3:-1], lead]))[-len(lead) :]
        misses = _misses(features, self.library.features)
        entry = int((misses + 0.5 * self.entry_costs() + _NEVER * (self.library.room < len(lead))).argmin())
        return entry, float(misses[entry])

    def replays(self, entry: int, frames: int, random: np.random.Generator) -> list[Replay]:
        """Return replays of `frames` frames in all, of which the first starts at `entry`."""
        replays: list[Replay] = []
        wear = np.zeros(len(self.library))
        while frames > SHORTEST:
            exits = entry + np.arange(SHORTEST, min(self.library.room[entry], _LONGEST) + 1)
            running = np.cumsum((self._straying + _WEAR * wear)[entry + 1 : exits[-1] + 1] - _LENGTH_BONUS) / RATE
            costs = self._jumps(exits)
            costs[-1, exits[-1]] = _PLAYING_ON
            played = wear.copy()
            played[entry : exits[-1]] += 0.5
            chance = [_CHANCE * random.gumbel(size=size) for size in costs.shape]
            costs += self.entry_costs(played) - chance[1] + (running[SHORTEST - 1 :] - chance[0])[:, None]
            leaving, following = np.unravel_index(costs.argmin(), costs.shape)
            count = min(frames, int(exits[leaving]) - entry)
            replays.append(Replay(entry, count))
            # Wear heals, so that a long forecast weighs what was played lately.
            wear *= 0.5 ** (count / len(self.library))
            wear[entry : entry + count] += 1
            entry, frames = int(following), frames - count
        return _merged(replays + [Replay(entry, frames)] * bool(frames))


def replays_along(
    library: PoseLibrary, guide: np.ndarray, upper_body: np.ndarray | float
) -> tuple[list[Replay], np.ndarray]:
    """Return replays that are as like the poses `guide[1:]` as can be, and how far off they are at each frame.

    `upper_body` is how much that counts beside the legs, from 0 to 1, in all frames or in each. Where the guide moves
    far less than the replays do, they are played slowly.
    """
    counts = np.broadcast_to(upper_body, len(guide))
    weighed = {
        each: library.features * np.where(UPPER_BODY_COLUMNS, each, 1).astype(np.float32) for each in set(counts)
    }
    features, speeds, frames = features_of(guide), liveliness(guide), np.arange(len(library))
    longest = min(_FOLLOWING, int(library.room.max()) - 1)
    replays, misses, wear, at = [], [], np.zeros(len(library)), -1.0
    for start in range(0, len(guide) - 1, longest):
        count = min(longest, len(guide) - 1 - start)
        weight = counts[start + count // 2]
        wanted = features[start : start + count + 1] * np.where(UPPER_BODY_COLUMNS, weight, 1).astype(np.float32)
        fits = _misses(wanted, weighed[weight])
        costs = np.where((library.room >= count) & (frames > library.starts), fits + 3 * wear, _NEVER)
        entry = float(costs.argmin())
        if at >= 0 and costs[int(at) + 1 if at % 1 else int(at)] < costs.min() + _GOING_ON + 0.2 * costs.min():
            entry = at
        own = library.liveliness[int(entry) : int(entry) + count].mean()
        rate = float(np.clip(1.6 * (speeds[start : start + count].mean() + 30) / (own + 30), 0.15, 1))
        replays.append(Replay(entry, count, rate))
        misses.append(np.full(count, float(fits[int(entry)])))
        wear *= 0.9
        wear[int(entry) : int(entry + rate * count) + 1] += 1
        at = entry + rate * count
    return _merged(replays), np.concatenate([misses[0][:1], *misses])


def _misses(wanted: np.ndarray, features: np.ndarray) -> np.ndarray:
    """Return how far the frames from each row of `features` on are from `wanted`, at its start, middle and end."""
    ahead = np.array([0, (len(wanted) - 1) // 2, len(wanted) - 1])
    later = np.minimum(np.arange(len(features)) + ahead[:, None], len(features) - 1)
    return np.take_along_axis(distances(wanted[ahead], features), later, axis=1).mean(axis=0)


def _merged(replays: list[Replay]) -> list[Replay]:
    """Return the replays with those joined that simply play on."""
    merged = replays[:1]
    for replay in replays[1:]:
        last = merged[-1]
        if replay.rate == last.rate == 1 and replay.entry == last.entry + last.frames:
            merged[-1] = Replay(last.entry, last.frames + replay.frames)
        else:
            merged.append(replay)
    return merged


def replays_across(
    library: PoseLibrary, before: np.ndarray, after: np.ndarray, steps: int
) -> tuple[list[Replay], float]:
    """Return the one or two replays that best lead from the poses `before` to the second of `after`, and their cost.

    The first of `after` is `steps` frames on. The cost is that of the jumps, and of ending in another place.
    """
    total, frames = steps + 1, np.arange(len(library))
    # Features look back two frames, so the far side is matched at its third.
    ends = np.stack([features_of(before[-3:])[-1], features_of(after[:3])[-1]])
    starting, ending = distances(ends, library.features)
    ending = ending[np.minimum(frames + 1, library.stops - 1)]
    firsts = _local_best(np.where((library.room >= _FEWEST) & (frames > library.starts), starting, _NEVER))
    lasts = _local_best(np.where(frames - library.starts > _FEWEST, ending, _NEVER))
    if not len(firsts) or not len(lasts):
        return [], np.inf
    # Each candidate plays `split` frames from one of the firsts, and then up to one of the lasts.
    split = np.arange(_FEWEST, total - _FEWEST + 1, 2)
    first, last, split = (each.ravel() for each in np.meshgrid(firsts, lasts, split))
    fits = (library.room[first] >= split) & (last - (total - split) > library.starts[last])
    first, last, split = first[fits], last[fits], split[fits]
    if not fits.any():
        return [], np.inf
    leaving, entry = first + split, last - (total - split)

    places, bearings = on_floor(library.poses[:, s.PELVIS]), np.exp(1j * bearing_of(library.poses))
    turned = bearings[leaving] / bearings[first]
    way = (places[leaving] - places[first]) / bearings[first] + turned * (places[last] - places[entry]) / bearings[
        entry
    ]
    facing, last_facing = np.exp(1j * bearing_of(before[-1])), np.exp(1j * bearing_of(after[1]))
    wanted = (on_floor(after[1, s.PELVIS]) - on_floor(before[-1, s.PELVIS])) / facing
    askew = np.angle(last_facing / facing / turned * bearings[entry] / bearings[last])
    costs = starting[first] + ending[last] + np.linalg.norm(library.features[leaving] - library.features[entry], axis=1)
    costs /= 1 + (library.liveliness[first] + library.liveliness[leaving] + library.liveliness[last]) / 3 / _MASKING
    costs += _OFF_COURSE * np.abs(way * np.exp(0.5j * askew) - wanted) + _ASKEW * np.abs(askew)
    # Calm frames fit each other best, and would make every gap a pause.
    pace, wanted_pace = (
        np.append(0, library.liveliness.cumsum()),
        (liveliness(before[-RATE:]).mean() + liveliness(after).mean()) / 2,
    )
    paces = (pace[leaving] - pace[first] + pace[last] - pace[entry]) / total
    best = (costs + _PACE * np.abs(np.log((paces + 100) / (wanted_pace + 100)))).argmin()
    replays = [Replay(first[best], split[best]), Replay(entry[best], total - split[best])]
    return _merged(replays), float(costs[best])


def _local_best(costs: np.ndarray) -> np.ndarray:
    """Return the frames with the least costs, of which no two are close neighbours."""
    order = np.argsort(costs)[: 3 * _CANDIDATES]
    order = order[np.sort(np.unique(order // 3, return_index=True)[1])][:_CANDIDATES]
    return order[costs[order] < _NEVER]
