"""Compare forecasts made from clips' joint positions alone with those made from the clips themselves."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

import zoo
from benchmarks.common.folder_command import measure_folder
from benchmarks.common.tables import table
from zoo import Body, Motion
from zoo.motion.body.segments import LEG_LENGTH
from zoo.motion.repair import pose_frames

_FPS, _WINDOWS, _SHOWN = 30, 8, (3, 12, 30)


def limb_points(motion: Motion) -> np.ndarray:
    """Return the 12 limb joints' positions, in millimetres of a body with the standard legs."""
    body = Body.of(motion)
    joints = [joint for limb in (*body.legs, *body.arms) for joint in (limb.upper, limb.middle, limb.end)]
    return motion.positions()[:, joints] * 1000 * LEG_LENGTH / body.leg_length


def all_joints(motion: Motion) -> Motion:
    """Return the clip as its joints' positions give it, with their names and parents."""
    return zoo.from_positions(motion.positions(), _FPS, names=motion.skeleton.names, parents=motion.skeleton.parents)


def h36m17(motion: Motion) -> Motion:
    """Return the clip as 17 joints give it, such as a pose estimator finds."""
    body, points = Body.of(motion), motion.positions()
    left_leg, right_leg, left_arm, right_arm = (
        points[:, [limb.upper, limb.middle, limb.end]] for limb in (*body.legs, *body.arms)
    )
    pelvis, thorax = (left_leg[:, :1] + right_leg[:, :1]) / 2, (left_arm[:, :1] + right_arm[:, :1]) / 2
    waist = min((points[:, [joint]] for joint in body.spine), key=lambda each: np.abs(2 * each - pelvis - thorax).sum())
    head = points[:, [body.head]]
    parts = [pelvis, right_leg, left_leg, waist, thorax, (thorax + head) / 2, head, left_arm, right_arm]
    return zoo.from_positions(np.concatenate(parts, axis=1), _FPS, "h36m17")


GIVEN: dict[str, Callable[[Motion], Motion]] = {
    "The BVH": lambda motion: motion,
    "Its joints' positions": all_joints,
    "17 of them, without toes or hands": h36m17,
}


def measure(paths: list[Path]) -> str:
    """Return a table of the mean error over windows of each clip, and then over clips."""
    model = zoo.load("general")
    errors: dict[str, list[np.ndarray]] = {name: [] for name in GIVEN}
    for motion in map(zoo.read, paths):
        motion = motion[pose_frames(motion) :].resample(_FPS)
        ends = np.unique(np.linspace(_FPS, len(motion) - _FPS, _WINDOWS).astype(int))
        for name, given in GIVEN.items() if len(motion) >= 2 * _FPS else ():
            futures = [limb_points(model.forecast(given(motion[max(0, end - 2 * _FPS) : end]), 1.0)) for end in ends]
            truths = [limb_points(motion[end : end + _FPS]) for end in ends]
            errors[name].append(np.linalg.norm(np.subtract(futures, truths), axis=-1).mean(axis=(0, 2)))
    header = [f"Given ({len(errors['The BVH'])} clips)", *(f"{1000 * frame / _FPS:.0f} ms" for frame in _SHOWN)]
    means = {name: np.mean(each, axis=0) for name, each in errors.items()}
    return table(header, ([name, *(f"{mean[frame - 1]:.1f}" for frame in _SHOWN)] for name, mean in means.items()))


if __name__ == "__main__":
    measure_folder(__doc__, "docs/studies/positions.md", "from-positions", measure)
