"""What every data set shares: its settings, its takes, and the task that it sets a model."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from lightning.pytorch import LightningDataModule

from zoo.attributes import kept_in
from zoo.data.sampling.feeds import ClipFeed, ClipLoaders, Feed, WindowFeed
from zoo.data.sampling.labels import Labels
from zoo.data.sampling.settings import Batching, ClipVariants, WindowChanges
from zoo.data.sampling.task import Protocol, Task
from zoo.data.sampling.variation import Variation
from zoo.data.sampling.windows import Windows
from zoo.data.sources.augmented import augmented_takes
from zoo.data.sources.splits import Split, without_copies
from zoo.data.sources.takes import PoseSeries, Recording, Take, load_motion
from zoo.data.spaces.pose import PoseSpace, Representation
from zoo.data.spaces.world import STANDARD, WorldSpace
from zoo.errors import InputError, concerning, listing, require_positive
from zoo.motion import Skeleton

AUGMENTED_SHARE = 0.75


class MotionData(LightningDataModule, ABC):
    """A data set of motion clips. A subclass says which takes there are, and to which split each belongs.

    Args:
        root: The data set's own folder. By default the set's name under $ZOO_DATA, else under ./data.
        protocol: How to test; by default the set's usual way.
        actions: Use only these actions: a list, or names with commas between.
        representation: What models see. By default positions, and angles under a protocol that scores angles.
            "world" is 18 points of any human rig, with the root's travel and turning.
        batch_size: Training windows in a step, for each process.
        epoch_steps: Steps in an epoch, which ends with validation and a checkpoint; null for one pass over the data.
        mirror: Also train on each clip's mirror image.
        all_phases: Where the frame rate is reduced, also train on the frames that this skips.
        speeds: Also train on each clip played at these speeds, such as [0.8, 1.25].
        reverse: The share of training windows that run backwards.
        tilt: Turn training windows of positions about the pelvis, by a random angle of this standard deviation
            in radians for each axis. People hold their pelvis differently, and this keeps a model from relying on it.
        balance: From 0, where every training window is as likely as another, to 1, where every action is.
        occlusion: What is hidden of the observed frames: none, leg, lower-body, random, joints:NAME+NAME,
            frames:COUNT, limbs or start. With commas between several, each window gets one of them.
        labels: Frame-wise labels: those that people gave (H36M only) or k-means clusters. By default the best
            that there are for a model that needs labels, and else none.
        clusters: The number of k-means labels.
        augmented: Folders that `zoo augment` wrote. Their clips are added to training, but for any that were made
            from validation or test clips.
        augmented_share: The share of training windows that come from them.
        build: The share of training windows that get the bone lengths and posture of another rig, drawn at random.
            It needs the representation "world", as `noise` and `in_place` do.
        noise: The share of training windows whose past gets noise, as from video or a depth camera. Half as many
            again are smoothed, and some come at a lower frame rate or almost at rest.
        in_place: The share of training windows that lose their travel, as in a clip that was recorded in place.
        overhang: Also train on windows that reach past a take's start or end, or into a gap, so that short takes such
            as runs count. A model is told that those frames are hidden, and is not trained on them.
        lively: From 0 to 1, where a training window's chance to be drawn grows in proportion to how fast it moves.
        bend: Turn each bone of a training window of positions, with all that hangs from it, by a random angle of this
            standard deviation in radians for each axis. This gives it another person's posture.
    """

    folder: ClassVar[str]
    source: ClassVar[str]  # where to get the set
    protocols: ClassVar[tuple[Protocol, ...]]
    benchmark_actions: ClassVar[tuple[str, ...]] = ()
    human_labels: ClassVar[tuple[str, ...]] = ()
    still: ClassVar[tuple[int, ...]] = ()
    default_representation: ClassVar[Representation] = "positions"
    fps: float
    name: str

    mirror, all_phases, speeds = kept_in("variants", "mirror all_phases speeds")
    batch_size, epoch_steps, balance, lively = kept_in("batching", "batch_size epoch_steps balance lively")
    augmented_share, overhang = kept_in("batching", "augmented_share overhang")
    reverse, tilt, bend, variation = kept_in("changes", "reverse tilt bend variation")

    def __init__(
        self,
        root: str | None = None,
        protocol: str | None = None,
        actions: list[str] | str | None = None,
        representation: Representation | None = None,
        batch_size: int = 64,
        epoch_steps: int | None = 100,
        mirror: bool = False,
        all_phases: bool = True,
        speeds: list[float] | None = None,
        reverse: float = 0.0,
        tilt: float = 0.0,
        balance: float = 0.0,
        occlusion: str = "none",
        labels: Literal["human", "kmeans"] | None = None,
        clusters: int = 8,
        augmented: list[str] | str | None = None,
        augmented_share: float = AUGMENTED_SHARE,
        build: float = 0.0,
        noise: float = 0.0,
        in_place: float = 0.0,
        overhang: bool = False,
        lively: float = 0.0,
        bend: float = 0.0,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        self.name = type(self).__name__
        self._choose_takes(root, actions, augmented)
        self._choose_protocol(protocol)
        self._choose_labels(labels, clusters)
        self.representation, self.occlusion = representation, occlusion
        self.variants = ClipVariants(mirror, all_phases, speeds or [])
        self.batching = Batching(batch_size, epoch_steps, balance, lively, augmented_share, overhang)
        self.changes = WindowChanges(reverse, tilt, bend, Variation(build, noise, in_place))
        self._feed: Feed | None = None
        self._windows: WindowFeed | None = None

    def _choose_takes(
        self, root: str | None, actions: list[str] | str | None, augmented: list[str] | str | None
    ) -> None:
        # Paths are stored whole, so that a checkpoint finds its data from any folder.
        if root is not None:
            self.hparams["root"] = root = str(Path(root).expanduser().absolute())
        self.root = self.default_root() if root is None else Path(root)
        self.chosen = [name.strip() for name in actions.split(",")] if isinstance(actions, str) else actions
        folders = [augmented] if isinstance(augmented, str) else augmented or []
        self.augmented = [Path(each).absolute() for each in folders]
        if folders:
            self.hparams["augmented"] = [str(each) for each in self.augmented]

    def _choose_protocol(self, name: str | None) -> None:
        by_name = {each.name: each for each in self.protocols}
        if name is not None and name not in by_name:
            raise InputError(f"{self.name} has no protocol {name!r}. Use one of: {listing(by_name)}.")
        self.protocol = self.protocols[0] if name is None else by_name[name]
        self._protocol_given = name is not None

    def _choose_labels(self, source: str | None, clusters: int) -> None:
        require_positive(clusters=clusters)
        if source == "human" and not self.human_labels:
            raise InputError(f"{self.name} has no human labels. Use --data.labels=kmeans.")
        self.label_source, self.clusters = source, clusters

    def default_root(self) -> Path:
        """Return the folder that is read when no `root` is given."""
        return Path(os.environ.get("ZOO_DATA") or "data").expanduser() / self.folder

    @abstractmethod
    def find_takes(self) -> dict[Split, list[Take]]:
        """Return the takes under `root` for each of "train", "val" and "test"."""

    def skeleton(self) -> Skeleton:
        """Return the skeleton on which poses are given; by default that of the first take by name."""
        first = min((take for takes in self.all_takes.values() for take in takes), key=lambda take: take.path)
        return first.read().skeleton

    def attach_human_labels(self, clips: list[PoseSeries]) -> list[PoseSeries]:
        """Return one take's series of poses with their labels, or as they are if the take has none."""
        return clips

    def draw_test_starts(self, lengths: list[int], random: np.random.RandomState) -> list[np.ndarray]:
        """Return the first frames of the protocol's windows for one action, given the lengths of its test takes."""
        room = lengths[0] - self.protocol.observed - self.protocol.future
        starts = [random.randint(0, room) for _ in range(self.protocol.windows or 0) if room > 0]
        return [np.array(starts if index == 0 else [], dtype=int) for index in range(len(lengths))]

    def angle_convention(self) -> tuple[bool, list[int]]:
        """Return whether angle errors are taken on inverse rotations, and the joints that they leave out."""
        return False, []

    @property
    def is_benchmark(self) -> bool:
        """Whether the test windows are the literature's, so that published figures compare."""
        return True

    def missing(self, what: str) -> InputError:
        """Return the error that says `what` is missing, and where to get it."""
        remedy = f"Put it there, or name its folder with --data.root (see data/README.md). {self.source}"
        return InputError(f"{what}. {remedy}", self.root)

    def is_at_root(self) -> bool:
        """Return whether `root` holds this data set, and not just some clips."""
        return self.root.is_dir() and any(self.find_takes().values())

    def shortest_past(self, task: Task) -> int | None:
        """Return how many observed frames a window must have if it may start before its take, and else None."""
        return None

    @cached_property
    def all_takes(self) -> dict[Split, list[Take]]:
        """The takes of every split and action. It raises an InputError if there are none."""
        takes = self.find_takes() if self.root.is_dir() else {}
        if not any(takes.values()):
            raise self.missing(f"{self.name} was not found")
        return takes

    @cached_property
    def action_names(self) -> tuple[str, ...]:
        """The actions that are used, in the order in which batches number them."""
        found = {take.action for takes in self.all_takes.values() for take in takes}
        known = self.benchmark_actions or tuple(sorted(found))
        if unknown := [repr(action) for action in self.chosen or () if action not in known]:
            raise InputError(f"{self.name} has no action {listing(unknown)}. Use any of: {listing(known, 40)}.")
        return tuple(action for action in known if not self.chosen or action in self.chosen)

    def takes(self, split: Split) -> list[Take]:
        """Return a split's takes of the chosen actions, less any that is a copy of one held out from it."""
        later: dict[Split, list[Split]] = {"train": ["val", "test"], "val": ["test"], "test": []}
        own = [take for take in self.all_takes[split] if take.action in self.action_names]
        return without_copies(own, [take for other in later[split] for take in self.all_takes[other]])

    def unreadable(self, *splits: Split) -> list[Path]:
        """Return the files that `takes` leaves out of these splits since they cannot be read."""
        return []

    def used_takes(self, split: Split) -> list[Take]:
        """Return a split's takes, and for training also the augmented ones that were made from them."""
        takes = self.takes(split)
        if split != "train" or not self.augmented:
            return takes
        held_out = self.all_takes["val"] + self.all_takes["test"]
        return takes + [take for folder in self.augmented for take in augmented_takes(folder, takes, held_out)]

    def new_space(self, representation: Representation) -> PoseSpace:
        """Return the space in which a new model sees this set's poses."""
        if representation == "world":
            return WorldSpace(STANDARD, self.fps, representation)
        return PoseSpace(self.skeleton(), self.fps, representation, self.still)

    def new_task(
        self,
        observed: int | None = None,
        horizon: int | None = None,
        labelled: bool = False,
        representation: Representation | None = None,
    ) -> Task:
        """Define the task for a new model that would like `observed` and `horizon` frames, and serve it."""
        representation = (
            representation
            or self.representation
            or ("angles" if self.protocol.metric == "mae" else self.default_representation)
        )
        space = self.new_space(representation)
        if not space.joints:
            raise InputError(f"the skeleton has no joints whose {representation} could be forecast.", self.root)
        observed = min(observed or self.protocol.observed, self.protocol.observed)
        task = Task(space, observed, horizon or self.protocol.future, self.action_names)
        source = self.label_source or (("human" if self.human_labels else "kmeans") if labelled else None)
        if source == "human":
            task = replace(task, labels=Labels(self.human_labels))
        elif source == "kmeans":
            poses = [each.poses for each in WindowFeed(self, task).series("train")]
            task = replace(task, labels=Labels.cluster(poses, self.clusters, space.fps))
        self.serve(task)
        return task

    def serve(self, task: Task) -> None:
        """Feed a forecaster windows that suit its task, or raise an InputError that says why there are none."""
        if self._windows is None or task is not self._windows.task:
            self._agree_on(task)
            self._windows = WindowFeed(self, task)
        self._feed = self._windows

    def _agree_on(self, task: Task) -> None:
        """Refuse a task that these settings cannot serve, and choose a protocol that can score it."""
        space = task.space
        with concerning(self.root):
            space.locate(self.skeleton())
        if space.fps != self.fps or task.observed > self.protocol.observed:
            raise InputError(
                f"the model needs {task.observed} frames at {space.fps:g} Hz, and {self.name} gives "
                f"{self.protocol.observed} at {self.fps:g} Hz. Use the data that it was trained on."
            )
        if self.representation not in (None, space.representation):
            raise InputError(f"the model works in {space.representation}. Leave out --data.representation.")
        if self.protocol.metric == "mae" and space.representation != "angles":
            fitting = next(protocol for protocol in self.protocols if protocol.metric == "mpjpe")
            if self._protocol_given:
                raise InputError(
                    f"{self.protocol.name} scores angles, and the model forecasts positions, which leave each bone's "
                    f"twist open. Use --data.protocol={fitting.name}, or train with --data.representation=angles."
                )
            self.protocol = fitting
        self.changes.check(task)
        if task.labels is not None and space.representation == "world":
            raise InputError("labels are for poses without the root's travel. Leave out --data.representation.")

    def serve_clips(self, loaders: ClipLoaders) -> None:
        """Feed a model that learns from whole clips the batches that `loaders` makes, in place of windows."""
        self._feed = ClipFeed(self, loaders)

    def recordings(self, split: Split, fps: float | None = None) -> list[Recording]:
        """Return a split's takes with their clips, each on its own skeleton, at its own rate or at `fps`."""
        return [Recording(take, load_motion(take, fps)) for take in self.used_takes(split)]

    @property
    def _window_feed(self) -> WindowFeed:
        if self._windows is None:
            chosen = self._feed
            self.new_task()
            self._feed = chosen or self._feed
        assert self._windows is not None
        return self._windows

    @property
    def feed(self) -> Feed:
        """The source of batches that a model last asked for; without a model, the protocol's windows."""
        return self._feed or self._window_feed

    @property
    def task(self) -> Task:
        """The task that is being served; without a model, the protocol's own."""
        return self._window_feed.task

    def windows(self, split: Split) -> Windows:
        """Return a split's windows for the task, or raise an InputError that says why there are none."""
        return self._window_feed.windows(split)

    def no_windows(self, split: Split) -> InputError:
        """Return the error that says why a split gives no batches."""
        if not self.takes(split):
            return self.missing(f"{self.name} has no takes for its {split} split")
        frames = self._window_feed.fewest_frames(split)
        return InputError(
            f"no {split} clip is long enough: a window needs {frames} frames at {self.fps:g} Hz "
            f"({frames / self.fps:.2f} s) without gaps. Use longer clips.",
            self.root,
        )

    def setup(self, stage: str) -> None:
        """Let the Trainer's model build itself for this data, before any callback sees it."""
        if self.trainer is not None and (meet := getattr(self.trainer.lightning_module, "meet_data", None)):
            meet(stage)

    def train_dataloader(self) -> Iterable[Any]:
        """Return one epoch of random batches, which follow from the seed and the epoch alone."""
        return self.feed.loader("train")

    def val_dataloader(self) -> Iterable[Any]:
        """Return the validation batches. While fitting, there may be none."""
        optional = self.trainer is not None and self.trainer.state.fn == "fit"
        return [] if optional and not self.feed.has("val") else self.feed.loader("val")

    def test_dataloader(self) -> Iterable[Any]:
        """Return the protocol's test batches; under occlusion, once for each mask seed."""
        return self.feed.loader("test")

    def predict_dataloader(self) -> Iterable[Any]:
        """Return what `test_dataloader` does for a forecaster, and the test clips for any other model."""
        return self.feed.loader("test")
