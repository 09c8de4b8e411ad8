import json
import re
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import walk
from tests.helpers import swaying
from zoo.cli import main
from zoo.formats.gltf.document import Document, Draft

COMMANDS = {
    "convert": "Converted",
    "predict --model=ZeroVelocity --report=r.json": "Predicted",
    "fill --frames=10:14 --report=r.json": "Filled",
    "correct --workers=1 --report=r.json": "Corrected",
}


@pytest.fixture
def folder():
    """Two good clips, each after a damaged file, and an array that is no clip."""
    for name in ("b", "d"):
        zoo.write(walk()[:40], f"in/{name}.bvh")
    Path("in/a.bvh").write_text("HIERARCHY")
    Path("in/c.glb").write_bytes(b"glTF\2\0\0\0")
    np.save("in/Mean.npy", np.zeros(7))


def failing(capsys, command):
    with pytest.raises(SystemExit) as stop:
        main(command.split())
    printed = capsys.readouterr()
    assert stop.value.code == 2
    assert f"zoo: error: {Path('in/a.bvh')}" in printed.err and f"zoo: error: {Path('in/c.glb')}" in printed.err
    assert printed.err.splitlines()[-1].startswith("zoo: error: 2 of 4 files failed")
    return printed.out


@pytest.mark.parametrize("command", COMMANDS)
def test_a_bad_file_does_not_stop_the_others(folder, capsys, command):
    assert f"{COMMANDS[command]} 2 of 4 clips." in failing(capsys, f"{command} in -o out")
    assert sorted(path.name for path in Path("out").iterdir()) == ["b.bvh", "d.bvh"]
    if "--report" in command:
        notes = json.loads(Path("r.json").read_text()).values()
        assert [(len(note["outputs"]), "failure" in note) for note in notes] == [(0, True), (1, False)] * 2


def test_show_and_augment_go_on_too(folder, capsys):
    failing(capsys, "show in -o view.html")
    assert '"d"' in Path("view.html").read_text(encoding="utf-8")
    failing(capsys, "augment in -o more --times=1 --methods=copy --correct=false")
    assert sorted(path.name for path in Path("more").glob("*.bvh")) == ["b_01.bvh", "d_01.bvh"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "output"),
    [
        ("fit --model=MotionMLP --trainer.max_steps=1 --data.hold_out=false -o run", "run/last.ckpt"),
        ("test --model=ZeroVelocity --data.test_on=all --report=r.json", "r.json"),
        ("compare general --data.future=12 -o table.md", "table.md"),
    ],
)
def test_training_and_scoring_go_on_too(folder, refusal, command, output):
    *warnings, summary = refusal(*command.split(), "--data.root=in").splitlines()
    for name in ("a.bvh", "c.glb"):
        assert name in summary and sum(name in line and "left out" in line for line in warnings) == 1
    assert "Mean.npy" not in summary and Path(output).is_file()


def test_a_folder_of_which_nothing_can_be_read_is_refused_with_the_first_reason(refusal):
    Path("in").mkdir()
    for name in ("a", "b"):
        Path(f"in/{name}.bvh").write_text("HIERARCHY")
    assert "a.bvh, line 1" in refusal("test", "--model=ZeroVelocity", "--data.root=in").splitlines()[-1]


@pytest.mark.parametrize("command", ["correct --workers=1", "augment --times=1 --methods=copy --correct=false"])
def test_a_clip_that_is_read_but_refused_is_a_failure_too(refusal, command):
    zoo.write(walk()[:2], "in/a.bvh")
    zoo.write(walk()[:40], "in/b.bvh")
    assert "a.bvh: is too short" in refusal(*command.split(), "in", "-o=out")
    assert len(list(Path("out").glob("b*.bvh"))) == 1


@pytest.mark.parametrize("flag", ["--rig=smpl22", "--skeleton=some.asf", "--take=1", "--all_keys"])
def test_a_flag_that_does_not_apply_is_warned_of_once(run, flag):
    for name in ("a", "b"):
        zoo.write(walk()[:3], f"in/{name}.bvh")
    warning = f"zoo: warning: {flag.partition('=')[0]} does not apply to .bvh files"
    assert run("convert", "in", "-o=out", flag).err.count(warning) == 1


def test_augment_warns_of_the_flags_of_a_stage_that_does_not_run(run):
    zoo.write(walk()[:30], "a.bvh")
    flags = ("--times=1", "--methods=noise", "--noise=0.01", "--correct=false", "--limb=arm", "--threshold=0.5")
    assert re.findall(r"--(\w+) applies only", run("augment", "a.bvh", "-o=out", *flags).err) == ["limb", "threshold"]


def changed_glb(path, change):
    zoo.write(walk()[:3], path)
    draft = Draft(Document.load(Path(path)))
    change(draft.json)
    draft.save(Path(path))


def foreign_bvh(path):
    zoo.write(swaying(frames=2), path)
    Path(path).write_text(Path(path).read_text().replace("0.0333333333", "0.033333").replace("lfemur", "Tail"))


PRECIOUS = {
    "hero.glb": (lambda path: changed_glb(path, lambda tree: tree["meshes"][0].update(name="Hero")), "mesh 'Hero'"),
    "takes.glb": (
        lambda path: changed_glb(path, lambda tree: tree["animations"].append(tree["animations"][0] | {"name": "Run"})),
        "animation 'Run'",
    ),
    "shaped.npz": (lambda path: np.savez(path, poses=np.ones((2, 72)), betas=np.ones(10)), "array 'betas'"),
    "samples.npy": (lambda path: np.save(path, np.ones((2, 5, 22, 3))), "take '#1'"),
    "scores.csv": (lambda path: Path(path).write_text("age,height,score\n31,1.8,0.5\n45,1.6,0.7\n"), "column 'height'"),
    "notes.csv": (lambda path: Path(path).write_text("take,remark\nwalk,good\n"), "column 'remark'"),
    "tailed.bvh": (foreign_bvh, "joint '"),
}


@pytest.mark.parametrize("name", PRECIOUS)
def test_an_output_that_holds_more_is_replaced_only_on_request(run, refusal, name):
    make, lost = PRECIOUS[name]
    make(name)
    before = Path(name).read_bytes()
    zoo.write(walk()[:5], "walk.bvh")
    message = refusal("convert", "walk.bvh", "-o", name)
    assert lost in message and "--overwrite" in message
    assert Path(name).read_bytes() == before and len(list(Path().iterdir())) == 2
    run("convert", "walk.bvh", "-o", name, "--overwrite")
    assert Path(name).read_bytes() != before
    # An earlier result is replaced without a question, even by a clip on another rig.
    zoo.write(swaying(frames=4), "other.bvh")
    run("convert", "other.bvh", "-o", name)


@pytest.mark.parametrize("command", COMMANDS)
def test_no_command_replaces_another_character_but_each_writes_onto_its_own(run, refusal, command):
    zoo.write(walk()[:40], "walk.bvh")
    zoo.write(walk()[:40], "hero.glb")
    draft = Draft(Document.load(Path("hero.glb")))
    draft.json["meshes"][0]["name"] = "Hero"
    for name in ("hero.glb", "copy.glb"):
        draft.save(Path(name))
    assert "mesh 'Hero'" in refusal(*command.split(), "walk.bvh", "-o=hero.glb")
    run(*command.split(), "hero.glb", "-o=copy.glb")


def test_a_report_replaces_no_capture_and_is_known_to_be_writable_first(refusal):
    for name in ("a", "b"):
        zoo.write(walk()[:40], f"{name}.bvh")
    assert "is a capture file" in refusal("fill", "a.bvh", "-o=out.bvh", "--report=b.bvh")
    assert "cannot be written" in refusal("fill", "a.bvh", "-o=out.bvh", "--report=b.bvh/r.json")
    assert not Path("out.bvh").exists()
