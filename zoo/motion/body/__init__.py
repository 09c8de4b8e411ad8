"""Which joint is which, which way is up, and the 16 segments that every human rig has."""

from zoo.motion.body.anatomy import Limb
from zoo.motion.body.body import Body, stance_of

__all__ = ["Body", "Limb", "stance_of"]
