"""`zoo.load`."""

from typing import Any, Literal, TypeVar, overload

from zoo import models
from zoo.errors import InputError, PathLike
from zoo.models.base.model import ZooModel
from zoo.models.inference.checkpoint import Checkpoint

Model = TypeVar("Model", bound=ZooModel)


@overload
def load(name: Literal["prior"]) -> "models.MotionPrior": ...
@overload
def load(name: Literal["general", "h36m-mlp", "cmu-occlusion"]) -> "models.MotionMLP": ...
@overload
def load(name: Literal["h36m-symbolic", "h36m-symbolic-kmeans"]) -> "models.SymbolicForecaster": ...
@overload
def load(name: Literal["h36m-gcn", "h36m-rnn", "cmu-dmgnn", "accad-dmgnn"]) -> "models.Forecaster": ...
@overload
def load(name: Literal["cmu-vdmgnn-gan", "accad-vdmgnn-gan"]) -> "models.VDMGNNGAN": ...
@overload
def load(name: Literal["corrector"]) -> "models.PhysicsCorrector": ...
@overload
def load(name: Literal["debiaser"]) -> "models.Debiaser": ...
@overload
def load(name: Literal["fault-detector"]) -> "models.FaultDetector": ...
@overload
def load(name: Literal["hdm05-kick-vae"]) -> "models.MotionVAE": ...
@overload
def load(name: PathLike, kind: type[Model]) -> Model: ...
@overload
def load(name: PathLike) -> Any: ...
def load(name: PathLike, kind: type[ZooModel] = ZooModel) -> ZooModel:
    """Return the model in a released checkpoint or a file, on the CPU and in evaluation mode.

    Args:
        name: A name from `zoo list`, or a path.
        kind: The class that the model must be of, such as `Forecaster`. A type checker then knows it too.
    """
    checkpoint = Checkpoint.open(name)
    model = checkpoint.create(getattr(models, checkpoint.model_name))
    if not isinstance(model, kind):
        raise InputError(f"is a {type(model).__name__}, where a {kind.__name__} is needed.", name)
    checkpoint.restore(model)
    return model.eval()
