"""A simulated character that follows a clip, and the edit that it guides.

Nothing here imports PyTorch, so that worker processes start at once, and PyBullet is imported only to simulate.
"""

from zoo import moved
from zoo.editing.cleanup.damage import DAMAGES, damaged
from zoo.editing.cleanup.findings import Finding
from zoo.editing.cleanup.options import CorrectionOptions
from zoo.editing.cleanup.plausibility import MEASURES, measure
from zoo.editing.cleanup.result import Correction
from zoo.physics.guided_edit import edit_all
from zoo.physics.rollout import Policy

moved.forward(__name__)

__all__ = [
    "DAMAGES",
    "MEASURES",
    "Correction",
    "CorrectionOptions",
    "Finding",
    "Policy",
    "damaged",
    "edit_all",
    "measure",
]
