"""Poses from labels: the generator, joined to the networks that give the labels."""

from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import one_hot, pad

from zoo import moved
from zoo.models.components.gaps import GAP_FEATURES
from zoo.models.components.layers import Dropout, PoseDerivatives, zeroed
from zoo.models.components.steered_mlp import SteeredMLP
from zoo.models.symbolic_forecaster.labels import LabelEncoder, LabelForecaster, LabelRecogniser

moved.forward(__name__)

_LEAD_IN_SIZES: dict[str, Any] = {"width": 256, "blocks": 2, "joint_width": 48, "joint_layers": 1}


@dataclass(frozen=True)
class SymbolicDesign:
    """The network's sizes and parts, as the settings of `SymbolicForecaster` describe them."""

    label_width: int
    pose_width: int
    warm_up: int
    frames_per_step: int
    lead_in: int
    dropout: float
    label_encoder: bool
    pose_encoder: bool
    step_labels: bool
    use_mask: bool


class SymbolicNetwork(nn.Module):
    """Recognises and forecasts labels, and generates poses from them."""

    def __init__(self, parents: list[int], labels: int, observed: int, horizon: int, design: SymbolicDesign) -> None:
        super().__init__()
        self.labels, self.horizon, self.design = labels, horizon, design
        coordinates = 3 * len(parents)
        inputs, width = 2 * coordinates, design.label_width + design.pose_width
        self.kinetics = PoseDerivatives()
        self.recogniser = LabelRecogniser(inputs, design.label_width, labels)
        self.label_forecaster = LabelForecaster(inputs, design.label_width, labels)
        self.label_encoder = LabelEncoder(labels, design.label_width) if design.label_encoder else None
        self.pose_encoder = nn.GRU(inputs, design.pose_width, batch_first=True) if design.pose_encoder else None
        self.from_gaps = zeroed(nn.Linear(coordinates * GAP_FEATURES, width)) if design.use_mask else None
        self.generator = nn.GRUCell(inputs + labels * design.step_labels, width)
        self.dropout = Dropout(design.dropout)
        self.read_out = zeroed(nn.Linear(width, coordinates * design.frames_per_step))
        self.momentum = nn.Parameter(torch.zeros(design.frames_per_step * coordinates))
        self.lead_in = None
        if design.lead_in:
            self.lead_in = SteeredMLP(
                parents, observed, design.lead_in, dropout=design.dropout, use_mask=design.use_mask, **_LEAD_IN_SIZES
            )

    def _features(self, past: Tensor) -> Tensor:
        return torch.cat(self.kinetics(past.flatten(2), orders=2), dim=2)

    def label_logits(self, past: Tensor, frames: int) -> Tensor:
        """Return logits, (windows, observed + `frames`, labels), for the observed frames and then the future ones."""
        features = self._features(past)
        recognised = self.recogniser(features)
        return torch.cat([recognised, self.label_forecaster(features, recognised.softmax(2), frames)], dim=1)

    def _first_state(self, past: Tensor, codes: Tensor, gaps: Tensor | None) -> Tensor:
        observed = past.shape[1]
        plan, summary = (past.new_zeros(len(past), n) for n in (self.design.label_width, self.design.pose_width))
        if self.label_encoder is not None:
            plan = self.label_encoder(codes[:, :observed], codes[:, observed : observed + self.horizon])
        if self.pose_encoder is not None:
            summary = self.pose_encoder(self._features(past))[1][0]
        state = torch.cat([plan, summary], dim=1)
        return state if self.from_gaps is None or gaps is None else state + self.from_gaps(gaps.flatten(1))

    def _lead(self, past: Tensor, gaps: Tensor | None) -> list[tuple[Tensor, Tensor]]:
        """Return the lead-in's velocities for the first steps, and their share, which falls from 1 to 0."""
        if self.lead_in is None:
            return []
        stride, frames = self.design.frames_per_step, self.design.lead_in
        velocities = self.lead_in(past, gaps).diff(dim=1, prepend=past[:, -1:]).flatten(2)
        share = 1 - (torch.arange(frames, device=past.device)[:, None] / frames).square()
        velocities, share = (pad(each, (0, 0, 0, -frames % stride)) for each in (velocities, share.to(past)))
        return list(zip(velocities.split(stride, dim=1), share.split(stride), strict=True))

    def forward(self, past: Tensor, labels: Tensor, gaps: Tensor | None) -> Tensor:
        """Return the warm-up's estimates of the last observed poses, then a pose for each future label."""
        observed, poses, stride = past.shape[1], past.flatten(2), self.design.frames_per_step
        # Scaled so that one label weighs as much as a few of the many pose inputs.
        codes = 3 * one_hot(labels, self.labels).to(past)
        state, lead = self._first_state(past, codes, gaps), iter(self._lead(past, gaps))
        velocities = poses.diff(dim=1, prepend=poses[:, :1])
        momentum = self.momentum.sigmoid().view(stride, -1)
        first, outputs = max(1, observed - self.design.warm_up), []
        for frame in (*range(first, observed), *range(observed, labels.shape[1], stride)):
            if frame <= observed:
                pose, velocity = poses[:, frame - 1], velocities[:, frame - 1]
            inputs = [pose, self.kinetics.scaled(velocity), *([codes[:, frame]] if self.design.step_labels else [])]
            state = self.generator(torch.cat(inputs, dim=1), state)
            pushes = self.kinetics.step * self.read_out(self.dropout(state)).view(len(past), stride, -1)
            steps = torch.addcmul(pushes, momentum, velocity[:, None])
            if frame < observed:
                steps = steps[:, :1]
            elif led := next(lead, None):
                steps = steps.lerp(*led)
            outputs.append(pose[:, None] + steps.cumsum(1))
            pose, velocity = outputs[-1][:, -1], steps[:, -1]
        return torch.cat(outputs, dim=1)[:, : labels.shape[1] - first].unflatten(2, past.shape[2:])


class SequenceDiscriminator(nn.Module):
    """A GRU over poses and velocities, whose verdicts at each frame are averaged."""

    def __init__(self, coordinates: int, width: int) -> None:
        super().__init__()
        self.kinetics = PoseDerivatives()
        self.gru = nn.GRU(2 * coordinates, width, batch_first=True)
        self.read_out = nn.Linear(width, 1)

    def forward(self, poses: Tensor) -> Tensor:
        states, _ = self.gru(torch.cat(self.kinetics(poses.flatten(2), orders=2), dim=2))
        return self.read_out(states.mean(1))[:, 0]
