"""What `zoo test` and `zoo validate` print and write."""

import json
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from zoo.cli.output import clip_report
from zoo.cli.output.caveats import caveats
from zoo.data import MotionData
from zoo.data.base import Split
from zoo.data.sampling.loaders import MASK_SEEDS
from zoo.errors import InputError, listing
from zoo.files import all_or_nothing, refuse_overwriting
from zoo.metrics.published import quoted_rows
from zoo.models import Forecaster
from zoo.models.base.clip_model import ClipModel
from zoo.models.evaluation.external_forecasts import StoredForecasts
from zoo.models.evaluation.scoring import headline

_REPORT_FORMAT = 1
# metric: (title, decimals)
METRICS = {
    "mpjpe": ("MPJPE, mm", 1),
    "mae": ("Angle error, rad", 3),
    "geodesic": ("Geodesic error, rad", 3),
    "npss": ("NPSS", 3),
}
SAMPLE_METRICS = {
    "ade": ("ADE, m", 3),
    "fde": ("FDE, m", 3),
    "apd": ("APD, m", 2),
    "limb_speed": ("Limb speed", 2),
    "bone_error": ("Bone error, %", 1),
}
_MOTION = {"limb_speed": ("Limb speed over the truth's", 2), "foot_slide": ("Foot slide over the truth's", 2)}


def deliver(model: Forecaster | ClipModel, data: MotionData, split: Split, options: Any) -> None:
    if isinstance(model, ClipModel):
        report = {"format": _REPORT_FORMAT} | clip_report.build(model, data, split)
        clip_report.show(report)
    else:
        report = build_report(model, data, split)
        print_report(report, data, split)
    if lines := caveats(data, split):
        report["caveats"] = lines
        print(*lines, sep="\n")
    outputs = [Path(path) for path in (options.report, options.picture) if path]
    refuse_overwriting([Path(path) for path in (options.ckpt_path, options.predictions) if path], outputs)
    with all_or_nothing() as stage:
        if options.report:
            stage(options.report).write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
        if options.picture:
            from zoo.models.evaluation.picture import draw_forecasts  # matplotlib is slow to import

            if isinstance(model, ClipModel):
                raise InputError(
                    "--picture draws forecasts. Write clips with `zoo predict`, and see them with `zoo show`."
                )
            if Path(options.picture).suffix.lower() not in (".png", ".svg", ".pdf"):
                raise InputError("a picture's name must end in .png, .svg or .pdf.", options.picture)
            draw_forecasts(model, data.windows(split), data.action_names).savefig(stage(options.picture), dpi=100)
    for path in outputs:
        print(f"Wrote {path}")


def build_report(model: Forecaster, data: MotionData, split: Split) -> dict[str, Any]:
    tested = next(iter(model.scores.values()))
    expected = data.action_names if data.benchmark_actions else dict.fromkeys(take.action for take in data.takes(split))
    return {
        "format": _REPORT_FORMAT,
        "model": model.name if isinstance(model, StoredForecasts) else type(model).__name__,
        "data": data.name,
        "protocol": data.protocol.name,
        "split": split,
        "occlusion": data.occlusion,
        "fps": data.fps,
        "windows": len(data.windows(split)),
        "missing_actions": [action for action in expected if action not in tested],
        "metrics": model.scores,
        "zero_velocity": {name: headline(rows) for name, rows in model.baseline_scores.items()},
        "constant_velocity": {name: headline(rows) for name, rows in model.coasting_scores.items()},
    }


def print_report(report: dict[str, Any], data: MotionData, split: Split) -> None:
    console = Console(markup=False, highlight=False, emoji=False, width=max(Console().width, 120))
    console.print(*_heading(report, data, split), sep="\n", soft_wrap=True)
    if data.protocol.samples:
        console.print(_sample_table(report, data, split))
        return
    for name, rows in report["metrics"].items():
        if not isinstance(rows["average"], dict):
            console.print(f"{name}: {rows['average']:.3f}")
            continue
        title, decimals = (METRICS | _MOTION).get(name, (name, 3))
        keys = list(rows["average"]) if name == "npss" else [str(frame) for frame in data.protocol.shown]
        table = Table(title, box=box.SIMPLE_HEAD, pad_edge=False)
        for key in keys:
            table.add_column(key if name == "npss" else _frame_title(int(key), data), justify="right")
        # The further metrics are in the report for each action.
        body = {action: row for action, row in rows.items() if action != "average" and name in METRICS}
        summary = {f"{report['model']}, average": rows["average"]} | _comparisons(name, report, data, split)
        for section in (body, summary):
            for label, row in section.items():
                table.add_row(label, *(f"{row[key]:.{decimals}f}" if key in row else "-" for key in keys))
            table.add_section()
        console.print(table)


def _sample_table(report: dict[str, Any], data: MotionData, split: Split) -> Table:
    table = Table(f"Best of {data.protocol.samples}", box=box.SIMPLE_HEAD, pad_edge=False)
    for title, _ in SAMPLE_METRICS.values():
        table.add_column(title, justify="right")
    rows = {key: {name: each[key] for name, each in report["metrics"].items()} for key in report["metrics"]["ade"]}
    summary = {f"{report['model']}, average": rows.pop("average"), f"{report['model']}, all windows": rows.pop("all")}
    if report["model"] != "ZeroVelocity":
        note = ", nothing hidden" if report["occlusion"] != "none" else ""
        summary[f"Zero velocity{note}"] = report["zero_velocity"]
    for section in (rows, summary | quoted(data, split, list(rows))):
        for label, row in section.items():
            cells = (f"{row[name]:.{places}f}" if name in row else "-" for name, (_, places) in SAMPLE_METRICS.items())
            table.add_row(label, *cells)
        table.add_section()
    return table


def _heading(report: dict[str, Any], data: MotionData, split: Split) -> list[str]:
    space, protocol = data.task.space, data.protocol
    root = "the root's own motion is left out"
    if space.representation == "world":
        joints, root = f"{len(space.points)} points of the body", "in the world, scaled to legs of 0.85 m"
    elif protocol.samples:
        joints, root = (
            f"{len(space.points)} joints about the root, on the actor's own bones",
            "limb speed is over the truth's",
        )
    elif protocol.metric == "mae":
        joints = f"the angles of {len(space.turning) - len(data.angle_convention()[1])} joints"
    elif protocol.moving_only:
        joints = f"{len(space.points)} joints"
    else:
        joints = f"{len(space.points)} joints, in a mean over all {len(space.skeleton.with_tips)}"
    lines = [
        f"{report['model']} on {data.name} ({split} split), protocol {protocol.name}: {report['windows']} windows of "
        f"{protocol.observed} + {protocol.future} frames at {data.fps:g} Hz.",
        f"Scored: {joints}; {root}.",
    ]
    if report["occlusion"] != "none":
        lines.append(
            f"Occlusion: {report['occlusion']}" + (f", over {MASK_SEEDS} mask seeds." if split == "test" else ".")
        )
    if report["missing_actions"]:
        lines.append(f"Left out for lack of {split} windows: {listing(report['missing_actions'])}.")
    return lines


def _frame_title(frame: int, data: MotionData) -> str:
    label = data.protocol.labelled_ms
    return f"frame {frame}\n{1000 * frame / data.fps:.0f} ms" + (
        "" if label is None else f'\n"{label * frame:.0f} ms" in papers'
    )


def _comparisons(metric: str, report: dict[str, Any], data: MotionData, split: Split) -> dict[str, dict[str, float]]:
    rows = {}
    occluded = report["occlusion"] != "none"
    if metric in report["zero_velocity"] and (occluded or report["model"] != "ZeroVelocity"):
        rows["Zero velocity" + (", nothing hidden" if occluded else "")] = report["zero_velocity"][metric]
    if metric in report["constant_velocity"] and data.task.space.representation == "world":
        rows["Constant velocity" + (", nothing hidden" if occluded else "")] = report["constant_velocity"][metric]
    if metric == data.protocol.metric:
        rows |= quoted(data, split, [action for action in report["metrics"][metric] if action != "average"])
    return rows


def quoted(data: MotionData, split: Split, actions: list[str]) -> dict[str, dict[str, float]]:
    """Return the published rows that belong beside scores on these actions."""
    if split != "test" or not data.is_benchmark:
        return {}
    # A mean over the whole set says little beside one over a few of its actions.
    most = 2 * len(actions) > len(data.benchmark_actions)
    return quoted_rows(data.name, data.protocol.name, data.occlusion, actions, overall=most)
