"""The one place where a tracker's faults are mended before a clip is corrected."""

from functools import cache

from zoo.editing.cleanup.findings import Finding
from zoo.editing.cleanup.options import CorrectionOptions
from zoo.errors import InputError
from zoo.models.inference.checkpoint import Checkpoint
from zoo.models.inference.plain_loading import PlainModel, load_plain
from zoo.motion import Body, Motion


def without_tracker_faults(motion: Motion, options: CorrectionOptions) -> tuple[Motion, list[Finding]]:
    """Return the clip as `fault-detector` mends it, and the faults. A clip that is no human body stays as it is."""
    try:
        Body.of(motion)
    except InputError:  # the correction that follows says so, without stopping other clips
        return motion, []
    return _detector().mend(motion, options)


@cache
def _detector() -> PlainModel:
    return load_plain(Checkpoint.open("fault-detector"))
