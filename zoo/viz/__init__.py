"""Pictures of motion."""

from zoo.viz.strip import Track, draw_strip

__all__ = ["Track", "draw_strip"]
