"""Putting a clip on another human skeleton."""

from zoo.editing.retargeting.steps import check_target, retarget

__all__ = ["check_target", "retarget"]
