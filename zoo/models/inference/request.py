"""What `zoo predict` asks of a model for one clip, and what it gets back."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

from zoo.errors import InputError, install_extra, require_positive
from zoo.motion import Motion

MOST_SAMPLES = 1000
LONGEST_SECONDS = 600
_LONGEST_EXPORT = 10  # s; each step of a forecast becomes a part of the graph


def check_seconds(seconds: float) -> None:
    """Refuse a forecast's length that is not positive, or is over the limit."""
    require_positive(seconds=seconds)
    if seconds > LONGEST_SECONDS:
        raise InputError(f"forecasts reach at most {LONGEST_SECONDS} s, not {seconds:g}. Ask for less.")


def check_samples(count: int) -> None:
    """Refuse a number of samples that is not positive, or is too great to draw at once."""
    require_positive(samples=count)
    if count > MOST_SAMPLES:
        raise InputError(f"{count} samples are too many: the limit is {MOST_SAMPLES} at a time. Ask for fewer.")


class Request:
    """A clip for a model's `predict_step`, with how many `seconds` and `samples` are wanted, and how it is to go on.

    `intent`, `route` and `like` are those of `MotionPrior.forecast`. A `SymbolicForecaster` takes an `intent` too.
    """

    # It is no dataclass, which Lightning would search for tensors to move.
    def __init__(
        self,
        motion: Motion,
        seconds: float | None = None,
        samples: int | None = None,
        intent: str | None = None,
        route: Any = None,
        like: Sequence[Motion] | None = None,
    ) -> None:
        if samples is not None:
            check_samples(samples)
        self.motion, self.seconds, self.samples, self.intent = motion, seconds, samples, intent
        self.route, self.like = route, like


class Prediction:
    """The clips that a model made, as `motions`, and `notes` on them as plain values, such as labels."""

    def __init__(self, motions: list[Motion], notes: dict[str, Any] | None = None) -> None:
        self.motions, self.notes = motions, notes or {}


def check_export(seconds: float | None, batch: int | None) -> None:
    """Refuse an export's length or batch size that is out of bounds, and any export if a package is missing."""
    require_positive(seconds=seconds, batch=batch)
    if (seconds or 0) > _LONGEST_EXPORT or (batch or 0) > MOST_SAMPLES:
        raise InputError(
            f"an export reaches at most {_LONGEST_EXPORT} s, and fixes a batch of at most {MOST_SAMPLES}. Ask for less."
        )
    if not (find_spec("onnx") and find_spec("onnxscript")):
        raise InputError(f"exporting needs onnx and onnxscript. {install_extra('export')}")
