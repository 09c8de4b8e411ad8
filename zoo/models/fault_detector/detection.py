"""Running the networks on a whole clip's points (frames, 18, 3), in metres, at any frame rate."""

from collections.abc import Callable

import numpy as np
import torch
from scipy.interpolate import CubicSpline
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
_WOBBLE_LEFT = 1.2  # the size of the wobble that the network leaves, over that of what it removes
_MOST_LEFT = 0.022  # m: any more, and different movements would pass for repeats


def find_pops(network: DetectorNetwork, points: np.ndarray, fps: float) -> list[tuple[int, int, str]]:
    """Return the start and the stop of each pop, and which of `PARTS` makes it. It has good frames on either side."""

    def judge(poses: Tensor) -> Tensor:
        odds = network.pops(poses)
        # The mirror image gives a second opinion, which most chunks do not need.
        return odds if odds.max() < 0 else (odds + network.pops(_mirrored(poses))[..., MIRRORED_PARTS]) / 2

    step, odds = max(1, round(fps / RATE)), np.empty((len(points), len(PARTS)))
    # A cartoon's short legs would make its arms seem to move at several times their speed.
    points = points / max(1.0, length(points[0, s.HANDS] - points[0, s.FOREARMS]).mean() / _LONG_FOREARM)
    for phase in range(step):  # so that no frame of a fast capture is passed over
        odds[phase::step] = _in_chunks(network, judge, points[phase::step])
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


def estimate_wobble(network: DetectorNetwork, points: np.ndarray, fps: float) -> tuple[CubicSpline, np.ndarray]:
    """Return how far the points have wobbled off, by frame number, and the share (frames,) of that to remove."""
    step = max(1, round(fps / RATE))
    frames = np.arange(0, len(points), step)

    def judge(poses: Tensor) -> Tensor:
        (plain, mirrored), odds = network.wobble(torch.cat([poses, _mirrored(poses)]))
        return torch.cat([odds.mean(dim=0)[:, None], (plain + _mirrored(mirrored)).flatten(1) / 2], dim=1)[None]

    outputs = _in_chunks(network, judge, points[frames])
    offsets = outputs[:, 1:].reshape(len(frames), -1, 3)
    odds = smoothed(outputs[:, 0], _VERDICT_SECONDS * fps / step, np.ones(len(frames)))
    shares = np.interp(np.arange(len(points)), frames, smoothstep(odds, _MAY_WOBBLE, _WOBBLES))
    if shares.any():
        size = length(offsets).mean(axis=1) @ shares[frames] / (shares[frames].sum() + 1e-9)
        offsets = offsets + departures_from_repeats(
            points[frames] - offsets, fps / step, min(_WOBBLE_LEFT * size, _MOST_LEFT)
        )
    return CubicSpline(frames, smoothed(offsets, 0.6), bc_type="clamped"), shares


def _mirrored(poses: Tensor) -> Tensor:
    return poses[..., MIRRORED_POINTS, :] * poses.new_tensor([1, -1, 1])


def _in_chunks(network: DetectorNetwork, judge: Callable[[Tensor], Tensor], points: np.ndarray) -> np.ndarray:
    """Return what `judge`, which takes a batch of one clip, makes of each frame of the points."""
    parts = []
    for start in range(0, len(points), _CHUNK):
        first = max(start - REACH, 0)
        some = torch.from_numpy(points[None, first : start + _CHUNK + REACH] - points[start, 0])
        with torch.no_grad():
            parts.append(judge(some.to(next(network.parameters())))[0, start - first :][:_CHUNK].cpu())
    return torch.cat(parts).double().numpy()
