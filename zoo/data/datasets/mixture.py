"""Several data sets as one."""

from dataclasses import replace
from fnmatch import fnmatch
from functools import cached_property
from typing import Any

from zoo.data.base import MotionData, Split
from zoo.data.datasets.accad import ACCAD
from zoo.data.datasets.accad_bvh import ACCADBVH
from zoo.data.datasets.cmu import CMU
from zoo.data.datasets.cmu_full import CMUFull
from zoo.data.datasets.folder import MotionFolder
from zoo.data.datasets.h36m import H36M
from zoo.data.datasets.hdm05 import HDM05
from zoo.data.datasets.mhad import MHAD
from zoo.data.sources.takes import Take
from zoo.errors import InputError, listing, require_positive

_SETS: dict[str, type[MotionData]] = {kind.folder: kind for kind in (H36M, CMU, CMUFull, ACCAD, HDM05, ACCADBVH, MHAD)}
_SAMPLES = "samples"
_DEFAULT_SETS = [H36M.folder, CMU.folder, ACCAD.folder, HDM05.folder, _SAMPLES]


class Mixture(MotionFolder):
    """Several sets together, for models that take any human rig. `root` is the folder that holds the sets' folders.

    Each set keeps its own training and validation takes. Its test takes are not used, unless `held_out` names them.
    A `root` that holds none of the sets is read as a `MotionFolder`.

    Args:
        sets: Any of h36m, cmu, cmu-full, accad, accad-bvh, hdm05, mhad and samples. By default h36m, cmu, accad,
            hdm05 and samples. cmu-full and accad-bvh hold the recordings behind the test takes of cmu and accad.
        held_out: Patterns for SET/ACTION, such as hdm05/kick*. Every take that matches is for testing alone.
        stride: The frames from one test window to the next; by default every window is tested.
    """

    folder = ""

    def __init__(
        self,
        *,
        sets: list[str] | None = None,
        held_out: list[str] | None = None,
        stride: int | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(stride=stride)
        self.protocol = replace(self.protocol, stride=stride or 0)
        self.sets, self.held_out = sets or _DEFAULT_SETS, held_out or [f"{_SAMPLES}/*"]
        if unknown := set(self.sets) - {*_SETS, _SAMPLES}:
            raise InputError(f"there is no set {listing(sorted(unknown))}. Use any of: {listing([*_SETS, _SAMPLES])}.")

    default_root = MotionData.default_root

    def _member(self, name: str) -> MotionData:
        if name == _SAMPLES:
            return MotionFolder()
        return _SETS[name](root=str(self.root if self.root.name == name else self.root / name))

    def is_at_root(self) -> bool:
        return self.root.name in _SETS or any((self.root / name).is_dir() for name in _SETS)

    @property
    def _is_users_folder(self) -> bool:
        return self.hparams["root"] is not None and not self.is_at_root()

    @cached_property
    def all_takes(self) -> dict[Split, list[Take]]:
        if self._is_users_folder:
            return super().all_takes
        takes: dict[Split, list[Take]] = {"train": [], "val": [], "test": []}
        # Scoring needs only the sets that are tested on.
        tested = self.trainer is not None and self.trainer.state.fn == "test"
        for name in self.sets:
            if tested and not any(fnmatch(name, pattern.partition("/")[0]) for pattern in self.held_out):
                continue
            member = self._member(name)
            for split in takes:
                for take in member.takes(split):
                    if any(fnmatch(f"{name}/{take.action}", pattern) for pattern in self.held_out):
                        takes["test"].append(take)
                    elif split != "test":
                        takes[split].append(take)
        return takes

    def missing(self, what: str) -> InputError:
        if self._is_users_folder:
            return super().missing(what)
        return InputError(f"{what}. Check --data.sets and --data.held_out.", self.root)
