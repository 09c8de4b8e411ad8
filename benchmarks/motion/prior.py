"""`prior` from clip to clip: whether its forecasts move as people do, how well it fills gaps, and its speed."""

from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

import zoo
from benchmarks.common.machine import processor
from benchmarks.common.tables import publish, table
from benchmarks.motion.any_rig import clips_in
from benchmarks.speed.models import median_seconds
from zoo.metrics import FootSlide, LimbSpeed
from zoo.models import Forecaster, MotionPrior
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.repair import close_gaps

_RATE, _CUTS = 30, 10
_PAST, _AHEAD = _RATE, 3 * _RATE
_GAPS = {"0.5 s": 15, "1 s": 30, "2 s": 60}


def pivots(motion: Motion, body: Body) -> np.ndarray:
    """Return the segments' pivots in millimetres of a body with legs of 0.85 m."""
    segments = s.segments_of(body)
    return segments.landmarks(motion)[:, :16] * 1000 * s.LEG_LENGTH / (segments.metres * body.leg_length)


def liveliness(model: Forecaster, clip: Motion) -> list[float]:
    """Return limb speed in the third second and foot slide, each over the truth's, and the feet's error in height."""
    body, cuts = Body.of(clip), np.linspace(_PAST, len(clip) - _AHEAD, _CUTS).astype(int)
    truth = pivots(clip, body)
    true = torch.from_numpy(np.stack([truth[cut : cut + _AHEAD] for cut in cuts]))
    ours = torch.from_numpy(np.stack([pivots(model.forecast(clip[:cut], _AHEAD / _RATE), body) for cut in cuts]))
    limbs, feet = LimbSpeed(_RATE - 1, pelvis=s.PELVIS), FootSlide(_AHEAD - 1, ankles=s.FEET)
    lowest = [each[:, -_RATE:, s.FEET, 2].amin((1, 2)) for each in (ours, true)]
    return [
        float(limbs.speeds(ours[:, -_RATE:]).mean() / limbs.speeds(true[:, -_RATE:]).mean()),
        float(feet.speeds(ours).mean() / feet.speeds(true).mean()),
        float((lowest[0] - lowest[1]).abs().mean()),
    ]


def filling(model: MotionPrior, clip: Motion, frames: int, leg_only: bool) -> np.ndarray:
    """Return the mean error of the missing joints after interpolating, and after filling."""
    body, errors = Body.of(clip), []
    leg = body.left_leg
    joints, scored = ([leg.upper, leg.middle, leg.end], [s.SHINS[0], s.FEET[0]]) if leg_only else (slice(None),) * 2
    gap = slice(_PAST, _PAST + frames)
    for start in np.linspace(0, len(clip) - frames - 2 * _PAST, _CUTS).astype(int):
        true = clip[start : start + frames + 2 * _PAST]
        given = replace(true, rotations=true.rotations.copy(), translations=true.translations.copy())
        given.rotations[gap, joints] = given.translations[gap, joints] = np.nan
        misses = [pivots(each[gap], body) - pivots(true[gap], body) for each in (close_gaps(given), model.fill(given))]
        errors.append(np.linalg.norm(misses, axis=3)[:, :, scored].mean(axis=(1, 2)))
    return np.mean(errors, axis=0)


def quality(model: MotionPrior, clips: list[Motion]) -> dict[str, str]:
    alive = [
        [f"`{name}`", *(f"{value:.{decimals}f}" for value, decimals in zip(medians, (2, 2, 0), strict=True))]
        for name, each in (("general", zoo.load("general")), ("prior", model))
        for medians in [np.median([liveliness(each, clip) for clip in clips], axis=0)]
    ]
    gaps = [(f"Whole body, {name}", frames, False) for name, frames in _GAPS.items()] + [("One leg, 1 s", _RATE, True)]
    filled = []
    for name, frames, leg_only in gaps:
        plain, ours = np.transpose([filling(model, clip, frames, leg_only) for clip in clips])
        filled.append([name, f"{np.median(plain):.0f}", f"{np.median(ours):.0f}", f"{np.median(ours / plain):.2f}"])
    title = f"Median of {len(clips)} clips"
    return {
        "alive": table((title, "Limb speed in the third second", "Foot slide", "Feet off their height, mm"), alive),
        "filled": table((title, "Interpolation, mm", "`prior`, mm", "`prior` over interpolation"), filled),
    }


def speed(model: MotionPrior, clip: Motion) -> str:
    torch.set_num_threads(1)
    rows = []
    for given in (clip[: 2 * _RATE], clip[: 2 * _RATE].resample(120)):
        times = {each: median_seconds(lambda: model.forecast(given, each), 5) for each in (1, 10)}  # noqa: B023
        cells = (
            f"{1000 * time:.0f} ms for {each} s ({each / time:.0f} times real time)" for each, time in times.items()
        )
        rows.append([f"`prior` from clip to clip, {len(clip.skeleton)} joints at {given.fps:g} Hz", "; ".join(cells)])
    return table(("What", f"{processor()}, one thread"), rows)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="Well-captured clips. Those under 4.5 s are left out.")
    parser.add_argument("--ckpt_path", default="prior", help="The model.")
    parser.add_argument("--speed", action="store_true", help="Measure only the speed, on the first clip.")
    parser.add_argument("--write", action="store_true", help="Put the tables into the docs.")
    options = parser.parse_args()
    prior = zoo.load(options.ckpt_path)
    assert isinstance(prior, MotionPrior)
    long = [clip.resample(_RATE) for clip in clips_in(options.folder) if len(clip) >= 4.5 * clip.fps]
    if options.speed:
        publish("docs/studies/speed.md", {"prior-speed": speed(prior, long[0])}, options.write)
    else:
        publish("docs/studies/forecasting.md", quality(prior, long), options.write)
