"""The manual's commands, run page by page on small stand-ins for a user's files and for the data sets."""

import inspect
import re
import runpy
import shlex
import shutil
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path

import pytest

import zoo
from benchmarks.common.tables import ROOT
from tests.bodies import walk
from tests.helpers import swaying, write_amc, write_asf
from zoo import catalogue, data, models
from zoo.augment.simple import time_warp
from zoo.cli import _COMMANDS, main
from zoo.formats.common import rigs
from zoo.physics.bullet import has_pybullet

PAGES = [str(path.relative_to(ROOT)) for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))]
# Flags that only shorten a command.
BRIEF = {
    "fit": ["--trainer.max_steps=1", "--data.batch_size=2", "--trainer.limit_val_batches=1"],
    "test": ["--trainer.limit_test_batches=1"],
    "augment": ["--times=2", "--workers=1"],
}
BRIEF_PHYSICS = ["--model.characters=2", "--model.rollout_steps=4", "--model.workers=1"]
# The commands that run the simulator, or go on from one that does.
SIMULATES = r"--raw|performed\.bvh|zoo (fit|test) .*(orrector|ebiaser)"


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:sh|python)")])
@pytest.mark.slow
def test_the_commands_of_a_page_run(page, sets, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(sets))
    for name, factor in (("train/a", 1), ("train/b", 1.1), ("train/c", 0.9), ("val/d", 1.2), ("test/e", 1.3)):
        zoo.write(time_warp(walk()[:55], factor), f"clips/{name}.bvh")
    zoo.write(walk(), "clip.bvh")
    zoo.write(walk(), "truth.bvh")
    zoo.write(swaying(rigs.CMU), "cmu.bvh")
    write_amc(Path("clip.amc"), rigs.CMU, 20, 0)
    write_asf(Path("clip.asf"), rigs.CMU)
    shutil.copy(sets / "h36m/S5/walking_1.txt", ".")
    zoo.write(swaying(zoo.load("hdm05-kick-vae").space.skeleton), "kick.bvh")
    if page.endswith("tutorial.md"):
        shutil.rmtree("clips")
        runpy.run_path(ROOT / "examples/tutorial_clips.py")

    lines = [line for block in blocks(page, "sh") for line in block.replace("\\\n", "").splitlines()]
    for line in lines:
        program, command, *args = [*shlex.split(line, comments=True), ""]
        if program == "python":
            assert (ROOT / f"{args[0].replace('.', '/')}.py").is_file(), line
        elif program == "make":
            assert f"\n{command}:" in (ROOT / "Makefile").read_text(), line
        elif not has_pybullet() and re.search(SIMULATES, line):
            continue
        elif program == "zoo" and ".help" in line:
            with pytest.raises(SystemExit, match="0"):
                main([command, *args[:-1]])
        elif program == "zoo" and "NAME" not in line and "ddp" not in line:  # several processes have their own test
            physics = BRIEF_PHYSICS * (command == "fit" and "orrector" in line)
            motionaug = ["--vae_steps=2", "--threshold=0"] if "--methods=ik,vae" in line else []
            main([command, *args[:-1], *BRIEF.get(command, []), *physics, *motionaug])
    for block in blocks(page, "python"):
        exec(block, {"__name__": "manual"})


@pytest.mark.parametrize("page", [*PAGES, "benchmarks/README.md", *map(str, ROOT.glob("zoo/models/*/README.md"))])
def test_links_lead_somewhere_and_tables_are_filled(page):
    text = (ROOT / page).read_text()
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"
    assert not re.search("<!-- [^>]* -->\n<!-- end -->", text)


@pytest.mark.parametrize("command", _COMMANDS)
def test_every_flag_of_a_command_has_help(command, monkeypatch):
    parsers = []
    monkeypatch.setattr(ArgumentParser, "print_help", lambda parser, *_: parsers.append(parser))
    with suppress(SystemExit):
        main([command, "--help"])
    assert [action.dest for action in parsers[0]._actions if not action.help] == []


@pytest.mark.parametrize("name", [*catalogue.MODELS, *catalogue.DATA])
def test_every_setting_of_a_model_or_data_set_has_help(name):
    kinds = [kind for kind in (getattr(models, name, None) or getattr(data, name)).__mro__ if "zoo" in kind.__module__]
    for kind in (kind for kind in kinds if "__init__" in vars(kind)):
        settings = set(inspect.signature(kind.__init__).parameters) - {"self", "kwargs"}
        assert [each for each in settings if not any(f"  {each}: " in base.__doc__ for base in kinds)] == []
