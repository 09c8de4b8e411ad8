"""What the zoo holds, known without importing PyTorch."""

import json
from pathlib import Path
from typing import Any

from zoo.errors import InputError, PathLike, listing

MODELS = {
    "ZeroVelocity": "Repeats the last frame: the baseline",
    "ResidualRNN": "A GRU that adds to its own last output (Martinez et al. 2017)",
    "TrajectoryGCN": "Graph convolutions over DCT trajectories (Mao et al. 2019)",
    "SiMLPe": "Linear layers over time, and little else (Guo et al. 2023)",
    "HisRepItself": "The trajectory GCN, with attention over the motion's past (Mao et al. 2020)",
    "ConvSeq2Seq": "Long-term and short-term convolutional encoders (Li et al. 2018)",
    "QuaterNet": "A GRU on quaternions, trained through the kinematics (Pavllo et al. 2018)",
    "HMR": "Hierarchical recurrent states, on the Lie algebra (Liu et al. 2019)",
    "VGRU": "A two-level GRU that is fed derivatives (Gopalakrishnan et al. 2019)",
    "HGVAE": "A hierarchical graph VAE that imputes (Bourached et al. 2021), with a forecasting head of our own",
    "MotionMLP": "The zoo's own: the most accuracy for a minute of CPU",
    "MotionFan": "The zoo's own: fifty different futures in one pass",
    "MotionPrior": "Goes on in a person's manner or as it is told, fills gaps, joins and loops, on any human rig",
    "SymbolicForecaster": "Seconds ahead by way of labels, which can steer it",
    "DMGNN": "Graph networks over joints, parts and limbs (Li et al. 2020)",
    "VDMGNNGAN": "DMGNN as a variational GAN: samples futures through occlusion",
    "MotionVAE": "New clips like a few given ones (Maeda and Ukita 2022)",
    "MotionGAN": "The same by a GAN: that paper's baseline",
    "PhysicsCorrector": "A simulated character that follows any clip, and so makes it physical",
    "Debiaser": "Takes the simulator's bias out of corrected clips",
    "FaultDetector": "Marks limbs that pop and estimates wobble, for the corrector to mend",
}
DATA = {
    "H36M": "Human3.6M as exponential maps or as its own position files, 25 Hz",
    "CMU": "The CMU prediction benchmark, 60 Hz",
    "CMUFull": "The whole CMU database, split by subject, 30 Hz",
    "ACCAD": "ACCAD from AMASS, as tables or as it comes, 60 Hz",
    "ACCADBVH": "ACCAD's own BVH files, with many changes of gait, 30 Hz",
    "MHAD": "Berkeley MHAD's jumps, punches, throws and more, split by actor, 30 Hz",
    "HDM05": "HDM05's cuts in five folds by actor, 30 Hz",
    "AMASS": "AMASS by its subsets, as the forecasting literature splits it, 30 Hz",
    "PW3D": "3DPW, to test models that were trained on AMASS, 30 Hz",
    "Mixture": "Several of these sets together, each on its own skeleton",
    "MotionFolder": "Your own files; by default the sample clips",
}
DEFAULT_CHECKPOINT = "prior"

_PACKAGE = Path(__file__).parent
RECIPES = _PACKAGE / "recipes"
# A checkout keeps the weights beside the package, and a wheel inside it.
CHECKPOINTS = _PACKAGE / "checkpoints" if (_PACKAGE / "checkpoints").is_dir() else _PACKAGE.parent / "checkpoints"
MANIFEST = CHECKPOINTS / "manifest.json"


def recipes() -> dict[str, str]:
    """Return each recipe's name, and the comment with which it starts."""
    paths = sorted(RECIPES.glob("*.yaml"), key=lambda path: path.stem)
    return {path.stem: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def released() -> dict[str, dict[str, Any]]:
    """Return the manifest: each released checkpoint's entry, by name."""
    return json.loads(MANIFEST.read_text(encoding="utf-8"))


def find_recipe(name: PathLike) -> Path:
    if Path(name).is_file():
        return Path(name)
    if str(name) not in recipes():
        raise InputError(f"is neither a file nor a recipe. The recipes are: {listing(recipes(), 40)}.", name)
    return RECIPES / f"{name}.yaml"


def find_checkpoint(name: PathLike) -> Path:
    if Path(name).is_file():
        return Path(name)
    if str(name) not in released():
        raise InputError(f"is neither a file nor a released checkpoint. Those are: {listing(released(), 40)}.", name)
    return CHECKPOINTS / f"{name}.ckpt"
