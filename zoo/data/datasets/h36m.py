"""Human3.6M, as exponential maps or as its own files of joint positions."""

from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from zoo.data.base import MotionData, Split
from zoo.data.sampling.task import Protocol, Task
from zoo.data.sources.cache import Arrays, cached
from zoo.data.sources.h36m_positions import position_takes
from zoo.data.sources.takes import PoseSeries, Take
from zoo.data.spaces.centred import CentredSpace
from zoo.data.spaces.pose import PoseSpace, Representation
from zoo.errors import InputError, concerning, warn
from zoo.formats.common import rigs
from zoo.formats.common.text import parse_table, read_text
from zoo.motion import Skeleton

_SUBJECTS: dict[Split, tuple[str, ...]] = {"train": ("S1", "S6", "S7", "S8", "S9"), "val": ("S11",), "test": ("S5",)}
_SHOWN = (2, 4, 8, 10, 14, 25)
_SAMPLING = Protocol("best-of-50", "ade", 25, 100, None, (), samples=50, stride=25)
_SAMPLING_SUBJECTS: dict[Split, tuple[str, ...]] = {"train": ("S1", "S5", "S6", "S7", "S8"), "test": ("S9", "S11")}
_SAMPLING_JOINTS = (1, 2, 3, 6, 7, 8, 12, 13, 14, 15, 17, 18, 19, 25, 26, 27)


class H36M(MotionData):
    """Human3.6M at 25 Hz: trains on S1, S6, S7, S8 and S9, validates on S11 and tests on S5.

    The protocol best-of-50 is at 50 Hz and needs the position files. It trains on S1, S5, S6, S7 and S8, of which one
    take of each action is for validation, and tests on S9 and S11.

    Args:
        files: Read the exponential-map tables, or the set's own files of joint positions (.cdf, .h5 or .npy), which
            give no angles. By default the tables if there are any. Without a root, position files are looked for in
            h36m-positions first.
        validate: Set validation takes aside. Without, they are trained on, as the literature does under best-of-50.
        label_root: The folder of frame-wise labels; by default h36m-labels beside the data set's folder.
    """

    folder = "h36m"
    source = (
        "It needs the D3 Positions from vision.imar.ro/human3.6m (S1/.../Walking 1.cdf, ...), or the exponential-map "
        "tables (S1/walking_1.txt, ...) that github.com/una-dinosauria/human-motion-prediction links to."
    )
    protocols = (
        Protocol("mpjpe-256", "mpjpe", 50, 25, 256, _SHOWN),
        Protocol("mpjpe-8", "mpjpe", 50, 25, 8, _SHOWN),
        Protocol("mae-8", "mae", 50, 25, 8, _SHOWN),
        Protocol("npss-256", "npss", 50, 100, 256, (10, 25, 50, 100)),
        _SAMPLING,
    )
    benchmark_actions = (
        *("directions", "discussion", "eating", "greeting", "phoning", "posing", "purchases", "sitting"),
        *("sittingdown", "smoking", "takingphoto", "waiting", "walking", "walkingdog", "walkingtogether"),
    )
    human_labels = (
        *("kneeling", "kneeling down", "leaning down", "sitting on chair", "sitting down", "sitting on floor"),
        *("squatting", "standing", "standing up", "steps", "walking"),
    )
    still = (5, 10, 15, 20, 21, 22, 23, 28, 29, 30, 31)
    fps = 25.0

    def __init__(
        self,
        *,
        files: Literal["tables", "positions"] | None = None,
        validate: bool = True,
        label_root: str | None = None,
        **kwargs: Any,
    ) -> None:
        sampling = kwargs.get("protocol") == _SAMPLING.name
        if sampling and files == "tables":
            raise InputError(f"{_SAMPLING.name} needs each actor's own bones. Set --data.files=positions.")
        self._asked_files = "positions" if sampling else files
        super().__init__(**kwargs)
        self.validate, self.fps = validate, 50.0 if sampling else self.fps
        self.label_root = Path(label_root).expanduser() if label_root else self.root.parent / "h36m-labels"

    def default_root(self) -> Path:
        usual = super().default_root()
        beside = usual.with_name(f"{self.folder}-positions")
        wanted = self._asked_files == "positions" or (self._asked_files is None and not usual.is_dir())
        return beside if wanted and beside.is_dir() else usual

    @cached_property
    def files(self) -> str:
        """Which kind of file is read: "tables" or "positions"."""
        return self._asked_files or ("tables" if any(self._takes_in("tables").values()) else "positions")

    def skeleton(self) -> Skeleton:
        return rigs.H36M

    def angle_convention(self) -> tuple[bool, list[int]]:
        return True, []

    def find_takes(self) -> dict[Split, list[Take]]:
        takes, other = self._takes_in(self.files), "tables" if self.files == "positions" else "positions"
        if not any(takes.values()) and any(self._takes_in(other).values()):
            cause = f"holds Human3.6M's {other}, and its {self.files} are needed"
            if self.protocol.samples:
                raise self.missing(f"{cause} for {self.protocol.name}")
            raise InputError(f"{cause}. Set --data.files={other}, or name another folder with --data.root.", self.root)
        return takes if self.validate else takes | {"train": takes["train"] + takes["val"], "val": []}

    def _takes_in(self, files: str) -> dict[Split, list[Take]]:
        takes: dict[Split, list[Take]] = {split: [] for split in _SUBJECTS}
        sampling = bool(self.protocol.samples)
        for split, subjects in (_SAMPLING_SUBJECTS if sampling else _SUBJECTS).items():
            for turn, subject in enumerate(subjects):
                by_action = (_table_takes if files == "tables" else position_takes)(self.root / subject)
                for number, own in enumerate(by_action.get(action, []) for action in self.benchmark_actions):
                    if sampling and split == "train" and number % len(subjects) == turn:
                        takes["train"] += own[:1]
                        takes["val"] += own[1:]
                    # Test windows alternate between the two takes, so one alone is of no use.
                    elif sampling or split != "test" or len(own) == 2:
                        takes[split] += own
        return takes

    def new_space(self, representation: Representation) -> PoseSpace:
        if self.protocol.samples and representation == "positions":
            return CentredSpace(rigs.H36M, self.fps, representation, self.still, _SAMPLING_JOINTS)
        return super().new_space(representation)

    def _agree_on(self, task: Task) -> None:
        if self.protocol.samples and not isinstance(task.space, CentredSpace):
            raise InputError(
                f"{self.protocol.name} has its own joints, rate and test subjects, and this model is not made for "
                f"them. Train a model of positions with --data.protocol={self.protocol.name}."
            )
        if task.space.representation == "angles" and any(self.all_takes.values()) and self.files == "positions":
            raise InputError(
                "holds joint positions, which give no angles. A model or a protocol of angles needs the "
                "exponential-map tables: set --data.files=tables, and name their folder with --data.root.",
                self.root,
            )
        super()._agree_on(task)

    def draw_test_starts(self, lengths: list[int], random: np.random.RandomState) -> list[np.ndarray]:
        if min(lengths) - 150 <= 16:
            return [np.array([], dtype=int)] * 2
        starts = np.array([random.randint(16, lengths[draw % 2] - 150) for draw in range(self.protocol.windows or 0)])
        return [starts[0::2], starts[1::2]]

    def no_windows(self, split: Split) -> InputError:
        if split == "train" and self.task.labels is not None and self.task.labels.centres is None:
            return InputError(
                "holds no usable labels for the training takes. Get them from github.com/jutanke/"
                "h36m_framewise_actions, name their folder with --data.label_root, or use --data.labels=kmeans.",
                self.label_root,
            )
        return super().no_windows(split)

    def attach_human_labels(self, clips: list[PoseSeries]) -> list[PoseSeries]:
        take, recorded = clips[0].take, clips[0].recorded
        # A position file's name does not say which table it is, but an action's two takes differ in length.
        name = take.path.name if self.files == "tables" else f"{take.action}_[12].txt"
        pattern = f"label11_{take.path.relative_to(self.root).parts[0]}_{name}"
        paths = sorted(self.label_root.glob(pattern))
        for path in paths:
            labels = cached([path], "labels", partial(self._read_labels, path))["labels"]
            if len(labels) == recorded:
                return [replace(clip, labels=labels[clip.rows]) for clip in clips]
        if paths:
            warn(f"{paths[-1]}: has {len(labels)} rows for a take of {recorded}, so that take counts as unlabelled.")
        else:
            absent = self.label_root / pattern if self.label_root.is_dir() else self.label_root
            warn(f"{absent}: not found, so its labels are not used.")
        return clips

    def _read_labels(self, path: Path) -> Arrays:
        with concerning(path):
            table = parse_table(read_text(path))
            if table.shape[1] != len(self.human_labels):
                raise InputError(f"has {table.shape[1]} columns; expected one-hot rows of {len(self.human_labels)}.")
        return {"labels": table.argmax(axis=1)}


def _table_takes(folder: Path) -> dict[str, list[Take]]:
    takes: dict[str, list[Take]] = {}
    for path in sorted(folder.glob("*_[12].txt")):
        action = path.stem.rpartition("_")[0]
        takes.setdefault(action, []).append(Take(path, action))
    return takes
