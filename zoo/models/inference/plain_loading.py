"""Loading the models that commands use by default without Lightning, which takes longer to import than PyTorch."""

from dataclasses import fields
from pkgutil import resolve_name
from typing import Any

from torch import nn

from zoo.models.inference.checkpoint import Checkpoint

# For each model, the object that it holds, which does all but its training.
PLAIN = {
    "FaultDetector": "zoo.models.fault_detector.mender:Mender",
    "MotionMLP": "zoo.models.motion_mlp.predictor:MLPPredictor",
    "MotionPrior": "zoo.models.motion_prior.predictor:PriorPredictor",
    "PhysicsCorrector": "zoo.models.physics_corrector.corrector:Corrector",
}


class PlainModel(nn.Module):
    """Stands in for a model's LightningModule. It holds the weights, and has the members of its predictor."""

    def __init__(self, kind: Any, /, use_mask: bool = False, standardize: bool = False, **settings: Any) -> None:
        super().__init__()
        self.use_mask, self.standardize = use_mask, standardize
        known = {each.name for each in fields(kind) if each.init} & settings.keys()
        self._predictor = kind(self, **{name: settings[name] for name in known})

    def __getattr__(self, name: str) -> Any:
        try:
            return super().__getattr__(name)
        except AttributeError:
            return getattr(vars(self).get("_predictor"), name)


def load_plain(checkpoint: Checkpoint) -> Any:
    """Return the `PlainModel` for a checkpoint whose `model_name` is in `PLAIN`, in evaluation mode."""
    kind = resolve_name(PLAIN[checkpoint.model_name])
    model = checkpoint.create(lambda **stored: PlainModel(kind, **stored))
    checkpoint.restore(model)
    return model.eval()
