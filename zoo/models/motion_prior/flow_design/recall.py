"""What the person did next, the last time that they moved as they do now."""

import math

import torch
from torch import Tensor

from zoo.data.spaces.world import WorldSpace

# Moments are compared on every other one of this many frames.
_COMPARED = 7
# A match's distance, over how far the body moved in those frames, at which it counts fully and not at all.
_NEAR, _FAR = 0.2, 1.0
_LEAST_MOVE, _MOST_MOVE = 30.0, 250.0  # mm


class Recall:
    """The moments of some world poses (windows or 1, frames, 18, 3), each with the `stride` poses that followed it."""

    def __init__(self, history: Tensor, space: WorldSpace, stride: int) -> None:
        self.moments = None
        if history.shape[1] >= _COMPARED + stride:
            moments = history.unfold(1, _COMPARED + stride, 1).movedim(-1, 2)
            self.moments = space.anchored(moments.flatten(0, 1), _COMPARED - 1).view(moments.shape)

    def blend(self, future: Tensor, recent: Tensor, share: Tensor | float) -> Tensor:
        """Return `future` moved toward what followed the moment that is most like the anchored poses `recent`.

        It moves by `share` where the two are alike, and not at all where no moment is.
        """
        if self.moments is None or recent.shape[1] < _COMPARED:
            return future
        now = recent[:, -_COMPARED::2]
        apart = (self.moments[:, :, :_COMPARED:2] - now[:, None]).square().mean((2, 3, 4)).sqrt()
        distance, best = (math.sqrt(3) * apart).min(1)
        moved = (now[:, -1] - now[:, 0]).norm(dim=2).mean(1).clamp_max(_MOST_MOVE) + _LEAST_MOVE
        likeness = ((_FAR - distance / moved) / (_FAR - _NEAR)).clamp(0, 1)[:, None, None, None]

        moment = self.moments.expand(len(now), -1, -1, -1, -1)[torch.arange(len(now), device=now.device), best]
        # What differs in pose and velocity dies away, so that there is no jump.
        before, last = (recent[:, -2:] - moment[:, _COMPARED - 2 : _COMPARED]).split(1, dim=1)
        time = torch.arange(1, future.shape[1] + 1, device=now.device).to(now)[:, None, None]
        fading = 0.5 + 0.5 * (math.pi * time / (1.5 * len(time))).cos()
        recalled = moment[:, _COMPARED:] + last * fading + (last - before) * time * (-time / 4).exp()
        return future.lerp(recalled, share * likeness)
