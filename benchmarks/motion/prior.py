"""`prior` from clip to clip: whether its forecasts move as people do, how honest its samples are, and its fills."""

from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

import zoo
from benchmarks.common.tables import publish, table
from benchmarks.motion.repetition import repetition
from zoo.formats import find_clips
from zoo.metrics import FootSlide, LimbSpeed
from zoo.metrics.coverage import coverage
from zoo.models import Forecaster, MotionPrior
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.repair import close_gaps, performance

RATE, _CUTS, _MOST_CLIPS = 30, 10, 16
_PAST, _AHEAD, _LONGEST = RATE, 3 * RATE, 40 * RATE
_GAPS = {"Whole body, 0.5 s": 15, "Whole body, 1 s": 30, "Whole body, 2 s": 60, "One leg, 1 s": 30}
_HEADERS = {
    "alive": (
        "Forecast",
        "Limb speed",
        "Turning of hands, head and collar bones",
        "Foot slide",
        "Feet off their height, mm",
    ),
    "repetition": ("Longest copy, s", "Seconds of the past that are used", "Share of the most used second"),
    "coverage": ("At 400 ms", "At 1 s"),
    "filled": ("Gap", "Interpolation, mm", "`prior`, mm", "`prior` over interpolation", "Limb speed"),
}


def some_clips(folder: Path, shortest: float) -> list[Motion]:
    """Return up to 16 of a folder's clips, evenly spread, at 30 Hz and of `shortest` to 40 seconds."""
    paths = find_clips(folder)
    paths = [paths[index] for index in np.unique(np.linspace(0, len(paths) - 1, _MOST_CLIPS).round().astype(int))]
    clips = [performance(zoo.read(path)).resample(RATE)[:_LONGEST] for path in paths]
    return [clip for clip in clips if len(clip) >= shortest * RATE]


def pivots(motion: Motion, body: Body) -> np.ndarray:
    """Return the segments' pivots in millimetres of a body with legs of 0.85 m."""
    segments = s.segments_of(body)
    return segments.landmarks(motion)[:, :16] * 1000 * s.LEG_LENGTH / (segments.metres * body.leg_length)


def limb_speed(points: np.ndarray) -> float:
    """Return the mean speed about the pelvis of `pivots` (windows, frames, 16, 3)."""
    return float(LimbSpeed(points.shape[1] - 1, pelvis=s.PELVIS).speeds(torch.from_numpy(points)).mean())


def foot_slide(points: np.ndarray) -> float:
    """Return the mean speed of the stiller ankle in `pivots` (windows, frames, 16, 3), in millimetres a frame."""
    return float(FootSlide(points.shape[1] - 1, ankles=s.FEET).speeds(torch.from_numpy(points)).mean())


def _end_turning(clips: list[Motion], body: Body) -> float:
    joints = [body.head, *(joint for arm in body.arms for joint in arm.chain if not arm.upper <= joint < arm.end)]
    rotations = np.stack([each.rotations[-RATE:, joints] for each in clips])
    return float(np.arccos(np.abs(np.vecdot(rotations[:, 1:], rotations[:, :-1])).clip(0, 1)).mean())


def liveliness(model: Forecaster, clip: Motion, past: int) -> list[float]:
    """Return the columns of the table "alive", for forecasts that see this many frames of `past`."""
    body, cuts = Body.of(clip), np.linspace(_PAST, len(clip) - _AHEAD, _CUTS).astype(int)
    made = [model.forecast(clip[max(0, cut - past) : cut], _AHEAD / RATE) for cut in cuts]
    real = [clip[cut : cut + _AHEAD] for cut in cuts]
    ours, true = (np.stack([pivots(each, body) for each in clips]) for clips in (made, real))
    lowest = [each[:, -RATE:, s.FEET, 2].min(axis=(1, 2)) for each in (ours, true)]
    return [
        limb_speed(ours[:, -RATE:]) / limb_speed(true[:, -RATE:]),
        _end_turning(made, body) / _end_turning(real, body),
        foot_slide(ours) / foot_slide(true),
        np.abs(lowest[0] - lowest[1]).mean(),
    ]


def covered(model: MotionPrior, clip: Motion) -> np.ndarray:
    """Return the coverage of ten samples at 400 ms and at 1 s."""
    body, found = Body.of(clip), []
    for cut in np.linspace(2 * _PAST, len(clip) - RATE, _CUTS).astype(int):
        futures = [clip[cut : cut + RATE], *model.sample(clip[:cut], 1, 10, seed=int(cut))]
        points = torch.from_numpy(np.stack([pivots(each, body)[[11, 29]] for each in futures]))[:, None]
        found.append(coverage(points[1:], points[0])[0].numpy())
    return np.mean(found, axis=0)


def filling(model: MotionPrior, clip: Motion, frames: int, leg_only: bool) -> list[float]:
    """Return the columns of the table "filled", for gaps of this many frames."""
    body, results = Body.of(clip), []
    leg = body.left_leg
    joints, scored = ([leg.upper, leg.middle, leg.end], [s.SHINS[0], s.FEET[0]]) if leg_only else (slice(None),) * 2
    for start in np.linspace(_PAST, len(clip) - frames - _PAST, _CUTS).astype(int):
        first = max(0, start - 10 * RATE)
        true, gap = clip[first : start + frames + _PAST], slice(start - first, start - first + frames)
        given = replace(true, rotations=true.rotations.copy(), translations=true.translations.copy())
        given.rotations[gap, joints] = given.translations[gap, joints] = np.nan
        results.append([pivots(each[gap], body) for each in (true, close_gaps(given), model.fill(given))])
    truth, *fills = np.swapaxes(results, 0, 1)
    plain, ours = (np.linalg.norm(each - truth, axis=3)[:, :, scored].mean() for each in fills)
    return [plain, ours, ours / plain, limb_speed(fills[1]) / limb_speed(truth)]


def medians(measure: Callable[[Motion], object], clips: list[Motion], *decimals: int) -> list[str]:
    """Return the medians of a measure's columns over the clips, as cells."""
    values = np.median(np.array([measure(clip) for clip in clips]), axis=0)
    return [f"{value:.{places}f}" for value, places in zip(values, decimals, strict=True)]


def rows(model: MotionPrior, clips: list[Motion]) -> Iterator[tuple[str, list[str]]]:
    """Yield the name of a table and a row for it."""
    forecasters = {"`general`": (zoo.load("general"), _PAST), "`prior`": (model, _LONGEST)}
    for name, (each, past) in (forecasters | {"`prior`, shown only 1 s": (model, _PAST)}).items():
        yield "alive", [name, *medians(lambda clip: liveliness(each, clip, past), clips, 2, 2, 2, 0)]  # noqa: B023
    long = [clip[: 20 * RATE] for clip in clips if len(clip) >= 10 * RATE]
    yield "repetition", medians(lambda clip: repetition(model.forecast(clip, 30), clip), long, 1, 2, 2)
    yield "coverage", [f"{value:.2f}" for value in np.mean([covered(model, clip) for clip in clips], axis=0)]
    for name, frames in _GAPS.items():
        cells = medians(lambda clip: filling(model, clip, frames, "leg" in name), clips, 0, 0, 2, 2)  # noqa: B023
        yield "filled", [name, *cells]


def measure_folders(
    description: str,
    shortest: float,
    headers: Mapping[str, Sequence[str]],
    rows_of: Callable[[MotionPrior, list[Motion]], Iterator[tuple[str, list[str]]]],
) -> None:
    """Publish tables with these `headers` for the folders on the command line, from clips of `shortest` seconds on."""
    parser = ArgumentParser(description=description)
    about = f"Well-captured clips. Those under {shortest:g} s are left out."
    parser.add_argument("folders", nargs="+", type=Path, help=about)
    parser.add_argument("--ckpt_path", default="prior", help="The model.")
    parser.add_argument("--write", action="store_true", help="Put the tables into the docs.")
    options = parser.parse_args()
    prior, tables = zoo.load(options.ckpt_path, MotionPrior), {name: list[list[str]]() for name in headers}
    for folder in options.folders:
        chosen = some_clips(folder, shortest)
        for name, row in rows_of(prior, chosen):
            tables[name].append([f"`{folder.name}`, {len(chosen)} clips", *row])
    contents = {name: table(("Clips", *header), tables[name]) for name, header in headers.items()}
    publish("docs/studies/forecasting.md", contents, options.write)


if __name__ == "__main__":
    measure_folders(__doc__, 4.5, _HEADERS, rows)
