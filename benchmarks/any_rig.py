"""`general` from clip to clip on rigs that it never saw: the world error of every joint, 400 ms ahead."""

from argparse import ArgumentParser
from pathlib import Path

import numpy as np

import zoo
from benchmarks.tables import publish, table
from zoo.data import MotionFolder
from zoo.models import Forecaster
from zoo.motion import Body, Motion
from zoo.motion.segments import segments_of

_AHEAD, _PAST, _SHORT_PAST = 0.4, 0.6, 0.3
_MOST_WINDOWS = 12


def clip_errors(model: Forecaster, clip: Motion) -> np.ndarray | None:
    """In millimetres: holding still, constant velocity, the model, with a short past, and with a leg hidden."""
    body, truth = Body.of(clip), clip.positions()
    ahead, past, span = (max(1, round(seconds * clip.fps)) for seconds in (_AHEAD, _PAST, 1 / 30))
    if len(clip) <= past + ahead:
        return None
    rows = []
    for now in np.unique(np.linspace(past, len(clip) - 1 - ahead, _MOST_WINDOWS).astype(int)):
        seen = clip[now + 1 - past : now + 1]
        gappy = seen.sample(np.arange(past), clip.fps)
        gappy.rotations[-round(_SHORT_PAST * clip.fps) :, [body.left_leg.middle, body.left_leg.end]] = np.nan
        forecasts = [truth[now], truth[now] + (truth[now] - truth[now - span]) * ahead / span]
        for given in (seen, seen[-round(_SHORT_PAST * clip.fps) :], gappy):
            forecasts.append(model.forecast(given, _AHEAD)[-1].positions()[0])
        rows.append(np.linalg.norm(forecasts - truth[now + ahead], axis=2)[:, body.pelvis :].mean(axis=1))
    return 1000 * segments_of(body).metres * np.mean(rows, axis=0)


def row(title: str, clips: list[Motion], model: Forecaster) -> list[str]:
    errors = [each for clip in clips if (each := clip_errors(model, clip)) is not None]
    means = np.mean(errors, axis=0)
    return [title, str(len(errors)), *(f"{value:.0f}" for value in means), f"{means[2] / means[:2].min():.2f}"]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="Your own clips; a row is named after each folder.")
    parser.add_argument("--ckpt_path", default="general", help="The model.")
    parser.add_argument("--write", action="store_true", help="Put the table into the docs.")
    options = parser.parse_args()
    model = zoo.load(options.ckpt_path)
    sets = {"Sample clips": None} | {f"`{folder.name}`": str(folder) for folder in options.folders}
    rows = [
        row(title, [each.motion for each in MotionFolder(root=root, test_on="all").recordings("test")], model)
        for title, root in sets.items()
    ]
    header = (
        "mm at 400 ms",
        "Clips",
        "Holding still",
        "Constant velocity",
        "`general`",
        "0.3 s of past",
        "A leg hidden",
    )
    publish(
        "docs/forecasting.md", {"any-rig": table((*header, "`general` over the better baseline"), rows)}, options.write
    )
