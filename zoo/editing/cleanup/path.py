"""Whether the root's path agrees with the feet, and which of the two gives way.

A *slip* is the velocity (steps, 2), in m/s, at which planted feet move over the floor.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, minimum_filter1d

from zoo import moved
from zoo.editing.cleanup.feet import Footing
from zoo.editing.cleanup.options import PathMode
from zoo.motion.curves import grown, smoothed, smoothstep, widened
from zoo.motion.vectors import length

_WINDOW_SECONDS = 1.2
_STEADY_SECONDS = 2.0
_ALIKE = 0.2  # m/s within which two velocities count as the same
# At these speeds of the body, planted feet may slip this fast with no drift: steps absorb it. In m/s.
_PACES, _USUAL_SLIPS = (0.0, 0.8, 3.0), (0.04, 0.11, 0.16)
_CREEP = 0.012  # the share of the body's speed at which planted feet creep forward in a good capture
_CLOSE = 0.15  # m/s by which the velocity of a planted point may differ from the slip
_RUNNING = (1.2, 2.5)  # m/s between which a walk becomes a run
_LEAST_DRIFT = 0.1  # m
_SLOWEST_WALK, _SHORTEST_WALK = 0.3, 0.8  # m/s and m
_SLOWEST_BELT, _SHORTEST_SLOW_WALK = 0.06, 0.35  # likewise

moved.forward(__name__)


def guess_slip(footing: Footing) -> np.ndarray:
    """Return the slip before contacts are known: around each time, the velocity that low feet most often have."""
    fps, steps = footing.fps, len(footing.velocities)
    above = (footing.gaps - footing.lowest[:, None]) ** 2 + np.maximum(footing.lowest - footing.ground, 0)[:, None] ** 2
    rising = fps * np.abs(np.diff(footing.feet[..., 2], axis=0))
    weights = (1 / (1 + (above[1:] + above[:-1]) / 2 / 0.04**2))[..., None] / (1 + (rising / 0.4) ** 2)
    velocities, weights = (footing.velocities @ [1, 1j]).reshape(steps, -1), weights.reshape(steps, -1)
    half = max(1, round(_WINDOW_SECONDS * fps / 2))
    middles, modes = np.linspace(0, steps - 1, 2 + 2 * steps // half).astype(int), []
    for middle in middles:
        start = max(0, min(middle - half, steps - 2 * half))
        seen, counts = velocities[start : start + 2 * half], weights[start : start + 2 * half]
        candidates = np.append(seen.flatten()[np.argsort(-counts, axis=None)[: counts.size // 2 : 3]], 0)
        alike = counts / (1 + (np.abs(seen - candidates[:, None, None]) / _ALIKE) ** 2)
        support = alike.max(axis=2).sum(axis=1)
        support *= 1 + 0.4 / (1 + (np.abs(candidates) / 0.5) ** 2)  # most clips slip little, if at all
        best = alike[support.argmax()] ** 4
        modes.append((best * seen).sum() / (best.sum() + 1e-30))
    found = median_filter(np.array(modes)[:, None].view(float), (5, 1), mode="mirror")
    return smoothed(np.column_stack([np.interp(np.arange(steps), middles, each) for each in found.T]), 0.2 * fps)


def travel(slip: np.ndarray, fps: float) -> np.ndarray:
    """Return how far a slip has carried the feet by each frame, (frames, 2)."""
    return np.vstack([np.zeros(2), slip.cumsum(axis=0)]) / fps


@dataclass(frozen=True)
class PathPlan:
    """What is done about the path.

    Attributes:
        choice: `keep` or `feet`.
        fault: `drift`, `in_place` or `strides`, if the path and the feet disagree.
        when: (frames,): where they do.
        speed: By how much, in m/s.
        shift: (frames, 2): how far the root is moved.
        belt: (frames, 2): how far the floor is taken to have moved under a clip that stays in place.
    """

    choice: PathMode
    fault: str | None
    when: np.ndarray
    speed: float
    shift: np.ndarray
    belt: np.ndarray


def plan_path(
    footing: Footing, planted: np.ndarray, guess: np.ndarray, followed: np.ndarray, path: PathMode
) -> PathPlan:
    """Return the plan for the option `path`, from the feet that are `planted` (frames, 2) in the `followed` frames."""
    fps, usable = footing.fps, followed[1:] & followed[:-1]
    root = fps * np.diff(footing.centre[:, :2], axis=0)
    stride = smoothed(root - guess, 0.3 * fps)
    slips, weights = _measured(footing, np.minimum(planted[1:], planted[:-1]) * usable[:, None], guess, stride)
    local, steady = smoothed(slips, 0.5 * fps, weights), guess
    for _ in range(4):
        steady = smoothed(slips, _STEADY_SECONDS * fps, weights / (1 + (length(slips - steady) / _ALIKE) ** 2))
    seen = smoothed(planted[1:].max(axis=1) * usable, fps, np.ones(len(usable))) > 0.2
    scatter = smoothed(0.5 * length(local - steady) + 0.15 * length(slips - steady), _STEADY_SECONDS * fps, weights)
    pace = smoothed(length(stride), _STEADY_SECONDS * fps)
    excess = length(steady) / (np.interp(pace, _PACES, _USUAL_SLIPS) + scatter + footing.blur[1:] * (1 + pace**2 / 2))
    drifting = grown((excess > 1) & seen, excess > 0.5)
    walking = grown((length(local) > _SLOWEST_WALK) & seen, length(local) > _SLOWEST_WALK / 2)

    # How far the body goes as given, how far the drift takes it, and how far it would go without that.
    drift, places = travel(steady * drifting[:, None], fps), footing.centre[:, :2]
    room, astray, roams = (np.ptp(each, axis=0).max() for each in (places, drift, places - drift))
    # A drift is clear if it is fast and has spread the path, or if the feet agree on it. But a performer who stays on
    # one spot has not drifted, wherever the feet would lead.
    spread = excess.max() > 1.4 and room > 0.9 * roams
    agreed = weights @ length(slips - steady) < 0.7 * weights @ length(steady) and room > 0.4 * astray
    implied = length(local[walking]).sum() / fps
    # However slow a treadmill is, it takes the feet further one way than legs could reach without stepping.
    belt_run = length(travel(local * seen[:, None], fps)[-1]) * (length(local.mean(axis=0)) > _SLOWEST_BELT)
    fault, when = None, np.zeros_like(usable)
    if room < 0.1 + 0.08 * implied and implied > _SHORTEST_WALK and walking.mean() > 0.2:
        fault, when = "in_place", walking
    elif room < 0.1 + 0.08 * belt_run and belt_run > _SHORTEST_SLOW_WALK:
        fault, when = "in_place", seen & (length(local) > _SLOWEST_BELT)
    elif _too_long(local, smoothed(root, 0.5 * fps, weights)):
        fault, when = "strides", walking
    elif astray > _LEAST_DRIFT and (spread or agreed):
        fault, when = "drift", drifting
    choice: PathMode = path if path != "auto" else "feet" if fault == "drift" else "keep"

    # The legs absorb the quicker changes of the slip, as far as they can.
    quick = smoothed(slips - steady, 0.2 * fps, weights + 1e-3)
    quick *= np.maximum(1 - _ALIKE / (length(quick) + 1e-9), 0)[:, None]
    slip = local if fault == "in_place" else steady + smoothed(quick, 0.1 * fps)
    moved = travel(slip if path == "feet" else slip * widened(when, 0.3 * fps)[:, None], fps)
    speed = float(length((steady if fault == "drift" else local)[when]).mean()) if fault else 0.0
    belt = moved * (choice == "keep" and fault == "in_place")
    return PathPlan(choice, fault, np.append(when, when[-1]), speed, -moved * (choice == "feet"), belt)


def _measured(
    footing: Footing, held: np.ndarray, guess: np.ndarray, stride: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the slip in each step and its weight, from feet that are `held` (steps, 2) under a body at `stride`.

    A foot rolls forward as it lands and leaves, so the moments in which it is slowest along the stride count the most.
    """
    apart = footing.velocities - guess[:, None, None]
    ahead = np.vecdot(apart, (stride / np.maximum(length(stride), 0.5)[:, None])[:, None, None])
    slowest = minimum_filter1d(
        np.where(held > 0.5, ahead.min(axis=2), np.inf), 2 * round(0.15 * footing.fps) + 1, axis=0
    )
    # A runner's foot is never quite still, so there the guess is trusted less and the creep is greater.
    running = smoothstep(length(stride), *_RUNNING)[:, None]
    rolling = np.maximum(ahead - slowest[..., None], 0) / _CLOSE
    shares = held[..., None] / (1 + rolling**4) / (1 + (length(apart) / (_CLOSE * (1 + 2 * running[..., None]))) ** 2)
    slips = guess + (shares[..., None] * apart).sum(axis=(1, 2)) / (shares.sum(axis=(1, 2))[:, None] + 1e-9)
    return slips - _CREEP * (1 + running) * stride, shares.max(axis=(1, 2))


def _too_long(slip: np.ndarray, root: np.ndarray) -> bool:
    """Return whether the slip is a share of the root's velocity, as after retargeting, and clearly no steady drift."""
    share = (slip * root).sum() / ((root**2).sum() + 1e-9)
    misses = [length(slip - each).mean() for each in (share * root, slip.mean(axis=0))]
    return bool(0.1 < abs(share) < 0.35 and length(slip).max() > _SLOWEST_WALK and misses[0] < 0.5 * misses[1])
