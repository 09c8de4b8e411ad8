import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

import zoo
from tests.helpers import FORECASTERS, REAL, SMALL, marking_simulated, needs_real_data, sample, swaying
from zoo import catalogue, models

ZERO_VELOCITY = json.loads(Path(__file__).with_name("zero-velocity.json").read_text())


@pytest.mark.parametrize("name", FORECASTERS)
def test_every_forecaster_goes_through_every_command(trained, run, name):
    checkpoint = f"--ckpt_path={trained(name)}"
    assert "val split" in run("validate", checkpoint).out
    printed = run("test", checkpoint, "--report=r.json")
    assert f"{name}, average" in printed.out
    assert not printed.err
    assert json.loads(Path("r.json").read_text())["model"] == name
    run("predict", sample("kick"), "-o", "future.bvh", "--seconds=2", checkpoint)
    assert len(zoo.read("future.bvh")) == 60
    assert sorted(path.name for path in Path().iterdir()) == ["future.bvh", "r.json"]


@pytest.mark.parametrize("name", marking_simulated(name for name in SMALL if name not in FORECASTERS))
def test_every_other_model_goes_through_every_command(trained, run, name):
    checkpoint = f"--ckpt_path={trained(name)}"
    assert "val split" in run("validate", checkpoint).out
    assert not run("test", checkpoint, "--report=r.json").err
    report = json.loads(Path("r.json").read_text())
    assert report["model"] == name
    assert all(np.isfinite(rows["average"]) for rows in report["metrics"].values())
    run("predict", sample("walk"), "-o", "made.bvh", checkpoint)
    assert set(zoo.read("made.bvh").skeleton.names) == set(zoo.read(sample("walk")).skeleton.names)
    assert type(getattr(models, name).load_from_checkpoint(trained(name), weights_only=True)).__name__ == name


def test_the_report_and_the_table(sets, run):
    out = run("test", "--model=ZeroVelocity", "--data=H36M", "--data.root", sets / "h36m", "--report=r.json").out
    report = json.loads(Path("r.json").read_text())
    assert [report[key] for key in ("data", "protocol", "windows")] == ["H36M", "mpjpe-256", 512]
    assert len(report["missing_actions"]) == 13
    rows = report["metrics"]["mpjpe"]
    assert rows["average"]["25"] == pytest.approx((rows["walking"]["25"] + rows["eating"]["25"]) / 2)
    assert all(words in out for words in ("mpjpe-256", "512 windows", "22 joints", "PGBIG (quoted", "waiting"))


def test_tables_show_true_times_beside_the_literatures(sets, run):
    out = run("test", "--model=ZeroVelocity", "--data=CMU", f"--data.root={sets / 'cmu'}", "--data.occlusion=leg").out
    assert all(words in out for words in ("167 ms", '"400 ms"', "10 mask seeds", "V-DMGNN-GAN (quoted"))


@needs_real_data
@pytest.mark.parametrize("case", ZERO_VELOCITY)
def test_zero_velocity_reproduces_independent_figures(run, case):
    data, protocol = case.split()
    run(
        "test",
        "--model=ZeroVelocity",
        f"--data={data.partition('-')[0].upper()}",
        f"--data.root={REAL / data}",
        f"--data.protocol={protocol}",
        "--report=r.json",
    )
    metric = protocol.split("-")[0]
    ours = json.loads(Path("r.json").read_text())["metrics"][metric]
    rounding = {"mpjpe": 0.0051, "mae": 0.00051, "npss": 0.00006}[metric]
    # The figures for the position files count the jitter that rounding gives the hips, which never move here.
    rounding += 0.01 * (data == "h36m-positions")
    for action, expected in ZERO_VELOCITY[case].items():
        assert {key: ours[action][key] for key in expected} == pytest.approx(expected, abs=rounding), action


def test_a_picture_shows_the_forecast(trained, run):
    run("test", f"--ckpt_path={trained('MotionMLP')}", "--picture=forecast.png")
    pixels = np.asarray(Image.open("forecast.png").convert("RGB"))
    assert (pixels == (0xE8, 0x59, 0x0C)).all(axis=2).sum() > 2000


@pytest.mark.parametrize("args", [["--help"], ["list"], ["list", "--json"], ["convert", sample(), "-o", "walk.bvh"]])
def test_quick_commands_never_import_torch(args):
    script = "import sys; from zoo.cli import main; main(); assert 'torch' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", script, *args], capture_output=True, check=True).stdout


def test_list_holds_the_manifest(run):
    assert json.loads(run("list", "--json").out)["checkpoints"] == catalogue.released()
    assert all(name in run("list").out for name in ("MotionMLP", "HDM05", "h36m-gcn-paper"))


def printed_config(run, capsys, *args):
    with pytest.raises(SystemExit) as stop:
        run(*args)
    assert not stop.value.code
    return capsys.readouterr().out


def test_flags_win_over_recipes_and_checkpoints_wherever_they_stand(trained, run, capsys):
    for source in ("--config=h36m-gcn", f"--ckpt_path={trained('TrajectoryGCN')}"):
        config = yaml.safe_load(
            printed_config(run, capsys, "fit", "--model.lr=0.125", source, "--data=CMU", "--print_config")
        )
        assert config["model"]["class_path"].endswith("TrajectoryGCN")
        assert (config["model"]["init_args"]["lr"], config["data"]["class_path"]) == (0.125, "zoo.data.CMU")


def test_model_help(run, capsys):
    assert "Residual blocks" in printed_config(run, capsys, "fit", "--model.help", "TrajectoryGCN")
    assert "Residual blocks" in printed_config(run, capsys, "fit", "--model=TrajectoryGCN", "--model.help")


def test_a_folder_is_forecast_into_one_like_it(sets, run):
    shutil.copytree(sets / "own", "in/sub")
    run("predict", "in", "-o", "out", "--model=ZeroVelocity")
    assert len(list(Path("out/sub").glob("*.bvh"))) == 6
    assert np.allclose(
        zoo.read("out/sub/clip2.bvh").positions(), zoo.read("in/sub/clip2.bvh")[-1].positions(), atol=1e-4
    )


REFUSALS = {
    "dance": "no command 'dance'",
    "fit": "say which model",
    "fit --model=Oracle": "no model 'Oracle'",
    "fit --config=nothing": "neither a file nor a recipe",
    "fit --config=bad.yaml": "bad.yaml, line 2",
    "fit --model=MotionMLP --model.colour=red": "colour",
    "fit --model=MotionMLP --model.lr=-1": "lr must be a number above 0",
    "fit --model=MotionMLP --data.root=nowhere": "no such folder",
    "fit --model=MotionMLP --trainer.accelerator=tpu": "Lightning cannot run",
    "fit --model=ResidualRNN --model.lr=1e30 --model.loss=l2 --trainer.max_steps=5": "diverged",
    "test --model=ZeroVelocity --data=H36M --data.protocol=mae-9": "no protocol 'mae-9'",
    "test --ckpt_path=CKPT --data.protocol=mae": "scores angles",
    "test --ckpt_path=CKPT --data.root=.": "another skeleton",
    "test --ckpt_path=CKPT --model.width=99": "do not fit",
    "test --ckpt_path=CKPT --model=DMGNN": "Leave out --model",
    "predict short.bvh -o out.bvh --ckpt_path=CKPT": "short.bvh: is too short: the model needs 12 frames",
    "predict short.bvh -o out.bvh --model=MotionMLP": "not trained",
    "predict cmu.bvh -o out.bvh --model=ZeroVelocity --seconds=0": "seconds must be",
    "predict cmu.bvh -o out.bvh --model=ZeroVelocity --path=keep": "applies only to a corrector",
    "predict cmu.bvh --model=ZeroVelocity": "give an input and an output",
    "convert cmu.bvh -o cmu.bvh": "would be overwritten",
    "convert cmu.bvh -o out.c3d": "only BVH",
    "convert cmu.bvh -o cmu.bvh/out.bvh": "cannot be written",
    "convert none.amc -o out.bvh": "none.amc: no such file",
}


@pytest.mark.parametrize("command", REFUSALS)
def test_a_mistake_gets_one_message_and_no_output(trained, refusal, command):
    zoo.write(swaying(), "cmu.bvh")
    zoo.write(zoo.read(sample())[:5], "short.bvh")
    Path("bad.yaml").write_text("model:\n\t- x")
    message = refusal(*command.replace("CKPT", str(trained("MotionMLP"))).split())
    assert REFUSALS[command] in message
    assert message.count("zoo: error") == 1
    assert not Path("out.bvh").exists()
