"""Importing PyBullet, which is optional and prints a banner from C."""

import os
import sys
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from zoo.errors import InputError, install_extra, warn


def has_pybullet() -> bool:
    """Return whether PyBullet is installed, without importing it."""
    return find_spec("pybullet") is not None


def can_simulate() -> bool:
    """Return whether PyBullet is installed. If it is not, warn that thresholds take the simulation's place."""
    if not has_pybullet():
        warn("PyBullet is not installed, so foot contacts are judged by height and speed, not by a simulation.")
    return has_pybullet()


def require_pybullet(purpose: str = "the simulation") -> None:
    """Raise an InputError that says how to get PyBullet, which `purpose` needs, if it is missing."""
    if not has_pybullet():
        raise InputError(f"{purpose} needs PyBullet, which is not installed. {install_extra('physics')}")


@cache
def pybullet() -> Any:
    """Return the PyBullet module, imported without its banner."""
    require_pybullet()
    sys.stderr.flush()
    kept = os.dup(2)
    try:
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 2)
            return import_module("pybullet")
    finally:
        os.dup2(kept, 2)
        os.close(kept)
