"""`general` and `prior` from clip to clip on rigs that they never saw: the world error of every joint, 400 ms ahead."""

from argparse import ArgumentParser
from pathlib import Path

import numpy as np

import zoo
from benchmarks.common.tables import publish, table
from zoo.data import MotionFolder
from zoo.models import Forecaster
from zoo.motion import Body, Motion
from zoo.motion.body.segments import segments_of
from zoo.motion.repair import performance

_AHEAD, _PAST, _SHORT_PAST = 0.4, 1.0, 0.3
_MOST_WINDOWS = 12
_HEADER = (
    *("Median at 400 ms", "Clips", "Holding still, mm", "Constant velocity, mm"),
    *("`general`", "0.3 s of past", "A leg hidden", "`prior`", "Their worst clips"),
)


def clips_in(folder: Path | None) -> list[Motion]:
    """Return a folder's clips, or the sample clips, without any T-pose at their start."""
    data = MotionFolder(root=None if folder is None else str(folder), test_on="all")
    return [performance(each.motion) for each in data.recordings("test")]


def clip_errors(general: Forecaster, prior: Forecaster, clip: Motion) -> np.ndarray | None:
    """Return the error in millimetres of each forecast that `_HEADER` names, or None if the clip is too short."""
    body, truth = Body.of(clip), clip.positions()
    ahead, past, span = (max(1, round(seconds * clip.fps)) for seconds in (_AHEAD, _PAST, 1 / 30))
    if len(clip) <= past + ahead:
        return None
    rows, short = [], int(np.ceil(_SHORT_PAST * clip.fps))
    for now in np.unique(np.linspace(past, len(clip) - 1 - ahead, _MOST_WINDOWS).astype(int)):
        seen = clip[now + 1 - past : now + 1]
        gappy = seen.sample(np.arange(past), clip.fps)
        gappy.rotations[-short:, [body.left_leg.middle, body.left_leg.end]] = np.nan
        forecasts = [truth[now], truth[now] + (truth[now] - truth[now - span]) * ahead / span]
        for model, given in ((general, seen), (general, seen[-short:]), (general, gappy), (prior, seen)):
            forecasts.append(model.forecast(given, _AHEAD)[-1].positions()[0])
        rows.append(np.linalg.norm(forecasts - truth[now + ahead], axis=2)[:, body.pelvis :].mean(axis=1))
    return 1000 * segments_of(body).metres * np.mean(rows, axis=0)


def row(title: str, clips: list[Motion], general: Forecaster, prior: Forecaster) -> list[str]:
    errors = np.array([each for clip in clips if (each := clip_errors(general, prior, clip)) is not None])
    errors = errors[errors[:, 0] > 1]  # a clip that never moves has no error to take a share of
    naive, shares = errors[:, :2], errors[:, 2:] / errors[:, :2].min(axis=1, keepdims=True)
    cells = [f"{value:.0f}" for value in np.median(naive, axis=0)] + [
        f"{each:.2f}" for each in np.median(shares, axis=0)
    ]
    return [title, str(len(errors)), *cells, f"{shares[:, 0].max():.2f}, {shares[:, -1].max():.2f}"]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="Your own clips; a row is named after each folder.")
    parser.add_argument("--ckpt_path", default="general", help="The model that stands in for `general`.")
    parser.add_argument("--write", action="store_true", help="Put the table into the docs.")
    options = parser.parse_args()
    models = zoo.load(options.ckpt_path), zoo.load("prior")
    sets = {"Sample clips": None} | {f"`{folder.name}`": folder for folder in options.folders}
    rows = [row(title, clips_in(folder), *models) for title, folder in sets.items()]
    publish("docs/studies/forecasting.md", {"any-rig": table(_HEADER, rows)}, options.write)
