"""Write the clips of `make demo` into a folder: the start of a run, a walk, and that walk damaged on purpose."""

import sys
from pathlib import Path

import numpy as np

import zoo
from zoo.data.sources.samples import samples_folder
from zoo.editing.cleanup.damage import damaged
from zoo.formats.deepmimic import looped


def sample_clip(action: str, seconds: float) -> zoo.Motion:
    loop = zoo.read(samples_folder() / f"humanoid3d_{action}.txt")
    return looped(loop, round(seconds * loop.fps)).resample(30)


folder, random, walk = Path(sys.argv[1]), np.random.default_rng(0), sample_clip("walk", 5)
zoo.write(sample_clip("run", 1), folder / "past.bvh")
zoo.write(walk, folder / "truth.bvh")
zoo.write(damaged(damaged(walk, "lifted", random), "jitter", random), folder / "damaged.bvh")
