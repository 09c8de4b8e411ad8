"""Does an intent steer? Ask standing people to sit down, or to stay standing, and measure the hips' height."""

from argparse import ArgumentParser
from typing import Literal

import numpy as np

import zoo
from benchmarks.common.tables import publish, table
from zoo.data import H36M
from zoo.data.sources.takes import load_series

INTENTS = ("standing:3", "sitting down:3", "sitting down:1.5,sitting on chair:1.5")
_STARTS_PER_TAKE = 2


def hip_height(motion: zoo.Motion, body: zoo.Body) -> np.ndarray:
    """Return the pelvis above the mean of the ankles, in millimetres."""
    heights = motion.positions() @ body.upward
    return 1000 * body.unit * (heights[:, body.pelvis] - heights[:, [leg.end for leg in body.legs]].mean(axis=1))


def height_changes(checkpoint: str, data: H36M, split: Literal["val", "test"] = "test") -> dict[str, np.ndarray]:
    """Return each intent's change of hip height in 3 s, from moments after a second of labelled standing."""
    model = zoo.load(checkpoint)
    standing = data.human_labels.index("standing")
    changes: dict[str, list[float]] = {intent: [] for intent in INTENTS}
    for take in data.takes(split):
        (clip,) = data.attach_human_labels(load_series(take, model.task.space))
        if clip.labels is None:
            continue
        ends = [end for end in range(50, len(clip.labels)) if (clip.labels[end - 25 : end] == standing).all()]
        motion = zoo.read(take.path).resample(data.fps)
        body = zoo.Body.of(motion)
        for end in ends[len(ends) // (2 * _STARTS_PER_TAKE) :: max(1, len(ends) // _STARTS_PER_TAKE)][
            :_STARTS_PER_TAKE
        ]:
            before = hip_height(motion[end - 1], body)[0]
            for intent in INTENTS:
                changes[intent].append(hip_height(model.forecast(motion[:end], intent=intent), body)[-1] - before)
    return {intent: np.array(values) for intent, values in changes.items()}


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--ckpt_path", default="h36m-symbolic", help="A model trained on the human labels.")
    parser.add_argument("--write", action="store_true", help="Put the table into the docs.")
    options = parser.parse_args()
    rows = [
        [f"`{intent}`", f"{round(np.median(change)):+d} mm", f"{(change < -150).sum()} of {len(change)}"]
        for intent, change in height_changes(options.ckpt_path, H36M()).items()
    ]
    header = ("Intent", "Median change of hip height in 3 s", "Starts at which the hips sink by over 150 mm")
    publish("docs/studies/symbolic.md", {"steering": table(header, rows)}, options.write)
