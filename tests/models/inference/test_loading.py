import os
import shlex
import sys
from pathlib import Path
from typing import Literal, get_args, get_origin, get_overloads, get_type_hints

import numpy as np
import pytest
import torch
from lightning.pytorch.cli import LightningCLI

import zoo
from tests.helpers import FORECASTERS, sample
from zoo import InputError, catalogue, models
from zoo.cli.lightning.cli import ZooCLI


@pytest.mark.parametrize("name", FORECASTERS)
def test_lightning_loads_a_checkpoint_as_the_zoo_does(trained, name):
    clip, path = zoo.read(sample("kick")), trained(name)
    theirs = getattr(models, name).load_from_checkpoint(path, weights_only=True)
    assert np.array_equal(theirs.forecast(clip).rotations, zoo.load(path).forecast(clip).rotations)


def test_load_is_declared_to_return_what_it_does():
    declared = [get_type_hints(each) for each in get_overloads(zoo.load)]
    kinds = {
        name: hints["return"]
        for hints in declared
        if get_origin(hints["name"]) is Literal
        for name in get_args(hints["name"])
    }
    assert "general" in kinds
    for name, kind in kinds.items():
        assert issubclass(getattr(models, catalogue.released()[name]["model"]), kind)
    with pytest.raises(InputError, match="is a Debiaser, where a Forecaster is needed"):
        zoo.load("debiaser", models.Forecaster)


class Trap:
    def __reduce__(self):
        return os.mkdir, ("sprung",)


TAMPERING = {
    "model class": (lambda c: c["zoo"].update(model="foreign.Model"), "'foreign.Model', which is not the zoo's own"),
    "data class": (lambda c: c["zoo"].update(data="foreign.Data"), "'foreign.Data'"),
    "class path": (lambda c: c["hyper_parameters"].update(_class_path="foreign.Model"), "'foreign.Model'"),
    "instantiator": (lambda c: c["hyper_parameters"].update(_instantiator="foreign.make"), "'foreign.make'"),
    "nested class": (lambda c: c["hyper_parameters"].update(lr={"class_path": "foreign.Model"}), "damaged"),
    "trainer": (lambda c: c["zoo"]["trainer"].update(max_steps={"class_path": "foreign.Model"}), "damaged"),
    "pickle": (lambda c: c.update(extra=Trap()), "damaged"),
    "lost weights": (lambda c: c["state_dict"].popitem(), "do not fit"),
    "lost record": (lambda c: c.pop("zoo"), "no checkpoint of the zoo"),
    "newer format": (lambda c: c["zoo"].update(format=99), "Upgrade"),
}


@pytest.mark.parametrize("kind", TAMPERING)
def test_a_tampered_checkpoint_is_refused_and_runs_nothing(trained, refusal, monkeypatch, kind):
    Path("foreign.py").write_text("import os; os.mkdir('sprung')")
    monkeypatch.syspath_prepend(Path.cwd())
    tamper, message = TAMPERING[kind]
    contents = torch.load(trained("ResidualRNN"))
    tamper(contents)
    torch.save(contents, "bad.ckpt")
    printed = refusal("fit", "--ckpt_path=bad.ckpt")
    assert message in printed
    assert "bad.ckpt" in printed
    assert not Path("sprung").exists()


def test_a_cut_off_or_unknown_checkpoint_is_refused(trained):
    Path("cut.ckpt").write_bytes(trained("ResidualRNN").read_bytes()[:2000])
    with pytest.raises(InputError, match=r"cut\.ckpt: is damaged"):
        zoo.load("cut.ckpt")
    with pytest.raises(InputError, match="neither a file nor a released checkpoint"):
        zoo.load("h36m-nothing")


OWN_MODEL = """
from torch import nn
from zoo.models import Forecaster

class Linear(nn.Linear):
    def forward(self, past, gaps):
        return past[:, -1:] + super().forward(past.transpose(1, 3)).transpose(1, 3)

class Mine(Forecaster):
    def build_network(self, task):
        return Linear(task.observed, task.horizon)
"""


def test_a_users_own_class_is_imported_only_when_asked_for(run, refusal, monkeypatch):
    Path("mine.py").write_text(OWN_MODEL)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each])
    printed = run("fit", "--model=mine.Mine", "--trainer.max_steps=2", "-o=my run").out
    del sys.modules["mine"]
    assert "ask for it with --model" in refusal("test", "--ckpt_path=my run/best.ckpt")
    assert "mine" not in sys.modules
    assert "Mine, average" in run(*shlex.split(printed.partition("Score it with: zoo ")[2])).out


def test_a_lightning_without_the_method_that_the_guard_overrides_is_not_used(run, monkeypatch):
    monkeypatch.delattr(LightningCLI, "_parse_ckpt_path")
    with pytest.raises(RuntimeError, match="_parse_ckpt_path"):
        run("test", "--model=ZeroVelocity")


def test_lightning_still_calls_the_guard(run, monkeypatch):
    calls = []
    monkeypatch.setattr(ZooCLI, "_parse_ckpt_path", lambda cli: calls.append(cli))
    run("test", "--model=ZeroVelocity")
    assert len(calls) == 1
