"""The one place where a clip's gaps are filled before it is corrected or augmented."""

from functools import cache

from zoo.errors import InputError
from zoo.models.inference.checkpoint import Checkpoint
from zoo.models.inference.plain_loading import PlainModel, load_plain
from zoo.motion import Motion
from zoo.motion.repair import close_gaps, has_gaps


def without_gaps(motion: Motion) -> Motion:
    """Return the clip with every missing value filled by `prior`, or interpolated if that cannot fill it."""
    if not has_gaps(motion):
        return motion
    try:
        return _prior().fill(motion)
    except InputError:
        return close_gaps(motion)


@cache
def _prior() -> PlainModel:
    return load_plain(Checkpoint.open("prior"))
