"""Running the networks on a whole clip's points (frames, 18, 3), in metres, at any frame rate."""

from collections.abc import Callable

import numpy as np
import torch
from scipy.interpolate import BSpline, make_interp_spline
from torch import Tensor

from zoo.editing.cleanup.tracker_faults.repeats import departures_from_repeats
from zoo.models.fault_detector.features import MIRRORED_PARTS, MIRRORED_POINTS, PARTS
from zoo.models.fault_detector.network import REACH, DetectorNetwork
from zoo.motion.body import segments as s
from zoo.motion.curves import bridged, grown, smoothed, smoothstep, spans
from zoo.motion.vectors import length

RATE = 30.0
_CHUNK = 512  # frames that a network sees at once
# A pop needs the first of these log odds in some frame, and lasts for as long as they are over the second.
_SURE, _LIKELY = 1.5, -1.5
_CORE = 0.6  # the second rises by this share of what the highest odds have over the first
_LONG_FOREARM = 0.3  # m
_LONGEST_POP = 0.7  # s
# Wobble is removed in part from the first of these log odds, and in full from the second, as means over some seconds.
_MAY_WOBBLE, _WOBBLES, _VERDICT_SECONDS = 0.5, 1.5, 2.0
_STEADY = -0.5  # log odds
_WOBBLE_LEFT = 1.2  # the size of the wobble that the network leaves, over that of what it removes
_MOST_LEFT = 0.022  # m: any more, and different movements would pass for repeats


def find_pops(network: DetectorNetwork, points: np.ndarray, fps: float) -> list[tuple[int, int, str]]:
    """Return the start and the stop of each pop, and which of `PARTS` makes it. It has good frames on either side."""

    def judge(poses: Tensor) -> Tensor:
        odds = network.pops(poses)
        # The mirror image gives a second opinion, which most chunks do not need.
        if (doubtful := odds.amax(dim=(1, 2)) >= 0).any():
            odds[doubtful] = (odds[doubtful] + network.pops(_mirrored(poses[doubtful]))[..., MIRRORED_PARTS]) / 2
        return odds

    # So that no frame of a fast capture is passed over, it is dealt out into clips at `RATE`, all made equally long.
    step = max(1, round(fps / RATE))
    added = np.arange(len(points), len(points) + -len(points) % step)
    phases = np.concatenate([points, 2 * points[added - step] - points[added - 2 * step]])
    # A cartoon's short legs would make its arms seem to move at several times their speed.
    phases /= max(1.0, length(points[0, s.HANDS] - points[0, s.FOREARMS]).mean() / _LONG_FOREARM)
    odds = _in_chunks(network, judge, phases.reshape(-1, step, *points.shape[1:]).swapaxes(0, 1))
    odds = odds.swapaxes(0, 1).reshape(-1, len(PARTS))[: len(points)]
    pops = []
    for part, own in zip(PARTS, odds.T, strict=True):
        for start, stop in spans(grown(own > _SURE, bridged(own > _LIKELY, 2 * step))):
            # Beside a clear pop, the odds die away over frames that are in place.
            first, last = (start + np.flatnonzero(own[start:stop] > _CORE * (own[start:stop].max() - _SURE) + _LIKELY))[
                [0, -1]
            ].tolist()
            if first > 0 and last < len(points) - 1 and last - first < _LONGEST_POP * fps:
                pops.append((first, last + 1, part))
    return pops


def estimate_wobble(network: DetectorNetwork, points: np.ndarray, fps: float) -> tuple[BSpline, np.ndarray]:
    """Return how far the points have wobbled off, by frame number, and the share (frames,) of that to remove."""
    step = max(1, round(fps / RATE))
    frames = np.arange(0, len(points), step)

    def judge(poses: Tensor) -> Tensor:
        offsets, odds = network.wobble(poses)
        # The mirror image gives a second opinion, which a chunk that is clearly steady does not need.
        if smoothed(odds[0].cpu().numpy(), _VERDICT_SECONDS * RATE / 2, np.ones(odds.shape[1])).max() > _STEADY:
            other_offsets, other_odds = network.wobble(_mirrored(poses))
            offsets, odds = (offsets + _mirrored(other_offsets)) / 2, (odds + other_odds) / 2
        return torch.cat([odds[..., None], offsets.flatten(2)], dim=2)

    outputs = _in_chunks(network, judge, points[None, ::step])[0]
    offsets = outputs[:, 1:].reshape(len(frames), -1, 3)
    odds = smoothed(outputs[:, 0], _VERDICT_SECONDS * fps / step, np.ones(len(frames)))
    shares = np.interp(np.arange(len(points)), frames, smoothstep(odds, _MAY_WOBBLE, _WOBBLES))
    if shares.any():
        size = length(offsets).mean(axis=1) @ shares[frames] / (shares[frames].sum() + 1e-9)
        offsets = offsets + departures_from_repeats(
            points[frames] - offsets, fps / step, min(_WOBBLE_LEFT * size, _MOST_LEFT)
        )
    return make_interp_spline(frames, smoothed(offsets, 0.6), bc_type="clamped"), shares


def _mirrored(poses: Tensor) -> Tensor:
    return poses[..., MIRRORED_POINTS, :] * poses.new_tensor([1, -1, 1])


def _in_chunks(network: DetectorNetwork, judge: Callable[[Tensor], Tensor], points: np.ndarray) -> np.ndarray:
    """Return what `judge` makes of each frame of the points of some clips, (clips, frames, 18, 3)."""
    parts = []
    for start in range(0, points.shape[1], _CHUNK):
        first = max(start - REACH, 0)
        some = torch.from_numpy(points[:, first : start + _CHUNK + REACH] - points[:, start, None, :1])
        with torch.inference_mode():
            parts.append(judge(some.to(next(network.parameters())))[:, start - first :][:, :_CHUNK].cpu())
    return torch.cat(parts, dim=1).double().numpy()
