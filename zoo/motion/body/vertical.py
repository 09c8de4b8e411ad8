"""Which way is up, as a body's poses show it."""

from dataclasses import dataclass

import numpy as np

from zoo.errors import InputError
from zoo.motion.body.anatomy import Anatomy
from zoo.motion.vectors import between

# An axis (0, 1 or 2) and its sign.
Up = tuple[int, int]
Y_UP, Z_UP, Y_DOWN = (1, 1), (2, 1), (1, -1)

# In leg lengths: a joint this near zero is on the floor, and the pelvis is at least so far above it.
_FLOOR, _PELVIS = 0.15, 0.05
# The mean cosine between a body and an axis along which it clearly stands.
_STANDING = 0.7
# No flip keeps a body upside down for this long.
_FLIP_SECONDS = 1.0


def parse_up(text: str) -> Up:
    """Return the axis and sign of a direction such as "z" or "-y"."""
    word = text.strip().lower()
    axis = word[1:] if word.startswith(("+", "-")) else word
    if axis not in ("x", "y", "z"):
        raise InputError(f"up must be x, y or z, or -y for a camera's axes, not {text[:40]!r}.")
    return "xyz".index(axis), -1 if word.startswith("-") else 1


def spell_up(up: Up) -> str:
    """Return a direction as `parse_up` takes it."""
    return ("-" if up[1] < 0 else "") + "xyz"[up[0]]


def to_y_up(up: Up) -> np.ndarray:
    """Return the quaternion that turns `up` into Y, about X where it can, as 3D programs do."""
    return np.eye(4)[0] if up == Y_DOWN else between(up[1] * np.eye(3)[up[0]], np.eye(3)[1])


@dataclass(frozen=True, eq=False)
class Stance:
    """Where a body is in some poses of a clip that lasts `seconds`. Lengths are in leg lengths.

    Attributes:
        points: (joints, poses, 3): the joints of its trunk, head and limbs.
        pelvis: (poses, 3).
        wrists: (2, poses, 3).
        along: (poses, 3): the direction from its feet to its shoulders.
    """

    points: np.ndarray
    pelvis: np.ndarray
    wrists: np.ndarray
    along: np.ndarray
    seconds: float

    @classmethod
    def of(cls, found: Anatomy, poses: dict[int, np.ndarray], seconds: float) -> "Stance":
        """Return the stance in `poses`, which maps joints to their world positions (poses, 3)."""
        # The legs stay upright when the trunk bends over.
        along = sum(poses[arm.upper] - poses[leg.end] for arm, leg in zip(found.arms, found.legs, strict=True))
        along = along / np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-12)
        points, wrists = np.array(list(poses.values())), np.array([poses[arm.end] for arm in found.arms])
        size = found.leg_length
        return cls(points / size, poses[found.pelvis] / size, wrists / size, along, seconds)

    def upright(self, up: Up) -> float:
        """Return the mean cosine between the body and `up`."""
        return float(up[1] * self.along[:, up[0]].mean())

    def grounded(self, up: Up) -> bool:
        """Return whether the body's lowest joint stays at a height of zero, with the pelvis above it."""
        return bool((np.abs(self._lowest(up)) < _FLOOR).all() and (up[1] * self.pelvis[:, up[0]] > _PELVIS).all())

    def shows(self, up: Up) -> bool:
        """Return whether the body stands along `up` or lies on its floor, so that it is more than a guess."""
        return self.upright(up) > 0.4 or self.grounded(up)

    def likeliest(self) -> Up:
        """Return the direction that the body points along, and on which its lowest joint stays near zero."""
        if self._upside_down():
            return Y_DOWN
        ups = [(axis, 1) for axis in range(3)]
        if [self.grounded(up) for up in ups] == [False, True, False]:
            return Y_UP  # on the floor of a Y-up world, perhaps lying there
        # Y-up is the most common, and X-up all but unknown.
        merits = [
            self.upright(up) - 0.5 * min(np.abs(self._lowest(up)).mean(), 1.0) + bias
            for up, bias in zip(ups, (-0.4, 0.2, 0.0), strict=True)
        ]
        return ups[int(np.argmax(merits))]

    def checked(self, usual: Up, stated: bool) -> Up:
        """Return a format's `usual` direction, unless the poses show another.

        One that the file has `stated` yields only to a body that stands on another floor: a swimmer points along Z too.
        """
        best = max((usual, Y_UP, Z_UP, Y_DOWN), key=self.upright)
        if self.upright(best) > _STANDING and abs(np.median(self._lowest(best))) < _FLOOR:
            return best
        if stated:
            return usual
        if self._upside_down():
            return Y_DOWN
        floors = [up for up in (usual, Y_UP, Z_UP) if self.grounded(up) and up[0] != best[0]]
        if floors:
            return floors[0]  # lying there
        return best if self.upright(best) > 0.4 and not (best == Y_DOWN and self.grounded(Y_UP)) else usual

    def _lowest(self, up: Up) -> np.ndarray:
        return (up[1] * self.points[..., up[0]]).min(axis=0)

    def _upside_down(self) -> bool:
        """Whether Y points down, as a camera's does, and this is neither a flip, a handstand nor a Z-up sleeper."""
        if np.quantile(-self.along[:, 1], 0.25) < 0.5:
            return False
        if abs(np.median(self._lowest(Y_DOWN))) < _FLOOR:
            return True
        if self.grounded(Z_UP):
            return False
        lowest = self._lowest(Y_UP)
        on_hands = np.median(self.wrists[..., 1].min(axis=0) - lowest) < 2 * _FLOOR
        return bool(np.median(lowest) < -2 * _FLOOR or (self.seconds >= _FLIP_SECONDS and not on_hands))
