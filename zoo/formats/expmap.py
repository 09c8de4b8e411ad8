"""Reading the exponential-map tables of the forecasting literature. A table's width says whose it is."""

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.format import Format
from zoo.formats.common.rigs import CMU, H36M, SMPL
from zoo.formats.common.text import parse_table
from zoo.motion import Body, Motion
from zoo.motion.rotations import multiply, quat_to_matrix, rotvec_to_quat

WIDTHS = {99: "Human3.6M", 117: "CMU", 66: "ACCAD"}


def read_expmap(text: str) -> Motion:
    """Read a table of one of `WIDTHS`, on that data set's skeleton."""
    table = parse_table(text)
    vectors = table[:, : table.shape[1] // 3 * 3].reshape(len(table), -1, 3)
    # H3.6M's and CMU's tables come from row-vector code: they hold the inverse of each rotation.
    match table.shape[1]:
        case 99:
            return _integrate_root(rotvec_to_quat(-vectors[:, 1:]), vectors[:, 0])
        case 117:
            return Motion.from_root(CMU, 120.0, rotvec_to_quat(-vectors[:, 1:]), vectors[:, 0])
        case 66:
            return Motion.from_root(SMPL, 120.0, rotvec_to_quat(vectors), np.zeros(3))
    raise InputError(
        f"has {table.shape[1]} columns. An exponential-map table has 99 (Human3.6M), 117 (CMU) or 66 (ACCAD), "
        "with no column of times or row numbers. For joint positions, give their layout with --rig."
    )


def _integrate_root(rotations: np.ndarray, steps: np.ndarray) -> Motion:
    """H3.6M gives the root as increments in the previous frame's axes."""
    turns = np.where(np.isnan(rotations[:, 0]), [0, 0, 0, 1], rotations[:, 0])
    span = 1
    while span < len(turns):  # a running product, by doubling
        turns[span:] = multiply(turns[:-span], turns[span:])
        span *= 2
    before = quat_to_matrix(np.concatenate([[[0, 0, 0, 1]], turns[:-1]]))
    rotations[:, 0] = turns
    root = np.cumsum(np.einsum("fij,fj->fi", before, np.nan_to_num(steps)), axis=0)

    # Increments lose the first frame's tilt. Take as upright the mean direction from feet to head when standing tall.
    body = Body.of(H36M)
    poses = Motion.from_root(H36M, 50.0, rotations, root)[::10].positions()
    spans = np.nan_to_num(poses[:, body.head] - poses[:, [leg.end for leg in body.legs]].mean(axis=1))
    heights = np.linalg.norm(spans, axis=1)
    upright = spans[heights >= 0.97 * heights.max()].mean(axis=0)
    axis = np.cross(upright, [0, 1, 0])
    level = rotvec_to_quat(axis / max(float(np.linalg.norm(axis)), 1e-9) * np.arctan2(np.linalg.norm(axis), upright[1]))
    rotations[:, 0] = multiply(level, turns)
    matrix = quat_to_matrix(level)
    floor = np.median(np.nan_to_num(poses @ matrix[1], nan=np.inf).min(axis=1))
    return Motion.from_root(H36M, 50.0, rotations, root @ matrix.T - [0, floor, 0])


FORMAT = Format(
    "expmap",
    "Exponential maps",
    "Human3.6M 50 Hz, CMU and ACCAD 120 Hz",
    reads=(".txt", ".csv", ".tsv"),
    follows=("rig", "encoding"),
    read=lambda source: read_expmap(source.text),
)
