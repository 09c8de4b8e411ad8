"""Release a trained checkpoint: strip it, score it and enter it in the manifest. Run it on the machine that trained."""

import hashlib
import json
import tempfile
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

import torch

import zoo
from benchmarks.common.machine import processor
from benchmarks.common.study import actions_of, score
from zoo import catalogue, data
from zoo.data.spaces.centred import CentredSpace
from zoo.files import atomic
from zoo.models import Forecaster
from zoo.models.evaluation.scoring import headline
from zoo.models.inference.loading import Checkpoint

TERMS = {
    "H36M": "Human3.6M (Ionescu et al. 2014): academic use only",
    "CMU": "CMU Graphics Lab Motion Capture Database: free to use, not to resell",
    "CMUFull": "CMU Graphics Lab Motion Capture Database: may be used in commercial products, not resold",
    "ACCAD": "ACCAD through AMASS (Mahmood et al. 2019): non-commercial research only",
    "ACCADBVH": "Open Motion Project by ACCAD/The Ohio State University: CC BY 3.0",
    "MHAD": "Berkeley MHAD (Ofli et al. 2013): BSD 2-clause, (c) 2013 The Regents of the University of California",
    "HDM05": "HDM05 (Müller et al. 2007): CC BY-SA 3.0",
}
_MIXED = ("h36m", "cmu", "accad", "hdm05")
_NAMES = {getattr(data, name).folder: name for name in TERMS}
_ANY_RIG = ("Mixture", "CMUFull")
_HALVED_FROM = 7.2e6  # bytes of weights
_HUMAN_LABELS = "; labels by Tanke, Weber and Gall (MIT)"
_KEPT = (
    *("state_dict", "hyper_parameters", "hparams_name", "datamodule_hyper_parameters"),
    *("zoo", "epoch", "global_step", "pytorch-lightning_version"),
)


def strip(checkpoint: Checkpoint) -> dict[str, Any]:
    """Return the checkpoint without optimiser state, local paths or teacher, and in half precision if it is large."""
    contents = {key: checkpoint.contents[key] for key in _KEPT}
    settings = contents["datamodule_hyper_parameters"]
    contents["datamodule_hyper_parameters"] = {key: value for key, value in settings.items() if "root" not in key}
    if contents["hyper_parameters"].get("teacher"):  # whoever trains it further wants it to learn their own data
        contents["hyper_parameters"] = contents["hyper_parameters"] | {"teacher": None}
    weights = contents["state_dict"]
    if sum(each.nbytes for each in weights.values()) > _HALVED_FROM:
        matrices = {key: each.half() for key, each in weights.items() if key.endswith("weight") and each.dim() == 2}
        contents["state_dict"] = weights | matrices
    return contents


def scores_of(path: Path, tests: list[list[str]], shown: dict[str, tuple[int, ...]]) -> list[dict[str, Any]]:
    scores = []
    for flags in tests:
        with tempfile.TemporaryDirectory() as folder:
            report = score(Path(folder), path, *flags)
        frames = {"short", "medium", "long", *map(str, shown.get(report["protocol"], ()))}
        averages = {name: headline(rows) for name, rows in report["metrics"].items()}
        metrics = {
            name: {key: round(value, 5) for key, value in row.items() if key in frames}
            if isinstance(row, dict)
            else round(row, 5)
            for name, row in averages.items()
        }
        about = {key: report[key] for key in ("protocol", "occlusion", "windows") if key in report}
        scores.append(about | {"actions": actions_of(report), "metrics": metrics})
    return scores


def _with_forecaster(entry: dict[str, Any], model: Forecaster, path: Path) -> dict[str, Any]:
    labels, space = model.task.labels, model.task.space
    shown = {protocol.name: protocol.shown for protocol in getattr(data, entry["data"]).protocols}
    if isinstance(space, CentredSpace):
        tests = [["--data.protocol=best-of-50"]]
    elif entry["data"] == "H36M":
        # The first scores are on the tables, on which every model can be compared with every other.
        tests = [["--data.protocol=mpjpe-256", "--data.files=tables"]]
        if labels is not None:
            tests.append(["--data.protocol=npss-256"])
        if Checkpoint.open(path).section("data")["init_args"].get("files") == "positions":
            tests.append(["--data.protocol=mpjpe-256"])
    elif entry["data"] in _ANY_RIG:
        tests, shown = [["--data.occlusion=none"]], {"mpjpe": (3, 6, 12, 30)}
        if not model.stochastic:  # ten masks for each of ten samples take too long
            tests.append(["--data.occlusion=leg"])
    else:
        tests = [[f"--data.occlusion={occlusion}"] for occlusion in ("none", "leg", "random")]
    return entry | {
        "summary": entry["summary"]
        + ("" if labels is None else ", human labels" if labels.centres is None else ", k-means labels")
        + (", told what is hidden" if model.use_mask else ""),
        "terms": entry["terms"] + _HUMAN_LABELS * (labels is not None and labels.centres is None),
        "fps": space.fps,
        "observed": model.task.observed,
        "use_mask": model.use_mask,
        "joints": list(space.skeleton.names),
        "scores": scores_of(path, tests, shown),
    }


def release(name: str, source: Path, recipe: str) -> None:
    checkpoint = Checkpoint.open(source)
    path = catalogue.CHECKPOINTS / f"{name}.ckpt"
    with atomic(path) as scratch, scratch.open("wb") as file:
        torch.save(strip(checkpoint), file)

    model, record = zoo.load(path), checkpoint.record
    data_name, settings = record["data"].rpartition(".")[2], checkpoint.section("data")["init_args"]
    sets = [data_name] if data_name != "Mixture" else [_NAMES.get(each, "") for each in settings["sets"] or _MIXED]
    sets = [each for each in sets if each in TERMS]
    entry = {
        "summary": f"{type(model).__name__} on {', '.join(sets)}"
        + (", for any human rig" if data_name in _ANY_RIG else ""),
        "model": type(model).__name__,
        "data": data_name,
        "terms": "; ".join(TERMS[each] for each in sets),
        "recipe": recipe,
        "seed": record["seed"],
        "steps": checkpoint.contents["global_step"],
        # The whole run's, even where an earlier epoch was the best.
        "training_seconds": round(Checkpoint.open(source.with_name("last.ckpt")).record["training_seconds"]),
        "hardware": f"{processor()} CPU, {record['threads']} thread(s)",
        "sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
        "bytes": path.stat().st_size,
        "parameters": sum(each.numel() for each in model.network.parameters()),
    }
    if teacher := checkpoint.contents["hyper_parameters"].get("teacher"):
        entry |= {"summary": f"{entry['summary']}, distilled from an ensemble", "teacher": teacher}
    if data_name == "H36M":  # a run that names only its root finds out by itself which files are there
        entry["files"] = data.H36M(**settings).files
    if isinstance(model, Forecaster):
        entry = _with_forecaster(entry, model, path)
    else:
        entry["scores"] = scores_of(path, [[]], {})
    manifest = dict(sorted((catalogue.released() | {name: entry}).items()))
    with atomic(catalogue.MANIFEST) as scratch:
        scratch.write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("name", help="The name to release it under.")
    parser.add_argument("checkpoint", type=Path, help="The run's best.ckpt; its last.ckpt if it had no validation.")
    parser.add_argument("--recipe", help="The recipe that it was trained by, if that has another name.")
    options = parser.parse_args()
    catalogue.find_recipe(recipe := options.recipe or options.name)
    release(options.name, options.checkpoint, recipe)
