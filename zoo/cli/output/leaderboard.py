"""What `zoo compare` found, as text, Markdown, LaTeX, JSON or a plot."""

import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

PLOTS = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Column:
    """A metric at one horizon, or one that has none.

    Attributes:
        key: The future frame, counted from 1, or else the name under which a report holds it.
        ranked: Whether lower is better. Only such columns have a best value, and differences.
    """

    title: str
    key: str
    decimals: int
    ms: float | None = None
    ranked: bool = True


@dataclass
class Row:
    """A model's figures, by column key. `differences` are from the first row, and `intervals` hold 95% of theirs."""

    name: str
    scores: dict[str, float]
    quoted: bool = False
    parameters: int | None = None
    training_seconds: float | None = None
    latency_seconds: float | None = None
    differences: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, list[float]] = field(default_factory=dict)


@dataclass
class Leaderboard:
    """Rows of figures on the same windows. `caption` says which those are, and `title` what was measured.

    Attributes:
        unreadable: The files of a user's folder that were left out.
    """

    caption: str
    title: str
    columns: list[Column]
    rows: list[Row]
    unreadable: list[str] = field(default_factory=list)


@dataclass
class _Table:
    """Cells with their header first. `strong` holds the places, (row, column), of those that stand out."""

    cells: list[list[str]]
    strong: set[tuple[int, int]]
    note: str

    def marked(self, plain: Callable[[str], str], strong: str) -> list[list[str]]:
        return [
            [strong % plain(cell) if (row, column) in self.strong else plain(cell) for column, cell in enumerate(line)]
            for row, line in enumerate(self.cells)
        ]


def _scores(board: Leaderboard) -> _Table:
    cells = [[board.title, *(column.title for column in board.columns), "Parameters", "Training", "Latency"]]
    for row in board.rows:
        scores = [f"{row.scores[c.key]:.{c.decimals}f}" if c.key in row.scores else "" for c in board.columns]
        size = "" if row.parameters is None else f"{row.parameters / 1e6:.2f} M"
        latency = "" if row.latency_seconds is None else f"{1000 * row.latency_seconds:.1f} ms"
        cells.append([row.name, *scores, size, _duration(row.training_seconds), latency])
    strong = set()
    for place in (place for place, column in enumerate(board.columns, 1) if column.ranked):
        values = {row: float(line[place]) for row, line in enumerate(cells[1:], 1) if not board.rows[row - 1].quoted}
        strong |= {(row, place) for row, value in values.items() if value == min(values.values())}
    note = "The best measured figures are marked. Latency is for one window on one CPU thread."
    return _Table(cells, strong, f"{board.caption}\n{note}")


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    return (
        f"{seconds:.0f} s"
        if seconds < 60
        else f"{seconds / 60:.0f} min"
        if seconds < 7200
        else f"{seconds / 3600:.1f} h"
    )


def _differences(board: Leaderboard) -> _Table:
    columns = [column for column in board.columns if column.ranked]
    cells, strong = [[f"Minus {board.rows[0].name}", *(column.title for column in columns)]], set()
    for row in (row for row in board.rows if row.differences):
        line = [row.name]
        for column in columns:
            cell = f"{row.differences[column.key]:+.{column.decimals}f}"
            if column.key in row.intervals:
                low, high = row.intervals[column.key]
                cell += f" [{low:+.{column.decimals}f}, {high:+.{column.decimals}f}]"
                strong |= {(len(cells), len(line))} if low * high > 0 else set()
            line.append(cell)
        cells.append(line)
    note = "Differences, with 95% intervals from a bootstrap over stretches of the takes. Marked ones exclude 0."
    if not any(row.intervals for row in board.rows):
        note = "Differences. There is too little motion to say how sure they are."
    return _Table(cells, strong, note)


def _tables(board: Leaderboard) -> list[_Table]:
    return [table for table in (_scores(board), _differences(board)) if len(table.cells) > 1]


def as_text(board: Leaderboard) -> str:
    """Return the tables in aligned columns, with a star on what stands out."""
    parts = []
    for table in _tables(board):
        lines = table.marked(str, "*%s")
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        aligned = ("  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in lines)
        parts.append("\n".join([table.note, "", *map(str.rstrip, aligned)]))
    return "\n\n".join(parts) + "\n"


def as_markdown(board: Leaderboard) -> str:
    """Return the tables in Markdown, each below a line that explains it."""
    parts = []
    for table in _tables(board):
        lines = table.marked(lambda cell: re.sub(r"([|*_\\])", r"\\\1", cell), "**%s**")
        lines.insert(1, ["---"] + ["---:"] * (len(lines[0]) - 1))
        parts.append("\n".join([table.note, "", *(f"| {' | '.join(line)} |" for line in lines)]))
    return "\n\n".join(parts) + "\n"


def as_latex(board: Leaderboard) -> str:
    """Return the tables in LaTeX, for the package booktabs."""
    parts = ["% Needs \\usepackage{booktabs}"]
    for table in _tables(board):
        header, *body = (" & ".join(line) + r" \\" for line in table.marked(_escaped, r"\textbf{%s}"))
        columns = "l" + "r" * (len(table.cells[0]) - 1)
        parts += [r"\begin{table*}", r"\centering\small", rf"\caption{{{_escaped(table.note)}}}"]
        parts += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *body, r"\bottomrule"]
        parts += [r"\end{tabular}", r"\end{table*}"]
    return "\n".join(parts) + "\n"


def _escaped(text: str) -> str:
    words = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    text = re.sub(r"[\\~^&%$#_{}]", lambda found: words.get(found[0], "\\" + found[0]), text)
    return re.sub(r"(?<![^ \[])-(?=\d)", "$-$", text)


def as_json(board: Leaderboard) -> str:
    """Return every figure, unrounded."""
    return json.dumps({"format": 1} | asdict(board), indent=2) + "\n"


TEXTS = {"table": as_text, "markdown": as_markdown, "latex": as_latex, "json": as_json}
SUFFIXES = {".txt": as_text, ".md": as_markdown, ".tex": as_latex, ".json": as_json}


def save(board: Leaderboard, path: Path) -> None:
    """Write the leaderboard in the form that the path's extension names."""
    if path.suffix.lower() in SUFFIXES:
        path.write_text(SUFFIXES[path.suffix.lower()](board), encoding="utf-8")
        return
    from matplotlib.figure import Figure  # which is slow to import

    figure = Figure(figsize=(12, max(4.5, 1 + 0.25 * len(board.rows))), layout="constrained")
    (_draw_curves if board.columns[0].ms else _draw_bars)(board, figure)
    figure.suptitle(board.caption, fontsize=9, wrap=True)
    figure.savefig(path, dpi=120)


def _draw_curves(board: Leaderboard, figure: Any) -> None:
    scores, differences = figure.subplots(1, 2)
    measured = [row for row in board.rows if not row.quoted]
    for number, row in enumerate(board.rows):
        columns = [column for column in board.columns if column.key in row.scores]
        times, values = [column.ms for column in columns], [row.scores[column.key] for column in columns]
        style = {"color": f"C{number % 10}", "marker": "osD^"[number // 10 % 4], "markersize": 3}
        style |= {"linestyle": ":", "linewidth": 1, "alpha": 0.7} if row.quoted else {"zorder": 3}
        scores.plot(times, values, label=row.name, **style)
        # The baseline comes last, and would dwarf the differences between models.
        if not row.quoted and (row is not measured[-1] or len(measured) == 2):
            differences.plot(times, [row.differences.get(column.key, 0) for column in columns], **style)
            if row.intervals:
                low, high = zip(*(row.intervals[column.key] for column in columns), strict=True)
                differences.fill_between(times, low, high, color=style["color"], alpha=0.15, linewidth=0)
    scores.set(xlabel="Time ahead, ms", ylabel=board.title, ylim=(0, None))
    differences.set(xlabel="Time ahead, ms", ylabel=f"Minus {board.rows[0].name}, with 95% intervals")
    figure.legend(loc="outside right center", fontsize=8, frameon=False)


def _draw_bars(board: Leaderboard, figure: Any) -> None:
    for axes, column in zip(figure.subplots(1, len(board.columns), sharey=True), board.columns, strict=True):
        values = [row.scores.get(column.key, float("nan")) for row in board.rows]
        bars = axes.barh(range(len(values)), values, color=["0.75" if row.quoted else "C0" for row in board.rows])
        axes.bar_label(bars, fmt=f"%.{column.decimals}f", fontsize=8, padding=2)
        axes.set(xlabel=column.title, yticks=range(len(values)), yticklabels=[row.name for row in board.rows])
        axes.margins(x=0.25)
    figure.axes[0].invert_yaxis()
