"""The CMU prediction benchmark of Li et al. (2018)."""

from zoo.data.base import MotionData, Split
from zoo.data.sampling.task import Protocol
from zoo.data.sources.splits import set_one_aside, takes_by_action
from zoo.data.sources.takes import Take
from zoo.formats.common import rigs
from zoo.motion import Skeleton


class CMU(MotionData):
    """The CMU benchmark's eight actions at 60 Hz. One training take of each action is set aside for validation."""

    folder = "cmu"
    source = (
        "It needs the tables (train/walking/walking_1.txt, ...) in data/cmu_mocap of github.com/chaneyddtt/"
        "Convolutional-Sequence-to-Sequence-Model-for-Human-Dynamics."
    )
    protocols = (
        Protocol("mae-8", "mae", 50, 10, 8, (1, 6, 10), labelled_ms=40),
        Protocol("mpjpe-8", "mpjpe", 50, 10, 8, (1, 6, 10)),
    )
    benchmark_actions = (
        *("basketball", "basketball_signal", "directing_traffic", "jumping"),
        *("running", "soccer", "walking", "washwindow"),
    )
    still = (1, 6, 7, 12, 19, 20, 26, 28, 29, 35, 37)
    fps = 60.0

    def skeleton(self) -> Skeleton:
        return rigs.CMU

    def angle_convention(self) -> tuple[bool, list[int]]:
        return True, []

    def find_takes(self) -> dict[Split, list[Take]]:
        train, val = set_one_aside(takes_by_action(self.root / "train", self.benchmark_actions))
        return {"train": train, "val": val, "test": takes_by_action(self.root / "test", self.benchmark_actions)}
