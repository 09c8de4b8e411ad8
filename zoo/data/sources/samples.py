"""Where the sample clips are: PyBullet's real captures if it is installed, or else clips that the zoo made."""

from importlib.util import find_spec
from pathlib import Path

# The name of every sample clip's file begins with this.
PREFIX = "humanoid3d_"
GENERATED = Path(__file__).parent.parent / "sample_clips"


def samples_folder() -> Path:
    """Return the folder of the sample clips. Both sets have `humanoid3d_walk.txt`, and a run, a kick and a punch."""
    package = find_spec("pybullet_data")
    if package is None or package.origin is None:
        return GENERATED
    return Path(package.origin).parent / "data" / "motions"
