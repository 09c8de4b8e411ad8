"""ACCAD, from AMASS."""

from zoo.data.base import MotionData, Split
from zoo.data.sampling.task import Protocol
from zoo.data.sources.splits import set_one_aside, takes_by_action
from zoo.data.sources.takes import Take
from zoo.formats.common import rigs
from zoo.motion import Skeleton

_GROUPS = (
    *("Female1General", "Female1Gestures", "Female1Running", "Female1Walking", "Male1General", "Male1Running"),
    *("Male1Walking", "Male2General", "Male2MartialArtsExtended", "Male2MartialArtsKicks", "Male2MartialArtsPunches"),
    *("Male2MartialArtsStances", "Male2Running", "Male2Walking", "MartialArtsWalksTurns"),
)


class ACCAD(MotionData):
    """ACCAD's 15 groups at 60 Hz: the V-DMGNN-GAN paper's tables, or the folders of AMASS as they come.

    AMASS's folders have no split, so one take of each group is set aside for testing; it need not be the paper's.
    """

    folder = "accad"
    source = (
        "It needs the ACCAD download from amass.is.tue.mpg.de (Male2Walking_c3d/*.npz, ...), or tables in train/ and "
        "test/ as github.com/ericchen321/V-DMGNN-GAN makes them."
    )
    protocols = (
        Protocol("mae-8", "mae", 50, 50, 8, (5, 29, 48), labelled_ms=8.33),
        Protocol("mpjpe-8", "mpjpe", 50, 50, 8, (5, 29, 48)),
    )
    benchmark_actions = tuple(f"{group}_c3d" for group in _GROUPS)
    fps = 60.0

    def skeleton(self) -> Skeleton:
        return rigs.SMPL

    def angle_convention(self) -> tuple[bool, list[int]]:
        # The literature drops the first six columns, which in these tables takes the left hip with the root.
        return False, [1]

    @property
    def is_benchmark(self) -> bool:
        return (self.root / "train").is_dir() or (self.root / "test").is_dir()

    def find_takes(self) -> dict[Split, list[Take]]:
        groups = self.benchmark_actions
        if self.is_benchmark:
            rest, test = takes_by_action(self.root / "train", groups), takes_by_action(self.root / "test", groups)
        else:
            rest, test = set_one_aside(
                takes_by_action(self.root, groups) + takes_by_action(self.root / "ACCAD", groups)
            )
        train, val = set_one_aside(rest)
        return {"train": train, "val": val, "test": test}
