"""Frame rates, from the rounded times and the keys that files hold."""

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.limits import check_keys, check_length

_COMMON_RATES = (30.0, 24.0, 25.0, 60.0, 50.0, 120.0)
# Keys that are fewer a second than this are an animator's poses, with the frames between them left out.
_SLOWEST, _FASTEST = 10.0, 1000.0


def rate_of(frame_time: float) -> float:
    """Return the frames a second. Files round their frame times, so 0.008333 is 120 and not 120.005."""
    fps = 1 / frame_time
    return round(fps, 0) if abs(fps - round(fps, 0)) < 2e-4 * fps else fps


def key_rate(times: np.ndarray, stated: float | None = None) -> float:
    """Return the rate at which to sample curves whose keys are at these `times`, in seconds and in order.

    It is that of the keys if they lie on a grid that is no coarser than the `stated` one, so that none is lost.
    """
    times = times[np.diff(times, prepend=-np.inf) > 0.2 / _FASTEST]
    if len(times) < 2:
        return stated or _COMMON_RATES[0]
    gaps, span = np.diff(times), times[-1] - times[0]
    own = float((gaps / np.median(gaps[gaps < 1.5 * gaps.min()])).round().sum() / span)
    dense = len(gaps) > 0.5 * own * span
    rates = [own] if dense and max(_SLOWEST, 0.999 * (stated or 0)) <= own * 1.0001 <= _FASTEST else []
    for rate in rates + ([stated] if stated else list(_COMMON_RATES)):
        if is_on_grid(times, rate):
            return rate
    return stated or next((rate for rate in (30.0, 60.0) if rate >= 0.9 * len(gaps) / span), 120.0)


def rate_as_noted(times: np.ndarray, noted: float) -> float | None:
    """Return the rate that the zoo noted beside keys at these `times`, unless another program has since moved them."""
    return noted if 1e-3 <= noted <= 1e4 and is_on_grid(times, noted) else None


def is_on_grid(times: np.ndarray, rate: float) -> bool:
    """Return whether these times, in seconds, all fall on frames at this rate."""
    frames = (times - times[:1]) * rate
    return bool((np.abs(frames - frames.round()) < 0.07).all())


def frame_times(start: float, end: float, rate: float, joints: int, keys: int | None = None) -> np.ndarray:
    """Return the times of frames from `start` to `end`. Refuse too many, or too many for so few `keys`."""
    if not 0 <= end - start < np.inf:
        raise InputError("has keys whose times are no finite numbers in order. Export it again.")
    check_length((end - start) * rate, joints)
    if keys is not None:
        check_keys((end - start) * rate, joints, keys)
    return start + np.arange(round((end - start) * rate) + 1) / rate
