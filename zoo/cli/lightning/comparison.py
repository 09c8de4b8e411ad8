"""The work of `zoo compare`: from names to models on the same windows, and from those to a leaderboard."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from lightning.pytorch.trainer.states import TrainerFn

from zoo import catalogue
from zoo.cli.lightning.arguments import resolve
from zoo.cli.lightning.cli import ZooCLI
from zoo.cli.lightning.quiet import quieten_lightning
from zoo.cli.lightning.trained_on import folder_flags
from zoo.cli.output import report
from zoo.cli.output.caveats import caveats
from zoo.cli.output.leaderboard import Column, Leaderboard, Row
from zoo.cli.paths import open_checkpoint
from zoo.data import MotionData
from zoo.data.base import Split
from zoo.errors import InputError, concerning
from zoo.models import Forecaster
from zoo.models.evaluation.comparison import BlockScores, answering, latency, score_blocks
from zoo.models.evaluation.external_forecasts import StoredForecasts
from zoo.models.evaluation.scoring import NPSS_SPANS
from zoo.models.evaluation.window_identity import disagreement, identify

# A column, with the metric and the index of its values that it shows.
_Shown = tuple[Column, str, int]


@dataclass(frozen=True)
class _ComparedModel:
    name: str
    model: Forecaster
    data: MotionData


class _InstantiatingCLI(ZooCLI):
    """Makes the model and the data that `zoo test` would score, and stops there."""

    def test(self, *_: Any, **__: Any) -> None:
        # The model and the data find each other, and what they are used for, through their Trainer.
        self.model.trainer = self.datamodule.trainer = trainer = self.trainer
        trainer.datamodule, trainer.state.fn = self.datamodule, TrainerFn.TESTING  # type: ignore[attr-defined]


def hold_contest(names: list[str], flags: list[str], trusted: list[str], split: Split, quoted: bool) -> Leaderboard:
    """Return the leaderboard of checkpoints and files of forecasts, or raise an InputError if their windows differ.

    Args:
        flags: The --data flags, which apply to all.
        trusted: The user's own classes that a checkpoint may name.
    """
    quieten_lightning()
    flags = [*_shared_flags(names, flags), *flags]
    entrants = [_enter(name, flags, trusted, split) for name in names]
    data, identity = entrants[0].data, identify(entrants[0].data, split)
    for entrant in entrants[1:]:
        if found := disagreement(identity, identify(entrant.data, split)):
            part, first, own, flag = found
            raise InputError(
                f"is scored on other windows than {names[0]} ({part}: {own}, against {first}), so their figures do not "
                f"compare. {f'Choose the same for all with {flag}, or compare' if flag else 'Compare'} them apart.",
                entrant.name,
            )
    shown, rows = _columns(data), [_costs(entrant, split) for entrant in entrants]
    scores = [score_blocks(answering(each.model, each.data), each.data, split) for each in entrants]
    rows.append(Row("Zero velocity" + (", nothing hidden" if data.occlusion != "none" else ""), {}))
    scores.append(score_blocks(lambda batch: batch.past[:, -1:].expand_as(batch.future), data, split))
    for row, own in zip(rows, scores, strict=True):
        _fill(row, own, scores[0], shown)
    actions = identity["actions"].split(", ")
    if quoted:
        rows += [Row(name, figures, quoted=True) for name, figures in report.quoted(data, split, actions).items()]
    caption = (
        f"{data.name} ({split} split), protocol {data.protocol.name}: {len(data.windows(split))} windows of "
        f"{len(actions)} {'actions' if len(actions) > 1 else 'action'}"
        + (f", occlusion {data.occlusion}" if data.occlusion != "none" else "")
    )
    title = f"Best of {data.protocol.samples}" if data.protocol.samples else report.METRICS[data.protocol.metric][0]
    caption, unreadable = " ".join([f"{caption}.", *caveats(data, split)]), list(map(str, data.unreadable(split)))
    return Leaderboard(caption, title, [column for column, *_ in shown], rows, unreadable)


def _shared_flags(names: list[str], flags: list[str]) -> list[str]:
    """Return the flags by which all models are tested on the clips that were held out from one tuned on a folder."""
    if not any(flag.partition("=")[0] == "--data.root" for flag in flags):
        return []
    checkpoints = (open_checkpoint(name) for name in names if not name.lower().endswith(".npz"))
    return next(filter(None, map(folder_flags, checkpoints)), [])


def _enter(name: str, flags: list[str], trusted: list[str], split: Split) -> _ComparedModel:
    if name.lower().endswith(".npz"):
        stored = StoredForecasts(Path(name), split)
        with concerning(name):
            data = _InstantiatingCLI(resolve("test", ["--model=ZeroVelocity", *stored.data_flags, *flags])).datamodule
        stored.check_against(data)
        return _ComparedModel(stored.name, stored, data)
    own = [f"--model={each}" for each in trusted if each == open_checkpoint(name).record["model"]]
    with concerning(name):
        prepared = _InstantiatingCLI(resolve("test", [f"--ckpt_path={name}", *own, *flags]))
        if not isinstance(model := prepared.model, Forecaster):
            raise InputError(f"holds a {type(model).__name__}, which is no forecaster. Score it with `zoo test`.")
        prepared.datamodule.serve(model.task)
    return _ComparedModel(name, model.eval(), prepared.datamodule)


def _columns(data: MotionData) -> list[_Shown]:
    protocol = data.protocol
    if protocol.samples:
        return [
            (Column(title, name, decimals, ranked=name in ("ade", "fde")), name, 0)
            for name, (title, decimals) in report.SAMPLE_METRICS.items()
        ]
    decimals = report.METRICS[protocol.metric][1]
    if protocol.metric == "npss":
        return [(Column(span, span, decimals), "npss", index) for index, span in enumerate(NPSS_SPANS)]
    shown = []
    for frame in protocol.shown:
        ms = 1000 * frame / data.fps
        label = "" if protocol.labelled_ms is None else f" (papers: {protocol.labelled_ms * frame:.0f})"
        shown.append((Column(f"{ms:.0f} ms{label}", str(frame), decimals, ms), str(protocol.metric), frame - 1))
    return shown


def _costs(entrant: _ComparedModel, split: Split) -> Row:
    model, row = entrant.model, Row(entrant.name, {})
    if not isinstance(model, StoredForecasts):
        # The manifest has the whole run's time, where an earlier epoch was the best.
        entry = {} if Path(entrant.name).is_file() else catalogue.released()[entrant.name]
        row.training_seconds = entry.get("training_seconds", model.training_seconds)
        row.parameters = sum(each.numel() for each in model.network.parameters())
        row.latency_seconds = latency(answering(model, entrant.data), entrant.data.windows(split))
    return row


def _fill(row: Row, own: BlockScores, first: BlockScores, shown: list[_Shown]) -> None:
    intervals: dict[str, np.ndarray | None] = {}
    for column, metric, index in shown:
        row.scores[column.key] = float(own.score(metric)[index])
        if own is not first and column.ranked:
            row.differences[column.key] = row.scores[column.key] - float(first.score(metric)[index])
            if metric not in intervals:
                intervals[metric] = own.interval_against(first, metric)
            if (bounds := intervals[metric]) is not None:
                row.intervals[column.key] = bounds[:, index].tolist()
