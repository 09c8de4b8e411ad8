"""What the controller learns from, and its loss."""

from dataclasses import dataclass, fields
from itertools import product

import numpy as np
import torch
from scipy.ndimage import grey_opening, maximum_filter1d
from torch import Tensor

from zoo.data.sampling.windows import Windows
from zoo.data.spaces.pose import level_axes
from zoo.data.spaces.world import STANDARD, TOES
from zoo.models.components.modes import full_precision
from zoo.models.motion_prior import limbs
from zoo.models.motion_prior.controller.build import STANDARD_LENGTHS, Build
from zoo.models.motion_prior.controller.labels import (
    AIRBORNE,
    JUMPING,
    LABELS,
    RATE,
    UNLABELLED,
    label_frames,
    smooth_path,
    sole_heights,
)
from zoo.models.motion_prior.controller.manner import MANNER_SIZE, STEP, manner_of
from zoo.models.motion_prior.controller.network import (
    FARTHEST_APEX,
    NOISE_SIZE,
    PATH_FRAMES,
    STRIDE,
    Controller,
    Directions,
)
from zoo.motion.body import segments as s
from zoo.motion.curves import spans

# The share of examples for each of `LABELS`, and for all other motion.
_LABEL_SHARES = np.array([0.12, 0.27, 0.14, 0.09, 0.08, 0.3])
# The label that is told is the first that holds between these numbers of frames from now.
_SOONEST, _LATEST = 12, 48
_CHANGE_WEIGHT = 4.0
_OFF_FLOOR = 90.0  # mm: for a second or more, this is a stair, a ladder or a swing
_MANNER_POSES, _MANNER_REACH = 16, 90
FARTHEST_GOAL = 64  # frames
# How often the controller is told the path, the manner, the goal and the label together.
_MODES = {
    (0, 0, 0, 0): 18,
    (0, 1, 0, 0): 22,
    (1, 0, 0, 1): 22,
    (1, 1, 0, 1): 20,
    (0, 0, 1, 0): 8,
    (0, 1, 1, 0): 10,
}


@dataclass
class Examples:
    """Stretches of motion, each with what the controller is told before each of its strides.

    Attributes:
        past: (examples, STRIDE, 18, 3).
        future: (examples, strides * STRIDE, 18, 3).
        recorded: (examples, strides * STRIDE): False where the future runs past its take.
    """

    past: Tensor
    future: Tensor
    recorded: Tensor
    directions: list[Directions]


class ExampleSource:
    """Draws examples from the takes of some training windows.

    It needs more around each than a window holds, and it favours rare labels, changes of label and turns.
    """

    def __init__(self, windows: Windows) -> None:
        tables, first = [], 0
        for take in windows.frames.split(windows.lengths):
            for start, stop in _usable_stretches(take):
                tables.append(_describe(take[start:stop], first))
                first += stop - start
        columns = (
            {name: torch.from_numpy(np.concatenate([each[name] for each in tables])) for name in tables[0]}
            if tables
            else {}
        )
        self._columns, self.is_empty = columns, not tables
        if tables:
            label, weight = columns["label"], columns["weight"].double()
            totals = torch.zeros(len(_LABEL_SHARES)).double().index_add(0, label, weight)
            self._odds = (weight * (torch.from_numpy(_LABEL_SHARES) / totals.clamp_min(1))[label]).cumsum(0)

    def usual_manners(self) -> Tensor:
        """Return each label's median manner (labels, 2, MANNER_SIZE) on the spot and going forward, or zero."""
        table, generator = self._columns, torch.Generator().manual_seed(0)
        manners = torch.zeros(len(LABELS), 2, MANNER_SIZE, dtype=torch.float32)
        frames = torch.arange(len(table["poses"]))
        inside = (table["run"][:, 0] <= frames) & (frames + RATE <= table["run"][:, 1])
        way = (table["path"][:, -1] - table["path"][:, 0])[:, :2].T
        forward = way[0] * table["path"][:, 1, 2].cos() + way[1] * table["path"][:, 1, 2].sin()
        for label, moving in product(range(len(LABELS)), range(2)):
            fits = forward > 0.9 * way.norm(dim=0) + 20 if moving else way.norm(dim=0) < 60
            if len(starts := frames[inside & fits & (table["label"] == label)]):
                starts = starts[torch.randint(len(starts), (256, 1), generator=generator)]
                rows = starts + torch.linspace(0, RATE - STEP, _MANNER_POSES).long()
                manners[label, moving] = manner_of(table["poses"][rows], table["poses"][rows + STEP]).median(0).values
        return manners

    def draw(self, count: int, strides: int, like: Tensor) -> Examples:
        """Return random examples on a tensor's device and in its precision. Each starts at the origin, and faces X."""
        usual = torch.get_default_dtype()  # which a run in true half precision has changed
        torch.set_default_dtype(torch.float32)
        try:
            drawn = self._draw(count, strides)
        finally:
            torch.set_default_dtype(usual)
        directions = [each.to(like) for each in drawn.directions]
        return Examples(drawn.past.to(like), drawn.future.to(like), drawn.recorded.to(like.device), directions)

    def _draw(self, count: int, strides: int) -> Examples:
        table = self._columns
        now = torch.searchsorted(self._odds, torch.rand(count).double() * self._odds[-1], right=True)[:, None]
        first, last = table["span"][now[:, 0]].split(1, dim=1)
        modes = torch.tensor(list(_MODES)).float()[torch.tensor([*_MODES.values()]).float().multinomial(count, True)]
        origin = torch.nn.functional.pad(table["poses"][now, s.PELVIS, :2], (0, 1))
        bearing = limbs.bearing_of(table["poses"][now[:, 0]])
        axes = level_axes(bearing)[:, 0]

        def poses_at(rows: Tensor) -> Tensor:
            poses = table["poses"].index_select(0, rows.clamp(first, last).flatten()).view(count, -1, 3)
            return ((poses - origin) @ axes).view(count, -1, len(STANDARD), 3)

        rows = now + torch.arange(1 - STRIDE, 1 + strides * STRIDE)
        past, future = _disturbed(poses_at(rows)).split([STRIDE, strides * STRIDE], dim=1)

        # With a label, the manner is that of the stretch which has it.
        around = (now + _MANNER_REACH * (0.2 + 0.8 * torch.rand(count, 2)) * torch.tensor([-1, 1])).clamp(first, last)
        run = table["run"][now[:, 0]]
        labelled = (modes[:, 3:] > 0) & (table["label"][now] != UNLABELLED)
        around = torch.where(labelled, (around + _LATEST).clamp(run[:, :1], run[:, 1:]), around)
        shares = (torch.arange(_MANNER_POSES) + torch.rand(count, _MANNER_POSES)) / _MANNER_POSES
        picks = around[:, :1].lerp(around[:, 1:], shares).long().clamp(first, last - STEP)
        manner = manner_of(poses_at(picks), poses_at(picks + STEP))
        manner += 0.25 * torch.rand(count, 1) * torch.randn_like(manner)

        to_goal = (4 + FARTHEST_GOAL * torch.rand(count, 1)).long().minimum(last - 1 - now)
        goal, directions = poses_at(now + to_goal + torch.arange(2)), []
        # A planned path is never quite the one that a person would take.
        wobble = torch.rand(count, 1, 1) * torch.tensor([45, 45, 0.1])
        for done in range(0, strides * STRIDE, STRIDE):
            at = (now[:, 0] + done).minimum(last[:, 0])
            path = table["path"][at]
            path = torch.cat(
                [(path[..., :2] - origin[..., :2]) @ axes[:, :2, :2], path[..., 2:] - bearing[:, None, None]], 2
            )
            label = torch.eye(len(LABELS) + 1)[table["label"][at], :-1] * modes[:, 3:]
            left = (to_goal[:, 0] - done).float()
            told = modes[:, :3] * torch.stack([left * 0 + 1, left * 0 + 1, left > 0], dim=1)
            parts = (
                path + (wobble * torch.randn_like(path)).cumsum(1),
                label,
                manner,
                goal,
                left,
                table["apex"][at],
                told,
            )
            directions.append(Directions(*parts))
        return Examples(past, future, (rows <= last)[:, STRIDE:], directions)


def _usable_stretches(take: Tensor) -> list[tuple[int, int]]:
    """Return the stretches of a take that have no gaps, are on the floor, and are long enough."""
    heights = take[:, s.FEET, 2].amin(1).numpy()
    known = np.isfinite(heights)
    if not known.any():
        return []
    lowest = np.nan_to_num(take[:, :, 2].amin(1).numpy(), nan=np.inf)
    level = grey_opening(np.minimum(np.nan_to_num(heights, nan=np.inf), lowest + 80), RATE)
    usable = known & (np.abs(level - np.quantile(heights[known], 0.15)) < _OFF_FLOOR)
    return [(start, stop) for start, stop in spans(usable) if stop - start > 2 * STRIDE]


def _describe(stretch: Tensor, first: int) -> dict[str, np.ndarray]:
    """Return columns with a row for each frame of a stretch, whose first frame has the number `first` among all."""
    floor = stretch[:, s.FEET, 2].amin(1).quantile(0.1)[None]
    poses = Build.of(stretch[None], floor).to_standard(stretch[None])[0].numpy()
    count, frames, labels = len(poses), np.arange(len(poses)), label_frames(poses)
    path = smooth_path(poses, PATH_FRAMES[-1])

    # The next labelled frame from `_SOONEST` on, and the run of that label in which it lies.
    following = np.minimum.accumulate(np.where(labels != UNLABELLED, frames, 2 * count + _LATEST)[::-1])[::-1]
    following = following[np.minimum(frames + _SOONEST, count - 1)]
    in_reach = following <= frames + _LATEST
    following = np.where(in_reach, following, frames)
    told = np.where(in_reach, labels[following], UNLABELLED)
    edges = np.flatnonzero(np.diff(labels, prepend=-1, append=-1))
    run = edges.searchsorted(following, "right")

    flights = spans((labels == JUMPING) & (sole_heights(poses).min(axis=1) > AIRBORNE))
    apexes = np.array([*((start + stop) // 2 for start, stop in flights), count + FARTHEST_APEX])

    latest = labels[np.maximum.accumulate(np.where(labels != UNLABELLED, frames, 0))]
    changing = maximum_filter1d((told != UNLABELLED) & (latest != UNLABELLED) & (told != latest), RATE)
    turning = np.abs(path[frames + PATH_FRAMES[-1], 2] - path[frames, 2]).clip(0, 2)
    moving = np.abs(np.gradient(poses, axis=0)).mean(axis=(1, 2)).clip(0, 12) / 12
    weight = np.where(told == UNLABELLED, 0.15 + moving, (1 + _CHANGE_WEIGHT * changing) * (1 + turning))
    weight *= (frames >= STRIDE - 1) & (frames < count - STRIDE) & (sole_heights(poses).min(axis=1) > -60)
    return {
        "poses": poses,
        "path": path[frames[:, None] + PATH_FRAMES].astype(np.float32),
        "label": told,
        "apex": (apexes[apexes.searchsorted(frames, "right")] - frames).clip(0, FARTHEST_APEX).astype(np.float32),
        "run": first + np.column_stack([edges[run - 1], edges[run] - 1]).astype(np.float32),
        "span": np.tile([first, first + count - 1], (count, 1)),
        "weight": weight,
    }


def _disturbed(poses: Tensor) -> Tensor:
    """Return examples of which some start with their points a little astray, or jittering, and then recover.

    A controller that feeds on its own output gets into such states, and must find its way out of them.
    """
    count, frames = poses.shape[:2]
    dice = torch.rand(2, count, 1, 1, 1)
    astray = limbs.points_of(torch.randn_like(poses[:, :1])) * 30 * (dice[0] - 0.65).clamp_min(0)
    astray[:, :, [s.PELVIS, *s.FEET, *TOES], :2] = 0
    fading = 0.5 + 0.5 * (torch.pi * ((torch.arange(frames) - STRIDE + 1) / 16).clamp(0, 1)).cos()
    poses = poses + astray * fading[:, None, None]
    poses[:, :STRIDE] += torch.randn_like(poses[:, :STRIDE]) * 30 * (dice[1] - 0.88).clamp_min(0)
    return poses


def controller_loss(controller: Controller, examples: Examples) -> Tensor:
    """Return the continuous ranked probability score of two roll-outs for each example.

    It is least when they are drawn as the truth is, so it asks for neither the mean nor more spread than there is.
    """
    past, strides = examples.past.repeat(2, 1, 1, 1), []
    for once in examples.directions:
        twice = Directions(*(torch.cat([getattr(once, each.name)] * 2) for each in fields(once)))
        past = controller(past, twice, torch.randn(len(past), NOISE_SIZE).to(past))
        strides.append(past)
    with full_precision(past):
        drawn = torch.cat(strides, dim=1)
        errors = (drawn.unflatten(0, (2, -1)) - examples.future).flatten(3)
        # A third row holds the difference between the two, which counts against their errors.
        errors = torch.cat([errors, errors[:1] - errors[1:]])
        signs = torch.tensor([0.5, 0.5, -0.48]).to(drawn)[:, None, None]
        moves = errors.diff(dim=2, prepend=0 * errors[:, :, :1])
        relative = limbs.bones_of(errors[:, :, 1::2].unflatten(3, (-1, 3))).flatten(3)
        steps = 4 * moves.abs().mean(3) + 3 * moves.diff(dim=2, prepend=0 * moves[:, :, :1]).abs().mean(3)
        places = 0.5 * errors[:, :, 1::2].abs().mean(3) + 0.5 * relative.abs().mean(3)
        places = places + 0.5 * (relative.square().mean(3) + 0.01).sqrt()
        ahead = torch.arange(drawn.shape[1]).to(drawn)
        weights = examples.recorded / (1 + ahead / 20)
        scores = (signs * steps * weights).mean(2) + (signs * places * (weights / (1 + ahead / 20))[:, 1::2]).mean(2)
        # The small moves of a person at rest matter as much to the eye as a runner's large ones.
        pace = (examples.past[:, -1] - examples.past[:, 0]).abs().mean((1, 2)) / STRIDE
        lengths = limbs.bones_of(drawn[:, 4::5])[:, :, 1:].square().sum(3).sqrt()
        stretch = (lengths - STANDARD_LENGTHS.to(drawn)[:, 0]).abs().mean()
        return ((scores.sum(0) * (0.3 + pace / 8).rsqrt()).mean() + 0.3 * stretch) / 20
