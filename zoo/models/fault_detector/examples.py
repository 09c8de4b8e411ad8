"""Training examples: excerpts of clean capture, varied in ways that are no fault, and then damaged as trackers do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from zoo.data.spaces.world import HEAD, NECK, STANDARD, TO_BONES, TO_POINTS, TOES, WAIST
from zoo.errors import InputError
from zoo.models.fault_detector.features import MIRRORED_POINTS
from zoo.motion.body import segments as s
from zoo.motion.curves import spans
from zoo.motion.rotations import quat_to_matrix, rotvec_to_quat
from zoo.motion.vectors import length, unit

FRAMES = 72
_SHORTEST = 12  # frames of capture that an excerpt needs
_LEGS = [[top + 1, top + 2, toe] for top, toe in zip(s.THIGHS, TOES, strict=True)]
_ARMS = [[top + 1, top + 2] for top in s.UPPER_ARMS]
# The bones that pop together, and how often. Row 0 is the pelvis's place, and the others are named for their far ends.
_POPPING = [
    *((limb, 4.0) for limb in (*_ARMS, *_LEGS)),
    *((limb[1:], 1.5) for limb in (*_ARMS, *_LEGS)),
    *(([toe], 0.3) for toe in TOES),
    ([HEAD], 0.7),
    ([NECK, HEAD, *range(4, 10)], 1.2),
    (list(range(1, 18)), 1.2),
]
_POP_CHANCES = np.array([chance for _, chance in _POPPING]) / sum(chance for _, chance in _POPPING)
_TO_BONES, _TO_POINTS = TO_BONES.numpy(), TO_POINTS.numpy()


class DamageStages(NamedTuple):
    """World poses (clips, frames, 18, 3) in metres. Each field is the one before with a further fault."""

    clean: Tensor
    wobbling: Tensor
    jittering: Tensor
    popping: Tensor


class DamagedExcerpts:
    """Draws batches from series of world poses (frames, 18, 3) in metres at 30 Hz, which may have gaps."""

    def __init__(self, series: Sequence[np.ndarray]) -> None:
        whole = [poses[slice(*span)] for poses in series for span in spans(np.isfinite(poses).all(axis=(1, 2)))]
        self.runs = [(_TO_BONES @ poses).astype(np.float32) for poses in whole if len(poses) >= _SHORTEST]
        if not self.runs:
            raise InputError(f"no clip has {_SHORTEST / 30:g} s without a gap. Use longer clips.")
        # Brisk motion is the most like a fault, so it is drawn the most.
        briskness = [length(np.diff(run[:, 1:], 2, axis=0)).mean() + 1e-4 for run in self.runs]
        weights = np.array([len(run) for run in self.runs]) * np.sqrt(briskness)
        self.chances = weights / weights.sum()

    def draw(self, random: np.random.Generator, count: int) -> DamageStages:
        """Return `count` excerpts of `FRAMES` frames, with all their randomness from `random`."""
        rows = []
        for index in random.choice(len(self.runs), count, p=self.chances):
            clean = _on_another_path(_on_another_rig(_excerpt(self.runs[index], random), random), random)
            wobbling = _wobbling(clean, random) if random.random() < 0.65 else clean
            jittering = _jittering(wobbling, random) if random.random() < 0.4 else wobbling
            rows.append((clean, wobbling, jittering, _popping(jittering, random)))
        bones = torch.from_numpy(np.array(rows, dtype=np.float32))
        return DamageStages(*torch.einsum("pb,ckfbx->kcfpx", TO_POINTS, bones).contiguous())


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** random.random()


def _smooth_noise(random: np.random.Generator, columns: int, width: float) -> np.ndarray:
    """Return noise (FRAMES, columns, 3) that changes over `width` frames, and whose vectors are about 1 long."""
    noise = gaussian_filter1d(random.standard_normal((FRAMES + 24, columns, 3), np.float32), width, axis=0, truncate=3)
    return noise[12:-12] * float(np.sqrt(2 * np.sqrt(np.pi) * width / 3))


def _at(bones: np.ndarray, times: np.ndarray, smoothly: bool) -> np.ndarray:
    """Return the bones at fractional frames, on straight lines or on Catmull-Rom splines."""
    t = (times % 1).astype(np.float32)[:, None, None]
    a, b, c, d = (bones[(times.astype(int) + shift).clip(0, len(bones) - 1)] for shift in (-1, 0, 1, 2))
    if not smoothly:
        return b + t * (c - b)
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def _excerpt(run: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return `FRAMES` of a run at another speed, and at times timed as an animator would: snappy, keyed or stepped."""
    style = random.choice(["captured", "snappy", "keyed", "stepped", "cut"], p=[0.67, 0.16, 0.1, 0.03, 0.04])
    speeds = np.full(FRAMES, _log_uniform(random, 0.75, 1.4) if random.random() < 0.7 else random.uniform(1.4, 2.6))
    if style == "snappy":
        speeds *= np.exp(random.uniform(1, 3) * _smooth_noise(random, 1, random.uniform(1.5, 4))[:, 0, 0]).clip(0, 6)
    times = speeds.cumsum()
    times += random.uniform(0, max(len(run) - 1 - times[-1], 0))
    if style == "cut":
        times[random.integers(FRAMES) :] += random.uniform(10, 200)
    # A run that is too short is played back and forth.
    times = len(run) - 1 - np.abs(times % (2 * len(run) - 2) - (len(run) - 1))
    bones, frames = _at(run, times, smoothly=random.random() < 0.7), np.arange(FRAMES)
    if style in ("keyed", "stepped"):
        step = random.integers(2, 5 if style == "keyed" else 4)
        bones = _at(bones[::step], frames / step if style == "keyed" else frames // step, smoothly=False)
    bones[:, 0] -= bones[0, 0]
    return bones[:, MIRRORED_POINTS] * np.array([1, -1, 1], np.float32) if random.random() < 0.5 else bones


def _turned(bones: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Return the bones after small turns, which are given as rotation vectors."""
    return unit(bones + np.cross(turns, bones)) * length(bones)[..., None]


def _on_another_rig(bones: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the bones with other proportions, and with the spine, the head and the feet at other angles."""
    spreads = np.full(len(STANDARD), 0.15)
    spreads[[0, HEAD, *TOES]], spreads[s.SHINS + s.FEET] = 0, 0.03
    scales = np.exp(spreads * random.standard_normal(len(STANDARD)) * random.uniform(0, 1.5))
    bones = bones * np.sqrt(scales * scales[MIRRORED_POINTS]).astype(np.float32)[:, None]
    left, pitched = unit(bones[:, s.THIGHS[:1]]), [WAIST, NECK, HEAD, *TOES]
    angles = random.standard_normal(4)[[0, 1, 2, 3, 3]] * [0.1, 0.1, 0.2, 0.25, 0.25]
    bones[:, pitched] = _turned(bones[:, pitched], left * angles[:, None])
    if random.random() < 0.1:  # a rig without toes
        bones[:, TOES] = 0.15 * unit(np.cross(left, [0, 0, 1]) - [0, 0, 0.33])
    return bones


def _on_another_path(bones: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the bones with a path that may disagree with the feet, which is for the rest of a correction to mend."""
    path, kind = bones[:, 0], random.random()
    if kind < 0.08:
        path[:, :2] += np.outer(np.arange(FRAMES), random.normal(0, 0.008, 2))
    elif kind < 0.2:
        path[:, :2] *= random.uniform(0.7, 1.4)
    elif kind < 0.26:
        path[:, :2] -= gaussian_filter1d(path[:, :2], 10, axis=0, mode="nearest")
    elif kind < 0.32:
        path[:, : random.integers(2, 4)] = 0
    elif kind < 0.38:
        start = random.uniform(0, FRAMES)
        path[:, 2] += np.interp(np.arange(FRAMES), [start, start + random.uniform(8, 30)], [0, random.normal(0, 0.08)])
    return bones


def _wobbling(bones: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the bones with every joint and the pelvis's place wavering, each by an amount of its own."""
    width, size = _log_uniform(random, 1.3, 5.5), np.radians(_log_uniform(random, 1.5, 6))
    sizes = size * np.exp(random.normal(0, 0.3, len(STANDARD)))
    sizes[[WAIST, NECK, HEAD, *TOES]] *= random.uniform(-0.5, 1.2, 5).clip(0)
    sizes[s.THIGHS + s.UPPER_ARMS] = 0
    noise = _smooth_noise(random, len(STANDARD) + 1, width)
    # A joint carries all below it, unless the tracker finds each point by itself.
    carried = _TO_POINTS if random.random() < 0.75 else np.maximum(1.4 * np.eye(18), 0.3 * _TO_POINTS)
    wobbling = _turned(bones, (carried * sizes).astype(np.float32) @ noise[:, 1:])
    # A camera is least sure of depth.
    depth = unit(random.standard_normal(3) * [1, 1, 0.2])
    place = noise[:, 0] + random.uniform(-1, 2.5) * (random.random() < 0.4) * np.outer(noise[:, 0] @ depth, depth)
    wobbling[:, 0] = bones[:, 0] + place * size * random.uniform(0.05, 0.8) * bones[:, 0].any(axis=0)
    return wobbling


def _jittering(bones: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the bones with noise in every frame, which is stronger in some bones and at some times."""
    sizes = _log_uniform(random, 0.0005, 0.025) * np.exp(random.normal(0, 0.3, (len(STANDARD), 1)))
    sizes = sizes * np.exp(0.5 * _smooth_noise(random, 1, 5.0)[..., :1])
    noise = _smooth_noise(random, len(STANDARD), random.uniform(0.3, 0.8)) * sizes
    jittering = unit(bones + noise * length(bones)[..., None] / 0.3) * length(bones)[..., None]
    jittering[:, 0] = bones[:, 0] + noise[:, 0] * random.random()
    return jittering


def _popping(bones: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the bones with a few short faults: a part that turns or jumps away, or takes its counterpart's place."""
    popping = bones.copy()
    for _ in range(random.choice(6, p=[0.15, 0.15, 0.2, 0.2, 0.15, 0.15])):
        count = int(_log_uniform(random, 1, 16))
        start = random.integers(2, FRAMES - count - 1)
        rows, kind = _POPPING[random.choice(len(_POPPING), p=_POP_CHANCES)][0], random.random()
        wrong, shares = bones[:, rows], np.zeros(FRAMES)
        if kind < 0.07:
            rows = [*rows, *(MIRRORED_POINTS[row] for row in rows)] if random.random() < 0.7 else rows
            wrong = bones[:, [MIRRORED_POINTS[row] for row in rows]] if rows[0] > HEAD else bones[:, rows]
        elif kind < 0.11:
            rows, wrong = [0], bones[:, :1] + unit(random.standard_normal(3)) * _log_uniform(random, 0.08, 0.5)
        else:
            turn = unit(random.standard_normal(3)) * np.radians(_log_uniform(random, 20, 130))
            turns = turn * (1 + _smooth_noise(random, 1, 2.0)[:, 0] * random.uniform(-0.6, 0.6))
            wrong = wrong @ quat_to_matrix(rotvec_to_quat(turns))
        shares[start : start + count] = 1
        if random.random() < 0.35:  # as after a tracker's own filter
            shares = gaussian_filter1d(shares, random.uniform(0.4, 0.8))
        popping[:, rows] += shares[:, None, None] * (wrong - popping[:, rows])
    popping[:, 1:] = unit(popping[:, 1:]) * length(bones[:, 1:])[..., None]
    return popping
