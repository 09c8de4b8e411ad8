"""Figures quoted from papers, per action, so that any subset of actions compares fairly."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def _table(data: str, protocol: str, occlusion: str) -> dict[str, Any]:
    tables = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))
    return {"models": {}} | tables.get(f"{data} {protocol} {occlusion}", {})


def published(data: str, protocol: str, occlusion: str, actions: Sequence[str]) -> dict[str, dict[int, float]]:
    """Return each published model's mean over `actions`, by future frame."""
    table = _table(data, protocol, occlusion)
    return {
        model: {
            frame: sum(rows[action][column] for action in actions) / len(actions)
            for column, frame in enumerate(table["frames"])
        }
        for model, rows in table["models"].items()
        if actions and rows.keys() >= set(actions)
    }


def quoted_rows(
    data: str, protocol: str, occlusion: str, actions: Sequence[str], overall: bool = True
) -> dict[str, dict[str, float]]:
    """Return published rows under labels that say what they are means of. A row's keys are frames, or metrics.

    Args:
        overall: Add those that were published only as a mean over the whole set.
    """
    rows = {
        f"{model} (quoted, same actions)": {str(frame): value for frame, value in figures.items()}
        for model, figures in published(data, protocol, occlusion, actions).items()
    }
    whole = _table(data, protocol, occlusion).get("overall")
    if overall and whole:
        rows |= {f"{model} (quoted, {whole['over']})": figures for model, figures in whole["models"].items()}
    return rows
