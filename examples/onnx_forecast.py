"""Forecast from joint positions with NumPy and ONNX Runtime alone.

    zoo export --ckpt_path=general -o general.onnx
    python -m examples.onnx_forecast general.onnx joints.npy future.npy

joints.npy is (frames, 22, 3): SMPL's joints at 30 Hz with Y up, in any unit. future.npy is (frames, 18, 3): the model's
points, in the same world and unit. NaN marks a joint that was not seen. For another skeleton, change the numbers of
the joints.
"""

import sys

import numpy as np
from onnxruntime import InferenceSession

HIPS, SPINE, NECK, HEAD = range(4)
ANKLES, TOES = [12, 15], [16, 17]
# For each point, the joints whose mean it is. The limbs run left arm, right arm, left leg, right leg.
JOINTS = [[1, 2], [3, 6], [16, 17], [15], *([joint] for joint in (16, 18, 20, 17, 19, 21, 1, 4, 7, 2, 5, 8, 10, 11))]
TO_Z_UP = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def without_gaps(joints: np.ndarray) -> np.ndarray:
    """Return the joints with each gap interpolated. One that reaches the end holds its last value."""
    frames, columns = np.arange(len(joints)), joints.reshape(len(joints), -1).T
    filled = [
        np.interp(frames, frames[seen], each[seen]) if (seen := ~np.isnan(each)).any() else each for each in columns
    ]
    return np.transpose(filled).reshape(joints.shape)


def forecast(session: InferenceSession, joints: np.ndarray) -> np.ndarray:
    observed = session.get_inputs()[0].shape[1]
    joints = without_gaps(joints)[-observed:]
    points = np.stack([joints[:, each].mean(axis=1) for each in JOINTS], axis=1) @ TO_Z_UP
    if len(points) < observed or np.isnan(points).any():
        raise SystemExit(f"The model needs {observed} frames, and each of its joints in at least one frame.")

    # Millimetres on legs of 850. The head and the toes give only a direction.
    legs = points[:, 10:16].reshape(-1, 3, 3)
    scale = 850 / np.linalg.norm(np.diff(legs, axis=1), axis=2).sum(axis=1).mean()
    points *= scale
    neck = points[:, NECK]
    points[:, HEAD] = neck + 250 * unit(points[:, HEAD] - neck + 0.1 * (neck - points[:, SPINE]))
    points[:, TOES] = points[:, ANKLES] + 150 * unit(points[:, TOES] - points[:, ANKLES])

    # In the last frame the hips are at 0, and their left is along Y.
    origin, (x, y) = points[-1, HIPS], unit(points[-1, 10, :2] - points[-1, 13, :2])
    axes = np.array([[y, x, 0], [-x, y, 0], [0, 0, 1]])
    future = session.run(["future"], {"past": ((points - origin) @ axes)[None].astype(np.float32)})[0][0]
    return (future @ axes.T + origin) / scale @ TO_Z_UP.T


if __name__ == "__main__":
    np.save(sys.argv[3], forecast(InferenceSession(sys.argv[1]), np.load(sys.argv[2])))
