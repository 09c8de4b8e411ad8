"""Figures quoted from papers, per action, so that any subset of actions compares fairly."""

import json
from collections.abc import Sequence
from pathlib import Path


def published(data: str, protocol: str, occlusion: str, actions: Sequence[str]) -> dict[str, dict[int, float]]:
    """Each published model's mean over `actions`, by future frame."""
    tables = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))
    table = tables.get(f"{data} {protocol} {occlusion}", {"models": {}})
    return {
        model: {
            frame: sum(rows[action][column] for action in actions) / len(actions)
            for column, frame in enumerate(table["frames"])
        }
        for model, rows in table["models"].items()
        if actions and rows.keys() >= set(actions)
    }
