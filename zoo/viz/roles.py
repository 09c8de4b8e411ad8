"""Which joints of a skeleton were taken for which parts of the body, as a list and as a picture."""

from pathlib import Path

import numpy as np

from zoo.motion import Body, Motion
from zoo.motion.body.connecting import connected
from zoo.motion.repair import close_gaps
from zoo.motion.vectors import unit

_COLOURS = {"left": "#1f6fd0", "right": "#d0452f"}
_TRUNK, _OTHER = "#22282f", "#b4bac2"


def roles_of(body: Body) -> dict[str, tuple[int, ...]]:
    """Return the joints of each part of the body, from the head down."""
    roles = {"head": body.neck[-1:], "neck": body.neck[:-1], "spine": body.spine, "pelvis": (body.pelvis,)}
    for limbs, parts in ((body.arms, ("shoulder", "elbow", "wrist")), (body.legs, ("hip", "knee", "ankle"))):
        for side, limb in zip(_COLOURS, limbs, strict=True):
            joints = limb.upper, limb.middle, limb.end
            roles |= {f"{side} {part}": (joint,) for part, joint in zip(parts, joints, strict=True)}
    return roles


def draw_roles(clip: Motion, title: str, path: Path) -> None:
    """Write a PNG of the clip's first pose from the front, in which each joint that has a role is labelled."""
    # This is slow to import, and the rest of `zoo show` does without it.
    from matplotlib.figure import Figure

    clip = connected(close_gaps(clip))
    body, tree, pose = Body.of(clip), clip.skeleton.with_tips, clip[0].with_tips().positions()[0]
    hips, shoulders = (pose[[limb.upper for limb in pair]] for pair in (body.legs, body.arms))
    left, up = unit(hips[0] - hips[1]), shoulders.mean(axis=0) - hips.mean(axis=0)
    points = (pose - hips.mean(axis=0)) @ np.stack([left, unit(up - left * (up @ left))], axis=1) / body.leg_length

    figure = Figure(figsize=(11, 7), layout="constrained")
    axes = figure.subplots()
    colours = dict.fromkeys((*body.spine, *body.neck), _TRUNK)
    for side, limbs in zip(_COLOURS, zip(body.arms, body.legs, strict=True), strict=True):
        colours |= {joint: _COLOURS[side] for limb in limbs for joint in limb.chain}
    drawn = tree.subtree(body.pelvis)
    for joint in drawn[1:]:
        line = points[[tree.parents[joint], joint]].T
        axes.plot(
            *line, color=colours.get(joint, _OTHER), lw=3 if joint in colours else 1, zorder=1 + (joint in colours)
        )

    labels = [(role, joint) for role, joints in roles_of(body).items() for joint in joints]
    low, high = points[drawn].min(axis=0), points[drawn].max(axis=0)
    # The trunk's labels take turns, so that the two columns are about as long.
    on_the_left = [
        role.startswith("left") or (not role.startswith("right") and n % 2 == 0) for n, (role, _) in enumerate(labels)
    ]
    for is_left, edge in ((True, high[0] + 0.2), (False, low[0] - 0.2)):
        column = [label for label, where in zip(labels, on_the_left, strict=True) if where == is_left]
        column.sort(key=lambda label: points[label[1], 1])
        for (role, joint), height in zip(column, np.linspace(low[1], high[1], len(column)), strict=True):
            colour = colours.get(joint, _TRUNK)
            axes.plot(*points[joint], "o", color=colour, zorder=3)
            axes.annotate(
                f"{role}: {tree.names[joint][:40]}",
                tuple(points[joint]),
                (edge, height),
                color=colour,
                ha="left" if is_left else "right",
                va="center",
                parse_math=False,
                arrowprops={"arrowstyle": "-", "color": _OTHER, "lw": 0.6, "relpos": (0 if is_left else 1, 0.5)},
            )
    axes.set(xlim=(low[0] - 1.2, high[0] + 1.2), aspect="equal")
    axes.set_title(title, parse_math=False)
    axes.set_axis_off()
    figure.savefig(path, format="png")
