"""From the animated nodes of an FBX or glTF scene to a clip, and back.

A scene's bones each have axes of their own, and may be scaled or hang from a turned and scaled node. A clip has
neither: its joints are where the scene puts them in the world, and with no rotations it stands in the scene's rest
pose, as a BVH does.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zoo.errors import InputError, NoMotionError
from zoo.formats.common.limits import MAX_DEPTH, MAX_JOINTS
from zoo.motion import Motion, Skeleton
from zoo.motion.kinematics import local_rotations, world_rotations
from zoo.motion.rotations import IDENTITY, invert, multiply, quat_to_matrix
from zoo.motion.vectors import length, rotate, typical

# A tree of this many bones is a figure of its own, even if it shares its parent with another.
_WHOLE_FIGURE = 15
# As shares of the longest bone: a joint that moves less does not slide, and one that moves more travels.
_RIGID, _TRAVELLING = 2e-5, 0.1


class Pose(NamedTuple):
    """A node's translation (n, 3), rotation (n, 4) and scale (n, 3) in its parent; n is 1 for what stays the same."""

    translation: np.ndarray
    rotation: np.ndarray
    scale: np.ndarray


@dataclass(frozen=True, eq=False)
class Scene:
    """A file's nodes.

    Attributes:
        parents: The parent's index, or -1.
        rest: Each node's pose where no animation moves it.
        bones: The nodes that the file marks as a skeleton's.
        props: The nodes that hold a mesh, a camera or a light.
    """

    names: list[str]
    parents: list[int]
    rest: list[Pose]
    bones: set[int]
    props: set[int]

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

    def figures(self, moved: Iterable[int]) -> list[list[int]]:
        """Return the joints, depth first, of each figure that is moved with these nodes. Props are no figures."""
        moved = set(moved)
        found = [joints for joints in self._figures if moved & {*joints, *self.path_to(joints[0])}]
        if not self.bones:
            # Plain nodes, perhaps each with a rigid mesh: a figure starts above all of its nodes that move.
            trees: dict[int, list[list[int]]] = {}
            for path in map(self.path_to, sorted(moved)):
                trees.setdefault(path[0], []).append(path)
            tops = [max(set.intersection(*map(set, paths)), key=paths[0].index) for paths in trees.values()]
            found = [joints for top in tops if len(joints := self._below(top, moved)) > 1]
        return [joints for joints in found if 2 * len(joints) > max(map(len, found))]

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
        """Return a name, the animation's index and the joints for each figure that each (name, moved nodes) moves."""
        takes = []
        for index, (name, moved) in enumerate(animations):
            figures = self.figures(moved)
            for joints in figures:
                owner = self.path_to(joints[0])[-2:][0]
                takes.append((f"{name}|{self.names[owner]}" if len(figures) > 1 else name, index, joints))
        if not takes:
            raise NoMotionError("holds no animation of a skeleton. Export it with its armature and its animation.")
        return takes


@dataclass(frozen=True, eq=False)
class Binding:
    """How the joints of a clip are the nodes of a scene.

    Attributes:
        joints: The node of each joint.
        rest: The rest poses of those nodes and of all above them, parents first, with the scales of the take.
    """

    scene: Scene
    joints: list[int]
    rest: dict[int, Pose]

    @classmethod
    def of(cls, scene: Scene, joints: list[int], tracks: Mapping[int, Pose]) -> "Binding":
        """Return the binding of these nodes, of which some are moved by `tracks`."""
        rest = {node: scene.rest[node] for node in (*scene.path_to(joints[0]), *joints)}
        scaled = {node: rest[node]._replace(scale=typical(tracks[node].scale)[None]) for node in rest if node in tracks}
        return cls(scene, joints, rest | scaled)

    @cached_property
    def resting(self) -> dict[int, "_Placed"]:
        """Where each node is in the world at rest."""
        return self._place(self.rest)

    def _place(self, poses: Mapping[int, Pose]) -> dict[int, "_Placed"]:
        placed = {-1: _Placed(np.zeros((1, 3)), IDENTITY[None], np.eye(3)[None], np.ones(3))}
        for node, rest in self.rest.items():
            placed[node] = placed[self.scene.parents[node]].then(
                poses.get(node, rest), np.where(rest.scale[0] < 0, -1, 1)
            )
        return placed

    def motion(self, tracks: Mapping[int, Pose], frames: int, fps: float, unit: float) -> Motion:
        """Return the clip in which the nodes have the poses of `tracks`, and else rest."""
        if not all(
            np.abs(part).max() < 1e15 for node in self.rest for part in (*self.rest[node], *tracks.get(node, ()))
        ):
            raise InputError("has an infinite value among its numbers. Export it again.")
        index = {node: joint for joint, node in enumerate(self.joints)}
        parents = [index.get(self.scene.parents[node], -1) for node in self.joints]
        names = [" ".join(self.scene.names[node].split()) or f"joint{joint}" for node, joint in index.items()]
        rest = np.concatenate([self.resting[node].position for node in self.joints])
        tree = Skeleton(names, parents, rest - rest[[0, *parents[1:]]], unit=unit)

        placed = self._place(tracks)
        world, translations = np.empty((frames, len(tree), 4)), np.empty((frames, len(tree), 3))
        for joint, (node, parent) in enumerate(zip(self.joints, parents, strict=True)):
            world[:, joint] = multiply(placed[node].rotation, invert(self.resting[node].rotation))
            bone = placed[node].position - (placed[self.joints[parent]].position if joint else 0)
            translations[:, joint] = rotate(invert(world[:, parent]), bone) if joint else bone
        if not np.isfinite(translations).all():
            raise InputError("has scales that make its positions infinite. Export it again.")

        # Bones are measured as the motion has them, which need not be as they rest.
        bones = typical(translations)
        changes, size = length(translations - bones).max(axis=0), length(bones[1:]).max(initial=0)
        changes[0] = np.inf
        offsets = np.where((changes < _TRAVELLING * size)[:, None], bones, tree.offsets)
        np.copyto(translations, offsets, where=(changes <= _RIGID * size)[:, None])
        return Motion(replace(tree, offsets=offsets), fps, local_rotations(tree, world), translations)

    def tracks(self, motion: Motion) -> dict[int, Pose]:
        """Return the poses of the joints' nodes that give this clip, while the nodes above them rest."""
        world, positions = world_rotations(motion.skeleton, motion.rotations), motion.positions()
        placed, tracks = dict(self.resting), {}
        for joint, node in enumerate(self.joints):
            above, scale = placed[self.scene.parents[node]], self.rest[node].scale
            rotation = above.mirrored(
                multiply(invert(above.rotation), multiply(world[:, joint], self.resting[node].rotation))
            )
            # A bone may be scaled to nothing, to hide it.
            matrix = np.where((np.abs(np.linalg.det(above.matrix)) > 1e-40)[:, None, None], above.matrix, np.eye(3))
            translation = np.linalg.solve(matrix, (positions[:, joint] - above.position)[..., None])[..., 0]
            tracks[node] = Pose(translation, rotation, scale)
            placed[node] = above.then(tracks[node], np.where(scale[0] < 0, -1, 1))
        return tracks


class _Placed(NamedTuple):
    """A node in the world. Its `matrix` is its `rotation` times a scale, whose signs are `signs`."""

    position: np.ndarray
    rotation: np.ndarray
    matrix: np.ndarray
    signs: np.ndarray

    def mirrored(self, rotation: np.ndarray) -> np.ndarray:
        """A child's rotation as it acts behind this node's negative scales, and the other way round."""
        return rotation * np.append(self.signs * self.signs.prod(), 1)

    def then(self, pose: Pose, signs: np.ndarray) -> "_Placed":
        """The place of a child with this pose."""
        return _Placed(
            self.position + np.einsum("...ij,...j->...i", self.matrix, pose.translation),
            multiply(self.rotation, self.mirrored(pose.rotation)),
            self.matrix @ (quat_to_matrix(pose.rotation) * pose.scale[:, None]),
            self.signs * signs,
        )
