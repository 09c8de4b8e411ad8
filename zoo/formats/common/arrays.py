"""Files of arrays: .npy, .npz, .pkl, .h5 and .cdf, each as a dictionary that may hold others."""

import io
import math
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import numpy as np

from zoo.errors import InputError, warn
from zoo.files import atomic
from zoo.formats.common.limits import MAX_BYTES
from zoo.formats.common.pickles import ForeignPickleError, load_pickle
from zoo.formats.common.text import check_file, read_bytes

ARRAY_FILES = (".npz", ".npy", ".pkl")
RATE_KEYS = ("mocap_framerate", "mocap_frame_rate", "fps", "frame_rate", "framerate")
Record = dict[str, Any]

_DAMAGE = (OSError, ValueError, TypeError, EOFError, KeyError, RuntimeError, SyntaxError, OverflowError, MemoryError)
_TOO_LARGE = f"unpacks to more than the limit of {MAX_BYTES >> 30} GiB. Split it into shorter clips."
_DEEPEST, _MOST_RECORDS = 4, 10_000


def load_arrays(path: Path) -> Record:
    """Return the file's content by name. An array that is the whole file is named ""."""
    loaders = {".npy": _load_single, ".npz": _load_archive, ".h5": _load_hdf5, ".cdf": _load_cdf}
    try:
        content = loaders.get(path.suffix.lower(), lambda path: load_pickle(read_bytes(path)))(path)
    except InputError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, tokenize.TokenError) as error:
        raise InputError("is damaged or cut off. Download or export it again.") from error
    return content if isinstance(content, dict) else {"": content}


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """Return the shape of an .npy's array, whether it is in Fortran's order, and its type."""
    npy = np.lib.format
    old = npy.read_magic(file) == (1, 0)
    with warnings.catch_warnings(action="ignore"):  # about headers that Python 2 wrote
        return (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)


def _loaded_size(file: IO[bytes], stored: int) -> int:
    """Return the bytes that an .npy of `stored` bytes takes once its numbers are floats. Only its header is read."""
    dtype = _read_header(file)[2]
    return stored * 8 // min(dtype.itemsize, 8) if dtype.kind in "biuf" else stored


def _load_single(path: Path) -> Any:
    check_file(path)
    with path.open("rb") as file:
        if _loaded_size(file, path.stat().st_size) > MAX_BYTES:
            raise InputError(_TOO_LARGE)
    return _load_array(read_bytes(path))


def _load_array(content: bytes) -> Any:
    file = io.BytesIO(content)
    shape, fortran, dtype = _read_header(file)
    if dtype.hasobject:
        return load_pickle(content[file.tell() :])
    if min(shape, default=0) < 0:
        raise ValueError("A size is negative.")
    return np.frombuffer(content, dtype, math.prod(shape), file.tell()).reshape(shape, order="F" if fortran else "C")


def _load_archive(path: Path) -> Record:
    content, refused = {}, {}
    with zipfile.ZipFile(path) as archive:
        names, size = [name for name in archive.namelist() if name.endswith(".npy")], 0
        for name in names:
            with archive.open(name) as member:
                size += _loaded_size(member, archive.getinfo(name).file_size)
        if size > MAX_BYTES:
            raise InputError(_TOO_LARGE)
        for name in names:
            try:
                content[name.removesuffix(".npy")] = _load_array(archive.read(name))
            except ForeignPickleError as error:
                refused[name.removesuffix(".npy")] = error
    for name, refusal in refused.items():
        # Beside a clip's arrays, some tool's settings may be pickled. They are left shut.
        if not any(np.ndim(each) > 1 for each in content.values() if isinstance(each, np.ndarray)) or "pose" in name:
            raise refusal
        warn(f"{path}: {name!r} is left out, as it {refusal.message}")
    return content


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"needs {name} to be read. Run `pip install {name}`.") from None


def _load_cdf(path: Path) -> Record:
    """Return the one variable that Human3.6M's download has, with a row for each frame."""
    cdflib = _library("cdflib")
    try:
        file = cdflib.CDF(path.absolute())
        if "Pose" not in file.cdf_info().zVariables:
            return {}
        about = file.varinq("Pose")
        large = 8 * (about.Last_Rec + 1) * math.prod(map(int, about.Dim_Sizes)) > MAX_BYTES
        poses = None if large else np.asarray(file.varget("Pose"))
    except Exception as error:  # it checks nothing, so damaged bytes can raise anything
        raise ValueError from error
    if poses is None:
        raise InputError(_TOO_LARGE)
    return {"Pose": poses.reshape(-1, *poses.shape[-1:])}


def _load_hdf5(path: Path) -> Record:
    h5py = _library("h5py")
    with h5py.File(path, "r") as file:
        # Links and outside storage lead to other files, so only what this one holds itself is read.
        own = [file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
        sets = [each for each in own if isinstance(each, h5py.Dataset) and not (each.external or each.is_virtual)]
        if sum(max(each.nbytes, 8 * (each.size or 0)) for each in sets) > MAX_BYTES:
            raise InputError(_TOO_LARGE)
        return {each.name.lstrip("/"): each[()] for each in sets}


def records(content: Record) -> Iterator[tuple[str, Record]]:
    """Yield the content and each dictionary within it, with the keys that lead there joined by slashes."""
    waiting = [("", content, 0)]
    for name, record, depth in waiting:
        yield name, record
        if depth < _DEEPEST and len(waiting) < _MOST_RECORDS:
            inner = ((key, value) for key, value in record.items() if isinstance(value, dict))
            waiting += [(f"{name}/{key}".lstrip("/"), value, depth + 1) for key, value in inner]


def as_array(value: Any) -> np.ndarray | None:
    """Return a value of a record as an array of numbers or text, or None if it is none."""
    if isinstance(value, list):
        # A pickle can hold one list many times over, so a short file can stand for any number of values.
        count, level = 1, value
        while isinstance(level, list) and level:
            count, level = count * len(level), level[0]
        if count * getattr(level, "size", 1) * 8 > MAX_BYTES:
            raise InputError(_TOO_LARGE)
    try:
        array = np.asarray(value)
    except (ValueError, OverflowError):
        return None
    return array if array.dtype.kind in "biufSU" else None


def numbers(record: Record, key: str) -> np.ndarray:
    """Return one of a record's values as floats. NaN is a gap in the capture; infinity is refused."""
    array, name = as_array(record[key]), repr(key) if key else "the array"
    if array is None or array.dtype.kind in "SU":
        raise InputError(f"{name} holds no array of numbers. Export the clip again.")
    with np.errstate(invalid="ignore"):
        values = array.astype(float) * 1  # which makes a signalling NaN an ordinary one
    if (np.abs(values) > 1e30).any():
        raise InputError(f"{name} has an infinite value among its numbers. Download or export the clip again.")
    return values


def stated_rate(record: Record) -> float | None:
    """Return the frame rate that a record states, if it states a usable one."""
    for key in RATE_KEYS:
        rate = as_array(record.get(key))
        if rate is not None and rate.size == 1 and rate.dtype.kind in "iuf" and 0 < rate.item() < np.inf:
            return float(rate.item())
    return None


def carried(record: Record, frames: np.ndarray, length: int, fps: float) -> dict[str, np.ndarray]:
    """Return a record's arrays for a result at `fps`. Those with a row for each of `length` frames give `frames`."""
    arrays = {key: array for key, value in record.items() if key and (array := as_array(value)) is not None}
    for key, array in arrays.items():
        if key in RATE_KEYS:
            arrays[key] = array if array.size == 1 and array.item() == fps else np.array(fps)
        elif array.shape[:1] == (length,) and (array.ndim > 1 or "frame" in key or "time" in key):
            arrays[key] = array[frames]
    return arrays


def save_archive(arrays: dict[str, np.ndarray], path: Path) -> None:
    """Write an .npz file, whole or not at all."""
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for key, array in arrays.items():
            with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
