"""A route, and a point that travels along it as a person's pelvis could. Places are complex numbers, in millimetres."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from zoo.errors import InputError

# Metres ahead and to the left of where a clip ends: pairs of numbers, or a text such as "2,0 3,2". Rows of three
# numbers are points in the clip's own world instead.
Route = str | Sequence[Sequence[float]] | np.ndarray

_MOST_POINTS, _FARTHEST = 10_000, 1e12
# The distance ahead at which a walker aims: some millimetres, and some seconds' worth of their speed.
_AIM, _AIM_SECONDS = 260.0, 0.2
_TURN_RATE = 2.8  # rad/s
_ARRIVED = 70.0  # mm
# People stop more gently than they can: the square of their speed is this times their acceleration and the way left.
_BRAKING = 0.6


def parse_route(route: Route) -> np.ndarray:
    """Return a route's points as an array, (points, 2) or (points, 3)."""
    try:
        rows = [part.split(",") for part in route.replace(", ", ",").split()] if isinstance(route, str) else route
        points = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not len(points) or not np.isfinite(points).all():
        raise InputError(
            f"cannot read the route {str(route)[:60]!r}. Give points in metres ahead and to the left of where the clip "
            'ends, as in "2,0 3,2".'
        )
    if len(points) > _MOST_POINTS:
        raise InputError(f"a route has at most {_MOST_POINTS} points, not {len(points)}. Leave some out.")
    return points.clip(-_FARTHEST, _FARTHEST)


@dataclass(frozen=True)
class Traveller:
    """Where a point is on its way, and how it moves.

    Attributes:
        corners: The route's start and its points; empty to go straight on.
        leg: The number of the corner that it is making for.
        velocity: In millimetres a second.
        facing: An angle, which may hold any number of whole turns.
    """

    corners: tuple[complex, ...]
    leg: int
    place: complex
    velocity: complex
    facing: float
    arrived: bool = False

    @property
    def to_go(self) -> float:
        """The distance to the route's end once that is the next corner, and infinity before."""
        return abs(self.corners[-1] - self.place) if 0 < self.leg == len(self.corners) - 1 else math.inf

    def later(self, seconds: float, speed: float, acceleration: float) -> Self:
        """Return the traveller a short time later, if it would like to go at this speed."""
        leg, arrived, facing, wanted = self.leg, self.arrived, self.facing, 0j
        if self.corners and not arrived:
            leg, aim, most, arrived = self._aim(acceleration)
            if speed and not arrived:
                error = cmath.phase((aim - self.place) * cmath.exp(-1j * facing))
                if self.to_go > _AIM:
                    facing += min(max(6 * error, -_TURN_RATE), _TURN_RATE) * seconds
                    most = min(most, speed * max(0.15, math.cos(min(abs(error), math.pi / 2))))
                wanted = min(speed, most) * cmath.exp(1j * cmath.phase(aim - self.place))
        elif not self.corners:
            wanted = speed * cmath.exp(1j * facing)
        if arrived and abs(self.corners[-1] - self.place) > 2 * _ARRIVED:  # someone who has overshot comes back
            wanted = min(speed, _AIM) * cmath.exp(1j * cmath.phase(self.corners[-1] - self.place))
        change = wanted - self.velocity
        velocity = self.velocity + change * min(1, acceleration * seconds / (abs(change) + 1e-9))
        place = self.place + seconds * (self.velocity + velocity) / 2
        return replace(self, leg=leg, place=place, velocity=velocity, facing=facing, arrived=arrived)

    def _aim(self, acceleration: float) -> tuple[int, complex, float, bool]:
        """Return the corner to make for, the place to aim at, the highest speed, and whether it has arrived."""
        leg, reach, last = self.leg, _AIM + _AIM_SECONDS * abs(self.velocity), len(self.corners) - 1
        while True:
            way = self.corners[leg] - self.corners[leg - 1]
            along, near = way / (abs(way) + 1e-9), abs(self.corners[leg] - self.place)
            left = ((self.corners[leg] - self.place) * along.conjugate()).real
            if leg == last:
                aim = self.corners[leg] - along * max(0, left - 1.5 * reach)
                return (
                    leg,
                    aim,
                    math.sqrt(_BRAKING * acceleration * near),
                    near < _ARRIVED or (left < 0 and near < _AIM),
                )
            # The cosine of half the turn at the corner: 1 for none, and 0 for turning back.
            mild = math.cos(cmath.phase((self.corners[leg + 1] - self.corners[leg]) * along.conjugate()) / 2)
            if near > reach * (0.4 + 0.6 * mild) and left > 0:
                braking = (2500 * mild**4 + 300) ** 2 + acceleration * max(0, left - reach)
                most = math.sqrt(braking) if mild < 0.97 else math.inf
                return leg, self.corners[leg] - along * max(0, left - 1.5 * reach), most, False
            leg += 1
