"""Finding takes in folders, and setting some aside."""

from itertools import groupby
from pathlib import Path

from zoo.data.clips import Take
from zoo.formats import find_clips


def takes_by_action(folder: Path, actions: tuple[str, ...]) -> list[Take]:
    """The clips in `folder`/ACTION, for each action."""
    return [Take(path, action) for action in actions for path in find_clips(folder / action)]


def set_one_aside(takes: list[Take]) -> tuple[list[Take], list[Take]]:
    """The takes less one of each action, and those set aside: the one of middle size, if the action has others."""
    aside = []
    for _, group in groupby(takes, lambda take: take.action):
        by_size = sorted(group, key=lambda take: take.path.stat().st_size)
        if len(by_size) > 1:
            aside.append(by_size[(len(by_size) - 1) // 2])
    return [take for take in takes if take not in aside], aside
