"""The networks that deal in labels: they recognise, forecast and encode them."""

import math

import torch
from torch import Tensor, nn
from torch.nn.functional import pad, relu

# Labels change seldom, so the GRUs that only read or write them take this many frames in a step.
LABEL_STRIDE = 5

_KERNEL = 3
_DILATIONS = (1, 2, 4)  # with two convolutions each, a frame sees the 28 before it


class _CausalBlock(nn.Module):
    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.reach = (_KERNEL - 1) * dilation
        self.convolutions = nn.ModuleList(nn.Conv1d(width, width, _KERNEL, dilation=dilation) for _ in range(2))

    def forward(self, x: Tensor) -> Tensor:
        y = x
        for convolution in self.convolutions:
            y = relu(convolution(pad(y, (self.reach, 0))))
        return relu(x + y)


class LabelRecogniser(nn.Module):
    """A dilated temporal convolution network: each frame's logits from that frame and earlier ones alone."""

    def __init__(self, inputs: int, width: int, labels: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv1d(inputs, width, 1),
            *(_CausalBlock(width, dilation) for dilation in _DILATIONS),
            nn.Conv1d(width, labels, 1),
        )

    def forward(self, features: Tensor) -> Tensor:
        return self.layers(features.transpose(1, 2)).transpose(1, 2)


class LabelForecaster(nn.Module):
    """A GRU encoder over poses and their label probabilities, and a GRU decoder of future logits."""

    def __init__(self, inputs: int, width: int, labels: int) -> None:
        super().__init__()
        self.encoder = nn.GRU(inputs + labels, width, batch_first=True)
        self.decoder = nn.GRU(labels, width, batch_first=True)
        self.read_out = nn.Linear(width, labels * LABEL_STRIDE)

    def forward(self, features: Tensor, probabilities: Tensor, frames: int) -> Tensor:
        _, state = self.encoder(torch.cat([features, probabilities], dim=2))
        states, _ = self.decoder(probabilities[:, -1:].expand(-1, math.ceil(frames / LABEL_STRIDE), -1), state)
        return self.read_out(states).view(len(features), -1, probabilities.shape[2])[:, :frames]


class LabelEncoder(nn.Module):
    """One vector for a whole sequence of labels. The past is read forwards and the future backwards, so that both
    readings end at the present, which matters most."""

    def __init__(self, labels: int, width: int) -> None:
        super().__init__()
        self.past = nn.GRU(labels, width // 4, batch_first=True)
        self.future = nn.GRU(labels, width - width // 4, batch_first=True)

    def forward(self, past: Tensor, future: Tensor) -> Tensor:
        past, future = past.flip(1)[:, ::LABEL_STRIDE].flip(1), future[:, ::LABEL_STRIDE].flip(1)
        return torch.cat([self.past(past)[1][0], self.future(future)[1][0]], dim=1)
