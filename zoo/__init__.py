"""A model zoo for 3D human motion.

The names below are imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from zoo import moved
from zoo.errors import InputError, InputWarning

if TYPE_CHECKING:
    from zoo.editing.retargeting import retarget
    from zoo.formats import from_positions, read, write
    from zoo.models.inference.loading import load
    from zoo.motion import Body, Motion, Skeleton

__all__ = [
    "Body",
    "InputError",
    "InputWarning",
    "Motion",
    "Skeleton",
    "from_positions",
    "load",
    "read",
    "retarget",
    "write",
]

_HOMES = {
    "Body": "zoo.motion",
    "Motion": "zoo.motion",
    "Skeleton": "zoo.motion",
    "from_positions": "zoo.formats",
    "load": "zoo.models.inference.loading",
    "read": "zoo.formats",
    "retarget": "zoo.editing.retargeting",
    "write": "zoo.formats",
}

moved.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'zoo' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
