"""Signs that the wrong joints were taken for a body's limbs."""

from collections.abc import Iterator, Sequence

from zoo.motion.body import names
from zoo.motion.skeleton import Skeleton
from zoo.motion.vectors import length

# One side's limb may be so many times as long as the other's.
_UNEVEN = 1.35


def doubts_about(skeleton: Skeleton, limbs: Sequence[Sequence[int]], paths: list[list[int]]) -> Iterator[str]:
    """Yield a phrase for each reason to doubt a choice of limbs.

    Args:
        skeleton: With its tips.
        limbs: The upper, middle and end joints of two legs and two arms.
        paths: The paths from the root among which they were chosen.
    """
    called = skeleton.names

    def span(start: int, stop: int) -> float:
        path = skeleton.path_to(stop)
        return float(length(skeleton.offsets[path[path.index(start) + 1 :]]).sum())

    def named(joints: Sequence[int], *parts: str) -> bool:
        return any(names.suggests(called[joint], part) for joint in joints for part in parts)

    for part, other, pair in (("leg", "arm", limbs[:2]), ("arm", "leg", limbs[2:])):
        for limb in pair:
            if named(limb, other, "trunk") and not named(limb, part):
                yield f"{', '.join(called[joint] for joint in limb)} were taken for one of the {part}s"
        short, long = sorted(span(limb[0], limb[2]) for limb in pair)
        if long > _UNEVEN * short:
            yield f"the {part}s that end at {called[pair[0][2]]} and {called[pair[1][2]]} differ much in length"

    taken = {joint for limb in limbs for joint in (*skeleton.path_to(limb[0]), *skeleton.subtree(limb[0]))}
    others = [[joint for joint in path if joint not in taken] for path in paths]
    for branch in others:
        if named(branch, "middle") and named(branch, "extremity"):
            yield f"the bones down to {called[branch[-1]]} could be a limb too"
            return
    if not any(named(limb, "leg", "arm") for limb in limbs):
        shortest = min(span(limb[0], limb[2]) for limb in limbs)
        for branch in others:
            if len(branch) >= 3 and span(branch[0], branch[-1]) > 0.9 * shortest and not named(branch, "trunk"):
                yield f"no names tell the limbs, and the bones down to {called[branch[-1]]} are as long as one"
                return
