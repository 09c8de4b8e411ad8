"""A DataModule's settings for training, grouped by their job. `MotionData` explains each."""

from dataclasses import dataclass

from zoo.data.sampling.task import Task
from zoo.data.sampling.variation import Variation
from zoo.errors import InputError, require_positive


@dataclass
class ClipVariants:
    """The versions of each training clip that are loaded beside it."""

    mirror: bool
    all_phases: bool
    speeds: list[float]

    def __post_init__(self) -> None:
        require_positive(speeds=min(self.speeds or [1]))


@dataclass
class Batching:
    """How many training windows are drawn, and which are more likely."""

    batch_size: int
    epoch_steps: int | None
    balance: float
    lively: float
    augmented_share: float
    overhang: bool

    def __post_init__(self) -> None:
        require_positive(batch_size=self.batch_size, epoch_steps=self.epoch_steps)
        _require_between_0_and_1(balance=self.balance, lively=self.lively)
        if not 0 < self.augmented_share < 1:
            raise InputError(f"augmented_share must lie between 0 and 1, not {self.augmented_share}.")


@dataclass
class WindowChanges:
    """The random changes to a training window after it is drawn."""

    reverse: float
    tilt: float
    bend: float
    variation: Variation

    def __post_init__(self) -> None:
        _require_between_0_and_1(reverse=self.reverse, **vars(self.variation))

    def check(self, task: Task) -> None:
        """Raise an InputError if a change does not apply to the task's poses."""
        representation = task.space.representation
        if self.tilt and representation == "angles":
            raise InputError("only positions can be tilted, and the model works in angles. Set --data.tilt=0.")
        if self.bend and representation != "positions":
            raise InputError(f"only positions can be bent, and the model works in {representation}. Set --data.bend=0.")
        if self.variation and representation != "world":
            raise InputError("build, noise and in_place vary poses in the world. Set --data.representation=world.")
        if self.reverse and task.labels is not None:
            raise InputError("labels do not hold for motion that runs backwards. Set --data.reverse=0.")


def _require_between_0_and_1(**shares: float) -> None:
    for name, share in shares.items():
        if not 0 <= share <= 1:
            raise InputError(f"{name} must lie between 0 and 1, not {share}.")
