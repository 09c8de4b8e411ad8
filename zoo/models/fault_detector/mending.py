"""Finding and mending the faults of trackers in a clip on any rig."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo.data.spaces.world import STANDARD, TOES, WorldSpace
from zoo.editing.bridging import bridge_gaps
from zoo.editing.cleanup.findings import Finding
from zoo.editing.cleanup.loops import Loop
from zoo.editing.cleanup.options import CorrectionOptions
from zoo.editing.cleanup.segment_poses import CHUNK
from zoo.editing.cleanup.tracker_faults.freezes import find_freezes
from zoo.editing.cleanup.tracker_faults.root_jumps import RootJumps, wild_distances
from zoo.editing.cleanup.tracker_faults.swaps import Exchange, find_swaps
from zoo.models.fault_detector.detection import RATE, estimate_wobble, find_pops
from zoo.models.fault_detector.features import PART_POINTS
from zoo.models.fault_detector.network import DetectorNetwork
from zoo.models.inference.gap_filling import without_gaps
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.motion.curves import bridged, smoothstep, spans
from zoo.motion.repair import pose_frames
from zoo.motion.vectors import length

# In fewer seconds, or at fewer frames a second, a fault cannot be told from motion.
_SHORTEST, _SLOWEST = 0.4, 12.0
_LONGEST_FREEZE = 2.0  # s
_CONTEXT = 1.5  # s on either side of a gap that its filling is given
_BRIEF_SWAP = 0.5  # s up to which the feet are better interpolated than traded back
_LEAST_POP = 0.06  # m
_SMOOTHER = 0.6  # the share of a pop's jolts that may be left by what replaces it
_DETOUR = 0.5  # of its size, by which a pop must lengthen the way
_ABRUPT = 0.42  # of its size, which it must gain and lose within a thirtieth of a second
_SHORTEST_WOBBLE, _LEAST_WOBBLE = 1.5, 0.004  # s, and m on average
_FADE = 0.2  # s over which the removal of wobble comes and goes at the edges of a part


def mend(network: DetectorNetwork, motion: Motion, options: CorrectionOptions) -> tuple[Motion, list[Finding]]:
    """Return the clip without the faults of trackers, and what those were. A clip that has none is returned itself.

    Args:
        network: Finds pops and wobble.
        motion: A clip without gaps, on any human rig.
        options: Which frames may change, and whether the path may.
    """
    posed = pose_frames(motion)
    start, stop, _ = (options.frames or slice(None)).indices(len(motion))
    start = max(start, posed)
    if motion.fps < _SLOWEST or stop - start < _SHORTEST * motion.fps:
        return motion, []
    mended, open_ends = _copy(motion), (start == posed, stop == len(motion))
    clip = _ClipUnderRepair(mended[start:stop], Body.of(motion[posed:]))
    freezes = clip.find_freezes()
    # A flipped root looks much like swapped sides, but for its pose, which goes on unchanged.
    clip.undo_root_jumps(freezes, any_pose=False, lasting=all(open_ends) and options.path != "keep")
    clip.undo_swaps(freezes, open_ends)
    clip.undo_root_jumps(freezes, any_pose=True, lasting=False)
    wild = clip.fill_wild_frames()
    clip.fill_freezes(freezes & ~wild)
    clip.fill_pops(network)
    loop = Loop.find(motion)
    if loop is None or loop.period == len(motion):  # no tracker repeats its first pose: such a clip is meant to sway
        clip.remove_wobble(network, open_ends, keep_path=options.path == "keep")
    findings = sorted((each.delayed(start / motion.fps) for each in clip.findings), key=lambda each: each.start)
    return mended if findings else motion, findings


class _ClipUnderRepair:
    """A clip that is mended in place, step by step, with its `points` in metres and the `findings` so far."""

    def __init__(self, motion: Motion, body: Body) -> None:
        self.motion, self.body, self.fps = motion, body, motion.fps
        self.segments, self.space = segments_of(body), WorldSpace(STANDARD, motion.fps, "world")
        self.points, self.findings = self._points_of(motion), list[Finding]()

    def _points_of(self, motion: Motion) -> np.ndarray:
        points = np.empty((len(motion), len(STANDARD), 3))
        for start in range(0, len(motion), CHUNK):
            points[start : start + CHUNK] = self.space.encode(motion[start : start + CHUNK], self.body) / 1000
        return points

    def _fitted(self, motion: Motion, old: np.ndarray, new: np.ndarray) -> Motion:
        """Return some frames, whose points are `old`, turned as little as they must be to have the `new` ones."""
        return self.space.refit(1000 * new, motion, self.body, 1000 * old)

    def _put(self, rows: slice, motion: Motion, joints: Sequence[int] | slice = slice(None)) -> None:
        """Replace these frames of some joints with those of `motion`."""
        self.motion.rotations[rows, joints] = motion.rotations[:, joints]
        self.motion.translations[rows, joints] = motion.translations[:, joints]
        self.points[rows] = self._points_of(self.motion[rows])

    def _name(self, kind: str, start: int, stop: int, amount: float, joints: Sequence[int]) -> None:
        names = [self.motion.skeleton.names[joint] for joint in joints]
        self.findings.append(Finding.of_frames(kind, start, stop, self.fps, amount, names))

    def _joints_of(self, part: str) -> list[int]:
        """Return the joints that make up one of `PARTS`, without fingers and toes. The pelvis stands for all."""
        if part == "pelvis":
            return self.segments.joints
        if part == "trunk":
            return sorted({*self.body.spine, *self.body.neck})
        limb = getattr(self.body, part.replace(" ", "_"))
        return list(limb.chain[: limb.chain.index(limb.end) + 1])

    def find_freezes(self) -> np.ndarray:
        """Return which frames are frozen."""
        frozen = np.zeros(len(self.motion), dtype=bool)
        for start, stop in find_freezes(self.points, self.fps):
            frozen[start:stop] = stop - start <= _LONGEST_FREEZE * self.fps
        return frozen

    def undo_root_jumps(self, frozen: np.ndarray, any_pose: bool, lasting: bool) -> None:
        """Undo flips of the root and jumps of the path, as `RootJumps.undo_in_place` does."""
        jumps = RootJumps(self.motion, self.segments, self.points, frozen)
        jumps.undo_in_place(any_pose, lasting)
        if jumps.findings:
            self.points = self._points_of(self.motion)
            self.findings += jumps.findings

    def undo_swaps(self, frozen: np.ndarray, open_ends: tuple[bool, bool]) -> None:
        """Trade back what has traded places. Only at `open_ends` may that reach the first or the last frame."""
        for start, stop, exchange in find_swaps(self.points, self.fps):
            if frozen[[max(start - 1, 0), stop - 1]].any():  # legs that catch up after a freeze may seem to swap
                continue
            if (start > 0 or open_ends[0]) and (stop < len(self.motion) or open_ends[1]):
                self._undo_swap(start, stop, exchange)

    def _undo_swap(self, start: int, stop: int, exchange: Exchange) -> None:
        kinds = {"legs": ["leg"], "arms": ["arm"], "sides": ["leg", "arm"]}[exchange.limbs]
        named = [joint for kind in kinds for side in ("left", "right") for joint in self._joints_of(f"{side} {kind}")]
        # Hips or shoulders that trade places twist the trunk too.
        joints = self.segments.joints if exchange.pairs[0] in (s.THIGHS, s.UPPER_ARMS) else named
        # The points say nothing of how a bone is twisted, so that comes from the frames around.
        first, rows = max(start - 2, 0), slice(start, stop)
        around = _copy(self.motion[first : stop + 2])
        around.rotations[start - first : stop - first, joints] = np.nan
        base = bridge_gaps(around)[start - first : stop - first]
        old, new = self._points_of(base), exchange.applied(self.points[rows])
        if "leg" in kinds:
            new[:, TOES] = new[:, s.FEET] + (self.points[rows, TOES] - self.points[rows, s.FEET])[:, ::-1]
        fitted, ankles = self._fitted(base, old, new), [leg.end for leg in self.body.legs]
        if stop - start <= _BRIEF_SWAP * self.fps:
            fitted.rotations[:, ankles] = base.rotations[:, ankles]
        self._put(rows, fitted, joints)
        self._name(f"swapped_{exchange.limbs}", start, stop, 0.0, named)

    def fill_wild_frames(self) -> np.ndarray:
        """Fill the frames that are still absurdly far off, as a tracker's first ones may be, and return which."""
        apart = wild_distances(self.points[:, s.PELVIS], self.fps)
        apart *= not apart.all()  # with no frame left, there is nothing to fill from
        self._fill([(*span, list(range(len(self.motion.skeleton)))) for span in spans(apart > 0)])
        for start, stop in spans(apart > 0):
            self._name("jump", start, stop, apart[start:stop].max(), [self.body.pelvis])
        return apart > 0

    def fill_freezes(self, frozen: np.ndarray) -> None:
        """Make gaps of the frozen frames, and fill them."""
        carriers, gaps = self.motion.skeleton.path_to(self.body.pelvis), []
        for start, stop in spans(frozen):
            # A path that went on under a frozen pose is kept.
            travels = length(self.points[stop - 1, 0] - self.points[start - 1, 0]) > 1e-4 and stop - start > 2
            gaps.append((start, stop, [j for j in range(len(self.motion.skeleton)) if not (travels and j in carriers)]))
            self._name("freeze", start, stop, 0.0, [])
        self._fill(gaps)

    def fill_pops(self, network: DetectorNetwork) -> None:
        """Make a gap of each part that pops, and fill it. One that turns out to be no pop is put back."""
        margin, last, pops = round(self.fps / 60), len(self.motion) - 1, find_pops(network, self.points, self.fps)
        if not pops:
            return
        gaps = [(max(start - margin, 1), min(stop + margin, last), self._joints_of(part)) for start, stop, part in pops]
        given, old = [_copy(self.motion[start:stop]) for start, stop, _ in gaps], self.points.copy()
        self._fill(gaps)
        filled = [_copy(self.motion[start:stop]) for start, stop, _ in gaps]
        sizes = [
            _pop_size(old, self.points, *gap[:2], PART_POINTS[pop[2]], self.fps)
            for gap, pop in zip(gaps, pops, strict=True)
        ]
        # True pops come last, as their gaps may overlap with the others.
        for index in np.argsort(sizes):
            (start, stop, joints), (first, end, part), size = gaps[index], pops[index], sizes[index]
            self._put(slice(start, stop), (filled if size > _LEAST_POP else given)[index], joints)
            if size > _LEAST_POP:
                self._name("pop", first, end, 1000 * size, [] if part == "pelvis" else joints)

    def _fill(self, gaps: list[tuple[int, int, list[int]]]) -> None:
        """Fill the frames from each start to each stop of some joints, a few seconds of the clip at a time."""
        lost, context = np.zeros(self.motion.rotations.shape[:2], dtype=bool), round(_CONTEXT * self.fps)
        for start, stop, joints in gaps:
            lost[start:stop, joints] = True
        for start, stop in spans(bridged(np.logical_or.reduce(lost, axis=1), context)):
            rows = slice(max(start - context, 0), stop + context)
            some = _copy(self.motion[rows])
            some.rotations[lost[rows]] = some.translations[lost[rows]] = np.nan
            self._put(rows, without_gaps(some))

    def remove_wobble(self, network: DetectorNetwork, open_ends: tuple[bool, bool], keep_path: bool) -> None:
        """Take the network's estimate of the wobble off the frames that it finds to wobble."""
        offsets_at, shares = estimate_wobble(network, self.points, self.fps)
        frames = np.arange(len(shares))
        for distances, is_open in zip((frames, frames[::-1]), open_ends, strict=True):
            shares = shares if is_open else shares * smoothstep(distances, 0, _FADE * self.fps)
        for start, stop in spans(shares > 0):
            some = frames[start : stop : 1 + (stop - start) // CHUNK]
            size = (length(offsets_at(some)).mean(axis=1) * shares[some]).mean()
            if size < _LEAST_WOBBLE or stop - start < _SHORTEST_WOBBLE * self.fps:
                continue
            for first in range(start, stop, CHUNK):
                rows = slice(first, min(first + CHUNK, stop))
                offsets = offsets_at(frames[rows]) * shares[rows, None, None]
                offsets[..., :2] -= keep_path * offsets[:, :1, :2]
                self._put(rows, self._fitted(self.motion[rows], self.points[rows], self.points[rows] - offsets))
            self._name("wobble", start, stop, 1000 * size, [])


def _copy(motion: Motion) -> Motion:
    return replace(motion, rotations=motion.rotations.astype(float), translations=motion.translations.astype(float))


def _pop_size(old: np.ndarray, new: np.ndarray, start: int, stop: int, points: list[int], fps: float) -> float:
    """Return how far the filling of a gap has moved any of `points`, or 0 if those frames were no pop after all.

    A pop is a rough detour that begins and ends abruptly. A blow, however sudden, takes no longer a way than a smooth
    move would, and a cut is abrupt at one end only. Between two hitches of a cycle the limb does not return the way
    that it left, so such a stretch must be far rougher to count.
    """
    step = max(1, round(fps / RATE))
    old, new = (each[max(start - 3 * step, 0) : stop + 3 * step, points] for each in (old, new))
    moved = length(new - old)
    size, farthest = float(moved.max()), moved.max(axis=0) >= 0.8 * moved.max()
    paths = np.array([old[:, farthest], new[:, farthest]])
    ways, jolts = (length(np.diff(paths, order, axis=1)).sum(axis=1).mean(axis=1) for order in (1, 3))
    changes = (moved[step:] - moved[:-step])[:, farthest]
    is_abrupt = min(changes.max(), -changes.min()) > _ABRUPT * size
    offsets = (old - new)[:, farthest]
    returns = np.vdot(offsets[changes.max(axis=1).argmax() + step], offsets[changes.min(axis=1).argmin()]) > 0
    smoother = _SMOOTHER if returns else _SMOOTHER / 2
    return size if is_abrupt and jolts[1] < smoother * jolts[0] and ways[0] - ways[1] > _DETOUR * size else 0.0
