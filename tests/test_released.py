import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
import torch
import yaml

import zoo
from benchmarks.accuracy import leaderboard, released, steering
from benchmarks.common import tables
from tests.helpers import FORECASTERS, REAL, needs_real_data, swaying
from zoo import InputError, catalogue, data, models
from zoo.data import H36M
from zoo.formats.common import rigs
from zoo.models.evaluation.scoring import headline
from zoo.models.inference.checkpoint import RUN_SETTINGS
from zoo.physics.bullet import has_pybullet

MANIFEST = catalogue.released()
RIGS = {"H36M": rigs.H36M, "CMU": rigs.CMU, "ACCAD": rigs.SMPL, "CMUFull": rigs.DEEPMIMIC, "Mixture": rigs.DEEPMIMIC}


def test_the_manifest_lists_every_file_and_they_fit_the_budget():
    sizes = {path.stem: path.stat().st_size for path in catalogue.CHECKPOINTS.glob("*.ckpt")}
    assert sizes.keys() == MANIFEST.keys()
    assert max(sizes.values()) <= 16e6
    assert sum(sizes.values()) <= 85e6


@pytest.mark.parametrize("name", MANIFEST)
@pytest.mark.slow
def test_a_released_file_is_the_manifests_and_was_trained_by_its_recipe(name):
    path, entry = catalogue.find_checkpoint(name), MANIFEST[name]
    assert hashlib.sha256(path.read_bytes()).hexdigest() == entry["sha256"]
    contents = torch.load(path, weights_only=True)
    assert "optimizer_states" not in contents
    recipe = yaml.safe_load(catalogue.find_recipe(entry["recipe"]).read_text())
    for part, package, key in (("model", models, "hyper_parameters"), ("data", data, "datamodule_hyper_parameters")):
        given = recipe[part].get("init_args", {})
        made = getattr(package, recipe[part]["class_path"])(**given)
        wanted, stored = (json.loads(json.dumps(dict(each))) for each in (made.hparams, contents[key]))
        if part == "data" and "files" in entry:  # the checkpoint may have left them to its root
            wanted["files"] = wanted["files"] or ("positions" if made.protocol.samples else "tables")
            stored["files"] = entry["files"]
        if part == "model" and "teacher" in entry:
            assert stored["teacher"] is None, "further training would learn from the teacher"
            stored["teacher"] = entry["teacher"]
        # What the checkpoint lacks was added later, and must be left at its default.
        assert given.keys() <= stored.keys() and contents["zoo"][part].endswith(f".{type(made).__name__}")
        assert {name: wanted.get(name) for name in stored if name[0] != "_"} == {
            name: value for name, value in stored.items() if name[0] != "_"
        }
    trainer = {"accumulate_grad_batches": 1, "gradient_clip_val": None} | recipe["trainer"]
    assert contents["zoo"]["trainer"].items() >= {k: v for k, v in trainer.items() if k in RUN_SETTINGS}.items()
    assert contents["zoo"]["seed"] == recipe.get("seed_everything", 0)
    assert isinstance(getattr(models, entry["model"]).load_from_checkpoint(path, weights_only=True), models.ZooModel)


@pytest.mark.parametrize("name", [name for name, entry in MANIFEST.items() if entry["model"] in FORECASTERS])
@pytest.mark.slow
def test_a_released_model_forecasts_a_bvh_of_its_skeleton_with_no_data_present(run, monkeypatch, name):
    monkeypatch.delenv("ZOO_DATA", raising=False)
    zoo.write(swaying(RIGS[MANIFEST[name]["data"]], frames=70), "clip.bvh")
    run("predict", "clip.bvh", "-o", "future.bvh", f"--ckpt_path={name}")
    clip, future = zoo.read("clip.bvh"), zoo.read("future.bvh")
    assert (future.skeleton.names, future.fps, len(future)) == (clip.skeleton.names, 30, 30)
    assert np.abs(future.positions()[0] - clip.positions()[-1]).mean() < 0.1 * zoo.Body.of(clip).leg_length


def test_a_gap_is_sent_to_the_checkpoint_that_copes():
    clip = swaying(rigs.CMU)
    clip.rotations[-4:, 3] = np.nan
    with pytest.raises(InputError, match=r"LeftLeg.*The checkpoint cmu-occlusion can cope"):
        zoo.load("cmu-dmgnn").forecast(clip)
    assert np.isfinite(zoo.load("cmu-occlusion").forecast(clip).positions()).all()


@pytest.mark.slow
def test_training_can_start_from_released_weights(sets, run):
    data = ("--data=MotionFolder", f"--data.root={sets / 'own'}")
    run("fit", "--ckpt_path=cmu-dmgnn", *data, "--trainer.max_steps=1", "--model.lr=1e-5", "-o=run")
    before, after = (zoo.load(name).network.merge.weight for name in ("cmu-dmgnn", "run/last.ckpt"))
    assert 0 < (before - after).abs().max() < 1e-4


def test_the_docs_hold_the_manifests_figures():
    for page, content in released.pages().items():
        assert tables.placed(page, content) == (tables.ROOT / page).read_text(), page


@pytest.mark.parametrize("name", leaderboard.entrants())
def test_the_leaderboard_holds_the_manifests_figures(name):
    figures = tables.at(MANIFEST[name]["scores"][0]["metrics"]["mpjpe"], H36M.protocols[0].shown, 1)
    page = (tables.ROOT / "docs/studies/benchmarks.md").read_text().replace("**", "")
    assert f"| {name} | {' | '.join(figures)} |" in page


@needs_real_data
@pytest.mark.parametrize(
    ("name", "index"), [(name, i) for name in MANIFEST for i in range(len(MANIFEST[name]["scores"]))]
)
def test_a_released_model_gives_its_manifests_scores(run, name, index):
    if name in ("corrector", "debiaser") and not has_pybullet():
        pytest.skip("it is scored by simulation, and PyBullet is not installed")
    entry = MANIFEST[name]["scores"][index]
    flags = [f"--data.{key}={entry[key]}" for key in ("protocol", "occlusion") if "occlusion" in entry]
    flags += ["--data.files=tables"] * (index == 0 and name in leaderboard.entrants())
    actions = [f"--data.actions={','.join(entry['actions'])}"] if entry["actions"] else []
    run("test", f"--ckpt_path={name}", *flags, *actions, "--report=r.json")
    report = json.loads(Path("r.json").read_text())
    assert report["windows"] == entry["windows"]
    for metric, expected in entry["metrics"].items():
        ours = headline(report["metrics"][metric])
        ours = {key: ours[key] for key in expected} if isinstance(expected, dict) else ours
        # Contacts amplify rounding, which differs between machines.
        tolerance = (
            {"rel": 2e-3} if "occlusion" in entry else {"rel": 0.01 if metric == "reward" else 0.15, "abs": 1e-3}
        )
        assert ours == pytest.approx(expected, **tolerance), metric


@needs_real_data
def test_asking_a_standing_person_to_sit_lowers_the_hips_and_to_stand_does_not():
    changes = steering.height_changes("h36m-symbolic", H36M(root=str(REAL / "h36m"), actions="greeting,posing"))
    assert np.median(changes["sitting down:3"]) < -150
    assert np.median(changes["standing:3"]) > -30
