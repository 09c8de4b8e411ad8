import json
import subprocess
import sys
from pathlib import Path

import pytest

import zoo
from tests.bodies import walk
from zoo import progress
from zoo.cli import _COMMANDS, main
from zoo.cli.lightning.arguments import resolve

EARLY = {
    "predict none.bvh -o out.bvh": "none.bvh: no such file",
    "predict none.bvh -o out.bvh --trainer.devices 1": "none.bvh: no such file",
    "predict none.bvh -o out.bvh --config=general": "none.bvh: no such file",
    "predict clip.bvh -o out.bvh --secnds=2": "no flag --secnds. Did you mean --seconds?",
    "predict clip.bvh -o out.bvh --seconds=soon": "invalid float value",
    "predict clip.bvh -o out.bvh --seconds=900": "at most 600 s",
    "predict clip.bvh -o out.bvh --samples=0": "samples must be",
    "predict clip.bvh -o out.bvh --ckpt_path=genral": "neither a file nor a released checkpoint",
    "predict clip.bvh -o out.bvh --model=Oracle": "no model 'Oracle'",
    "predict clip.bvh -o out.bvh --report=out.bvh": "its own name",
    "predict clip.bvh -o out.bvh --up=w": "up must be",
    "predict clip.bvh": "give an input and an output",
    "fill none.bvh -o out.bvh": "none.bvh: no such file",
    "fill clip.bvh -o out.bvh --joints=Tail": "no joint 'Tail'",
    "fill clip.bvh -o out.bvh --ckpt_path=none": "neither a file nor a released checkpoint",
    "correct none.bvh -o out.bvh": "none.bvh: no such file",
    "correct clip.bvh -o out.bvh --frames=soon": "no span of frames",
    "augment none.bvh -o more": "none.bvh: no such file",
    "export --ckpt_path=general -o general.pt": "must end in .onnx",
    "export --ckpt_path=general -o g.onnx --seconds=60": "at most 10 s",
    "export -o general.onnx": "--ckpt_path",
    "fit": "say which model",
    "fit --config=nothing": "neither a file nor a recipe",
    "fit --model=MotionMLP --data.root nowhere": "nowhere: no such folder",
    "fit --model MotionMLP --ouput=runs": "Did you mean --output?",
    "test --ckpt_path=none.ckpt": "neither a file nor a released checkpoint",
}
_SCRIPT = """
import contextlib, io, json, sys
from zoo.cli import main
results = {}
for line in sys.argv[1:]:
    with contextlib.redirect_stderr(io.StringIO()) as err, contextlib.redirect_stdout(io.StringIO()) as out:
        with contextlib.suppress(SystemExit):
            main(line.split())
    results[line] = out.getvalue(), err.getvalue(), sorted({"torch", "torch._dynamo", "lightning"} & sys.modules.keys())
print(json.dumps(results))
"""


@pytest.fixture(autouse=True)
def _clip(_scratch_folder):
    zoo.write(walk(), "clip.bvh")


def in_a_new_process(*lines):
    """For each command line: what it printed, its errors, and the large libraries that had been imported by then."""
    return json.loads(subprocess.check_output([sys.executable, "-c", _SCRIPT, *lines]))


def test_a_mistake_is_reported_before_pytorch_is_imported():
    for line, (_, error, imported) in in_a_new_process(*EARLY).items():
        assert EARLY[line] in error
        assert (error.count("\n"), imported) == (1, []), line


def test_help_is_short_starts_with_examples_and_needs_no_pytorch(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    helps = in_a_new_process(*(f"{command} --help" for command in _COMMANDS))
    for line, (text, _, imported) in helps.items():
        assert f"examples:\n  zoo {line.split()[0]}" in text.partition("usage:")[0]
        assert text.count("\n") <= 65 and not imported, line
    assert "--ckpt_path=corrector" in helps["predict --help"][0]


def test_the_trainers_flags_have_a_help_of_their_own(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["fit", "--trainer.help"])
    assert "--trainer.max_steps" in capsys.readouterr().out


@pytest.mark.slow
def test_the_default_models_are_used_without_lightning_and_give_the_same(trained, run):
    prior = f"--ckpt_path={trained('MotionPrior')}"
    lines = {
        "default.bvh": "predict clip.bvh",
        "general.bvh": "predict clip.bvh --ckpt_path=general",
        "drawn.bvh": f"predict clip.bvh {prior} --samples=1 --seed_everything=3",
        "corrected.bvh": "predict clip.bvh --ckpt_path=corrector --workers=1",
    }
    others = f"fill clip.bvh -o whole.bvh --frames=20:25 {prior}", "correct clip.bvh -o fixed.bvh --workers=1"
    for printed, _, imported in in_a_new_process(*(f"{lines[name]} -o {name}" for name in lines), *others).values():
        assert ".bvh: " in printed and imported == ["torch"]
    for name, line in lines.items():
        run(*line.split(), "-o", "trainer.bvh", "--trainer.accelerator", "cpu")
        assert Path("trainer.bvh").read_text() == Path(name).read_text()


def test_a_config_may_say_how_to_read_the_input(run):
    Path("settings.yaml").write_text("fps: 50\nmodel: ZeroVelocity\n")
    run("predict", "clip.bvh", "--config", "settings.yaml", "-o", "future.bvh", "--seconds=2")
    assert len(zoo.read("future.bvh")) == 100


def test_the_root_of_a_data_set_that_a_flag_replaces_need_not_exist():
    Path("old.yaml").write_text("model: ZeroVelocity\ndata: {class_path: H36M, init_args: {root: gone}}\n")
    assert "gone" not in " ".join(resolve("test", ["--config=old.yaml", "--data=MotionFolder"]).args)


def test_a_models_help_has_the_settings_of_its_plain_class(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["fit", "--model.help=MotionMLP"])
    text = " ".join(capsys.readouterr().out.split())
    assert "The size of the body's MLP" in text and "Tell the model which values are hidden" in text


@pytest.mark.parametrize("command", ["convert", "predict", "fill"])
def test_a_folder_shows_progress(trained, run, monkeypatch, command):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", -1)
    for name in "ab":
        zoo.write(walk(), f"in/{name}.bvh")
    flags = [] if command == "convert" else [f"--ckpt_path={trained('MotionPrior')}"]
    assert "ing: 1/2\n" in run(command, "in", "-o", "out", *flags).out
