"""Measure forecasts from a tracker's points, with noise, at other rates and without legs, and the legs of `fill`."""

import warnings
from argparse import ArgumentParser
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import zoo
from benchmarks.common.tables import publish, table
from zoo import Motion
from zoo.editing.bridging import sample_smoothly
from zoo.formats import find_clips
from zoo.formats.smpl_retarget import on_smpl
from zoo.models.inference.incoming_points import IncomingPoints
from zoo.motion.repair import performance
from zoo.motion.vectors import length

_PAGE = "docs/studies/trackers.md"
_SEEN, _AHEAD, _LONGEST = 2.0, 0.4, 10.0  # s
_WINDOWS = 6
_WALKING = (0.4, 2.0)  # m/s
# SMPL's knees, ankles and toes.
_LEGS = [4, 5, 7, 8, 10, 11]
_ANKLES, _FEET = _LEGS[2:4], _LEGS[2:]


@dataclass(frozen=True)
class Tracker:
    """How points come: their rate, the share by which each step in time varies, their noise in metres, and legs."""

    fps: float = 30.0
    unsteady: float = 0.0
    noise: float = 0.0
    legs: bool = True

    def clip(self, motion: Motion, end: float, random: np.random.Generator) -> Motion:
        """Return what a stream makes of this tracker's points of a clip, up to `end` seconds."""
        steps = (1 + random.uniform(-self.unsteady, self.unsteady, round(_SEEN * self.fps))) / self.fps
        times = end - np.cumsum([0, *steps])[::-1]
        times = times[times >= 0]
        points = sample_smoothly(motion, times * motion.fps, self.fps).positions()
        points += random.normal(0, self.noise, points.shape)
        points[:, [] if self.legs else _LEGS] = np.nan
        incoming = IncomingPoints(30, _SEEN, "smpl22", up="z")
        for frame, time in zip(points, times, strict=True):
            incoming.add(frame, time)
        clip = incoming.clip()
        assert clip is not None
        return clip


TRACKERS = {
    "30 Hz": Tracker(),
    "20 Hz": Tracker(20),
    "60 Hz": Tracker(60),
    "20 Hz, steps varying by half": Tracker(20, 0.5),
    "30 Hz, 1 cm of noise": Tracker(noise=0.01),
    "30 Hz, 3 cm of noise": Tracker(noise=0.03),
    "20 Hz, 3 cm of noise": Tracker(20, noise=0.03),
    "60 Hz, 3 cm of noise": Tracker(60, noise=0.03),
    "30 Hz, no legs": Tracker(legs=False),
}


def forecasts(clips: list[Motion]) -> str:
    """Return a table of the mean error of all joints, over the windows of walking and over all windows."""
    windows = [
        (clip, end, clip.sample(np.array([end - _SEEN, end, end + _AHEAD]) * clip.fps, 1).positions())
        for clip in clips
        for end in np.linspace(_SEEN, (len(clip) - 1) / clip.fps - _AHEAD, _WINDOWS)
    ]
    speeds = np.array([length(truth[1, 0] - truth[0, 0]) / _SEEN for *_, truth in windows])
    walking = (_WALKING[0] < speeds) & (speeds < _WALKING[1])
    models, rows = {name: zoo.load(name) for name in ("general", "prior")}, []
    for title, tracker in TRACKERS.items():
        random = np.random.default_rng(0)
        seen, cells = [tracker.clip(clip, end, random) for clip, end, _ in windows], [title]
        for model in models.values():
            reached = np.array([model.forecast(each, _AHEAD).positions()[-1] for each in seen])
            errors = 1000 * length(reached - [truth[2] for *_, truth in windows]).mean(axis=1)
            cells += [f"{errors[walking].mean():.0f}", f"{errors.mean():.0f}"]
        rows.append(cells)
    groups = (f"{walking.sum()} walks", f"all {len(windows)}")
    return table(["Points", *(f"`{name}`, {group}" for name in models for group in groups)], rows)


def legs(clips: list[Motion]) -> str:
    """Return a table that compares made-up legs with the true ones, as medians over the clips."""
    model, scores = zoo.load("prior"), dict[str, list[list[float]]]()
    for clip in clips:
        truth = clip.resample(30).positions()
        made = {"The true legs": truth}
        for title, hidden in (("Both legs made up", _LEGS), ("The left leg made up", _LEGS[::2])):
            points = truth.copy()
            points[:, hidden] = np.nan
            made[title] = model.fill(zoo.from_positions(points, 30, "smpl22", up="z")).positions()
        for title, points in made.items():
            lowest = points[:, _ANKLES, 2].min(axis=1) - truth[:, _ANKLES, 2].min(axis=1)
            slide = 30 * length(np.diff(points[:, _FEET, :2], axis=0)).min(axis=1)
            error = length(points - truth)[:, _LEGS[::2]]
            scores.setdefault(title, []).append([error.mean(), np.abs(lowest).mean(), slide.mean()])
    header = [f"Legs ({len(clips)} clips)", "Left leg's error, cm", "Lower ankle's height error, cm", "Slide, cm/s"]
    return table(
        header, ([name, *(f"{100 * n:.1f}" for n in np.median(each, axis=0))] for name, each in scores.items())
    )


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="Well-captured clips on any rigs.")
    parser.add_argument("--write", action="store_true", help=f"Put the tables into {_PAGE}.")
    options = parser.parse_args()
    warnings.simplefilter("ignore", zoo.InputWarning)
    whole = (performance(zoo.read(path)) for path in find_clips(options.folder))
    chosen = [on_smpl(each[: round(_LONGEST * each.fps)]) for each in whole if len(each) > (_SEEN + 1) * each.fps]
    publish(_PAGE, {"tracked-forecasts": forecasts(chosen), "made-up-legs": legs(chosen)}, options.write)
