"""Steer, forecast, fill and correct sample clips, and draw the results: `python examples/demo.py`, or `make demo`.

It writes into runs/demo. Any arguments go to `zoo show`, as in `--size=1320x290 -o demo.gif`.
"""

import sys
from pathlib import Path

import numpy as np

import zoo
from zoo.cli import main
from zoo.cli.shell import command_line
from zoo.data.sources.samples import samples_folder
from zoo.formats.deepmimic import looped
from zoo.physics import damaged

DEMO = "runs/demo"
STEPS = (
    f"predict {DEMO}/start.bvh -o {DEMO}/steered.bvh --route={DEMO}/route.csv --report={DEMO}/route.json",
    f"predict {DEMO}/past.bvh -o {DEMO}/sample.bvh --seconds=4 --samples=3",
    f"fill {DEMO}/truth.bvh -o {DEMO}/filled.bvh --frames=25:55,95:125 --report={DEMO}/fill.json",
    f"correct {DEMO}/damaged.bvh -o {DEMO}/corrected.bvh --report={DEMO}/correct.json",
)
SCENES = {
    "Along a route": f"{DEMO}/start.bvh --then {DEMO}/steered.bvh --report={DEMO}/route.json",
    "Three samples of a boxer": f"{DEMO}/past.bvh --then {' '.join(f'{DEMO}/sample_{n}.bvh' for n in (1, 2, 3))}",
    "Two gaps of 1 s, filled": f"{DEMO}/truth.bvh {DEMO}/filled.bvh --report={DEMO}/fill.json",
    "A correction": f"{DEMO}/truth.bvh {DEMO}/damaged.bvh {DEMO}/corrected.bvh --report={DEMO}/correct.json",
}


def sample_clip(action: str, seconds: float) -> zoo.Motion:
    """Return a sample clip, repeated for this long."""
    loop = zoo.read(samples_folder() / f"humanoid3d_{action}.txt")
    return looped(loop, round(seconds * loop.fps)).resample(30)


def run(args: list[str]) -> None:
    """Show a command as the user would type it, and run it."""
    print(f"\n{command_line(['zoo', *args])}", flush=True)
    main(args)


if __name__ == "__main__":
    random, walk = np.random.default_rng(0), sample_clip("walk", 5)
    zoo.write(sample_clip("punch", 2), f"{DEMO}/past.bvh")
    zoo.write(walk, f"{DEMO}/truth.bvh")
    zoo.write(walk[:40], f"{DEMO}/start.bvh")
    Path(DEMO, "route.csv").write_text("ahead,left\n1.2,0\n1.8,-1.2\n0.8,-2\n")
    zoo.write(damaged(damaged(walk, "lifted", random), "jitter", random), f"{DEMO}/damaged.bvh")
    for step in STEPS:
        run(step.split())
    scenes = [
        word for title, clips in SCENES.items() for word in ("--next", "--title", title, *clips.split(), "--apart")
    ]
    run(["show", *scenes[1:], *(sys.argv[1:] or ["-o", f"{DEMO}/view.html"])])
