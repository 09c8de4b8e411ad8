"""Footsteps that carry a body along its path, for legs that were not captured.

Places on the floor are complex numbers, x + iy, in leg lengths. The left foot is 0 and the right one is 1.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.motion.curves import smoothed, smoothstep

# A body sways this far, and turns by this many radians, before its feet follow.
_SWAY, _TWIST = 0.09, 0.35
# Steps a second at a speed of one leg length a second, the power of the speed with which they grow, and their most.
_CADENCE, _CADENCE_POWER, _FASTEST_CADENCE = 1.55, 0.42, 3.0
_SHORTEST_STEP, _TURN_OF_A_STEP = 0.2, 0.7
# The speeds between which a walk becomes a run.
_WALK, _RUN = 2.1, 3.0
# A step is timed to this fraction of its length, and an uneven rhythm costs this much against the upper body's signs.
_TICKS, _STEADINESS = 12, 8.0
_RHYTHM_STEPS = 3.0  # over which a person's own cadence is measured
_SWING_SECONDS, _OPENING_SECONDS, _CLOSING_SECONDS = 0.46, 0.2, 1.4
# Standing or walking, and running: how far ahead of the body a foot lands at most, how far behind it leaves the floor,
# and how high it is lifted.
_AHEAD, _BEHIND, _LIFT = (0.4, 0.3), (0.62, 0.55), (0.1, 0.42)
# Walking and running: how many steps after a foot lands the body is lowest.
_LOWEST = (0.15, 0.2)
# Half the distance between the feet, standing and walking.
_WIDE, _NARROW = 0.13, 0.065


@dataclass(frozen=True, eq=False)
class Footsteps:
    """Both feet in every frame. Each array is (frames, 2).

    Attributes:
        places: Where the ankle is over the floor, if the foot is flat.
        headings: The angle about the vertical at which the foot points.
        lifts: How far above the floor it is.
        swings: The share of its swing that it has done, from 0 to 1; 0 while it is planted.
    """

    places: np.ndarray
    headings: np.ndarray
    lifts: np.ndarray
    swings: np.ndarray


def plan_footsteps(
    path: np.ndarray, bearings: np.ndarray, heights: np.ndarray, strides: np.ndarray, fps: float
) -> Footsteps:
    """Return alternating steps under a body. It stands still until it leaves its place or turns.

    Args:
        path: (frames,): the place that the feet must support.
        bearings: (frames,): the angle at which the hips face, with whole turns counted.
        heights: (frames,): of the hips. They are lowest around the time that a foot lands.
        strides: (frames,): a level vector that swings as the left foot does against the right one.
        fps: The frame rate.
    """
    path = _without_sway(path, _SWAY, fps)
    velocity, held = np.gradient(path) * fps, _without_sway(bearings, _TWIST, fps).real
    speed, turning = np.abs(velocity), np.abs(np.gradient(held)) * fps
    bearings = held + (smoothed(bearings, 0.3 * fps) - held) * smoothstep(speed, 0.2, 0.6)
    sideways = (np.abs((velocity * np.exp(-1j * bearings)).imag) - 0.2 * speed).clip(0)
    effort = speed + 1.5 * sideways + turning * _SHORTEST_STEP / _TURN_OF_A_STEP
    cadence = np.minimum(np.minimum(_CADENCE * effort**_CADENCE_POWER, effort / _SHORTEST_STEP), _FASTEST_CADENCE)
    # A body shifts its weight before it sets off, and after it stops it brings its feet together.
    before, after = round(_OPENING_SECONDS * fps), round(_CLOSING_SECONDS * fps)
    nearby = sliding_window_view(np.pad(np.minimum(cadence, _CADENCE), (after, before), "edge"), after + before + 1)
    cadence = np.maximum(cadence, nearby.max(axis=1))
    running = smoothstep(speed, _WALK, _RUN)
    # The count of steps goes on before and after the clip, so that it may begin and end in the middle of one.
    margin = round(2.5 * fps)
    frames, inside = np.arange(-margin, len(path) + margin), slice(margin, -margin)
    path, bearings = np.pad(path, margin, "edge"), np.pad(bearings, margin, "edge")
    path += (frames.clip(max=0) * velocity[0] + (frames - frames[inside][-1]).clip(0) * velocity[-1]) / fps
    count = np.cumsum(np.pad(cadence, margin, "edge") + 1e-6) / fps
    ahead = (strides * np.conj(velocity)).real / (speed + 0.1)
    count = _in_own_rhythm(count, _landings(count, count[inside], ahead, heights, running)[0], count[inside])
    landings, feet = _landings(count, count[inside], ahead, heights, running)

    gait = [np.pad(each, margin, "edge") for each in (speed, running, sideways / (cadence + 1e-6))]
    both = [_one_foot(foot, landings[feet == foot], count, path, bearings, gait, fps) for foot in (0, 1)]
    return Footsteps(*(np.stack(pair, axis=1)[inside] for pair in zip(*both, strict=True)))


def _without_sway(values: np.ndarray, slack: float, fps: float) -> np.ndarray:
    """Return a smooth curve that stays still for as long as `values`, real or complex, stay within `slack` of it."""

    def dragged(leading: list[complex], place: complex) -> list[complex]:
        places = []
        for value in leading:
            if (distance := abs(value - place)) > slack:
                place = value + (place - value) * slack / distance
            places.append(place)
        return places

    # Dragged forward it lags, and dragged backward it leads. The ends are mirrored so that they keep their speed.
    margin = min(len(values) - 1, round(0.6 * fps))
    padded = np.pad(values, margin, "reflect", reflect_type="odd").astype(complex).tolist()
    backward = dragged(padded[::-1], dragged(padded, padded[0])[-1])[::-1]
    mean = (np.array(dragged(padded, backward[0])) + backward) / 2
    return (smoothed(mean.real, 0.12 * fps) + 1j * smoothed(mean.imag, 0.12 * fps))[margin:][: len(values)]


def _landings(
    count: np.ndarray, seen: np.ndarray, ahead: np.ndarray, heights: np.ndarray, running: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the counts of steps at which a foot lands, and which foot does: about one apart, in time with the body.

    `count` rises over all frames. `seen` is its part for the clip's own frames, which the other arrays are for.
    """
    ticks = np.arange(count[0], count[-1] + 1e-9, 1 / _TICKS)

    def swinging(values: np.ndarray, steps: float, least: float, later: np.ndarray | float = 0.0) -> np.ndarray:
        even, within = np.interp(ticks + later, seen, values), (ticks >= seen[0]) & (ticks + later <= seen[-1])
        even = within * (even - smoothed(even, steps * _TICKS, within))
        return even / np.sqrt(smoothed(even**2, 2 * _TICKS, within) + least**2)

    low = -swinging(heights, 0.5, 0.004, np.interp(np.interp(ticks, seen, running), [0, 1], _LOWEST))
    scores = low[:, None] + swinging(ahead, 1.0, 0.03)[:, None] * [1, -1]
    lengths = np.arange(round(0.55 * _TICKS), round(1.6 * _TICKS) + 1)
    costs, earlier = _STEADINESS * np.log(lengths / _TICKS) ** 2, np.full(scores.shape, -1)
    # A short step must not win by making room for more landings.
    scores = np.vstack([scores - 1, np.zeros((lengths[-1], 2))])
    gains = lengths / _TICKS - costs
    for tick in range(len(ticks)):
        options = scores[tick - lengths, ::-1] + np.where(tick < lengths, (tick + 1) / _TICKS - costs, gains)[:, None]
        scores[tick] += options.max(axis=0)
        earlier[tick] = tick - lengths[options.argmax(axis=0)]
    last = np.arange(max(0, len(ticks) - _TICKS), len(ticks))
    tick, foot = divmod(int((scores[last] - last[:, None] / _TICKS).argmax()) + 2 * int(last[0]), 2)
    found = []
    while tick >= 0 and len(ticks) > _TICKS // 2:
        found.append((ticks[tick], foot))
        tick, foot = earlier[tick, foot], 1 - foot
    landings, feet = np.array(found[::-1]).reshape(-1, 2).T
    return landings, feet


def _in_own_rhythm(count: np.ndarray, landings: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Return the count of steps at the pace of the landings within the clip. People's cadences differ."""
    within = landings[(landings > seen[0]) & (landings < seen[-1])]
    if len(within) < 3:
        return count
    lengths = np.interp(count, within[1:], smoothed(np.diff(within), _RHYTHM_STEPS, np.ones(len(within) - 1)))
    return np.cumsum(np.diff(count, prepend=0) / lengths)


def _one_foot(
    foot: int,
    landings: np.ndarray,
    count: np.ndarray,
    path: np.ndarray,
    bearings: np.ndarray,
    gait: list[np.ndarray],
    fps: float,
) -> tuple[np.ndarray, ...]:
    """Return one foot's share of `Footsteps`. `gait` has each frame's speed, share of running and sideways step."""
    frames, landings = np.arange(len(count)), np.concatenate([[count[0] - 1], landings])
    lands = np.interp(landings, count, frames)
    speed, running, sideways = (np.interp(landings + 0.25, count, each) for each in gait)
    ahead, behind, lift = (np.interp(running, [0, 1], each) for each in (_AHEAD, _BEHIND, _LIFT))
    body = np.interp(landings, count, path)
    lead, headings = np.interp(landings + 0.6, count, path) - body, np.interp(landings + 0.8, count, bearings)
    width = np.maximum(np.interp(speed, [0.3, 1.0], [_WIDE, _NARROW]), sideways / 2 + 0.06)
    under = body + lead * np.minimum(1, ahead / (np.abs(lead) + 1e-9))
    holds = under + (1j, -1j)[foot] * width * np.exp(1j * headings)

    places, turned = np.full(len(count), holds[0]), np.full(len(count), headings[0])
    lifts, swings = np.zeros((2, len(count)))
    for step in range(1, len(lands)):
        if abs(holds[step] - holds[step - 1]) < _SWAY and abs(headings[step] - headings[step - 1]) < _TWIST:
            holds[step], headings[step], lift[step] = holds[step - 1], headings[step - 1], 0  # not worth a step
        stance = frames[int(lands[step - 1]) + 1 : int(lands[step])]
        left_behind = stance[np.abs(path[stance] - under[step - 1]) > behind[step - 1]]
        leaves = lands[step] - min(_SWING_SECONDS * fps, 0.42 * (lands[step] - lands[step - 1]))
        leaves = min([leaves, *left_behind[:1]])
        span = slice(int(leaves) + 1, int(lands[step + 1]) + 1 if step + 1 < len(lands) else None)
        share = ((frames[span] - leaves) / (lands[step] - leaves + 1e-9)).clip(0, 1)
        travel, eased = holds[step] - holds[step - 1], smoothstep(share, 0, 1)
        places[span] = holds[step - 1] + travel * eased
        turned[span] = headings[step - 1] + (headings[step] - headings[step - 1]) * eased
        lifts[span] = lift[step] * min(1, 0.3 + abs(travel)) * np.sin(np.pi * share**0.75) ** 2
        swings[span] = share * (share < 1) * (lift[step] > 0)
    return places, turned, lifts, swings
