"""What a person is doing in each frame, by rules on the standard body's poses at 30 Hz. No person labelled these."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from zoo.data.spaces.world import NECK, TOES, WAIST
from zoo.models.motion_prior.controller.build import TOE_DROP
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.curves import bridged, grown, lasting
from zoo.motion.vectors import length, unit

LABELS = ("standing", "walking", "running", "crouching", "jumping")
STANDING, WALKING, RUNNING, CROUCHING, JUMPING, UNLABELLED = range(len(LABELS) + 1)
RATE = 30
LEG = 1000 * s.LEG_LENGTH
AIRBORNE = 45.0  # mm between the lower sole and the floor
_PATH_SMOOTHING = 6  # frames: enough to take out the sway of a step


def smooth_path(poses: np.ndarray, beyond: int = 0) -> np.ndarray:
    """Return the pelvis's x, y and unwrapped bearing, (frames + `beyond`, 3), without the sway of single steps."""
    path = np.column_stack([poses[:, s.PELVIS, :2], np.unwrap(bearing_of(poses))])
    margin = 4 * _PATH_SMOOTHING
    if len(path) < 2:
        return path.repeat(1 + beyond, axis=0)
    # An odd reflection keeps the speed at both ends.
    padded = np.pad(path, ((margin, margin + beyond), (0, 0)), "reflect", reflect_type="odd")
    return gaussian_filter1d(padded, _PATH_SMOOTHING, axis=0)[margin:-margin]


def sole_heights(poses: np.ndarray) -> np.ndarray:
    """Return how far each foot is above the floor, (frames, 2)."""
    return np.minimum(poses[:, s.FEET, 2], poses[:, TOES, 2] + TOE_DROP)


def label_frames(poses: np.ndarray) -> np.ndarray:
    """Return the index into `LABELS` of each pose (frames, 18, 3), or `UNLABELLED` where none plainly fits."""
    labels = np.full(len(poses), UNLABELLED)
    if len(poses) < 3:
        return labels
    steps = np.gradient(smooth_path(poses), axis=0) * RATE
    speed, turning = length(steps[:, :2]) / 1000, np.abs(steps[:, 2])
    pelvis, ankles, soles = poses[:, s.PELVIS], poses[:, s.FEET], sole_heights(poses)
    tall, upright = pelvis[:, 2] / LEG, unit(poses[:, NECK] - pelvis)[:, 2]
    airborne, apart = soles.min(axis=1) > AIRBORNE, ankles[:, 0] - ankles[:, 1]
    hand_speed = length(np.gradient(poses[:, s.HANDS] - pelvis[:, None], axis=0)).max(axis=1) * RATE / 1000

    def near(values: np.ndarray, frames: int = 8) -> np.ndarray:
        return maximum_filter1d(values, 2 * frames + 1)

    plain = (upright > 0.94) & (near(poses[:, s.HANDS, 2].max(axis=1) - poses[:, WAIST, 2]) < 60) & ~near(airborne)
    step_height = near(ankles[..., 2].max(axis=1))
    stepping = plain & (tall > 0.84) & (step_height < 300) & (speed < 2.1)
    labels[lasting(grown(stepping & (speed > 0.5), stepping & ((speed > 0.2) | (turning > 0.7))), 15)] = WALKING
    still = plain & (tall > 0.92) & (speed < 0.12) & (step_height < 50) & (near(hand_speed) < 0.6)
    labels[lasting(still & (length(apart) < 450) & (turning < 0.5), 10)] = STANDING
    fast = (tall > 0.75) & (upright > 0.85) & (near(tall) < 1.2) & (step_height < 650)
    labels[lasting(grown(fast & (speed > 2.2), fast & (speed > 1.5) & (labels != WALKING)), 12)] = RUNNING

    # The feet are under the body, as they are not on a chair or on the ground, and at most one knee is down.
    behind = length((pelvis - ankles.mean(axis=1))[:, :2])
    low = (poses[:, s.SHINS, 2].max(axis=1) > 120) & (upright > 0.4) & (tall > 0.15) & (step_height < 300) & ~airborne
    held = (tall < 0.55) & (near(np.abs(np.gradient(tall)) * RATE, 4) < 0.2) & (near(hand_speed, 4) < 0.8)
    squatting = low & (behind < 170) & (tall < 0.65)
    creeping = low & (behind < 270) & (near(tall) < 0.8) & (speed > 0.3)
    labels[grown(lasting(squatting & held, 10), squatting) | lasting(creeping, 20)] = CROUCHING

    together = (near(length(apart), 12) < 480) & (near(np.abs(apart[:, 2]), 12) < 110) & (speed < 1.3)
    flights = grown(airborne & together & (tall > 1.12), airborne)
    flights &= ~lasting(flights, 22)
    labels[bridged(near(flights, 12), 20)] = JUMPING
    return labels
