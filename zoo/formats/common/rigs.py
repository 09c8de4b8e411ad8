"""The skeletons of the formats that do not carry their own. A row is a joint's name, parent and offset."""

from zoo.motion import Skeleton

_Row = tuple[str, int, float, float, float]


def _rig(rows: list[_Row], unit: float, up: int, tips: dict[str, tuple[float, float, float]] | None = None) -> Skeleton:
    names = [row[0] for row in rows]
    ends = [(tips or {}).get(name, (0, 0, 0)) for name in names]
    return Skeleton(names, [row[1] for row in rows], [row[2:] for row in rows], ends, unit=unit, up=up)


# Subject 1's bones, which the literature uses for every subject.
H36M = _rig(
    [
        ("Hips", -1, 0, 0, 0),
        ("RightUpLeg", 0, -132.948591, 0, 0),
        ("RightLeg", 1, 0, -442.894612, 0),
        ("RightFoot", 2, 0, -454.206447, 0),
        ("RightToeBase", 3, 0, 0, 162.767078),
        ("RightToeEnd", 4, 0, 0, 74.999437),
        ("LeftUpLeg", 0, 132.948826, 0, 0),
        ("LeftLeg", 6, 0, -442.894413, 0),
        ("LeftFoot", 7, 0, -454.20659, 0),
        ("LeftToeBase", 8, 0, 0, 162.767426),
        ("LeftToeEnd", 9, 0, 0, 74.999948),
        ("Spine", 0, 0, 0.1, 0),
        ("Spine1", 11, 0, 233.383263, 0),
        ("Neck", 12, 0, 257.077681, 0),
        ("Head", 13, 0, 121.134938, 0),
        ("HeadEnd", 14, 0, 115.002227, 0),
        ("LeftShoulder", 12, 0, 257.077681, 0),
        ("LeftArm", 16, 0, 151.034226, 0),
        ("LeftForeArm", 17, 0, 278.882773, 0),
        ("LeftHand", 18, 0, 251.733451, 0),
        ("LeftHandThumb", 19, 0, 0, 0),
        ("LeftThumbEnd", 20, 0, 0, 99.999627),
        ("LeftFingers", 19, 0, 100.000188, 0),
        ("LeftFingersEnd", 22, 0, 0, 0),
        ("RightShoulder", 12, 0, 257.077681, 0),
        ("RightArm", 24, 0, 151.031437, 0),
        ("RightForeArm", 25, 0, 278.892924, 0),
        ("RightHand", 26, 0, 251.72868, 0),
        ("RightHandThumb", 27, 0, 0, 0),
        ("RightThumbEnd", 28, 0, 0, 99.999888),
        ("RightFingers", 27, 0, 137.499922, 0),
        ("RightFingersEnd", 30, 0, 0, 0),
    ],
    unit=0.001,
    up=1,
)

CMU = _rig(
    [
        ("Hips", -1, 0, 0, 0),
        ("LHipJoint", 0, 0, 0, 0),
        ("LeftUpLeg", 1, 1.65674, -1.80282, 0.62477),
        ("LeftLeg", 2, 2.5972, -7.13576, 0),
        ("LeftFoot", 3, 2.49236, -6.8477, 0),
        ("LeftToeBase", 4, 0.19704, -0.54136, 2.14581),
        ("LeftToeBaseEnd", 5, 0, 0, 1.11249),
        ("RHipJoint", 0, 0, 0, 0),
        ("RightUpLeg", 7, -1.6107, -1.80282, 0.62476),
        ("RightLeg", 8, -2.59502, -7.12977, 0),
        ("RightFoot", 9, -2.4678, -6.78024, 0),
        ("RightToeBase", 10, -0.23024, -0.63258, 2.13368),
        ("RightToeBaseEnd", 11, 0, 0, 1.11569),
        ("LowerBack", 0, 0, 0, 0),
        ("Spine", 13, 0.01961, 2.0545, -0.14112),
        ("Spine1", 14, 0.01021, 2.06436, -0.05921),
        ("Neck", 15, 0, 0, 0),
        ("Neck1", 16, 0.00713, 1.56711, 0.14968),
        ("Head", 17, 0.03429, 1.56041, -0.10006),
        ("HeadEnd", 18, 0.01305, 1.6256, -0.05265),
        ("LeftShoulder", 15, 0, 0, 0),
        ("LeftArm", 20, 3.54205, 0.90436, -0.17364),
        ("LeftForeArm", 21, 4.86513, 0, 0),
        ("LeftHand", 22, 3.35554, 0, 0),
        ("LeftFingerBase", 23, 0, 0, 0),
        ("LFingers", 24, 0.66117, 0, 0),
        ("LFingersEnd", 25, 0.53306, 0, 0),
        ("LThumb", 23, 0, 0, 0),
        ("LThumbEnd", 27, 0.5412, 0, 0.5412),
        ("RightShoulder", 15, 0, 0, 0),
        ("RightArm", 29, -3.49802, 0.75994, -0.32616),
        ("RightForeArm", 30, -5.02649, 0, 0),
        ("RightHand", 31, -3.36431, 0, 0),
        ("RightFingerBase", 32, 0, 0, 0),
        ("RFingers", 33, -0.73041, 0, 0),
        ("RFingersEnd", 34, -0.58887, 0, 0),
        ("RThumb", 32, 0, 0, 0),
        ("RThumbEnd", 36, -0.59786, 0, 0.59786),
    ],
    unit=0.0254 / 0.45,
    up=1,
)

# SMPL's tree. Its own offsets are licensed, so these are round figures for an ordinary adult.
SMPL = _rig(
    [
        ("pelvis", -1, 0, 0, 0),
        ("left_hip", 0, 0.07, -0.09, 0),
        ("right_hip", 0, -0.07, -0.09, 0),
        ("spine1", 0, 0, 0.11, -0.02),
        ("left_knee", 1, 0.03, -0.38, 0),
        ("right_knee", 2, -0.03, -0.38, 0),
        ("spine2", 3, 0, 0.14, 0.01),
        ("left_ankle", 4, -0.01, -0.4, -0.04),
        ("right_ankle", 5, 0.01, -0.4, -0.04),
        ("spine3", 6, 0, 0.05, 0.03),
        ("left_foot", 7, 0.03, -0.06, 0.12),
        ("right_foot", 8, -0.03, -0.06, 0.12),
        ("neck", 9, 0, 0.21, -0.04),
        ("left_collar", 9, 0.08, 0.12, -0.03),
        ("right_collar", 9, -0.08, 0.12, -0.03),
        ("head", 12, 0, 0.07, 0.05),
        ("left_shoulder", 13, 0.1, 0.03, -0.01),
        ("right_shoulder", 14, -0.1, 0.03, -0.01),
        ("left_elbow", 16, 0.26, -0.01, -0.03),
        ("right_elbow", 17, -0.26, -0.01, -0.03),
        ("left_wrist", 18, 0.25, 0.01, 0),
        ("right_wrist", 19, -0.25, 0.01, 0),
    ],
    unit=1.0,
    up=2,
    tips={"head": (0, 0.17, 0), "left_wrist": (0.1, 0, 0), "right_wrist": (-0.1, 0, 0)},
)

DEEPMIMIC = _rig(
    [
        ("root", -1, 0, 0, 0),
        ("chest", 0, 0, 0.236151, 0),
        ("neck", 1, 0, 0.223894, 0),
        ("right_hip", 0, 0, 0, 0.084887),
        ("right_knee", 3, 0, -0.421546, 0),
        ("right_ankle", 4, 0, -0.40987, 0),
        ("right_shoulder", 1, -0.02405, 0.2435, 0.18311),
        ("right_elbow", 6, 0, -0.274788, 0),
        ("right_wrist", 7, 0, -0.258947, 0),
        ("left_hip", 0, 0, 0, -0.084887),
        ("left_knee", 9, 0, -0.421546, 0),
        ("left_ankle", 10, 0, -0.40987, 0),
        ("left_shoulder", 1, -0.02405, 0.2435, -0.18311),
        ("left_elbow", 12, 0, -0.274788, 0),
        ("left_wrist", 13, 0, -0.258947, 0),
    ],
    unit=1.0,
    up=1,
    tips={"neck": (0, 0.25, 0), "left_ankle": (0.13, -0.045, 0), "right_ankle": (0.13, -0.045, 0)},
)
