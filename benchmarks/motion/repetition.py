"""How much a long forecast repeats of the clip that it follows."""

import numpy as np

from zoo.models.motion_prior.matching.library import distances, features_of
from zoo.models.motion_prior.matching.rig import rig_of
from zoo.motion import Body, Motion
from zoo.motion.curves import spans

_RATE = 30


def copied_from(future: Motion, past: Motion) -> np.ndarray:
    """Return, for each frame of a forecast, the frame of the past that is most like it. Both clips are at 30 Hz."""
    rig = rig_of(Body.of(past))
    return distances(*(features_of(rig.poses(each)) for each in (future, past))).argmin(axis=1)


def repetition(future: Motion, past: Motion) -> list[float]:
    """Return the longest copy in seconds, the share of the past's seconds that are used, and the most used one's share.

    A copy is a stretch of the forecast whose nearest frames follow each other in the past.
    """
    sources = copied_from(future, past)
    in_order = np.abs(np.diff(sources) - 1) <= 1
    uses = np.bincount(sources // _RATE, minlength=len(past) // _RATE)
    longest = max((stop - start for start, stop in spans(in_order)), default=0)
    return [longest / _RATE, float((uses >= _RATE / 5).mean()), float(uses.max() / uses.sum())]
