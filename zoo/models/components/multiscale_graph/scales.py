"""The body at three scales: joints, ten parts, and five."""

from dataclasses import dataclass

import torch
from torch import Tensor

from zoo.data import PoseSpace
from zoo.motion import Body


@dataclass(frozen=True)
class Scale:
    """`members` is (nodes, joints), 1 where a joint belongs to a node. `adjacency` has rows that sum to 1."""

    members: Tensor
    adjacency: Tensor


def body_scales(space: PoseSpace) -> list[Scale]:
    """Return the graphs of a space's joints, of its ten parts, and of its trunk and four limbs."""
    body = space.body or Body.of(space.skeleton)  # the second raises, and says what is missing
    rows = range(len(space.joints))
    limbs, halves = [], []
    for limb in (*body.legs, *body.arms):
        whole = space.rows_below(limb.chain[0])
        # A knee's angle moves the shin, but its position is the thigh's doing.
        below = [limb.middle] if space.representation == "angles" else space.skeleton.children[limb.middle]
        lower = space.rows_below(*below)
        limbs.append(whole)
        halves += [[row for row in whole if row not in lower], lower]
    trunk = [row for row in rows if not any(row in limb for limb in limbs)]
    head = space.rows_below(*body.neck[:1])
    parts = [[row for row in trunk if row not in head], head, *halves]

    # Rows with no parent meet at the pelvis, which is not a row itself.
    parents = torch.tensor(space.parents)
    linked = parents[:, None] == torch.arange(len(parents))
    linked = (linked | linked.T | ((parents < 0) & (parents < 0)[:, None])).float()
    scales = []
    for groups in ([[row] for row in rows], parts, [trunk, *limbs]):
        members = torch.tensor([[float(row in group) for row in rows] for group in groups if group])
        adjacency = (members @ linked @ members.T > 0).float().fill_diagonal_(0)
        scales.append(Scale(members, adjacency / adjacency.sum(1, keepdim=True).clamp_min(1)))
    return scales
