"""A forecaster as an ONNX file."""

import json
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from copy import deepcopy
from dataclasses import replace
from io import StringIO
from typing import TYPE_CHECKING, Any

import torch
from torch import Tensor, nn

from zoo.data.spaces.centred import CentredSpace
from zoo.data.spaces.pose import PoseSpace
from zoo.errors import InputError, PathLike
from zoo.files import atomic
from zoo.models.inference.noise_input import RecordedNoise, SuppliedNoise
from zoo.models.inference.predictor import Predictor
from zoo.models.inference.request import check_export

if TYPE_CHECKING:
    from onnx import ModelProto

_OPSET = 18
_SPACES = {
    "angles": ("rad", "Each joint's rotation vector, relative to its parent."),
    "positions": ("mm", "Positions in the pelvis's frame, on the bones of `skeleton`."),
    "centred": (
        "mm",
        "Positions less the pelvis's, on the actor's own bones, Z up. In the last observed frame the hips face X.",
    ),
    "world": (
        "mm",
        "Positions on a body with legs of 850 mm, Z up. In the last observed frame the pelvis is at 0 and faces X.",
    ),
}


class Exportable(nn.Module):
    """A forecaster with fixed settings, whose inputs are tensors alone: past poses, and any noise."""

    def __init__(self, model: Any, frames: int, batch: int, sample: bool, gaps: bool) -> None:
        super().__init__()
        self.model, self.frames, self.sample, self.gaps = model, frames, sample, gaps
        past = model.mean.expand(batch, model.task.observed, -1, -1).clone()
        with torch.no_grad(), torch.random.fork_rng(), RecordedNoise() as recorded:
            self._forecast(past)
        self._draws = recorded.draws
        self.example = (past, torch.zeros(batch, recorded.size // batch)) if sample else (past,)

    def forward(self, past: Tensor, noise: Tensor | None = None) -> Tensor:
        with SuppliedNoise(self._draws, noise):
            return self._forecast(past)

    def _forecast(self, past: Tensor) -> Tensor:
        seen, cues = self.model.observe(past, past.isnan() if self.gaps else None)
        return self.model.roll_out(seen, self.frames, replace(cues, sample=self.sample))


def write_onnx(
    predictor: Predictor, path: PathLike, seconds: float | None, batch: int | None, noise: bool, gaps: bool
) -> dict[str, tuple[int | str, ...]]:
    """Write the file of `Forecaster.export`, and return the shapes of its inputs and its output."""
    with atomic(path) as scratch:
        result = onnx_model(predictor, seconds, batch, noise, gaps)
        scratch.write_bytes(result.SerializeToString())
    ends = *result.graph.input, *result.graph.output
    return {end.name: tuple(dim.dim_param or dim.dim_value for dim in end.type.tensor_type.shape.dim) for end in ends}


def onnx_model(predictor: Predictor, seconds: float | None, batch: int | None, noise: bool, gaps: bool) -> "ModelProto":
    """Return the graph that `Forecaster.export` writes."""
    check_export(seconds, batch)
    model = predictor.model
    if gaps and not model.use_mask:
        raise InputError(
            "this model is not made for gaps. Export it without them, or train it with --model.use_mask=true."
        )
    task = model.task
    frames = task.horizon if seconds is None else max(1, round(seconds * task.space.fps))
    fixed = Exportable(_frozen(model), frames, batch or 1, noise and model.stochastic, gaps)
    graph = _traced(fixed)
    if batch is None:
        _free_the_batch(graph)
    units, meaning = _SPACES[kind_of(task.space)]
    facts = {
        "representation": kind_of(task.space),
        "description": meaning,
        "units": units,
        "fps": f"{task.space.fps:g}",
        "observed": task.observed,
        "frames": frames,
        "gaps": gaps,
        "joints": task.space.names,
        "parents": [int(parent) for parent in task.space.parents],
        "skeleton": task.space.skeleton.to_dict(),
    }
    for key, value in facts.items():
        graph.metadata_props.add(key=key, value=value if isinstance(value, str) else json.dumps(value))
    return graph


def kind_of(space: PoseSpace) -> str:
    """Return the word for a space in a file's metadata: angles, positions, centred or world."""
    return "centred" if isinstance(space, CentredSpace) else space.representation


def _frozen(model: nn.Module) -> nn.Module:
    """Return a copy in single precision on the CPU, without its Trainer."""
    trainer = getattr(model, "_trainer", None)
    return deepcopy(model, {id(trainer): None}).cpu().float().eval().requires_grad_(False)


def _traced(fixed: Exportable) -> "ModelProto":
    names = ["past", "noise"][: len(fixed.example)]
    try:
        with _quiet():
            program = torch.export.export(fixed, fixed.example, strict=False)
            result = torch.onnx.export(
                program, input_names=names, output_names=["future"], opset_version=_OPSET, dynamo=True, verbose=False
            )
    except Exception as error:  # the tracer passes on whatever a model's own code raises
        cause: BaseException = error
        while cause.__cause__ is not None:
            cause = cause.__cause__
        reason = str(cause).strip().partition("\n")[0].rstrip(".")
        raise InputError(
            f"PyTorch cannot export this {type(fixed.model).__name__} ({reason}). "
            "A forecast must not branch on a tensor's values, and may use only operators that ONNX has."
        ) from error
    assert result is not None
    graph = result.model_proto
    # The exporter's notes hold the paths of this machine.
    for part in (graph.graph, *graph.graph.node, *graph.graph.value_info, *graph.graph.input, *graph.graph.output):
        part.ClearField("metadata_props")
    return graph


def _free_the_batch(model: "ModelProto") -> None:
    """Make the graph of one window run for each of a batch. So a network's code may ask `len` for its batch size."""
    from onnx import TensorProto, compose, helper

    body = compose.add_prefix_graph(model.graph, "window/")

    def batched(value: Any) -> Any:
        shape = [dim.dim_value for dim in value.type.tensor_type.shape.dim[1:]]
        return helper.make_tensor_value_info(value.name, TensorProto.FLOAT, ["batch", *shape])

    inputs, outputs = [batched(each) for each in model.graph.input], [batched(model.graph.output[0])]
    nodes = [
        *(helper.make_node("Unsqueeze", [each.name, "one"], [f"each {each.name}"]) for each in inputs),
        helper.make_node(
            "Scan", [f"each {each.name}" for each in inputs], ["each future"], body=body, num_scan_inputs=len(inputs)
        ),
        helper.make_node("Squeeze", ["each future", "one"], ["future"]),
    ]
    axis = helper.make_tensor("one", TensorProto.INT64, [1], [1])
    model.graph.CopyFrom(helper.make_graph(nodes, "forecast", inputs, outputs, [axis]))


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence the exporter's notes on its own workings."""
    logger = logging.getLogger("torch.onnx")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(StringIO()):
            yield
    finally:
        logger.setLevel(level)
