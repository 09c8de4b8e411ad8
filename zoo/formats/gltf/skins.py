"""What a glTF's skins say of its joints: which of them move a mesh, and in which pose it was bound."""

from contextlib import suppress
from itertools import count, takewhile

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.binding import Binding
from zoo.formats.common.scene import NodeTree
from zoo.formats.gltf.document import NOTES, Document, checked


def weighted_nodes(document: Document) -> set[int]:
    """Return the nodes that have weight in a skin. Where the weights cannot be read, all of its joints count."""
    if document.json["asset"].get("generator") == NOTES:
        return set()  # The zoo's plain figure says nothing of which joints matter.
    found: set[int] = set()
    users = [node for node in document.json.get("nodes", []) if {"mesh", "skin"} <= node.keys()]
    for mesh, skin in {(node["mesh"], node["skin"]) for node in users}:
        joints, used = document.item("skins", skin)["joints"], []
        with suppress(InputError), checked():
            used = [joints[place] for place in _weighted(document, mesh)]
        found.update(used or joints)  # Weights that Draco has compressed read as zeros.
    return found


def _weighted(document: Document, mesh: int) -> np.ndarray:
    """Return the places in its skin of the joints that have weight in a mesh."""
    used = []
    for primitive in document.item("meshes", mesh)["primitives"]:
        attributes = primitive["attributes"]
        for number in takewhile(attributes.__contains__, (f"JOINTS_{n}" for n in count())):
            weights = document.values(attributes[number.replace("JOINTS", "WEIGHTS")])
            used.append(np.unique(document.values(attributes[number])[weights > 0]))
    return np.concatenate(used).astype(int)


def bind_poses(document: Document, scene: NodeTree) -> list[dict[int, np.ndarray]]:
    """Return the joints' matrices (4, 4) in the bind pose: taken to be in the world, and in their mesh's node."""
    in_world: dict[int, np.ndarray] = {}
    in_node: dict[int, np.ndarray] = {}
    users = {node["skin"]: index for index, node in enumerate(document.json["nodes"]) if "skin" in node}
    # Where skins disagree, the one with the most joints decides.
    for number in sorted(users, key=lambda each: len(document.item("skins", each)["joints"])):
        skin, user = document.item("skins", number), users[number]
        # A skin may have no such matrices, and damaged ones do not stand in the way of the animation.
        with suppress(InputError), checked():
            inverses = document.values(skin["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)
            matrices, mesh = np.linalg.pinv(inverses), Binding.of(scene, [user], {}).resting[user].affine
            in_world.update(zip(skin["joints"], matrices, strict=False))
            in_node.update(zip(skin["joints"], mesh @ matrices, strict=False))
    return [in_world, in_node]
