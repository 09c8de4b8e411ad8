"""What the skeleton of a clip from an FBX remembers of that file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from zoo.formats.common.origin import SceneOrigin
from zoo.formats.common.scene import Pose
from zoo.formats.fbx.channels import NodeSettings


@dataclass(frozen=True, eq=False)
class FbxNode:
    """A node as the file has it.

    In FBX a node may ignore its parent's scale. The library makes up for that with other scales, or moves the parent's
    to a helper node that only some children hang from. This undoes both.

    Attributes:
        scale: (3,): its scale at rest.
        holder: The node that has its scale in the library's scene: its helper, or else itself.
        stretcher: Its parent's helper, if it does not hang from that. Its translation then has that one's scale in it.
    """

    settings: NodeSettings
    scale: np.ndarray
    holder: int
    stretcher: int | None


@dataclass(frozen=True, eq=False)
class FbxOrigin(SceneOrigin):
    """The FBX that a skeleton was read from.

    Attributes:
        content: The whole file.
        folder: Where it is, and so where its textures are looked for.
        version: Of the format, such as 7400.
        nodes: The file's own nodes, in its order, by their number in the binding's scene.
        stacks: How many takes it has, with those that move no skeleton.
    """

    content: bytes
    folder: Path
    version: int
    nodes: dict[int, FbxNode]
    stacks: int

    def pose_in_file(self, node: int, tracks: Mapping[int, Pose]) -> Pose:
        """Return a node's pose as the file would have it, where the library's nodes have the poses of `tracks`."""
        own, rest = self.nodes[node], self.binding.scene.rest
        scale, usual = tracks.get(own.holder, rest[own.holder]).scale, rest[own.holder].scale
        pose = tracks.get(node, rest[node])
        if own.stretcher is not None:
            stretch = tracks.get(own.stretcher, rest[own.stretcher]).scale
            pose = pose._replace(translation=pose.translation / np.where(stretch == 0, 1, stretch))
        return pose._replace(scale=np.divide(scale * own.scale, usual, out=scale.copy(), where=usual != 0))


def own_nodes(described: list[dict[str, Any]]) -> dict[int, FbxNode]:
    """Return the nodes that the library's process has described, but for those that the library made up."""
    helpers = {each["parent"]: node for node, each in enumerate(described) if each["helper"]}
    nodes = {}
    for node, each in sorted(enumerate(described), key=lambda pair: pair[1]["element"]):
        if not each["helper"] and not each["root"]:
            holder = helpers.get(node, node)
            scale = np.array(described[holder]["scale"])
            nodes[node] = FbxNode(NodeSettings(*each["settings"]), scale, holder, helpers.get(each["parent"]))
    return nodes
