"""A tree of joints."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from zoo.motion.roles import Roles


@dataclass(frozen=True, eq=False, init=False)
class Skeleton:
    """Joints, their parents and their rest offsets.

    Attributes:
        names: One per joint; they may repeat.
        parents: The parent's index, or -1 for the root.
        offsets: (joints, 3): where each joint rests in its parent's frame.
        tips: (joints, 3): where a last bone ends in its joint's frame (BVH's End Site), else zero.
        channels: The BVH channels of each joint, if it came with any, so that they can be written back.
        unit: Metres per unit of length, if the format states it.
        up: The world's vertical axis (0, 1 or 2), if the format states it.
        roles: The limbs and head, if the user named them.
        up_sign: -1 if `up` points down, as a camera's Y does.
        origin: What else its file held, such as meshes or a body shape, so that a writer can put it back.
        skinned: For each joint, whether it moves a mesh: by skin weights, or as the parent of a rigid one. It is None
            if the file had no such mesh.
    """

    names: tuple[str, ...]
    parents: tuple[int, ...]
    offsets: np.ndarray
    tips: np.ndarray
    channels: tuple[tuple[str, ...], ...] | None
    unit: float | None
    up: int | None
    roles: Roles | None = None
    up_sign: int = 1
    origin: object = None
    skinned: tuple[bool, ...] | None = None

    def __init__(
        self,
        names: Any,
        parents: Any,
        offsets: Any,
        tips: Any = None,
        channels: Any = None,
        unit: float | None = None,
        up: int | None = None,
        roles: Roles | None = None,
        up_sign: int = 1,
        origin: object = None,
        skinned: Any = None,
    ) -> None:
        shape = (len(names), 3)
        vars(self).update(
            names=tuple(str(name) for name in names),
            parents=tuple(int(parent) for parent in parents),
            offsets=np.array(offsets, dtype=float).reshape(shape),
            tips=np.zeros(shape) if tips is None else np.array(tips, dtype=float).reshape(shape),
            channels=None if channels is None else tuple(tuple(each) for each in channels),
            unit=unit,
            up=up,
            roles=roles,
            up_sign=up_sign,
            origin=origin,
            skinned=None if skinned is None else tuple(bool(each) for each in skinned),
        )
        ordered = all(0 <= parent < joint for joint, parent in enumerate(self.parents) if joint)
        if len(self.parents) != len(names) or self.parents[:1] != (-1,) or not ordered:
            raise ValueError("A skeleton has one root, joint 0, and every other joint comes after its parent.")

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"Skeleton({len(self)} joints from {self.names[0]!r})"

    @cached_property
    def children(self) -> list[list[int]]:
        """The joints that hang from each joint."""
        children: list[list[int]] = [[] for _ in self.names]
        for joint, parent in enumerate(self.parents[1:], 1):
            children[parent].append(joint)
        return children

    @cached_property
    def levels(self) -> list[np.ndarray]:
        """The joints at each depth below the root."""
        levels, level = [], self.children[0]
        while level:
            levels.append(np.array(level))
            level = [child for joint in level for child in self.children[joint]]
        return levels

    def path_to(self, joint: int) -> list[int]:
        """Return the joints from the root to `joint`, both included."""
        path = [joint]
        while path[-1]:
            path.append(self.parents[path[-1]])
        return path[::-1]

    def subtree(self, joint: int) -> list[int]:
        """Return `joint` and all below it, depth first."""
        found, waiting = [], [joint]
        while waiting:
            found.append(waiting.pop())
            waiting += reversed(self.children[found[-1]])
        return found

    @cached_property
    def with_tips(self) -> "Skeleton":
        """This skeleton with a further joint, after all others, at each tip."""
        owners = np.flatnonzero(self.tips.any(axis=1))
        return Skeleton(
            [*self.names, *(f"{self.names[joint]} tip" for joint in owners)],
            [*self.parents, *owners],
            np.concatenate([self.offsets, self.tips[owners]]),
            unit=self.unit,
            up=self.up,
            roles=self.roles,
            up_sign=self.up_sign,
            skinned=self.skinned and [*self.skinned, *(self.skinned[joint] for joint in owners)],
        )

    def locate(self, other: "Skeleton") -> np.ndarray | None:
        """Return where each of our joints is in `other`, or None if that is another rig.

        The same rig has the same tree of names and a like rest pose; bone lengths, units and joint order may differ.
        """
        theirs = {key: joint for joint, key in enumerate(other._keys)}
        if theirs.keys() != set(self._keys):
            return None
        order = np.array([theirs[key] for key in self._keys])
        a, b = self.offsets[1:], other.offsets[order[1:]]
        agreement = (np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)).sum()
        return order if (a * b).sum() >= 0.9 * agreement else None

    @cached_property
    def _keys(self) -> list[tuple[str, str, int]]:
        seen: Counter[tuple[str, str]] = Counter()
        keys = []
        for name, parent in zip(self.names, self.parents, strict=True):
            pair = (name, self.names[parent] if parent >= 0 else "")
            keys.append((*pair, seen[pair]))
            seen[pair] += 1
        return keys

    def to_dict(self) -> dict[str, Any]:
        """Return plain lists and numbers, as a checkpoint may hold them. The `origin` is left out."""
        stored = {
            "names": list(self.names),
            "parents": list(self.parents),
            "offsets": self.offsets.tolist(),
            "tips": self.tips.tolist(),
            "unit": self.unit,
            "up": self.up,
        }
        roles = {} if self.roles is None else {"roles": self.roles.to_dict()}
        skinned = {} if self.skinned is None else {"skinned": list(self.skinned)}
        return stored | roles | skinned | ({} if self.up_sign > 0 else {"up_sign": self.up_sign})

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """Return the skeleton that `to_dict` stored."""
        roles = stored.get("roles")
        return cls(**stored | {"roles": None if roles is None else Roles.from_dict(roles)})
