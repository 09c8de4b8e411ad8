"""Write the tutorial's clips into the current folder: a walk, that walk damaged on purpose, and a small data set."""

import numpy as np

import zoo
from zoo.augment.simple import time_warp
from zoo.data.sources.samples import PREFIX, samples_folder
from zoo.editing.cleanup.damage import damaged
from zoo.formats.deepmimic import looped, loops

# The factors by which each split's clips are made longer.
STRETCHES = {"train": (1.0, 1.2, 1.4), "val": (1.1,), "test": (1.3,)}


def sample_clip(action: str) -> zoo.Motion:
    """Return a sample clip at 30 Hz. A cycle is repeated for 4 s."""
    path = samples_folder() / f"{PREFIX}{action}.txt"
    clip = zoo.read(path)
    return (looped(clip, round(4 * clip.fps)) if loops(path.read_text(encoding="utf-8")) else clip).resample(30)


walk = sample_clip("walk")
zoo.write(walk, "walk.bvh")
zoo.write(damaged(walk, "lifted", np.random.default_rng(0)), "damaged.bvh")
for action in ("walk", "run", "kick", "punch"):
    for split, factors in STRETCHES.items():
        for factor in factors:
            zoo.write(time_warp(sample_clip(action), factor), f"clips/{split}/{action}/{round(100 * factor)}.bvh")
