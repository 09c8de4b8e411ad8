"""The report on a model that is scored by whole clips."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from zoo.data import MotionData
from zoo.data.base import Split
from zoo.models import PhysicsCorrector
from zoo.models.base.clip_model import ClipModel
from zoo.models.physics_corrector.scoring import SECONDS

_MOST_COLUMNS = 4


def build(model: ClipModel, data: MotionData, split: Split) -> dict[str, Any]:
    """Return the report on a model that has just scored a split."""
    tested = next(iter(model.scores.values()))
    report: dict[str, Any] = {
        "model": type(model).__name__,
        "data": data.name,
        "protocol": model.protocol,
        "split": split,
        "windows": model.scored,
        "missing_actions": sorted({take.action for take in data.takes(split)} - tested.keys()),
        "metrics": model.scores,
    }
    if model.baseline_scores:
        report["baseline"] = {"name": model.baseline, "metrics": model.baseline_scores}
    if isinstance(model, PhysicsCorrector):
        report["damage"] = model.edit_scores
    return report


def show(report: dict[str, Any]) -> None:
    """Print a report as tables. A corrector's begins with the distances from the truth."""
    console = Console(markup=False, highlight=False, emoji=False, width=max(Console().width, 120))
    title = "{model} on {data} ({split} split), {windows} clips".format(**report)
    if "damage" in report:
        console.print(f"{title}: the first {SECONDS:g} s of each, damaged on purpose and edited.", soft_wrap=True)
        _print(console, *damage_table(report["damage"]))
        console.print("Thresholds: the same edit, with contacts from height and speed in place of the simulation's.\n")
        title = "The raw rollout"
    console.print(f"{title}: {report['protocol']}.", soft_wrap=True)
    actions = list(next(iter(report["metrics"].values())))
    columns = {
        action: (report["metrics"], action) for action in (actions if len(actions) <= _MOST_COLUMNS else ["average"])
    }
    if "baseline" in report:
        columns[report["baseline"]["name"]] = report["baseline"]["metrics"], "average"
    rows = [
        [name, *(figure(scores.get(name, {}).get(action)) for scores, action in columns.values())]
        for name in report["metrics"]
        if not name.startswith(tuple(f"{kind}_distance" for kind in report.get("damage", ())))
    ]
    _print(console, ["", *columns], rows)


def damage_table(damage: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """Return the titles and rows for a corrector's `edit_scores`: each method's distance, and the damage's measure."""
    rows = []
    for kind, methods in damage.items():
        distances, measures = ([each[name]["average"] for each in methods.values()] for name in methods["corrector"])
        shown = " / ".join(f"{value:.1f}" for value in measures)
        rows.append([kind, *(f"{value:.1f}" for value in distances), list(methods["corrector"])[1], shown])
    return ["Damage", "From the truth, mm: doing nothing", "Thresholds", "Corrector", "Measure", "The same three"], rows


def _print(console: Console, titles: list[str], rows: list[list[str]]) -> None:
    table = Table(titles[0], box=box.SIMPLE_HEAD, pad_edge=False)
    for title in titles[1:]:
        table.add_column(title, justify="right")
    for row in rows:
        table.add_row(*row)
    console.print(table)


def figure(value: float | None) -> str:
    """Return a score as a table's cell."""
    return "-" if value is None else f"{value:.{3 if value < 5 else 1}f}"
