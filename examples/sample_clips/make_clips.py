"""Make the sample clips that the zoo ships: `make sample-clips`. No recording is read."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from key_poses import FPS, keyed, stepping, with_hinges
from moves import MOVES

import zoo
from zoo import Motion
from zoo.data.sources.samples import GENERATED, PREFIX
from zoo.physics import CorrectionOptions, edit_all
from zoo.workers import Workers

# Each gait's stride in metres, the frames of its cycle, and the share of that for which a foot stands.
GAITS = {"walk": (1.2, 38, 0.54), "run": (2.1, 24, 0.33), "march": (1.35, 30, 0.52)}
# For each clip that the prior draws: the gait that leads up to it, and what it is asked for.
DRAWN: dict[str, tuple[str, dict]] = {
    "stroll": ("walk", {"route": [(1.5, 0), (2.5, 1.3)]}),
    "jog": ("walk", {"intent": [("running", 3)]}),
    "crouch": ("walk", {"intent": [("crouching", 2.5)]}),
    "jump": ("walk", {"intent": [("standing", 1), ("jumping", 2.5)]}),
}


def gait(name: str, cycles: int) -> Motion:
    """Return some cycles of a gait, and the first frame of the next."""
    stride, frames, stance = GAITS[name]
    return stepping(stride, frames / FPS, stance, cycles + 1)[: cycles * frames + 1]


def clips() -> Iterator[tuple[str, Motion, str]]:
    """Yield each clip's name, the clip, and how it was made."""
    for name in GAITS:
        yield name, gait(name, 1), "from a formula for a gait"
    for name, keys in MOVES.items():
        yield name, keyed(keys), "from key poses"
    prior = zoo.load("prior")
    for name, (start, request) in DRAWN.items():
        torch.manual_seed(0)
        drawn = prior.forecast(gait(start, 3), **request)
        drawn.translations[:, 0] -= drawn.translations[0, 0] * [1, 0, 1]
        (corrected,) = edit_all(None, [(drawn, CorrectionOptions("keep"))], Workers(1))
        assert corrected.motion is not None
        yield name, with_hinges(corrected.motion), "by the model `prior`"


def write_deepmimic(clip: Motion, path: Path, how: str, loops: bool) -> None:
    """Write the clip as DeepMimic does, with a note that says that it is generated."""
    columns = [np.full((len(clip), 1), 1 / FPS), clip.translations[:, 0]]
    for name, quats in zip(clip.skeleton.names, clip.rotations.swapaxes(0, 1), strict=True):
        if name.endswith(("knee", "elbow")):
            columns.append(2 * np.arctan(quats[:, [2]] / quats[:, [3]]))
        elif not name.endswith("wrist"):
            columns.append(np.roll(quats, 1, axis=1))
    rows = [[round(1 / FPS, 10), *row] for row in (np.hstack(columns)[:, 1:].round(4) + 0.0).tolist()]
    about = {"Generated": f"Made by motion-zoo {how}. It is no recording.", "Loop": "wrap" if loops else "none"}
    frames = ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows)
    path.write_text(f'{json.dumps(about)[:-1]}, "Frames": [\n{frames}\n]}}\n', encoding="utf-8", newline="\n")


if __name__ == "__main__":
    made = list(clips())
    for old in GENERATED.glob(f"{PREFIX}*.txt"):
        old.unlink()
    for name, clip, how in made:
        write_deepmimic(clip, GENERATED / f"{PREFIX}{name}.txt", how, loops=name in GAITS)
        print(f"{name}: {len(clip)} frames, {how}")
