import numpy as np
import pytest
import torch

import zoo
from tests.bodies import walk
from tests.helpers import small
from tests.models.motion_prior.measures import repeated, standing
from zoo import InputError, Motion
from zoo.data import MotionFolder
from zoo.data.spaces.world import STANDARD
from zoo.models import MotionPrior
from zoo.models.base.model import silent_trainer
from zoo.models.motion_prior.controller import labels
from zoo.models.motion_prior.controller.build import STANDARD_LENGTHS, Build
from zoo.models.motion_prior.limbs import bones_of
from zoo.models.motion_prior.matching.rig import SPACE
from zoo.models.motion_prior.steering.gaits import standard_poses


def test_a_persons_poses_come_back_from_the_standard_body():
    poses = torch.from_numpy(SPACE.encode(walk())).float()[None]
    build = Build.of(poses)
    standard = build.to_standard(poses)
    assert torch.allclose(bones_of(standard)[0, :, 1:].norm(dim=2), STANDARD_LENGTHS[:, 0], atol=0.1)
    assert (build.to_own(standard) - poses).norm(dim=3).mean() < 2


def test_frames_are_labelled_by_what_the_person_plainly_does():
    rest = 1000 * Motion.rest(STANDARD).positions().repeat(60, axis=0) + [0, 0, 850]
    hopping = rest + np.multiply.outer(np.maximum(0, 250 * np.sin(np.arange(60) / 4.5)), [0, 0, 1])[:, None]
    found = {
        labels.STANDING: rest,
        labels.JUMPING: hopping,
        labels.WALKING: standard_poses(SPACE.encode(walk())).numpy(),
        labels.RUNNING: standard_poses(SPACE.encode(repeated("run", 2))).numpy(),
        labels.UNLABELLED: standard_poses(SPACE.encode(standing())).numpy(),  # a boxer's guard
    }
    assert {label: np.bincount(labels.label_frames(poses)).argmax() for label, poses in found.items()} == {
        each: each for each in found
    }


@pytest.mark.slow
def test_a_run_with_a_base_trains_only_the_controller_also_when_resumed(trained, run, refusal):
    base = trained("MotionPrior")
    run("fit", *small("MotionPrior"), f"--model.base={base}", "--trainer.max_steps=2", "-o=run")
    early = zoo.load("run/last.ckpt").state_dict()
    run("fit", "--ckpt_path=run/last.ckpt", "--trainer.max_steps=4")
    given, late = zoo.load(base).state_dict(), zoo.load("run/last.ckpt").state_dict()
    assert all(
        torch.equal(given[key], late[key])
        for key in given
        if any(name in key for name in ("mover", "filler", "refiner"))
    )
    assert not torch.equal(early["network.controller.out.weight"], late["network.controller.out.weight"])
    assert "no prior of these sizes" in refusal("fit", *small("MotionPrior"), "--model.base=prior", "-o=other")


def test_a_run_with_a_base_can_train_the_refiner_alone(trained, run):
    base = trained("MotionPrior")
    flags = f"--model.base={base}", "--model.trains=refiner", "--trainer.max_steps=2"
    run("fit", *small("MotionPrior"), *flags, "-o=run")
    given, made = zoo.load(base).state_dict(), zoo.load("run/last.ckpt").state_dict()
    assert {key.split(".")[1] for key in given if not torch.equal(given[key], made[key])} == {"refiner"}
    assert made["network.refiner.out.weight"].any()


def test_nothing_is_taken_from_a_refiner_of_another_size(trained, run):
    flags = f"--model.base={trained('MotionPrior')}", "--model.refiner_width=12", "--trainer.max_steps=1"
    run("fit", *small("MotionPrior"), *flags, "-o=run")
    assert not zoo.load("run/last.ckpt").network.refiner.out.bias.any()


def test_the_spread_is_set_on_validation_data(trained):
    assert zoo.load(trained("MotionPrior")).network.spread[0] != 1


def test_a_checkpoint_of_the_first_design_trains_loads_and_forecasts_but_takes_no_directions():
    model = MotionPrior(width=16, flow_width=8, fill_width=8)
    model.has_controller = False
    trainer = silent_trainer(max_steps=1, limit_val_batches=0)
    trainer.fit(model, datamodule=MotionFolder(batch_size=4))
    trainer.save_checkpoint("old.ckpt")
    stored = torch.load("old.ckpt", weights_only=True)
    for key in ("controller", "keeps_base"):
        del stored["zoo"]["built"][key]
    torch.save(stored, "old.ckpt")

    old = zoo.load("old.ckpt")
    assert torch.equal(old.network.flow.out.weight, model.network.flow.out.weight)
    assert np.isfinite(old.forecast(walk(), 1).positions()).all()
    assert len(old.sample(walk(), 0.5, 2)) == 2
    with pytest.raises(InputError, match="first design, which has no route"):
        old.forecast(walk(), route=[(1, 0)])
