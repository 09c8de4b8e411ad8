"""What a reader of scores must know about the clips that were scored."""

from zoo.data import MotionData, MotionFolder
from zoo.data.base import Split
from zoo.data.sources.samples import GENERATED


def caveats(data: MotionData, split: Split) -> list[str]:
    """Return a sentence for each reason why the scores on this split may be taken for more than they are."""
    lines = []
    if split == "test" and isinstance(data, MotionFolder) and data.test_on == "all":
        lines.append("Every clip is scored (test_on=all), including any that a model was trained on.")
    if any(take.path.parent == GENERATED for take in data.takes(split)):
        lines.append("The sample clips are generated ones, as PyBullet with its captures is not installed.")
    return lines
