"""Forecasting clips with the network in ONNX Runtime, which spends far less than PyTorch on each small step."""

import math
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np

from zoo.errors import InputError, install_extra
from zoo.models.inference.exporting import onnx_model
from zoo.models.inference.predictor import Predictor
from zoo.models.inference.world_observation import WorldObservation
from zoo.motion import Motion


def onnx_forecast(predictor: Predictor, seconds: float) -> Callable[[Motion], Motion]:
    """Return a function that does what `forecast` does for `seconds`, on one thread."""
    model = predictor.model
    if model.world_observation is not WorldObservation:
        raise InputError(f"a {type(model).__name__} looks further back than its export does. Leave out onnx=True.")
    if not find_spec("onnxruntime"):
        raise InputError(f"onnx=True needs onnxruntime. {install_extra('export')}")

    from onnxruntime import InferenceSession, SessionOptions

    frames = math.ceil(seconds * model.task.space.fps - 1e-3)
    graph = onnx_model(predictor, frames / model.task.space.fps, batch=1, noise=False, gaps=False)
    settings = SessionOptions()
    settings.intra_op_num_threads = 1
    session = InferenceSession(graph.SerializeToString(), settings, ["CPUExecutionProvider"])

    def forecast(clip: Motion) -> Motion:
        observation = model.look_at(clip, seconds)
        if observation.frames == frames and np.isfinite(observation.poses).all():
            poses = session.run(None, {"past": observation.poses[None]})[0][0]
            if np.isfinite(poses).all():
                return observation.continue_with(poses)
        return model.continue_clip(observation)[0]  # the graph has one length, and takes no gaps

    return forecast
