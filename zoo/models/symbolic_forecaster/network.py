"""Poses from labels: the generator, joined to the networks that give the labels."""

import torch
from torch import Tensor, nn
from torch.nn.functional import one_hot

from zoo.models.gaps import GAP_FEATURES
from zoo.models.layers import Dropout, Kinetics, zeroed
from zoo.models.symbolic_forecaster.labels import LabelForecaster, LabelRecogniser


class LabelEncoder(nn.Module):
    """One vector for a whole sequence of labels. The past is read forwards and the future backwards, so that both
    readings end at the present, which matters most."""

    def __init__(self, labels: int, width: int) -> None:
        super().__init__()
        self.past = nn.GRU(labels, width // 4, batch_first=True)
        self.future = nn.GRU(labels, width - width // 4, batch_first=True)

    def forward(self, past: Tensor, future: Tensor) -> Tensor:
        return torch.cat([self.past(past)[1][0], self.future(future.flip(1))[1][0]], dim=1)


class SymbolicNetwork(nn.Module):
    def __init__(
        self,
        coordinates: int,
        labels: int,
        horizon: int,
        label_width: int,
        pose_width: int,
        warm_up: int,
        dropout: float,
        label_encoder: bool,
        pose_encoder: bool,
        step_labels: bool,
        use_mask: bool,
    ) -> None:
        super().__init__()
        self.labels, self.horizon, self.warm_up, self.step_labels = labels, horizon, warm_up, step_labels
        self.widths = label_width, pose_width
        inputs, width = 2 * coordinates, label_width + pose_width
        self.kinetics = Kinetics()
        self.recogniser = LabelRecogniser(inputs, label_width, labels)
        self.label_forecaster = LabelForecaster(inputs, label_width, labels)
        self.label_encoder = LabelEncoder(labels, label_width) if label_encoder else None
        self.pose_encoder = nn.GRU(inputs, pose_width, batch_first=True) if pose_encoder else None
        self.from_gaps = zeroed(nn.Linear(coordinates * GAP_FEATURES, width)) if use_mask else None
        self.generator = nn.GRUCell(inputs + labels * step_labels, width)
        self.dropout = Dropout(dropout)
        self.read_out = zeroed(nn.Linear(width, coordinates))
        self.momentum = nn.Parameter(torch.zeros(coordinates))

    def _features(self, past: Tensor) -> Tensor:
        return torch.cat(self.kinetics(past.flatten(2), orders=2), dim=2)

    def label_logits(self, past: Tensor, frames: int) -> Tensor:
        """For the observed frames and then `frames` future ones."""
        features = self._features(past)
        recognised = self.recogniser(features)
        return torch.cat([recognised, self.label_forecaster(features, recognised.softmax(2), frames)], dim=1)

    def forward(self, past: Tensor, labels: Tensor, gaps: Tensor | None) -> Tensor:
        """The warm-up's estimates of the last observed poses, then a pose for each future label."""
        observed, poses = past.shape[1], past.flatten(2)
        # Scaled so that one label weighs as much as a few of the many pose inputs.
        codes = 3 * one_hot(labels, self.labels).to(past)
        plan, summary = (past.new_zeros(len(past), width) for width in self.widths)
        if self.label_encoder is not None:
            plan = self.label_encoder(codes[:, :observed], codes[:, observed : observed + self.horizon])
        if self.pose_encoder is not None:
            summary = self.pose_encoder(self._features(past))[1][0]
        state = torch.cat([plan, summary], dim=1)
        if self.from_gaps is not None and gaps is not None:
            state = state + self.from_gaps(gaps.flatten(1))

        velocities = poses.diff(dim=1, prepend=poses[:, :1])
        momentum = self.momentum.sigmoid()
        outputs = []
        for frame in range(max(1, observed - self.warm_up), labels.shape[1]):
            if frame <= observed:
                pose, velocity = poses[:, frame - 1], velocities[:, frame - 1]
            inputs = [pose, self.kinetics.scaled(velocity), *([codes[:, frame]] if self.step_labels else [])]
            state = self.generator(torch.cat(inputs, dim=1), state)
            velocity = momentum * velocity + self.kinetics.step * self.read_out(self.dropout(state))
            pose = pose + velocity
            outputs.append(pose)
        return torch.stack(outputs, dim=1).unflatten(2, past.shape[2:])


class SequenceDiscriminator(nn.Module):
    """A GRU over poses and velocities, whose verdicts at each frame are averaged."""

    def __init__(self, coordinates: int, width: int) -> None:
        super().__init__()
        self.kinetics = Kinetics()
        self.gru = nn.GRU(2 * coordinates, width, batch_first=True)
        self.read_out = nn.Linear(width, 1)

    def forward(self, poses: Tensor) -> Tensor:
        states, _ = self.gru(torch.cat(self.kinetics(poses.flatten(2), orders=2), dim=2))
        return self.read_out(states.mean(1))[:, 0]
