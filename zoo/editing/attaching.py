"""Keeping feet and other loose bones on the parts of the body that they move with."""

from dataclasses import replace

import numpy as np

from zoo.motion.body.connecting import connected, connection_of, restored
from zoo.motion.motion import Motion
from zoo.motion.vectors import length, typical


def attach_feet(source: Motion, made: Motion) -> Motion:
    """Return a clip that was made from `source` with its loose bones, such as feet under the root, where they belong.

    Each is put back on the joint that it moves with, wherever it is further off than it ever is in the source. It keeps
    its rotation in the world. Most rigs have no loose bones, and their clips are returned as they are.
    """
    connection = connection_of(made.skeleton)
    if connection is None or not len(source):
        return made
    joints = [connection.places[joint] for joint in connection.carriers]
    given, result = connected(source).translations[:, joints], connected(made)
    usual = typical(given)
    off = result.translations[:, joints] - usual
    allowed = np.nan_to_num(np.fmax.reduce(length(given - usual))) * (1 + 1e-6) + 1e-9
    strays = length(off) > allowed
    result.translations[:, joints] = usual + off * (allowed / np.fmax(length(off), allowed))[..., None]
    changed = strays.any(axis=1)[:, None, None]
    return replace(
        made, translations=np.where(changed, restored(result, made.skeleton).translations, made.translations)
    )
