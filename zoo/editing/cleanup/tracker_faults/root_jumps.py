"""A root that flips over or jumps away, and a path that starts again somewhere else."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter, percentile_filter

from zoo.editing.cleanup.findings import Finding
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.body.segments import Segments
from zoo.motion.curves import bridged, grown, spans
from zoo.motion.rotations import IDENTITY, invert, multiply, quat_to_rotvec, rotvec_to_quat, slerp
from zoo.motion.vectors import length, rotate, unit

# The least jump, and the least speed at which it is made beyond the body's own: in m and m/s, and in rad and rad/s.
_SHIFT, _TURN = (0.12, 2.5), (np.radians(60), np.radians(700))
_TUMBLING = np.radians(360)  # rad/s: beside so fast a spin, it cannot be told which way a root has flipped
_ROUGHER = 5  # times the usual change from one step to the next
_LONGEST_JUMP, _LONGEST_EXCURSION = 0.3, 3.0  # s
# A jump that is never taken back is made within this many seconds. A game's character may spin round in a few more.
_INSTANT = 0.05
_SWAY_SECONDS = 0.1
_FAR = 1.0  # m: a path that jumps this far has started again, wherever it lands
_WILD = 20.0  # m
_STRAY_SECONDS = 0.5  # a start that is no longer than this is moved to the rest, and not the rest to it


@dataclass(frozen=True)
class _Jump:
    """From the frame `before` to the frame `after`, the pelvis makes a `turn` and a `shift` beyond its own motion.

    Attributes:
        same_pose: Whether the pose goes on smoothly, as it does not at a cut.
        turns_path: Whether the direction of travel makes the turn too.
    """

    before: int
    after: int
    turn: np.ndarray
    shift: np.ndarray
    same_pose: bool
    turns_path: bool


class RootJumps:
    """Finds where the pelvis jumps, and works out the places and the orientations that it should have had.

    Args:
        motion: A clip without gaps.
        segments: Those of its body.
        points: Its points.
        excused: Frames (frames,) beside which the pelvis may jump, as it does after a freeze.
    """

    def __init__(self, motion: Motion, segments: Segments, points: np.ndarray, excused: np.ndarray) -> None:
        self.motion, self.body = motion, segments.body
        self._metres, self._name = s.LEG_LENGTH / self.body.leg_length, motion.skeleton.names[self.body.pelvis]
        self._given = _world_pose(motion, self.body.pelvis)
        self.turns, self.places = (each.copy() for each in self._given)
        self._points, self._to_own_axes = points, segments.to_world.T / segments.metres
        self._jumps = self._find(excused[1:] | excused[:-1])
        self.findings: list[Finding] = []

    def _find(self, excused: np.ndarray) -> list[_Jump]:
        fps, turns, places = self.motion.fps, self.turns, self.places
        spins, steps = quat_to_rotvec(multiply(turns[1:], invert(turns[:-1]))), np.diff(places, axis=0) * self._metres
        odd, jumps = _odd_steps(spins, fps, *_TURN) | _odd_steps(steps, fps, *_SHIFT), []
        for before, after in spans(bridged(odd, 0.1 * fps)):
            if after - before > max(2, _LONGEST_JUMP * fps) or excused[before:after].any():
                continue
            beside = [step for step in (before - 1, after) if 0 <= step < len(steps)]
            spin, step = ((after - before) * each[beside].mean(axis=0) for each in (spins, steps))
            expected = multiply(rotvec_to_quat(spin), turns[before])
            turn = multiply(turns[after], invert(expected))
            shift = places[after] - places[before] - step / self._metres
            old, new = steps[max(before - round(0.2 * fps), 0)], steps[min(after + round(0.2 * fps), len(steps) - 1)]
            if length(spins[beside]).max() * fps > _TUMBLING and _angle(turn) > _TURN[0]:
                continue
            turns_path = bool(length(rotate(turn, old) - new) + 0.2 / fps < length(old - new))
            jumps.append(_Jump(before, after, turn, shift, self._keeps_pose(before, after), turns_path))
        return jumps

    def _pose_at(self, frames: np.ndarray | int) -> np.ndarray:
        """Return the points about the pelvis as they were given, in the clip's own axes."""
        return (self._points[frames, :16] - self._points[frames, :1]) @ self._to_own_axes

    def _keeps_pose(self, before: int, after: int) -> bool:
        rows = np.clip([before - 1, before, after, after + 1], 0, len(self.turns) - 1)
        poses = rotate(invert(self.turns[rows])[:, None], self._pose_at(rows))
        first, across, last = length(np.diff(poses, axis=0)).mean(axis=1)
        return bool(across < 0.015 + 1.5 * (after - before) * max(first, last))

    def undo_in_place(self, any_pose: bool, lasting: bool) -> None:
        """Take the jumps out of the clip, and add them to `findings`.

        Args:
            any_pose: Also undo a jump there and back at which the pose changes.
            lasting: Also undo a jump that is never taken back, which moves all of the clip on one side of it.
        """
        jumps = [each for each in self._jumps if any_pose or each.same_pose]
        undone = self._undo_flips(jumps) | self._undo_excursions(jumps)
        for index, jump in enumerate(jumps):
            if index not in undone and self._is_large(jump):
                if not (lasting and self._is_break(jump)):
                    continue
                self._undo_for_good(jump)
            self._bridge(jump, named=index in undone or self._is_large(jump))
        if self.findings:
            _carry(self.motion, self._jumping_joint(jumps), self._given, (self.turns, self.places))

    def _is_large(self, jump: _Jump) -> bool:
        return bool(_angle(jump.turn) > _TURN[0] or length(jump.shift) * self._metres > _SHIFT[0])

    def _is_break(self, jump: _Jump) -> bool:
        """Return whether a jump is a tracker's fresh start, and neither a cut nor a leap ahead over lost frames."""
        if not jump.same_pose or jump.after - jump.before > 1 + int(_INSTANT * self.motion.fps):
            return False
        places = self._given[1]
        vectors = self._metres * np.array([jump.shift, places[jump.after] - places[0], places[jump.after]])
        distance, *from_starts = length(vectors - np.outer(vectors @ self.body.upward, self.body.upward))
        at_start = distance > _SHIFT[0] and min(from_starts) < 0.3 * distance
        return bool(at_start or length(vectors[0]) > _FAR or _angle(jump.turn) > _TURN[0])

    def _undo_flips(self, jumps: list[_Jump]) -> set[int]:
        """Turn back the frames between each large turn and the next, if that takes it back. Return both of each."""
        large, undone = [index for index, each in enumerate(jumps) if _angle(each.turn) > _TURN[0]], set[int]()
        for first, second in pairwise(large):
            there, back = jumps[first], jumps[second]
            rows, ends = slice(there.after, back.before + 1), self.turns[[there.after, back.after]]
            # A flip may be about an axis of the world or about one of the body, which differ if that turns meanwhile.
            in_world = np.array([invert(there.turn), back.turn])
            in_body = multiply(invert(ends), multiply(in_world, ends))
            misses = [_angle(multiply(each[0], invert(each[1]))) for each in (in_world, in_body)]
            if first not in undone and min(misses) < 0.4 * _angle(there.turn):
                shares, flipped = np.linspace(0, 1, rows.stop - rows.start)[:, None], self.turns[rows]
                readings = [
                    multiply(slerp(in_world[:1], in_world[1:], shares), flipped),
                    multiply(flipped, slerp(in_body[:1], in_body[1:], shares)),
                ]
                # Both fit if the body stands alike at both ends, but the wrong one reverses its sway there.
                kinks = [self._kink(each, there.before, back.after) for each in readings]
                self.turns[rows] = readings[np.argmin(np.add(misses, kinks))]
                self._name_fault("flip", there.before + 1, back.after - 1, np.degrees(_angle(there.turn)))
                undone |= {first, second}
        return undone

    def _kink(self, inner: np.ndarray, before: int, after: int) -> float:
        """Return the angle by which `inner` turns depart, in `_SWAY_SECONDS`, from the spin of the frames around."""
        if len(inner) < 2 or before == 0 or after == len(self.turns) - 1:
            return 0.0
        pairs = np.array([inner[:2], inner[-2:], self.turns[before - 1 : before + 1], self.turns[after : after + 2]])
        spins = quat_to_rotvec(multiply(pairs[:, 1], invert(pairs[:, 0])))
        return float(length(spins[:2] - spins[2:]).sum() * _SWAY_SECONDS * self.motion.fps)

    def _undo_excursions(self, jumps: list[_Jump]) -> set[int]:
        """Move back the frames between each large shift and the next, if that takes it back. Return both of each."""
        large = [index for index, each in enumerate(jumps) if length(each.shift) * self._metres > _SHIFT[0]]
        undone: set[int] = set()
        for first, second in pairwise(large):
            there, back = jumps[first], jumps[second]
            count = back.before + 1 - there.after
            returns = length(there.shift + back.shift) < 0.4 * length(there.shift)
            if first not in undone and returns and count < _LONGEST_EXCURSION * self.motion.fps:
                self.places[there.after : back.before + 1] += np.linspace(-there.shift, back.shift, count)
                self._name_fault("jump", there.before + 1, back.after - 1, length(there.shift) * self._metres)
                undone |= {first, second}
        return undone

    def _undo_for_good(self, jump: _Jump) -> None:
        """Join the two sides of a jump that is never taken back."""
        # Jumps before this one may have turned the frames here.
        carried = multiply(self.turns[jump.after], invert(self._given[0][jump.after]))
        turn, shift = multiply(carried, multiply(jump.turn, invert(carried))), rotate(carried, jump.shift)
        earlier, later, up = slice(jump.before + 1), slice(jump.after, None), self.body.upward
        level = rotate(turn, up) @ up > 0.85
        if length(shift) * self._metres > _SHIFT[0] or (level and jump.turns_path):
            turn = unit(np.append(up * (turn[:3] @ up), turn[3])) if _angle(turn) > _TURN[0] / 4 else IDENTITY
            start, end = self.places[jump.after].copy(), self.places[jump.after] - shift
            stray = jump.before < min(_STRAY_SECONDS * self.motion.fps, len(self.turns) - jump.after)
            rows, turn, start, end = (earlier, turn, end, start) if stray else (later, invert(turn), start, end)
            self.places[rows] = end + rotate(turn, self.places[rows] - start)
            self._name_fault("restart", jump.before, jump.after, length(shift) * self._metres)
        else:
            # The side that is flipped is the one that is less upright, or else the shorter one.
            trunk = self._pose_at(jump.after)[s.UPPER_ARMS].mean(axis=0)
            is_later = 2 * jump.after > len(self.turns) if level else trunk @ up < rotate(invert(turn), trunk) @ up
            rows, turn = (later, invert(turn)) if is_later else (earlier, turn)
            first, stop, _ = rows.indices(len(self.turns))
            self._name_fault("flip", first, stop - 1, np.degrees(_angle(turn)))
        self.turns[rows] = multiply(turn, self.turns[rows])

    def _bridge(self, jump: _Jump, named: bool) -> None:
        """Interpolate the frames within a jump. Unless it is `named` already, that is done only if they are far off."""
        rows, shares = slice(jump.before + 1, jump.after), np.linspace(0, 1, jump.after - jump.before + 1)[1:-1, None]
        turns = slerp(self.turns[[jump.before]], self.turns[[jump.after]], shares)
        places = self.places[jump.before] + shares * (self.places[jump.after] - self.places[jump.before])
        if not named:
            angle = _angle(multiply(turns, invert(self.turns[rows]))).max(initial=0)
            distance = length(places - self.places[rows]).max(initial=0) * self._metres
            if angle < _TURN[0] and distance < _SHIFT[0]:
                return
            kind, amount = ("flip", np.degrees(angle)) if angle >= _TURN[0] else ("jump", distance)
            self._name_fault(kind, rows.start, rows.stop - 1, amount)
        self.turns[rows], self.places[rows] = turns, places

    def _name_fault(self, kind: str, first: int, last: int, amount: float | np.ndarray) -> None:
        self.findings.append(Finding.of_frames(kind, first, last + 1, self.motion.fps, float(amount), [self._name]))

    def _jumping_joint(self, jumps: list[_Jump]) -> int:
        """Return the topmost joint that carries the pelvis and has a large part in these jumps."""
        rows = np.array([[each.before, each.before + 1] for each in jumps])
        joints = self.motion.skeleton.path_to(self.body.pelvis)
        turns, places = (each[rows][:, :, joints] for each in (self.motion.rotations, self.motion.translations))
        parts = _angle(multiply(turns[:, 0], invert(turns[:, 1]))) + length(places[:, 0] - places[:, 1]) * self._metres
        return joints[int(np.argmax(parts.sum(axis=0) >= 0.5 * parts.sum(axis=0).max()))]


def _running_median(values: np.ndarray, size: int) -> np.ndarray:
    # Column by column, for which SciPy has a far quicker way.
    return np.column_stack([median_filter(each, size, mode="mirror") for each in values.T])


def wild_distances(places: np.ndarray, fps: float) -> np.ndarray:
    """Return how far a pelvis (frames, 3) is from its path in metres, where that is absurdly far, and elsewhere 0."""
    size = min(2 * round(_STRAY_SECONDS * fps), len(places) - 1) | 1
    apart = length(places - _running_median(places, size))
    return apart * (apart > _WILD)


def _angle(turns: np.ndarray) -> np.ndarray:
    return 2 * np.arctan2(length(turns[..., :3]), np.abs(turns[..., 3]))


def _odd_steps(steps: np.ndarray, fps: float, least: float, speed: float) -> np.ndarray:
    """Return whether each of the steps (frames - 1, 3) departs from those around it as no body's can."""
    odd = length(steps - _running_median(steps, 2 * max(3, round(0.2 * fps)) + 1))
    changes = length(np.diff(steps, axis=0, append=steps[-1:]))
    rough = _ROUGHER * percentile_filter(changes, 60, 2 * max(8, round(0.4 * fps)) + 1, mode="mirror")
    limit = np.maximum(max(speed / fps, least / 4), rough)
    return grown(odd > limit, odd > 0.6 * limit)


def _world_pose(motion: Motion, joint: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a joint's rotation (frames, 4) and place (frames, 3) in the clip's world. Joint -1 is the world itself."""
    turns, places = np.tile(IDENTITY, (len(motion), 1)), np.zeros((len(motion), 3))
    for each in motion.skeleton.path_to(joint) if joint >= 0 else ():
        places = places + rotate(turns, motion.translations[:, each])
        turns = multiply(turns, unit(motion.rotations[:, each]))
    return turns, places


def _carry(motion: Motion, joint: int, old: tuple[np.ndarray, np.ndarray], new: tuple[np.ndarray, np.ndarray]) -> None:
    """Move `joint` in place, so that something below it goes from the `old` world pose to the `new`."""
    (turns, places), above = _world_pose(motion, joint), _world_pose(motion, motion.skeleton.parents[joint])
    change = multiply(new[0], invert(old[0]))
    rotations, translations = motion.rotations, motion.translations
    turned = (new[0] != old[0]).any(axis=1)
    moved = turned | (new[1] != old[1]).any(axis=1)
    rotations[turned, joint] = multiply(invert(above[0]), multiply(change, turns))[turned]
    translations[moved, joint] = rotate(invert(above[0]), new[1] + rotate(change, places - old[1]) - above[1])[moved]
