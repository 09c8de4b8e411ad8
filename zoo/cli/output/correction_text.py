"""A correction in words."""

from collections import defaultdict
from pathlib import Path

from zoo.errors import listing
from zoo.physics import MEASURES, Correction, Finding

# What each of `MEASURES` is called, and its unit.
_WORDS = dict(
    zip(
        MEASURES,
        (("sinking", "mm"), ("floating", "mm"), ("sliding", "mm/s"), ("overlap of limbs", "mm"), ("jerk", "m/s^3")),
        strict=True,
    )
)
_MOST_TIMES = 4  # that are printed for a kind of mended fault; the report has all
_MOST_JOINTS = 6


def summary(output: Path, result: Correction, asked: str) -> str:
    """Return the lines that say what was wrong and when, and what changed. `asked` is the path that was asked for."""
    scores = result.scores
    lines = [f"{output}: the joints moved by {_number(scores['moved_mm'])} mm on average."]
    if result.path is None:
        lines.append(
            "The character's own performance: reward {reward:.3f}, with a residual force of {residual_force_bw:.3f} "
            "body weights and a torque of {residual_torque_nm:.0f} N m.".format(**scores)
        )
    else:
        lines += _faults(result.findings) or ["Nothing was clearly wrong."]
        lines.append(_path(result, asked))
    lines.append(f"Before -> after: {listing(_change(result, name) for name in MEASURES)}.")
    return "\n  ".join(lines)


def fault_list(source: Path, findings: list[Finding]) -> str:
    """Return the lines that say what is wrong with a clip and when."""
    if not findings:
        return f"{source}: nothing is clearly wrong."
    return "\n  ".join([f"{source}:", *_faults(findings, mended=False)])


def warnings_of(result: Correction) -> list[str]:
    """Return a sentence for each of a corrected clip's measures that got worse."""
    return [f"this got worse: {_change(result, name)}. Compare both clips with `zoo show`." for name in result.worse]


def _faults(findings: list[Finding], mended: bool = True) -> list[str]:
    """Return a line for each kind of finding and its joints, with its times and its largest amount."""
    kinds = defaultdict(list)
    for finding in findings:
        kinds[finding.kind, finding.joints].append(finding)
    lines = []
    for (_, joints), alike in kinds.items():
        worst = max(alike, key=lambda each: each.amount)
        times = listing(
            [f"{each.start:.2f}-{each.end:.2f} s" for each in alike], len(alike) if worst.left else _MOST_TIMES
        )
        where = f" ({listing(joints, _MOST_JOINTS)})" if joints else ""
        lines.append(f"{times}{where}: {worst.text if mended else worst.fault}.")
    return lines


def _path(result: Correction, asked: str) -> str:
    kinds, moved = {each.kind for each in result.findings}, result.scores["path_moved_mm"] / 1000
    if result.path == "feet":
        reason = "it drifted, so " if asked == "auto" else ""
        return f"Path: {reason}the feet decided it, which moved it by up to {moved:.2f} m. --path=keep holds it."
    if "in_place" in kinds:
        return "Path: kept, so the clip stays in place. --path=feet gives it the travel that its feet imply."
    if kinds & {"drift", "strides"}:
        return "Path: kept, and the feet were fitted to it. --path=feet lets them decide it."
    return "Path: kept, and levelled with the floor." if "tilt" in kinds else "Path: kept."


def _change(result: Correction, name: str) -> str:
    before, after = (_number(result.scores[f"{name}_{when}"]) for when in ("before", "after"))
    return f"{_WORDS[name][0]} {before} -> {after} {_WORDS[name][1]}"


def _number(value: float) -> str:
    return f"{value:.{1 if value < 10 else 0}f}"
