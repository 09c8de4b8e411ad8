"""The key poses of the sample clips that are no gait."""

from typing import Any

from key_poses import ANKLE, STANDING

Keys = dict[float, dict[str, Any]]

_GUARD = STANDING | {
    **{"pelvis": (0, 0.8, 0), "turn": -25, "lean": 8},
    **{"left_foot": (0.24, ANKLE, -0.14), "left_yaw": -5, "left_hand": (0.3, -0.06, 0.02)},
    **{"right_foot": (-0.2, ANKLE, 0.13), "right_yaw": -40, "right_hand": (0.24, -0.14, -0.03)},
}
_RIGHT_GUARD = {"right_hand": _GUARD["right_hand"]}

MOVES: dict[str, Keys] = {
    "kick": {
        0.0: _GUARD,
        0.2: {"pelvis": (0.08, 0.79, -0.04), "turn": -20},
        0.36: {"pelvis": (0.19, 0.82, -0.1), "turn": -5, "right_foot": (-0.12, 0.17, 0.13), "right_pitch": 45},
        0.56: {
            **{"pelvis": (0.26, 0.86, -0.11), "turn": 10, "lean": -6, "twist": -18, "left_hand": (0.24, -0.1, -0.05)},
            **{"right_foot": (0.46, 0.56, 0.04), "right_yaw": 0, "right_pitch": 30, "right_hand": (0.02, -0.4, 0.16)},
        },
        0.73: {
            **{"pelvis": (0.29, 0.87, -0.11), "turn": 18, "lean": -20, "twist": -30},
            **{"right_foot": (1.06, 0.98, -0.02), "right_pitch": -45, "right_hand": (-0.12, -0.42, 0.2)},
        },
        0.93: {"lean": -6, "twist": -18, "right_foot": (0.62, 0.52, 0.04), "right_pitch": 15},
        1.17: {
            **{"pelvis": (0.39, 0.82, -0.05), "turn": 15, "lean": 6, "twist": -8},
            **{"right_foot": (0.66, ANKLE, 0.1), "right_pitch": 0, "right_hand": (0.25, -0.18, 0.05)},
        },
        1.37: {"pelvis": (0.46, 0.79, -0.01), "lean": 9, "twist": 0, "right_hand": (0.3, -0.08, 0)},
        1.53: {"pelvis": (0.45, 0.8, -0.01), "lean": 7},
    },
    "punch": {
        0.0: _GUARD,
        0.3: {"pelvis": (-0.02, 0.79, 0.01), "twist": 4},
        0.5: {"pelvis": (0.06, 0.79, -0.01), "twist": -20, "left_hand": (0.36, 0.07, -0.36)},
        0.8: {"pelvis": (0.01, 0.78, 0), "twist": -8, "left_hand": _GUARD["left_hand"]},
        1.05: {"pelvis": (0.11, 0.77, -0.04), "turn": 0, "lean": 15, "twist": 32, "right_hand": (0.45, 0.16, 0.16)},
        1.15: {},
        1.55: {"pelvis": (0.02, 0.79, 0), "turn": -22, "lean": 9, "twist": 4, **_RIGHT_GUARD},
        2.13: _GUARD,
    },
    "squat": {
        0.0: {"left_foot": (0, ANKLE, -0.17), "right_foot": (0, ANKLE, 0.17), "left_yaw": 18, "right_yaw": -18},
        0.2: {},
        1.1: {"pelvis": (-0.17, 0.47, 0), "lean": 42, "left_hand": (0.38, 0.3, 0), "right_hand": (0.38, 0.3, 0)},
        1.3: {},
        2.2: {name: STANDING[name] for name in ("pelvis", "lean", "left_hand", "right_hand")},
        2.4: {},
    },
    "wave": {
        0.0: {},
        0.6: {"pelvis": (0, 0.865, -0.04), "twist": -10, "right_hand": (0.2, 0.25, 0.2)},
        **{0.85 + 0.25 * beat: {"right_hand": (0.18, 0.3, 0.28 if beat % 2 else 0.05)} for beat in range(4)},
        2.3: STANDING,
    },
    "reach": {
        0.0: {"left_foot": (0.15, ANKLE, -0.13), "right_foot": (-0.1, ANKLE, 0.13)},
        1.0: {"pelvis": (-0.14, 0.64, 0), "lean": 70, "twist": 15, "right_hand": (0.46, -0.22, 0)},
        1.2: {},
        2.0: {"pelvis": (0, 0.86, 0), "lean": 4, "twist": 0, "right_hand": (0.28, -0.25, -0.04)},
        2.3: {},
    },
}
