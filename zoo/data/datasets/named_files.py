"""The base of the data sets whose file names say each take's split and action."""

from abc import abstractmethod
from dataclasses import replace
from pathlib import Path

from zoo.data.base import MotionData, Split
from zoo.data.datasets.folder import MotionFolder
from zoo.data.sources.takes import Take
from zoo.errors import InputError
from zoo.formats import find_clips


class NamedFiles(MotionFolder):
    """Raw captures at any depth under `root`, on skeletons that may differ.

    Frames around marker glitches count as gaps, and forecasters work in the representation "world" unless another is
    asked for.
    """

    # Neighbouring windows are nearly the same.
    protocols = tuple(replace(each, stride=15) for each in MotionFolder.protocols)
    default_representation = "world"
    default_root = MotionData.default_root

    def missing(self, what: str) -> InputError:
        return MotionData.missing(self, what)

    @abstractmethod
    def split_and_action(self, path: Path) -> tuple[Split, str] | None:
        """Return the split and the action of a file, or None if it is no part of the set."""

    def find_takes(self) -> dict[Split, list[Take]]:
        takes: dict[Split, list[Take]] = {"test": [], "val": [], "train": []}
        # One file for each take, where it is there in two formats.
        for path in {path.stem: path for path in find_clips(self.root)}.values():
            if found := self.split_and_action(path):
                split, action = found
                takes["test" if self.test_on == "all" else split].append(Take(path, action, body=self.body, raw=True))
        return takes
