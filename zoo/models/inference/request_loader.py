"""Letting `Trainer.predict` take clips as they are."""

from collections.abc import Collection, Iterator
from typing import Any

from lightning.pytorch import Trainer
from torch.utils.data import DataLoader

from zoo.models.inference.request import Request
from zoo.motion import Motion


class RequestLoader:
    """A loader with one `Request` for each clip."""

    def __init__(self, motions: Collection[Motion]) -> None:
        self.motions = motions

    def __len__(self) -> int:
        return len(self.motions)

    def __iter__(self) -> Iterator[Request]:
        return map(Request, self.motions)


def open_source(trainer: Trainer) -> Any:
    """Return what `trainer.predict` was given. One or several clips become a `RequestLoader`."""
    # Lightning would take each clip for a loader, and its frames for batches. No public hook comes early enough.
    source: Any = trainer.predict_loop._data_source
    given = source.instance.dataset if isinstance(source.instance, DataLoader) else source.instance
    given = [given] if isinstance(given, Motion) else given
    if isinstance(given, list | tuple) and given and all(isinstance(each, Motion) for each in given):
        source.instance = RequestLoader(given)
    return source.instance
