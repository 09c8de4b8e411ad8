"""Reading pickles that hold only arrays and plain containers.

Nothing that a pickle names is imported or called. NumPy's few constructors and joblib's wrapper for an array have
stand-ins that only keep their arguments, and a pickle with any other name is refused.
"""

import io
import math
import pickle
import re
import struct
import zlib
from collections import OrderedDict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate
from typing import Any, ClassVar

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.limits import MAX_BYTES

_DEEPEST = 32
_REMEDY = "Save its arrays with numpy.savez."
_DAMAGE = (pickle.UnpicklingError, ValueError, TypeError, AttributeError, LookupError, EOFError, OverflowError)
_JOBLIB_ARRAY = "joblib.numpy_pickle.NumpyArrayWrapper"
# How the zlib and gzip streams begin that joblib's `compress` makes. No pickle begins so.
_COMPRESSED = (b"\x78", b"\x1f\x8b")


class ForeignPickleError(InputError):
    """A pickle names something that is neither an array nor a plain container."""


class _Call:
    """A call of one of NumPy's constructors, not made."""

    state: Any = None

    def __init__(self, kind: str, *arguments: Any) -> None:
        self.kind, self.arguments = kind, arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _JoblibArray:
    """joblib's description of an array, whose `content` follows it in the file, outside the pickle."""

    state: Any = None
    content: Any = None

    def __setstate__(self, state: Any) -> None:
        self.state = state


def _latin_1(text: str = "", encoding: str = "latin1") -> bytes:
    """Old protocols spell bytes as text."""
    return str.encode(text, "latin-1")


_STAND_INS: dict[str, Callable[..., Any]] = {
    **{f"numpy.{name}": partial(_Call, name) for name in ("ndarray", "dtype")},
    **{
        f"numpy.{core}.multiarray.{n}": partial(_Call, n)
        for core in ("core", "_core")
        for n in ("_reconstruct", "scalar")
    },
    **{f"numpy.{core}.numeric._frombuffer": partial(_Call, "_frombuffer") for core in ("core", "_core")},
    **{f"{home}.{name}": list for home in ("builtins", "__builtin__") for name in ("list", "set", "frozenset")},
    **{f"{home}.dict": dict for home in ("builtins", "__builtin__")},
    **dict.fromkeys(("_codecs.encode", "builtins.bytes", "__builtin__.bytes"), _latin_1),
    "collections.OrderedDict": OrderedDict,
    "collections.defaultdict": lambda factory=None: {},
}


class _Unpickler(pickle._Unpickler):
    """The unpickler that is written in Python, since only that one can be interrupted to read joblib's arrays."""

    dispatch: ClassVar[dict[int, Any]] = dict(pickle._Unpickler.dispatch)
    stack: list[Any]

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, encoding="latin-1")
        self.file = file

    _plain_build = dispatch[pickle.BUILD[0]]

    def _set_state(self) -> None:
        self._plain_build()
        if not isinstance(array := self.stack[-1], _JoblibArray):
            return
        if array.state["dtype"].arguments[0].startswith("O"):
            array.content = _Unpickler(self.file).load()
            return
        if array.state.get("numpy_array_alignment_bytes") is not None:
            self.file.read(self.file.read(1)[0])  # padding, after its length
        array.content = self.file.read(_size(array.state["shape"]) * _dtype(array.state["dtype"]).itemsize)

    dispatch[pickle.BUILD[0]] = _set_state
    # A bytearray would be given all the memory that it claims, however short the file is.
    dispatch[pickle.BYTEARRAY8[0]] = dispatch[pickle.BINBYTES8[0]]

    def find_class(self, module: str, name: str) -> Any:
        if f"{module}.{name}".removeprefix("sklearn.externals.") == _JOBLIB_ARRAY:
            return _JoblibArray
        stand_in = _STAND_INS.get(f"{module}.{name}")
        if stand_in is None:
            remedy = "Turn its tensors into arrays with .numpy(), and save them with numpy.savez."
            raise ForeignPickleError(
                f"holds pickled objects other than arrays and plain containers ({f'{module}.{name}'[:80]}), which "
                f"could run code. {remedy if module.startswith('torch') else _REMEDY}"
            )
        # A pickle can set attributes on what it names, so it gets a wrapper of its own.
        return lambda *arguments: stand_in(*arguments)


def load_pickle(content: bytes) -> Any:
    """Return a pickle's arrays, numbers and text, in dictionaries and lists."""
    try:
        content = _decompressed(content) if content.startswith(_COMPRESSED) else content
        return _Builder().build(_Unpickler(io.BytesIO(content)).load())
    except InputError:
        raise
    except (*_DAMAGE, struct.error, zlib.error, AssertionError, MemoryError, RecursionError) as error:
        raise InputError(f"is damaged, or is no plain pickle (torch.save writes others). {_REMEDY}") from error


def _decompressed(content: bytes) -> bytes:
    """Return what a compressed file holds. It is measured first, so that one past the limit takes no memory."""

    def pieces() -> Iterator[bytes]:
        stream = zlib.decompressobj(zlib.MAX_WBITS | 32)  # with either header
        return (stream.decompress(content[start : start + 4096]) for start in range(0, len(content), 4096))

    if any(size > MAX_BYTES for size in accumulate(map(len, pieces()))):
        raise InputError(f"unpacks to more than the limit of {MAX_BYTES >> 30} GiB. Split it into shorter clips.")
    return b"".join(pieces())


class _Builder:
    """Turns stand-ins into arrays. What a pickle holds twice is built once, so it stays as small as the file."""

    def __init__(self) -> None:
        self.built: dict[int, Any] = {}

    def build(self, thing: Any, depth: int = 0) -> Any:
        if thing is None or isinstance(thing, int | float | str | bytes):
            return thing
        if depth > _DEEPEST:
            raise InputError(f"is past the limit of containers nested {_DEEPEST} deep. {_REMEDY}")
        if id(thing) not in self.built:
            self.built[id(thing)] = self._build(thing, partial(self.build, depth=depth + 1))
        return self.built[id(thing)]

    def _build(self, thing: Any, build: Callable[[Any], Any]) -> Any:
        if isinstance(thing, dict):
            keys = (build(key) for key in thing)
            return {_name(key): build(value) for key, value in zip(keys, thing.values(), strict=True)}
        if isinstance(thing, list | tuple | set | frozenset):
            return [build(each) for each in thing]
        if isinstance(thing, _JoblibArray):
            if not isinstance(thing.content, bytes):
                return build(thing.content)
            return _array(thing.content, thing.state["dtype"], thing.state["shape"], thing.state["order"] == "F")
        if not isinstance(thing, _Call):
            return None
        if thing.kind == "scalar":
            return _array(thing.arguments[1], thing.arguments[0], (), False)[()]
        if thing.kind == "_frombuffer":
            content, dtype, shape, order, axes = (*thing.arguments, None)[:5]
            array = _array(content, dtype, shape, order == "F")
            return array if axes is None else array.transpose(axes)
        if thing.kind != "_reconstruct":
            return None
        shape, dtype, fortran, content = thing.state[-4:]
        if isinstance(content, list):  # an array of objects, such as np.save makes of a dictionary
            return build(content[0] if shape == () else content)
        return _array(content, dtype, shape, fortran)


def _name(key: Any) -> str:
    if isinstance(key, bytes):
        return key.decode("latin-1")
    return "tuple" if isinstance(key, list | dict) else str(key)


def _dtype(dtype: _Call) -> np.dtype:
    code = dtype.arguments[0]
    if not re.fullmatch(r"[biufcSU]\d+", code):
        raise ForeignPickleError(f"holds pickled arrays of neither numbers nor text ({code[:20]!r}). {_REMEDY}")
    return np.dtype(code).newbyteorder(dtype.state[1])


def _size(shape: tuple[int, ...]) -> int:
    return math.prod(map(int, shape))


def _array(content: Any, dtype: _Call, shape: tuple[int, ...], fortran: bool) -> np.ndarray:
    kind = _dtype(dtype)
    content = _latin_1(content) if isinstance(content, str) else content
    if _size(shape) * kind.itemsize != len(content):
        raise ValueError("An array's size and shape disagree.")
    if not len(content):
        return np.zeros(shape if kind.itemsize else (), kind)
    return np.frombuffer(content, kind).reshape(shape, order="F" if fortran else "C")
