import numpy as np

from tests.helpers import swaying
from zoo.editing.bridging import bridge_gaps
from zoo.motion.repair import close_gaps


def test_a_bridge_keeps_velocities_and_bone_lengths():
    clip, gappy = swaying(), swaying()
    gappy.rotations[20:32] = gappy.translations[20:32] = np.nan

    def jolt(motion):
        return np.linalg.norm(np.diff(motion.positions(), 2, axis=0), axis=2).mean(axis=1).max()

    bridged = bridge_gaps(gappy)
    assert jolt(bridged) < 0.6 * jolt(close_gaps(gappy))
    assert np.array_equal(bridged.translations[:, 1:], clip.translations[:, 1:])
    assert np.isnan(gappy.rotations[20:32]).all()
