"""Left and right that trade places."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from zoo.motion.body import segments as s
from zoo.motion.curves import spans
from zoo.motion.vectors import length, unit

_LEAST_GAIN = 0.008  # m of second difference that a trade must save at each end, beyond the clip's own roughness
_SWAPPED_COST, _CROSSED_COST = 0.015, 1.5  # for each second that is taken as swapped, and each metre of crossed limbs
_SMOOTHER = 0.5  # the share of the jolt at its ends that may be left when a trade is undone


@dataclass(frozen=True)
class Exchange:
    """One way in which a tracker confuses the sides.

    Attributes:
        limbs: What trades places: `legs`, `arms` or `sides`.
        pairs: The left and the right point of each pair that does.
        bases: If only the limbs' directions are traded, the hips or the shoulders, from which those are measured.
    """

    limbs: str
    pairs: tuple[list[int], ...]
    bases: list[int] | None = None

    def applied(self, points: np.ndarray) -> np.ndarray:
        """Return the points with this exchange made in every frame, which also undoes it."""
        traded, apart = points.copy(), 0 if self.bases is None else points[:, self.bases] - points[:, self.bases[::-1]]
        for pair in self.pairs:
            traded[:, pair] = points[:, pair[::-1]] + apart
        return traded


_LEGS, _ARMS = (s.SHINS, s.FEET), (s.FOREARMS, s.HANDS)
EXCHANGES = (
    Exchange("legs", _LEGS, s.THIGHS),
    Exchange("legs", _LEGS),
    Exchange("legs", (s.THIGHS, *_LEGS)),
    Exchange("arms", _ARMS),
    Exchange("arms", (s.UPPER_ARMS, *_ARMS)),
    Exchange("sides", (s.THIGHS, s.UPPER_ARMS, *_LEGS, *_ARMS)),
)


def find_swaps(points: np.ndarray, fps: float) -> list[tuple[int, int, Exchange]]:
    """Return the start and the stop of each stretch whose sides are confused, however long, and in which way."""
    points = (points[:, :16] - points[:, :1]).astype(np.float32)
    jolts = length(np.diff(points, 2, axis=0))
    found = [(*each, exchange) for exchange in EXCHANGES for each in _swapped(points, jolts, exchange, fps)]
    swaps: list[tuple[int, int, Exchange]] = []
    for _, start, stop, exchange in sorted(found, key=lambda each: -each[0]):
        # Two stretches that share an edge are two readings of one jolt.
        if all(stop < first or start > last for first, last, _ in swaps):
            swaps.append((start, stop, exchange))
    return sorted(swaps, key=lambda each: each[0])


def _swapped(points: np.ndarray, jolts: np.ndarray, exchange: Exchange, fps: float) -> list[tuple[float, int, int]]:
    """Return the stretches that are smoother with an exchange undone: by how much, and their starts and stops."""
    rows = np.ravel(exchange.pairs)
    traded = exchange.applied(points)
    own, other = points[:, rows], traded[:, rows]
    # The second difference at each inner frame, by whether the steps before and after it go over to the other reading.
    costs = np.array(
        [[length(a[:-2] - 2 * own[1:-1] + b[2:]).mean(axis=1) for b in (own, other)] for a in (own, other)]
    )
    toll = _LEAST_GAIN + 2 * median_filter(costs.min(axis=(0, 1)), 2 * round(0.3 * fps) + 1, mode="mirror")
    if not (costs[0, 0] - costs.min(axis=(0, 1)) > toll / 2).any():
        return []
    crossed = _crossing(traded, exchange) - _crossing(points, exchange)
    swapped_costs = (_SWAPPED_COST + _CROSSED_COST * crossed) / fps
    swapped_costs[[0, -1]] += _SWAPPED_COST  # a tracker mostly starts and ends right
    marked = _cheapest_reading(costs, toll, swapped_costs)
    after = length(np.diff(np.where(marked[:, None, None], other, own), 2, axis=0)).mean(axis=1)
    stretches = []
    for start, stop in spans(marked):
        ends = [frame for edge in (start, stop) if 0 < edge < len(points) for frame in (edge - 2, edge - 1)]
        ends = [frame for frame in ends if 0 <= frame < len(after)]
        before, left = costs[0, 0, ends].sum(), after[ends].sum()
        # At a cut, the rest of the body jumps too.
        rest = np.delete(jolts[ends], rows, axis=1).mean(axis=1).sum()
        if max(left, rest) < _SMOOTHER * before:
            stretches.append(((before - left) * len(rows), start, stop))
    return stretches


def _crossing(points: np.ndarray, exchange: Exchange) -> np.ndarray:
    """Return how far the topmost pair that is traded is on the wrong sides of the rest of the body, in metres."""
    (left, right), base = exchange.pairs[0], s.UPPER_ARMS if exchange.limbs == "legs" else s.THIGHS
    leftward = unit(points[:, base[0]] - points[:, base[1]])
    return np.maximum(np.vecdot(points[:, right] - points[:, left], leftward), 0)


def _cheapest_reading(costs: np.ndarray, toll: np.ndarray, swapped_costs: np.ndarray) -> np.ndarray:
    """Return which frames are swapped on the path of least cost, by Viterbi's algorithm.

    A frame is `right`, or right and just gone `back`, or `wrong`, or wrong and just gone `over`. A step from one
    reading to the other costs the `toll`.
    """
    first, second, start = float(swapped_costs[0]), float(swapped_costs[1]), float(toll[0])
    right, back, wrong, over = 0.0, first + start, first + second, second + start
    # Written out in plain floats, since this runs for every frame. Each state is reached from one of two.
    choices = bytearray()
    for smooth, leaves, arrives, spike, price, swapped in zip(
        *costs.reshape(4, -1).tolist(), toll.tolist(), swapped_costs[2:].tolist(), strict=True
    ):
        ways = (
            (right + smooth, back + arrives),
            (wrong + leaves, over + spike),
            (wrong + smooth, over + arrives),
            (right + leaves, back + spike),
        )
        choices.extend([after_going_over < straight for straight, after_going_over in ways])
        right, back, wrong, over = map(min, ways)
        back, wrong, over = back + price, wrong + swapped, over + price + swapped
    state, went_over = divmod(int(np.argmin([right, back, wrong, over])), 2)
    marked = [state]
    for frame in reversed(range(len(toll))):
        state, went_over = state ^ went_over, choices[4 * frame + 2 * state + went_over]
        marked.append(state)
    return np.array([*marked, state ^ went_over][::-1], dtype=bool)
