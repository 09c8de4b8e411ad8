import json
from pathlib import Path

import numpy as np
import pytest
import torch

import zoo
from tests.helpers import sample
from zoo import InputError, Skeleton
from zoo.data import PoseSpace
from zoo.formats.common import rigs
from zoo.models.components.multiscale_graph.scales import body_scales


@pytest.mark.parametrize("representation", ["angles", "positions"])
@pytest.mark.parametrize("rig", [rigs.H36M, rigs.CMU, rigs.SMPL])
def test_each_scale_divides_any_human_body(rig, representation):
    space = PoseSpace(rig, 30, representation)
    scales = body_scales(space)
    assert [len(scale.members) for scale in scales] == [len(space.joints), 10, 5]
    assert all((scale.members.sum(0) == 1).all() for scale in scales)


def test_scales_need_a_human_body():
    with pytest.raises(InputError, match="no human body"):
        body_scales(PoseSpace(Skeleton(list("abc"), [-1, 0, 1], np.ones((3, 3))), 30, "angles"))


def test_the_forecast_is_fixed_and_samples_differ_but_follow_their_seed(trained):
    model, clip = zoo.load(trained("VDMGNNGAN")), zoo.read(sample("kick"))
    assert np.array_equal(model.forecast(clip).rotations, model.forecast(clip).rotations)
    first, again = (model.sample(clip, count=2, seed=1) for _ in "12")
    assert np.array_equal(first[0].rotations, again[0].rotations)
    assert not np.array_equal(first[0].rotations, first[1].rotations)


def test_the_discriminator_has_its_own_optimiser_fewer_updates_and_clipped_weights(trained):
    saved = torch.load(trained("VDMGNNGAN", "--model.discriminator_every=3", "--model.discriminator_clip=0.1"))
    assert saved["global_step"] == 6
    assert [each["state"][0]["step"] for each in saved["optimizer_states"]] == [6, 2]
    weights = [value for name, value in saved["state_dict"].items() if "adversary" in name and "kinetics" not in name]
    assert max(value.abs().max() for value in weights) == pytest.approx(0.1)


@pytest.mark.parametrize(
    "flag", ["loss=l2", "derivatives=false", "estimate_start=false", "variety=3", "adversarial_weight=0"]
)
@pytest.mark.slow
def test_each_variant_changes_what_is_learned(trained, flag):
    clip = zoo.read(sample("kick"))
    usual, other = (zoo.load(trained("VDMGNNGAN", *flags)).forecast(clip) for flags in ((), (f"--model.{flag}",)))
    assert not np.array_equal(usual.rotations, other.rotations)


@pytest.mark.slow
def test_best_of_n_and_diversity_stand_beside_the_plain_error(trained, run):
    reports = []
    for samples in (3, 1):
        run(
            "test",
            f"--ckpt_path={trained('VDMGNNGAN')}",
            "--data.occlusion=leg",
            f"--model.samples={samples}",
            "--report=r.json",
        )
        reports.append(json.loads(Path("r.json").read_text())["metrics"])
    plain = ["mpjpe", "limb_speed"]
    sampled = ["mpjpe_best_of_3", "diversity", "coverage", "diversity_hidden", "diversity_visible"]
    assert list(reports[0]) == [*plain, *sampled]
    assert reports[1] == {name: reports[0][name] for name in plain}


@pytest.mark.slow
def test_predict_writes_a_file_for_each_sample(trained, run, refusal):
    command = ("predict", sample("kick"), "-o", "out/future.bvh", "--samples=3")
    assert "no samples" in refusal(*command, f"--ckpt_path={trained('DMGNN')}")
    run(*command, f"--ckpt_path={trained('VDMGNNGAN')}")
    assert len({Path(f"out/future_{number}.bvh").read_text() for number in (1, 2, 3)}) == 3
