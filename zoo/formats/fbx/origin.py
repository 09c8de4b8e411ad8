"""What the skeleton of a clip from an FBX remembers of that file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from zoo.formats.common.origin import SceneOrigin
from zoo.formats.common.scene import NodeTree, Pose
from zoo.formats.fbx.channels import NodeSettings
from zoo.motion.vectors import typical


@dataclass(frozen=True, eq=False)
class FbxNode:
    """A node as the file has it.

    In FBX a node may ignore its parent's scale. The library makes up for that with other scales, or moves the parent's
    to a helper node that only some children hang from. This undoes both.

    Attributes:
        scale: (1, 3): the node's own scale in the take.
        rescaled: Whether that differs from its scale at rest.
        stretch: (1, 3): what the library has multiplied its translation by, in place of its parent's scale.
    """

    settings: NodeSettings
    scale: np.ndarray
    rescaled: bool
    stretch: np.ndarray

    def pose(self, track: Pose) -> Pose:
        """Return the node's pose in the file for its pose in the library's scene."""
        return Pose(track.translation / np.where(self.stretch == 0, 1, self.stretch), track.rotation, self.scale)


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


def own_nodes(described: list[dict[str, Any]], scene: NodeTree, tracks: Mapping[int, Pose]) -> dict[int, FbxNode]:
    """Return the nodes that the library's process has described, but for those that the library made up."""

    def scale_in_take(node: int) -> np.ndarray:
        return typical(tracks.get(node, scene.rest[node]).scale)[None]

    helpers = {each["parent"]: node for node, each in enumerate(described) if each["helper"]}
    nodes = {}
    for node, each in sorted(enumerate(described), key=lambda pair: pair[1]["element"]):
        if not each["helper"] and not each["root"]:
            holder = helpers.get(node, node)
            rest, scale, stated = scene.rest[holder].scale, scale_in_take(holder), described[holder]["scale"]
            scale = np.divide(scale * stated, rest, out=scale.copy(), where=rest != 0)
            stretch = scale_in_take(helpers[each["parent"]]) if each["parent"] in helpers else np.ones((1, 3))
            nodes[node] = FbxNode(NodeSettings(*each["settings"]), scale, not np.allclose(scale, stated), stretch)
    return nodes
