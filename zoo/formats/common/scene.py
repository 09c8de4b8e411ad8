"""The nodes of an FBX or glTF scene, and which of them make up a figure."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zoo import moved
from zoo.errors import InputError, NoMotionError
from zoo.formats.common.limits import MAX_DEPTH, MAX_JOINTS

# A tree of this many bones is a figure of its own, even if it shares its parent with another.
_WHOLE_FIGURE = 15

moved.forward(__name__)


class Pose(NamedTuple):
    """A node's translation (n, 3), rotation (n, 4) and scale (n, 3) in its parent; n is 1 for what stays the same."""

    translation: np.ndarray
    rotation: np.ndarray
    scale: np.ndarray


@dataclass(frozen=True, eq=False)
class NodeTree:
    """A file's nodes.

    Attributes:
        parents: The parent's index, or -1.
        rest: Each node's pose where no animation moves it.
        bones: The nodes that the file marks as a skeleton's.
        props: The nodes that hold a mesh, a camera or a light.
        weighted: The bones that have weight in a skin.
        rigid: The nodes that hold a mesh without a skin.
        tips: Where a last bone ends, in its node's frame. Neither format has a field for it, so the zoo notes it.
    """

    names: list[str]
    parents: list[int]
    rest: list[Pose]
    bones: set[int]
    props: set[int]
    weighted: set[int] = field(default_factory=set)
    rigid: set[int] = field(default_factory=set)
    tips: dict[int, np.ndarray] = field(default_factory=dict)

    @cached_property
    def skinned(self) -> set[int]:
        """The nodes that move a mesh: by skin weights, or as the nearest bone above a rigid one."""
        found = set(self.weighted)
        for path in map(self.path_to, self.rigid):
            found.update([node for node in path if node in self.bones][-1:] or path[-2:])
        return found

    @cached_property
    def children(self) -> list[list[int]]:
        """The nodes that hang from each node."""
        children: list[list[int]] = [[] for _ in self.parents]
        for node, parent in enumerate(self.parents):
            if parent >= 0:
                children[parent].append(node)
        return children

    def path_to(self, node: int) -> list[int]:
        """Return the nodes from the top of the scene to `node`, both included."""
        path = [node]
        while self.parents[path[-1]] >= 0:
            path.append(self.parents[path[-1]])
            if len(path) > MAX_DEPTH:
                raise InputError(f"is past the limit of nodes nested {MAX_DEPTH} deep. Export the body alone.")
        return path[::-1]

    def figures(self, animated: Iterable[int]) -> list[list[int]]:
        """Return the joints, depth first, of each figure that is moved with these nodes. Props are no figures."""
        animated = set(animated)
        found = [joints for joints in self._figures if animated & {*joints, *self.path_to(joints[0])}]
        if not self.bones:
            # Plain nodes, perhaps each with a rigid mesh: a figure starts above all of its nodes that move.
            trees: dict[int, list[list[int]]] = {}
            for path in map(self.path_to, sorted(animated)):
                trees.setdefault(path[0], []).append(path)
            tops = [max(set.intersection(*map(set, paths)), key=paths[0].index) for paths in trees.values()]
            found = [joints for top in tops if len(joints := self._below(top, animated)) > 1]
        return [joints for joints in found if 2 * len(joints) > max(map(len, found))]

    def main_figure(self) -> list[int]:
        """Return the joints, depth first, of the figure that moves a mesh with the most joints, else of the largest."""
        tops = [node for node, parent in enumerate(self.parents) if parent < 0]
        figures = self._figures if self.bones else [self._below(top, set()) for top in tops]
        joints = max(figures, key=lambda each: (len(self.skinned.intersection(each)), len(each)), default=[])
        if len(joints) < 2:
            raise InputError("holds no skeleton. Export the character with its armature.")
        return joints

    @cached_property
    def _figures(self) -> list[list[int]]:
        tops: dict[int, list[int]] = {}
        for bone in sorted(self.bones):
            if self.bones.isdisjoint(self.path_to(bone)[:-1]):
                tops.setdefault(self.parents[bone], []).append(bone)
        figures = []
        for parent, siblings in tops.items():
            trees = [self._below(top, self.bones) for top in siblings]
            sizes = sorted(map(len, trees))
            # Legs and a spine may hang from an armature side by side, and so may handles beside a whole body.
            if parent >= 0 and len(trees) > 1 and sum(size >= _WHOLE_FIGURE for size in sizes) < 2:
                trees = [[parent, *(joint for tree in trees for joint in tree)]]
            figures += trees
        return figures

    def _below(self, top: int, kept: set[int]) -> list[int]:
        """The nodes from `top` down, but for props that carry nothing and are not among `kept`."""
        found, waiting = [], [top]
        while waiting:
            found.append(waiting.pop())
            below = self.children[found[-1]]
            waiting += [node for node in below[::-1] if node in kept or node not in self.props or self.children[node]]
            if len(found) > MAX_JOINTS:
                raise InputError(f"is past the limit of {MAX_JOINTS} joints. Export the body alone.")
            self.path_to(found[-1])
        return found

    def takes(self, animations: Sequence[tuple[str, Iterable[int]]]) -> list[tuple[str, int, list[int]]]:
        """Return a name, the animation's index and the joints for each figure that each (name, its nodes) animates."""
        takes = []
        for index, (name, animated) in enumerate(animations):
            figures = self.figures(animated)
            for joints in figures:
                owner = self.path_to(joints[0])[-2:][0]
                takes.append((f"{name}|{self.names[owner]}" if len(figures) > 1 else name, index, joints))
        if not takes:
            raise NoMotionError("holds no animation of a skeleton. Export it with its armature and its animation.")
        return takes
