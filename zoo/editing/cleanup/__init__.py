"""Mending a clip's floor, path, feet and collisions. Nothing here needs a simulator."""
