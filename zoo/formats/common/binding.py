"""From the animated nodes of an FBX or glTF scene to a clip, and back.

A scene's bones each have axes of their own, and may be scaled or hang from a turned and scaled node. A clip has
neither: its joints are where the scene puts them in the world, and with no rotations it stands in the scene's rest
pose, as a BVH does.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.scene import NodeTree, Pose
from zoo.motion import Motion, Skeleton
from zoo.motion.kinematics import local_rotations, nearest_rotation, world_rotations
from zoo.motion.rotations import IDENTITY, invert, matrix_to_quat, multiply, quat_to_matrix
from zoo.motion.vectors import length, rotate, typical

# As shares of the longest bone: a joint that moves less does not slide, and one that moves more travels.
_RIGID, _TRAVELLING = 2e-5, 0.1
# A bind pose is in the scene's own space if its scales are within this share of the nodes', and its joints are on
# average within this share of the figure's size from them.
_SAME_SCALE, _NEARBY = 0.05, 0.3


@dataclass(frozen=True, eq=False)
class Binding:
    """How the joints of a clip are the nodes of a scene.

    Attributes:
        joints: The node of each joint.
        rest: The rest poses of those nodes and of all above them, parents first, with the scales of the take.
    """

    scene: NodeTree
    joints: list[int]
    rest: dict[int, Pose]

    @classmethod
    def of(cls, scene: NodeTree, joints: list[int], tracks: Mapping[int, Pose]) -> "Binding":
        """Return the binding of these nodes, of which some are moved by `tracks`."""
        rest = {node: scene.rest[node] for joint in joints for node in scene.path_to(joint)}
        scaled = {node: rest[node]._replace(scale=typical(tracks[node].scale)[None]) for node in rest if node in tracks}
        return cls(scene, joints, rest | scaled)

    def in_bind_pose(self, candidates: Iterable[Mapping[int, np.ndarray]]) -> "Binding":
        """Return the binding whose rest pose is the one in which the skin was bound, if that is known.

        Nodes are often saved in some frame of an animation. Each candidate gives some nodes' matrices (4, 4) in the
        bind pose. Exporters differ in the space that these are in, so the candidate nearest to the nodes is taken.
        """
        bound = min(candidates, key=self._misfit, default={})
        if not self._misfit(bound) < _NEARBY:
            return self
        rest, placed = dict(self.rest), dict(self.resting)
        for node in self.rest:
            above, scale = placed[self.scene.parents[node]], rest[node].scale
            if node in bound and node in self.joints:
                turn = matrix_to_quat(nearest_rotation(bound[node][None, :3, :3] * self.resting[node].signs))
                rest[node] = above.pose_for(bound[node][None, :3, 3], turn, scale)
            placed[node] = above.then(rest[node], np.where(scale[0] < 0, -1, 1))
        return replace(self, rest=rest)

    def _misfit(self, bound: Mapping[int, np.ndarray]) -> float:
        """Return how far these matrices put the joints from where they rest, as a share of the figure's size."""
        nodes = [node for node in self.joints if node in bound]
        matrices = np.array([bound[node] for node in nodes])
        if len(nodes) < 2 or not np.abs(matrices).max() < 1e15:
            return np.inf
        points = np.concatenate([self.resting[node].position for node in nodes])
        volumes = np.linalg.det(np.concatenate([self.resting[node].matrix for node in nodes]))
        scales, size = np.cbrt(volumes), np.ptp(points, axis=0).max()
        apart = np.abs(np.cbrt(np.linalg.det(matrices[:, :3, :3])) - scales)
        if not size or (apart >= _SAME_SCALE * np.abs(scales)).any():
            return np.inf
        # Long bones count for more, or the fingers would decide.
        above = np.concatenate([self.resting[self.scene.parents[node]].position for node in nodes[1:]])
        weights = length(points[1:] - above) + 1e-6 * size
        return float(np.average(length(matrices[:, :3, 3] - points)[1:], weights=weights) / size)

    def skeleton(self, unit: float) -> Skeleton:
        """Return the joints in their rest pose. The root's offset is its place in the world."""
        self._check_finite({})
        index = {node: joint for joint, node in enumerate(self.joints)}
        above = ([index[each] for each in self.scene.path_to(node)[:-1] if each in index] for node in self.joints)
        parents = [path[-1] if path else -1 for path in above]
        names = [" ".join(self.scene.names[node].split()) or f"joint{joint}" for node, joint in index.items()]
        offsets = np.concatenate([self.resting[node].position for node in self.joints])
        offsets[1:] -= offsets[parents[1:]]
        skinned = [node in self.scene.skinned for node in self.joints]
        tips = [self.resting[node].matrix[0] @ self.scene.tips.get(node, np.zeros(3)) for node in self.joints]
        return Skeleton(
            names,
            parents,
            offsets,
            np.nan_to_num(tips, posinf=0, neginf=0),
            unit=unit,
            skinned=skinned if any(skinned) else None,
        )

    def _check_finite(self, tracks: Mapping[int, Pose]) -> None:
        parts = (part for node in self.rest for part in (*self.rest[node], *tracks.get(node, ())))
        if not all(np.abs(part).max() < 1e15 for part in parts):
            raise InputError("has an infinite value among its numbers. Export it again.")

    @cached_property
    def resting(self) -> dict[int, "WorldPose"]:
        """Where each node is in the world at rest."""
        return self.place(self.rest)

    def place(self, poses: Mapping[int, Pose]) -> dict[int, "WorldPose"]:
        """Return where each node is in the world when some have these poses, and the others rest."""
        placed = {-1: WorldPose(np.zeros((1, 3)), IDENTITY[None], np.eye(3)[None], np.ones(3))}
        for node, rest in self.rest.items():
            placed[node] = placed[self.scene.parents[node]].then(
                poses.get(node, rest), np.where(rest.scale[0] < 0, -1, 1)
            )
        return placed

    def motion(self, tracks: Mapping[int, Pose], frames: int, fps: float, unit: float) -> Motion:
        """Return the clip in which the nodes have the poses of `tracks`, and else rest."""
        self._check_finite(tracks)
        tree = self.skeleton(unit)
        tree.offsets[0] = 0

        placed = self.place(tracks)
        world, translations = np.empty((frames, len(tree), 4)), np.empty((frames, len(tree), 3))
        for joint, (node, parent) in enumerate(zip(self.joints, tree.parents, strict=True)):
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

    def tracks(self, motion: Motion, given: Mapping[int, Pose]) -> dict[int, Pose]:
        """Return the poses of all nodes that give this clip.

        The `given` poses stand in for the rest poses: whole for a node that is no joint, and for a joint its scale.
        """
        world, positions = world_rotations(motion.skeleton, motion.rotations), motion.positions()
        index = {node: joint for joint, node in enumerate(self.joints)}
        placed, tracks = {-1: self.resting[-1]}, self.rest | dict(given)
        for node, rest in self.rest.items():
            above = placed[self.scene.parents[node]]
            if node in index:
                rotation = multiply(world[:, index[node]], self.resting[node].rotation)
                tracks[node] = above.pose_for(positions[:, index[node]], rotation, tracks[node].scale)
            placed[node] = above.then(tracks[node], np.where(rest.scale[0] < 0, -1, 1))
        return tracks


class WorldPose(NamedTuple):
    """A node in the world. Its `matrix` is its `rotation` times a scale, whose signs are `signs`."""

    position: np.ndarray
    rotation: np.ndarray
    matrix: np.ndarray
    signs: np.ndarray

    @property
    def affine(self) -> np.ndarray:
        """The matrix (4, 4) of a node that does not move."""
        return np.concatenate([np.concatenate([self.matrix[0], self.position.T], axis=1), [[0, 0, 0, 1]]])

    def mirrored(self, rotation: np.ndarray) -> np.ndarray:
        """Return a child's rotation as it acts behind this node's negative scales, and the other way round."""
        return rotation * np.append(self.signs * self.signs.prod(), 1)

    def then(self, pose: Pose, signs: np.ndarray) -> "WorldPose":
        """Return the place of a child with this pose."""
        return WorldPose(
            self.position + np.einsum("...ij,...j->...i", self.matrix, pose.translation),
            multiply(self.rotation, self.mirrored(pose.rotation)),
            self.matrix @ (quat_to_matrix(pose.rotation) * pose.scale[:, None]),
            self.signs * signs,
        )

    def pose_for(self, position: np.ndarray, rotation: np.ndarray, scale: np.ndarray) -> Pose:
        """Return the pose that gives a child this position (n, 3) and rotation (n, 4) in the world."""
        # A bone may be scaled to nothing, to hide it.
        matrix = np.where((np.abs(np.linalg.det(self.matrix)) > 1e-40)[:, None, None], self.matrix, np.eye(3))
        translation = np.linalg.solve(matrix, (position - self.position)[..., None])[..., 0]
        return Pose(translation, self.mirrored(multiply(invert(self.rotation), rotation)), scale)
