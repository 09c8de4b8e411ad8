"""A rig with loose bones as a connected body, in which every bone hangs from the one that it moves with, and back."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from zoo.motion.body import names
from zoo.motion.body.loose_bones import find_carriers
from zoo.motion.joint_poses import pose_along, relative_pose
from zoo.motion.motion import Motion
from zoo.motion.roles import Roles
from zoo.motion.skeleton import Skeleton


class Connection:
    """The connected form of a skeleton that has loose bones. It holds no reference to that skeleton.

    Attributes:
        carriers: For each loose joint of the given skeleton, the joint that it moves with.
        skeleton: The same joints, with the loose ones hung from their carriers.
        order: For each of its joints and then each of its tips, the given skeleton's, as in `with_tips`.
        places: For each of the given skeleton's joints, its own.
    """

    def __init__(self, given: Skeleton, carriers: dict[int, int]) -> None:
        self.carriers = carriers
        parents = [carriers.get(joint, parent) for joint, parent in enumerate(given.parents)]
        order, waiting = [], [0]
        while waiting:
            order.append(waiting.pop())
            waiting += [joint for joint in range(len(given) - 1, 0, -1) if parents[joint] == order[-1]]
        tips = {owner: tip for tip, owner in enumerate(given.with_tips.parents) if tip >= len(given)}
        self.order, self.places = order + [tips[joint] for joint in order if joint in tips], np.argsort(order).tolist()

        rest, offsets = Motion.rest(given).positions()[0], given.offsets.copy()
        for joint, carrier in carriers.items():
            offsets[joint] = rest[joint] - rest[carrier]
            # A foot that is an IK target may rest anywhere, but the shin says where it ends.
            ends = given.with_tips.children[carrier]
            stops_short = len(ends) == 1 and not given.with_tips.children[ends[0]]
            if (
                stops_short
                and names.suggests(given.names[carrier], "leg")
                and names.suggests(given.names[joint], "foot")
            ):
                offsets[joint] = given.with_tips.offsets[ends[0]]
        roles = given.roles and Roles(
            tuple(tuple(self.places[joint] for joint in limb) for limb in given.roles.limbs),
            None if given.roles.head is None else self.places[given.roles.head],
        )
        self.skeleton = replace(
            given,
            names=tuple(given.names[joint] for joint in order),
            parents=(-1, *(self.places[parents[joint]] for joint in order[1:])),
            offsets=offsets[order],
            tips=given.tips[order],
            skinned=given.skinned and tuple(given.skinned[joint] for joint in order),
            roles=roles,
            channels=None,
            origin=None,
        )

    def connect(self, motion: Motion) -> Motion:
        """Return a clip of the given skeleton on the connected one, with every joint where it was."""
        rotations, translations = _rehung(motion, self.carriers)
        order = self.order[: len(self.skeleton)]
        return Motion(self.skeleton, motion.fps, rotations[:, order], translations[:, order])

    def restore(self, motion: Motion, given: Skeleton) -> Motion:
        """Return a clip of the connected skeleton on the given one, with every joint where it was."""
        parents = {self.places[joint]: self.places[given.parents[joint]] for joint in self.carriers}
        rotations, translations = _rehung(motion, parents)
        return Motion(given, motion.fps, rotations[:, self.places], translations[:, self.places])


def _rehung(motion: Motion, parents: dict[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Return the clip's rotations and translations, with those of some joints relative to other `parents`.

    Each is worked out from where the two branches part, so that a gap spreads no further than it must.
    """
    skeleton, rotations, translations = motion.skeleton, motion.rotations.copy(), motion.translations.copy()
    for joint, parent in parents.items():
        paths = skeleton.path_to(joint), skeleton.path_to(parent)
        shared = len(set(paths[0]) & set(paths[1]))
        rotations[:, joint], translations[:, joint] = relative_pose(
            *(pose_along(motion, each[shared:]) for each in paths)
        )
    return rotations, translations


_CONNECTIONS: WeakKeyDictionary[Skeleton, Connection | None] = WeakKeyDictionary()


def connection_of(skeleton: Skeleton) -> Connection | None:
    """Return the skeleton's connected form, or None if it has no loose bones. It is worked out once."""
    if skeleton not in _CONNECTIONS:
        carriers = find_carriers(skeleton)
        found = _CONNECTIONS[skeleton] = Connection(skeleton, carriers) if carriers else None
        if found:
            _CONNECTIONS[found.skeleton] = None
    return _CONNECTIONS[skeleton]


def connected(motion: Motion) -> Motion:
    """Return the clip with each loose bone hung from the joint that it moves with. Most clips have none."""
    connection = connection_of(motion.skeleton)
    return connection.connect(motion) if connection else motion


def restored(motion: Motion, skeleton: Skeleton) -> Motion:
    """Return a clip that was made from a `connected` one on the `skeleton` which that had before."""
    connection = connection_of(skeleton)
    return connection.restore(motion, skeleton) if connection else motion
