"""A GRU that plans backwards in time, above one that writes poses forwards."""

import torch
from torch import Tensor, nn

from zoo.models.components.gaps import GapReader
from zoo.models.components.layers import Dropout, zeroed
from zoo.models.components.stepping import Stepper


class Planner(nn.Module):
    """Runs from a random state at the window's end back to its start, and sees nothing but the action.

    The constant 1 beside the action is the zoo's own: without an action, the GRU would have no input.
    """

    def __init__(self, actions: int, width: int) -> None:
        super().__init__()
        self.gru = nn.GRU(1 + actions, width, batch_first=True)
        self.mean, self.variance = nn.Parameter(torch.zeros(width)), nn.Parameter(torch.zeros(width))

    def forward(self, action: Tensor, frames: int) -> Tensor:
        """Return a guide for each frame, (windows, frames, width). Outside training it starts from the mean state."""
        state = self.mean.expand(1, action.shape[0], -1)
        if self.training:
            state = state + torch.randn_like(state) * nn.functional.softplus(self.variance).sqrt()
        inputs = nn.functional.pad(action, (1, 0), value=1.0)[:, None].expand(-1, frames, -1)
        return self.gru(inputs, state.contiguous())[0].flip(1)


class TwoLevelGRU(nn.Module):
    """The body's GRU reads each pose, its differences over time and the planner's guide, and writes the next pose."""

    def __init__(
        self,
        coordinates: int,
        actions: int,
        width: int,
        plan_width: int,
        derivatives: int,
        dropout: float,
        residual: bool,
        precondition: bool,
        use_mask: bool,
    ) -> None:
        super().__init__()
        self.residual, self.dropout = residual, Dropout(dropout)
        self.stepper, self.planner = Stepper(coordinates, 1 + derivatives, precondition), Planner(actions, plan_width)
        self.gru = nn.GRU(self.stepper.inputs + plan_width, width, batch_first=True)
        self.gaps = GapReader(coordinates, width, use_mask)
        self.read_out = zeroed(nn.Linear(width, coordinates))

    def calibrate(self, windows: Tensor, origin: Tensor) -> None:
        self.stepper.measure(windows.flatten(2))

    def _read(self, inputs: Tensor, plan: Tensor, state: Tensor | None) -> tuple[Tensor, Tensor]:
        return self.gru(torch.cat([self.dropout(inputs), plan], dim=2), state)

    def _write(self, outputs: Tensor, poses: Tensor) -> Tensor:
        written = self.read_out(self.dropout(outputs))
        return poses + self.stepper.step * written if self.residual else written.to(poses)

    def forward(
        self, past: Tensor, frames: int, action: Tensor, gaps: Tensor | None, truth: Tensor | None = None
    ) -> tuple[Tensor, Tensor | None]:
        """Return `frames` future poses, each made from the forecast ones before it: the closed loop.

        Given the `truth`, also return every pose of the window but its first, each made from true ones: the open loop.
        """
        observed = past.shape[1]
        known = (past if truth is None else torch.cat([past, truth[:, :-1]], dim=1)).flatten(2)
        seen, plan = self.stepper(known), self.planner(action, observed + frames - 1)
        outputs, present = self._read(seen[:, :observed], plan[:, :observed], None)
        state = present = self.gaps(present, gaps)
        guides = plan[:, observed - 1 :].split(1, dim=1)

        def advance(inputs: Tensor, pose: Tensor, index: int) -> Tensor:
            nonlocal state
            state = self._read(inputs[:, None], guides[index], state)[1]
            return self._write(state[0], pose)

        first = self._write(present[0], known[:, observed - 1])
        closed = self.stepper.unroll(known[:, :observed], first, frames, advance).unflatten(2, past.shape[2:])
        if truth is None:
            return closed, None
        if frames > 1:
            outputs = torch.cat([outputs, self._read(seen[:, observed:], plan[:, observed:], present)[0]], dim=1)
        return closed, self._write(outputs, known).unflatten(2, past.shape[2:])
