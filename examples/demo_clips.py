"""Write the clips of `make demo` into a folder: a walk cut in two, and one that is damaged on purpose."""

import sys
from pathlib import Path

import numpy as np

import zoo
from zoo.data import MotionFolder
from zoo.physics.damage import damaged

folder, random = Path(sys.argv[1]), np.random.default_rng(0)
walk = MotionFolder(actions="walk", test_on="all").recordings("test", 30)[0].motion
zoo.write(walk[:51], folder / "past.bvh")
zoo.write(walk[51:81], folder / "truth.bvh")
zoo.write(damaged(damaged(walk[:81], "lifted", random), "jitter", random), folder / "damaged.bvh")
