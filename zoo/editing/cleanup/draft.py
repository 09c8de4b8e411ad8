"""The edit of one clip: what is done before the simulation, and what is done with its answer."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from zoo.editing.cleanup import floor as ground
from zoo.editing.cleanup.collisions import LIMBS, parted
from zoo.editing.cleanup.feet import Footing, pinned, planted_by_simulation, planted_by_thresholds
from zoo.editing.cleanup.findings import Finding, Timeline
from zoo.editing.cleanup.path import PATHS, Path, Route, choose_route, guess_slip, travel
from zoo.editing.cleanup.result import Correction, compared
from zoo.editing.cleanup.sketch import Sketch
from zoo.editing.cleanup.working_copy import BLEND_SECONDS, WorkingCopy
from zoo.errors import InputError, listing
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.body.figure import Figure
from zoo.motion.curves import bridged, lasting, widened
from zoo.motion.vectors import between, length

_SEEN = 0.02  # m by which a foot or the body must be moved for that to be named
_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Wishes:
    """What a user asks of an edit.

    Attributes:
        path: `keep` holds the root's path and fits the feet to it, `feet` lets the feet decide it, and `auto` keeps it
            unless it clearly drifts.
        frames: The part to correct. All other frames stay exactly as they are.
    """

    path: Path = "auto"
    frames: slice | None = None

    def __post_init__(self) -> None:
        if self.path not in PATHS:
            raise InputError(f"path cannot be {self.path!r}. Use one of: {listing(PATHS)}.")
        if self.frames is not None and not (isinstance(self.frames, slice) and self.frames.step in (None, 1)):
            raise InputError(f"frames cannot be {self.frames!r}. Give a slice without a step, as in slice(120, 165).")


class Draft:
    """A clip that is ready for the simulator: filtered, levelled, and with its limbs parted. It is finished once."""

    def __init__(self, motion: Motion, wishes: Wishes) -> None:
        self.copy = WorkingCopy(motion, wishes.frames)
        sketch, segments, whole = self.copy.sketch, self.copy.segments, bool(self.copy.inside.all())
        # A part has to meet the rest of its clip, so it cannot shed a drift or a tilt.
        self.path: Path = "keep" if wishes.path == "auto" and not whole else wishes.path
        self.fps, figure = sketch.fps, sketch.figure(segments)
        footing = Footing(figure, sketch)
        self.slope = ground.find_slope(sketch, footing) * whole
        self.level = between(np.append(-self.slope, 1), _UP)
        if self.slope.any():
            sketch = sketch.turned(self.level, np.append(sketch.pelvis[0, :2], footing.ground[0] + figure.floor))
            footing = Footing(sketch.figure(segments), sketch)
        self.slip, self.rise = guess_slip(footing), ground.rough_heights(footing)
        self.figure, self.overlaps = self._straightened(sketch).figure(segments), {}
        for limbs, (uppers, _) in LIMBS.items():
            sketch, self.overlaps[limbs] = parted(self.figure, sketch, limbs, np.ones((len(sketch), len(uppers))), 0.3)
        self.sketch = sketch

    def _straightened(self, sketch: Sketch) -> Sketch:
        """Return a sketch without the slip and the rise that were guessed, so that a character can follow it."""
        return sketch.shifted(-travel(self.slip, self.fps), -self.rise)

    def to_simulate(self) -> tuple[Figure, Sketch, np.ndarray]:
        """Return the figure, its poses, and which steps to simulate: the part and a second around it, less its cuts."""
        edges, wanted = (
            np.linspace(0, len(self.sketch) - 1, self.copy.steps + 1),
            widened(self.copy.inside, self.fps / 2) > 0,
        )
        cuts_so_far = np.interp(edges, np.arange(len(self.sketch)), np.append(0, self.copy.cuts.cumsum()))
        wanted = wanted[edges[1:].round().astype(int)] & (np.diff(cuts_so_far) < 1e-6)
        return self.figure, self._straightened(self.sketch), wanted

    def finish(self, notes: np.ndarray | None) -> Correction:
        """Return the edit, given the simulation's `NOTES` on each step. With None, thresholds find the contacts."""
        fps, clip, straight = self.fps, self.copy, Footing(self.figure, self._straightened(self.sketch))
        if notes is None:
            planted, lost = planted_by_thresholds(straight), np.zeros(len(self.sketch), dtype=bool)
        else:
            notes = notes[(np.linspace(0, clip.steps, len(self.sketch)).round().astype(int) - 1).clip(0)]
            planted, lost = planted_by_simulation(straight, notes["standing"]), notes["lost"]
        floor = ground.floor_heights(Footing(self.figure, self.sketch), planted * ~lost[:, None])
        figure = copy(self.figure)
        figure.floor += floor.mean()
        floor -= floor.mean()
        footing = Footing(figure, self.sketch.shifted(up=-floor))

        causes = {
            "terrain": ground.find_terrain(footing),
            "support": ground.find_seats(straight),
            "glitch": np.append(clip.cuts, False) | np.append(False, clip.cuts),
            "lost": bridged(lost, 1.2 * fps),  # a character that starts again takes a while to fall again
        }
        left = bridged(np.logical_or.reduce(list(causes.values())), 0.5 * fps)
        free = (1 - widened(left, BLEND_SECONDS / 2 * fps)).round(9)
        errors = ground.height_errors(footing, planted, ~left)
        route = choose_route(footing, planted, self.slip, ~left, self.path)
        placed = self.sketch.shifted(clip.anchored(route.shift), -errors - floor)
        held = pinned(figure, placed, planted * ~left[:, None], route.belt, free)
        # Pinning may bring the legs together again. Then the one in the air gives way.
        edited = parted(figure, held, "legs", (1 - widened(planted, 0.04 * fps)) * free[:, None], 0.1)[0]
        motion = clip.follow(edited.shifted(up=floor), self.level, free)

        slides = length(held.points[:, s.FEET] - placed.points[:, s.FEET]).max(axis=1)
        scores = {} if notes is None else _rollout_scores(notes[clip.inside])
        scores |= {"left_share": float(left[clip.inside].mean())} | compared(
            figure, clip.given[clip.part], clip.result[clip.part]
        )
        contacts = np.zeros((len(motion), 2), dtype=bool)
        contacts[clip.skipped :] = np.column_stack([clip.at_every_frame(each) for each in planted.T]) > 0.5
        return Correction(
            motion, scores, None, self._findings(causes, left, route, errors, slides), contacts, route.choice
        )

    def _findings(
        self, causes: dict[str, np.ndarray], left: np.ndarray, route: Route, errors: np.ndarray, slides: np.ndarray
    ) -> list[Finding]:
        clip = self.copy
        found = Timeline((clip.frames + clip.skipped) / clip.given.fps, clip.inside)
        if clip.skipped and clip.inside[0]:
            found.findings.append(Finding("pose", 0.0, round(clip.skipped / clip.given.fps, 3)))
        found.add("tilt", np.full(len(left), self.slope.any()), np.degrees(np.arctan(length(self.slope))))
        if route.fault:
            found.add(route.fault, route.when, route.speed)
        found.add_left(left, causes)
        found.add("noise", (clip.filtered > 0.5) & ~left, 1000 * clip.sketch.noise)
        for kind, signed in (("sunk", -errors), ("floating", errors)):
            found.add(kind, lasting(signed > _SEEN, 2) & ~left, 1000 * signed)
        found.add("legs", (self.overlaps["legs"] > 0) & ~left, 1000 * self.overlaps["legs"])
        arms = np.maximum(self.overlaps["left arm"], self.overlaps["right arm"])
        found.add("arm", (arms > 0) & ~left, 1000 * arms)
        found.add("sliding", slides > _SEEN, 1000 * slides)
        return sorted(found.findings, key=lambda each: each.start)


def _rollout_scores(notes: np.ndarray) -> dict[str, float]:
    """Return the means over the steps that were followed, and as `fall_rate` whether any was not."""
    followed = notes[~notes["lost"]]
    names = [name for name in notes.dtype.names or () if notes.dtype[name].kind == "f"]
    scores = {name: float(followed[name].mean()) if len(followed) else 0.0 for name in names}
    return scores | {"fall_rate": float(len(followed) < len(notes))}
