"""Places and bone lengths for joints that a tracker never saw, from the body's other side or its usual proportions."""

import numpy as np

from zoo.motion.body import names
from zoo.motion.body.body import Body
from zoo.motion.motion import Motion
from zoo.motion.skeleton import Skeleton
from zoo.motion.vectors import cross, length, typical, unit

# An adult's measures in metres, in the order of `_measures`.
_USUAL = np.array([*(0.43, 0.42) * 2, *(0.28, 0.25) * 2, 0.19, 0.36, 0.51])
_HIPS, _SHOULDERS, _TRUNK = 8, 9, 10
# Where a toe, a heel and the middle of the left hand rest from their ankle or wrist, in leg lengths.
_TOE, _HEEL, _HAND = np.array([[0, -0.07, 0.15], [0, -0.06, -0.06], [0.1, 0, 0]])


class UnseenJoints:
    """Completes the positions `points` (frames, joints, 3) of a tree with roles, and `seen` (frames, joints).

    Both are changed in place. `rig` is a skeleton with the same joints, whose proportions are taken for the usual ones.
    """

    def __init__(self, points: np.ndarray, seen: np.ndarray, tree: Skeleton, rig: Skeleton | None) -> None:
        assert tree.roles is not None
        self.points, self.seen, self.tree, self.limbs = points, seen, tree, np.array(tree.roles.limbs)
        own = _measures(np.where(seen[..., None], points, np.nan)[:, self.limbs])
        usual = _USUAL if rig is None else _measures(Motion.rest(rig).positions()[:, self.limbs])
        own[:8] = np.where(own[:8] > 0, own[:8], own[[2, 3, 0, 1, 6, 7, 4, 5]])
        self.measures = np.where(own > 0, own, usual * own.sum() / (usual @ (own > 0) or 1))
        self.pairs = self.limbs[:, 0].reshape(2, 2)
        self.whole_pairs: np.ndarray = self._ever[self.pairs].prod(axis=1) > 0
        left, right = self.pairs[self.whole_pairs.argmax()]
        self.left = unit(points[:, left] - points[:, right])

    @property
    def _ever(self) -> np.ndarray:
        return self.seen.max(axis=0)

    def place_hips_and_shoulders(self) -> None:
        """Put those that were never seen beside the others. They then count as seen, since limbs hang from them."""
        if self.whole_pairs.sum() != 1:
            return
        lacks_hips = self.whole_pairs[1]
        given, pair = self.pairs[::-1] if lacks_hips else self.pairs
        half = self.left * self.measures[_HIPS if lacks_hips else _SHOULDERS] / 2
        ever, sides = self._ever[pair], np.stack([half, -half], axis=1)
        if ever.any():
            middle = self.points[:, pair[ever.argmax()]] - sides[:, ever.argmax()]
        elif lacks_hips:
            middle = self.points[:, given].mean(axis=1) + self.measures[_TRUNK] * self._down_the_spine()
        else:
            return
        self.points[:, pair[~ever]] = middle[:, None] + sides[:, ~ever]
        self.seen[:, pair[~ever]] = self.seen[:, given].any(axis=1, keepdims=True)

    def _down_the_spine(self) -> np.ndarray:
        """Return the direction from the shoulders to the lowest joint of the trunk that was seen, or else downward."""
        ever, shoulders = self._ever, self.points[:, self.pairs[1]].mean(axis=1)
        trunk = self._trunk()
        for joint in (joint for joint in trunk if ever[joint]):
            if typical(length(self.points[:, joint] - shoulders)) > 0.25 * self.measures[_TRUNK]:
                return unit(self.points[:, joint] - shoulders)
        arms = {joint for upper in self.pairs[1] for joint in self.tree.subtree(upper)}
        head = [joint for joint in self.tree.subtree(trunk[-1]) if ever[joint] and joint not in arms]
        above = (self.points[:, head] - shoulders[:, None]).sum(axis=(0, 1))
        below = (self.points[:, self.limbs[2:, 1]] - shoulders[:, None])[:, ever[self.limbs[2:, 1]]].sum(axis=(0, 1))
        return _nearest_axis(0.3 * unit(below) - unit(above))

    def _trunk(self) -> list[int]:
        """Return the joints from the root to the one that carries both arms."""
        return sorted(set(self.tree.path_to(self.pairs[1, 0])) & set(self.tree.path_to(self.pairs[1, 1])))

    def place_trunk_and_limbs(self) -> list[int]:
        """Put the unseen trunk between hips and shoulders, let unseen limbs hang, and return the limbs' joints."""
        ever = self._ever
        if not ever[self.pairs].all():
            return []
        hips, shoulders = self.points[:, self.pairs].mean(axis=2).swapaxes(0, 1)
        trunk, down = self._trunk(), _nearest_axis((hips - shoulders).sum(axis=0))
        for place, joint in enumerate(trunk):
            if not ever[joint]:
                self.points[:, joint] = hips + (shoulders - hips) * place / len(trunk)
                self.seen[:, joint] = self.seen[:, self.pairs.ravel()].any(axis=1)
        for number, (upper, middle, end) in enumerate(self.limbs):
            first, second = self.measures[2 * number : 2 * number + 2]
            if not ever[middle] and ever[end]:
                span = self.points[:, end] - self.points[:, upper]
                bulge = np.sqrt(np.maximum((first + second) ** 2 - length(span) ** 2, 0))[:, None] / 2
                outward = unit(cross(span, self.left)) * (1 if number < 2 else -1)  # knees forward, elbows back
                self.points[:, middle] = self.points[:, upper] + span * first / (first + second) + bulge * outward
            elif not ever[middle]:
                self.points[:, middle] = self.points[:, upper] + first * down
            if not ever[end]:
                self.points[:, end] = self.points[:, middle] + second * down
        return self.limbs.ravel().tolist()


def _measures(limbs: np.ndarray) -> np.ndarray:
    """Return the lengths of the limbs' eight bones, the widths of hips and shoulders, and the trunk's length.

    `limbs` is (frames, 4, 3, 3). A measure that no frame shows is zero.
    """
    tops = limbs[:, :, 0]
    trunk = tops[:, 2:].mean(axis=1, keepdims=True) - tops[:, :2].mean(axis=1, keepdims=True)
    spans = [np.diff(limbs, axis=2).reshape(-1, 8, 3), tops[:, ::2] - tops[:, 1::2], trunk]
    return typical(length(np.concatenate(spans, axis=1)))


def _nearest_axis(direction: np.ndarray) -> np.ndarray:
    return np.sign(direction) * np.eye(3)[np.abs(direction).argmax()]


def with_unseen_ends(offsets: np.ndarray, measured: np.ndarray, body: Body) -> np.ndarray:
    """Return rest offsets (joints, 3) with a length for the toes, fingers and face points that were not `measured`.

    The body rests in a T-pose, with X to its left and Y up.
    """
    tree, offsets = body.skeleton, offsets.copy()
    sided = {(names.side(name), names.stem(name)): joint for joint, name in enumerate(tree.names)}
    ends = {limb.end: number for number, limb in enumerate((*body.legs, *body.arms))}
    beyond = {joint for end in (*ends, body.head if body.neck else None) if end for joint in tree.subtree(end)[1:]}
    for joint in sorted(beyond.intersection(np.flatnonzero(~measured).tolist())):
        side, stem, limb = names.side(tree.names[joint]), names.stem(tree.names[joint]), ends.get(tree.parents[joint])
        other = sided.get(("right" if side == "left" else "left", stem)) if side else None
        if other is not None and measured[other]:
            offsets[joint] = offsets[other] * [-1, 1, 1]
        elif limb is not None:
            usual = (_HEEL if "heel" in stem else _TOE) if limb < 2 else _HAND * (1 if limb == 2 else -1)
            offsets[joint] = usual * body.leg_length
    return offsets
