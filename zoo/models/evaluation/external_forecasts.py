"""A protocol's windows for a model in another framework, and that model's forecasts of them."""

import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import torch
from torch import Tensor

from zoo import catalogue
from zoo.data import Batch, MotionData
from zoo.data.base import Split
from zoo.data.spaces.centred import CentredSpace
from zoo.errors import InputError, concerning, warn
from zoo.formats.common.arrays import save_archive
from zoo.formats.common.text import check_file
from zoo.models import ZeroVelocity
from zoo.models.evaluation.window_identity import Identity, disagreement, identify

_HOW = "Write it with numpy.savez(path, future=forecasts, id=windows['id'])."
_LONGEST_TEXT = 1 << 22


def write_windows(data: MotionData, split: Split, path: Path) -> str:
    """Write the observed part of every window to an .npz file, and return its text on what to send back."""
    if path.suffix.lower() != ".npz":
        raise InputError("the windows are written as an .npz file. End its name so.", path)
    windows, space, outward = data.windows(split), data.task.space, _outward(data, split)
    pasts = []
    for batch in data.feed.loader(split):
        past = batch.past if batch.hidden is None else batch.past.masked_fill(batch.hidden, 0)
        turn = outward[batch.indices(len(windows))]
        # A hidden value spoils every value that it is turned into.
        spoiled = torch.tensor(False) if batch.hidden is None else batch.hidden.float() @ turn.abs() > 0
        pasts.append((past @ turn).masked_fill(spoiled, math.nan))
    past = torch.cat(pasts).numpy()
    takes, starts = np.resize(windows.places, (len(past), 2)).T
    about = (
        f"`past` is {past.shape}: windows, frames at {data.fps:g} Hz, joints, and {_meaning(data)}"
        f"{'; NaN is hidden' if np.isnan(past).any() else ''}. "
        f"Forecast {_shapes(data, len(past))[0]} in the same form. {_HOW}"
    )
    arrays = {
        "past": past,
        "action": np.array([take.action for take in windows.takes])[takes],
        "take": np.array([f"{take.path.parent.name}/{take.path.name}" for take in windows.takes])[takes],
        "start": starts,
        "joints": space.names,
        "parents": space.parents,
        "fps": data.fps,
        "future_frames": data.protocol.future,
        "id": json.dumps(_identity(data, split)),
        "about": about,
    }
    save_archive({name: np.asarray(value) for name, value in arrays.items()}, path)
    return about


def _identity(data: MotionData, split: Split) -> Identity:
    return identify(data, split) | {"representation": data.task.space.representation}


def _inverted(data: MotionData) -> bool:
    return data.task.space.representation == "angles" and data.angle_convention()[0]


def _outward(data: MotionData, split: Split) -> Tensor:
    """Return the matrices (windows, 1, 3, 3) that take poses as the zoo's models see them to the literature's form."""
    windows, space = data.windows(split), data.task.space
    if isinstance(space, CentredSpace):
        return space.anchor(windows.frames[windows.starts + windows.observed - 1, None], 0)[1].mT / 1000
    return (-torch.eye(3) if _inverted(data) else torch.eye(3)).expand(len(windows), 1, 3, 3)


def _meaning(data: MotionData) -> str:
    if isinstance(data.task.space, CentredSpace):
        return "metres from the root, in the world's axes with Z up"
    return {
        "angles": "rotation vectors" + (", inverted as in the set's tables" if _inverted(data) else ""),
        "positions": "millimetres in the pelvis's frame",
        "world": "millimetres with Z up, from where the pelvis last was and faced",
    }[data.task.space.representation]


def _shapes(data: MotionData, windows: int) -> list[tuple[int, ...]]:
    """Return the shapes that forecasts may have, with the usual one first."""
    single = (windows, data.protocol.future, data.task.joints, 3)
    return [(windows, data.protocol.samples, *single[1:]), single] if data.protocol.samples else [single]


class StoredForecasts(ZeroVelocity):
    """Answers each window with a forecast from a file, which is read in parts as it may hold gigabytes.

    Args:
        path: An .npz file with `future` and `id`, and if it likes a `name`.
        split: The one whose windows were forecast.
    """

    def __init__(self, path: Path, split: Split) -> None:
        super().__init__()
        self.path, self.split = path, split
        self._stream: IO[bytes] | None = None
        with self._reading(), zipfile.ZipFile(path) as archive:
            for key in ("future", "id"):
                if f"{key}.npy" not in archive.namelist():
                    raise InputError(f"has no array {key!r}. {_HOW}")
            self._identity = json.loads(_text(archive, "id"))
            if not isinstance(self._identity, dict):
                raise ValueError("The id is not that of any windows.")
            self.name = _text(archive, "name") if "name.npy" in archive.namelist() else path.stem
            with archive.open("future.npy") as member:
                self._shape, self._by_column, self._kind = _header(member)
                self._origin = member.tell()
            if self._kind.kind != "f":
                raise InputError(f"`future` holds values of the type {self._kind}. Give one array of floats.")

    @property
    def data_flags(self) -> list[str]:
        """The flags that choose the data set, protocol and occlusion of the forecast windows."""
        known = str(self._identity.get("data")) in catalogue.DATA  # a file must not make any class be imported
        flags = {"data": "--data", "protocol": "--data.protocol", "occlusion": "--data.occlusion"}
        return [f"{flag}={self._identity.get(part)}" for part, flag in flags.items() if known or part != "data"]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with concerning(self.path):
            check_file(self.path)
            try:
                yield
            except InputError:
                raise
            except (OSError, ValueError, EOFError, SyntaxError, zipfile.BadZipFile, zlib.error) as error:
                raise InputError(f"is damaged, or is no file of forecasts. {_HOW}") from error

    def adapt_to_data(self, stage: str) -> None:
        self.check_against(self.data)

    def check_against(self, data: MotionData) -> None:
        """Take up the data's own task, or raise an InputError if the forecasts are not of its windows."""
        self.build(data.new_task())
        if found := disagreement(_identity(data, self.split), self._identity):
            part, ours, theirs, flag = found
            raise InputError(
                f"forecasts other windows ({part}: {theirs}, against {ours} here). Use the command and flags "
                f"that wrote the windows{f', such as {flag}' if flag else ''}.",
                self.path,
            )
        shapes = _shapes(data, sum(len(batch.past) for batch in data.feed.loader(self.split)))
        if self._shape not in shapes:
            axes = f"windows, {'samples, ' if data.protocol.samples else ''}frames, joints, 3"
            raise InputError(f"`future` has the shape {self._shape}. Give {shapes[0]}: {axes}.", self.path)
        self._inward = torch.linalg.inv(_outward(data, self.split))

    def forecast_batch(self, batch: Batch) -> Tensor:
        return self.sample_batch(batch, 1)[0]

    def sample_batch(self, batch: Batch, count: int) -> Tensor:
        rows = self._rows(batch.first, len(batch.past))
        if not (finite := np.isfinite(rows).reshape(len(rows), -1).all(axis=1)).all():
            window = batch.first + int(finite.argmin())
            raise InputError(f"the forecast of window {window} is not finite. Forecast every value.", self.path)
        inward = self._inward[batch.indices(len(self._inward))]
        futures = torch.from_numpy(rows).view(len(rows), -1, 3) @ inward[:, 0]
        futures = futures.view(len(rows), -1, *batch.future.shape[1:]).transpose(0, 1).to(batch.future)
        miss, change = ((each - batch.future[:, 0]).abs().mean() for each in (futures[:, :, 0], batch.future[:, -1]))
        if not batch.first and batch.hidden is None and miss > max(change, 0.1 * batch.future.abs().mean()):
            warn(
                f"{self.path}: the forecasts start far from the last observed poses. Check their order, axes and unit."
            )
        return futures

    def _rows(self, first: int, count: int) -> np.ndarray:
        with self._reading():
            if self._stream is None:
                with zipfile.ZipFile(self.path) as archive:  # the file stays open for its member
                    self._stream = archive.open("future.npy")
            if self._by_column:
                self._stream.seek(0)
                return np.lib.format.read_array(self._stream)[first : first + count].astype(np.float32, order="C")
            size = math.prod(self._shape[1:]) * self._kind.itemsize
            self._stream.seek(self._origin + first * size)
            values = np.frombuffer(self._stream.read(count * size), self._kind)
            return values.reshape(count, *self._shape[1:]).astype(np.float32)


def _header(member: IO[bytes]) -> tuple[tuple[int, ...], bool, Any]:
    old = np.lib.format.read_magic(member) == (1, 0)
    return (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(member)


def _text(archive: zipfile.ZipFile, key: str) -> str:
    with archive.open(f"{key}.npy") as member:
        dtype = _header(member)[2]
        if dtype.kind != "U":
            raise InputError(f"`{key}` is no text. {_HOW}")
        return str(np.frombuffer(member.read(_LONGEST_TEXT), dtype).item())
