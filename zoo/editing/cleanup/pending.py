"""The edit of one clip: what is done before the simulation, and what is done with its answer."""

from copy import copy

import numpy as np

from zoo import moved
from zoo.editing.cleanup import floor as ground
from zoo.editing.cleanup.collisions import LIMBS, parted
from zoo.editing.cleanup.feet import Footing, pinned, planted_by_simulation, planted_by_thresholds
from zoo.editing.cleanup.filtered_clip import BLEND_SECONDS, FilteredClip
from zoo.editing.cleanup.findings import Finding, FindingCollector
from zoo.editing.cleanup.loops import Loop
from zoo.editing.cleanup.options import CorrectionOptions, PathMode
from zoo.editing.cleanup.path import PathPlan, guess_slip, plan_path, travel
from zoo.editing.cleanup.result import Correction, compared
from zoo.editing.cleanup.segment_poses import SegmentPoses
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.body.figure import Figure
from zoo.motion.body.segments import segments_of
from zoo.motion.curves import bridged, lasting, widened
from zoo.motion.repair import close_gaps
from zoo.motion.vectors import between, length

_SEEN = 0.02  # m by which a foot or the body must be moved for that to be named
_CARRIED_OFF = 0.1  # m
_UP = np.array([0.0, 0.0, 1.0])


moved.forward(__name__)


class PendingCorrection:
    """A correction that waits for the simulation: its clip is filtered and levelled, and its limbs are parted.

    Args:
        motion: The clip to correct.
        options: How to do so.
        original: What `motion` was before a tracker's faults were mended, if they were. Scores compare with it, and
            `motion` is then a copy that may be overwritten.
    """

    def __init__(self, motion: Motion, options: CorrectionOptions, original: Motion | None = None) -> None:
        self.original = close_gaps(original or motion)
        self._is_copy = original is not None and original is not motion
        self.loop = _loop_of(self.original, motion) if options.frames is None else None
        self.margin = self.loop.margin if self.loop else 0
        self.clip = FilteredClip(self.loop.unrolled(close_gaps(motion)) if self.loop else motion, options.frames)
        poses, segments, whole = self.clip.poses, self.clip.segments, bool(self.clip.inside.all())
        # A part has to meet the rest of its clip, so it cannot shed a drift or a tilt. A loop on the spot has none.
        bound = not whole or (self.loop is not None and self.loop.on_the_spot)
        self.path: PathMode = "keep" if options.path == "auto" and bound else options.path
        self.fps, figure = poses.fps, poses.figure(segments)
        footing = Footing(figure, poses)
        self.slope = ground.find_slope(poses, footing) * whole
        self.level = between(np.append(-self.slope, 1), _UP)
        if self.slope.any():
            poses = poses.turned(self.level, np.append(poses.pelvis[0, :2], footing.ground[0] + figure.floor))
            footing = Footing(poses.figure(segments), poses)
        self.slip, self.rise = guess_slip(footing), ground.rough_heights(footing)
        self.figure, self.overlaps = self._straightened(poses).figure(segments), {}
        for limbs, (uppers, _) in LIMBS.items():
            poses, self.overlaps[limbs] = parted(self.figure, poses, limbs, np.ones((len(poses), len(uppers))), 0.3)
        self.poses = poses

    def _straightened(self, poses: SegmentPoses) -> SegmentPoses:
        """Return the poses without the slip and the rise that were guessed, so that a character can follow them."""
        return poses.shifted(-travel(self.slip, self.fps), -self.rise)

    def to_simulate(self) -> tuple[Figure, SegmentPoses, np.ndarray]:
        """Return the figure, its poses, and which steps to simulate: the part and a second around it, less its cuts."""
        edges, wanted = (
            np.linspace(0, len(self.poses) - 1, self.clip.steps + 1),
            widened(self.clip.inside, self.fps / 2) > 0,
        )
        cuts_so_far = np.interp(edges, np.arange(len(self.poses)), np.append(0, self.clip.cuts.cumsum()))
        wanted = wanted[edges[1:].round().astype(int)] & (np.diff(cuts_so_far) < 1e-6)
        return self.figure, self._straightened(self.poses), wanted

    def finish(self, notes: np.ndarray | None) -> Correction:
        """Return the edit, given the simulation's `NOTES` on each step. With None, thresholds find the contacts."""
        fps, clip, straight = self.fps, self.clip, Footing(self.figure, self._straightened(self.poses))
        if notes is None:
            planted, lost = planted_by_thresholds(straight), np.zeros(len(self.poses), dtype=bool)
        else:
            notes = notes[(np.linspace(0, clip.steps, len(self.poses)).round().astype(int) - 1).clip(0)]
            planted, lost = planted_by_simulation(straight, notes["standing"]), notes["lost"]
        floor = ground.floor_heights(Footing(self.figure, self.poses), planted * ~lost[:, None])
        figure = copy(self.figure)
        figure.floor += floor.mean()
        floor -= floor.mean()
        footing = Footing(figure, self.poses.shifted(up=-floor))

        causes = {
            "terrain": ground.find_terrain(footing),
            "support": ground.find_seats(straight),
            "glitch": np.append(clip.cuts, False) | np.append(False, clip.cuts),
            "lost": bridged(lost, 1.2 * fps),  # a character that starts again takes a while to fall again
        }
        left = bridged(np.logical_or.reduce(list(causes.values())), 0.5 * fps)
        free = (1 - widened(left, BLEND_SECONDS / 2 * fps)).round(9)
        errors = ground.height_errors(footing, planted, ~left)
        plan = plan_path(footing, planted, self.slip, ~left, self.path)
        del straight, footing  # a long clip's result needs the memory
        shift = clip.anchored(plan.shift - plan.shift[clip.frames.searchsorted(self.margin)])
        placed = self.poses.shifted(shift, -errors - floor)
        held = pinned(figure, placed, planted * ~left[:, None], plan.belt, free)
        # Pinning may bring the legs together again. Then the one in the air gives way.
        edited = parted(figure, held, "legs", (1 - widened(planted, 0.04 * fps)) * free[:, None], 0.1)[0]
        slides = length(held.points[:, s.FEET] - placed.points[:, s.FEET]).max(axis=1)
        del placed, held
        motion = clip.follow(edited.shifted(up=floor), self.level, free, overwrite=self._is_copy)
        del edited
        if self.loop:
            motion = self.loop.closed(motion, new_path=plan.choice == "feet" or bool(self.slope.any()))

        scores = {} if notes is None else _rollout_scores(notes[clip.inside])
        before, after = (each[clip.skipped :][clip.part] for each in (self.original, motion))
        scores |= {"left_share": float(left[clip.inside].mean())} | compared(figure, before, after)
        contacts = np.column_stack([clip.at_every_frame(each) for each in planted.T]) > 0.5
        contacts = np.pad(contacts, ((clip.skipped, 0), (0, 0)))[self.margin :][: len(motion)]
        findings = self._findings(causes, left, plan, errors, slides)
        return Correction(motion, scores, None, findings, contacts, plan.choice)

    def _findings(
        self, causes: dict[str, np.ndarray], left: np.ndarray, plan: PathPlan, errors: np.ndarray, slides: np.ndarray
    ) -> list[Finding]:
        clip = self.clip
        frames = clip.frames + clip.skipped - self.margin
        found = FindingCollector(frames / clip.given.fps, clip.inside & (frames >= 0) & (frames < len(self.original)))
        if clip.skipped and clip.inside[0]:
            found.findings.append(Finding("pose", 0.0, round(clip.skipped / clip.given.fps, 3)))
        found.add("tilt", np.full(len(left), self.slope.any()), np.degrees(np.arctan(length(self.slope))))
        if plan.fault:
            found.add(plan.fault, plan.when, plan.speed)
        found.add_left(left, causes)
        found.add("noise", (clip.filtered > 0.5) & ~left, 1000 * clip.poses.noise)
        for kind, signed in (("sunk", -errors), ("floating", errors)):
            found.add(kind, lasting(signed > _SEEN, 2) & ~left, 1000 * signed)
        found.add("legs", (self.overlaps["legs"] > 0) & ~left, 1000 * self.overlaps["legs"])
        arms = np.maximum(self.overlaps["left arm"], self.overlaps["right arm"])
        found.add("arm", (arms > 0) & ~left, 1000 * arms)
        found.add("sliding", slides > _SEEN, 1000 * slides)
        return sorted(found.findings, key=lambda each: each.start)


def _loop_of(original: Motion, mended: Motion) -> Loop | None:
    """Return the loop to keep closed: the original's, unless mending has carried an end off, as after a restart."""
    if (loop := Loop.find(original)) is None or mended is original:
        return loop
    old, new = (segments_of(loop.body).landmarks(each[:: len(each) - 1]) for each in (original, mended))
    return Loop.find(mended) if length(new - old).mean(axis=1).max() > _CARRIED_OFF else loop


def _rollout_scores(notes: np.ndarray) -> dict[str, float]:
    """Return the means over the steps that were followed, and as `fall_rate` whether any was not."""
    followed = notes[~notes["lost"]]
    names = [name for name in notes.dtype.names or () if notes.dtype[name].kind == "f"]
    scores = {name: float(followed[name].mean()) if len(followed) else 0.0 for name in names}
    return scores | {"fall_rate": float(len(followed) < len(notes))}
