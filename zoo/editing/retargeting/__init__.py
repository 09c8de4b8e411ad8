"""Putting a clip on another human skeleton."""

from zoo.editing.retargeting.steps import retarget

__all__ = ["retarget"]
