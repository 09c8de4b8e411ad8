import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import zoo
from tests.bodies import walk
from tests.viz.pixels import grey, orange
from zoo import Motion, Skeleton
from zoo.viz import raster

FORECAST = ("past.bvh", "--then", "future.bvh")


def coloured_panels(name):
    with Image.open(name) as strip:
        return orange(strip)[60:-60].any(axis=0).reshape(6, -1).any(axis=1).tolist()


def test_the_gif_has_its_size_and_shows_the_forecast_after_the_past(run):
    run("show", *FORECAST, "--size=201x240", "-o=view.gif")
    with Image.open("view.gif") as gif:
        assert gif.size == (201, 240) and gif.n_frames == 40
        assert gif.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
        assert grey(gif)[40:-40].any() and not orange(gif)[40:-40].any()
        gif.seek(gif.n_frames - 1)
        assert orange(gif)[40:-40].any() and not grey(gif)[40:-40].any()


def test_the_video_runs_at_the_true_speed_and_shows_the_forecast_after_the_past(run):
    run("show", *FORECAST, "--size=201x240", "-o=view.mp4")
    command = [raster.find_ffmpeg(), "-v", "error", "-i", "view.mp4", "-r", "10", "-f", "rawvideo", "-pix_fmt", "rgb24"]
    frames = np.frombuffer(subprocess.check_output([*command, "-"]), np.uint8).reshape(-1, 240, 202, 3)
    coloured = [orange(Image.fromarray(frame))[40:-40].any() for frame in frames]
    assert len(frames) == pytest.approx(20, abs=2) and not any(coloured[:9]) and all(coloured[12:])


def test_a_video_without_a_working_ffmpeg_is_refused(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    monkeypatch.setenv("PATH", str(Path.cwd()))
    assert "pip install imageio-ffmpeg" in refusal("show", "past.bvh", "-o=view.mp4")
    Path("ffmpeg").write_text("#!/bin/sh\necho Unknown encoder >&2; exit 1")
    Path("ffmpeg").chmod(0o755)
    assert "Unknown encoder" in refusal("show", "past.bvh", "-o=view.mp4")
    assert not list(Path().glob("*.mp4"))


def test_the_strip_colours_what_was_forecast_or_filled(run):
    run("show", *FORECAST, "-o=then.png")
    run("predict", "past.bvh", "--model=ZeroVelocity", "--with_past", "--report=r.json", "-o=both.bvh")
    run("show", "both.bvh", "--report=r.json", "-o=joined.png")
    assert coloured_panels("then.png") == coloured_panels("joined.png") == [False] * 2 + [True] * 4
    run("show", "whole.bvh", "--report=fill.json", "-o=filled.png")
    assert coloured_panels("filled.png") == [False, True, True, True, True, False]


def test_a_reported_route_is_drawn_on_the_floor_under_the_forecast(run):
    zoo.write(walk(), "clip.bvh")
    route = walk().positions()[[0, -1], 0].tolist()
    pictures = []
    for note in ({}, {"route": route}):
        Path("r.json").write_text(json.dumps({"past.bvh": {"outputs": ["clip.bvh"], "forecast": [], **note}}))
        run("show", "clip.bvh", "--report=r.json", "--view=top", "-o=view.png")
        pictures.append(np.array(Image.open("view.png")))
    changed = (pictures[0] != pictures[1]).any(axis=2)
    assert 0.002 < changed.mean() < 0.03


def test_zoo_fill_reports_the_gaps_that_show_marks(run, refusal, monkeypatch):
    class Still:
        fill = staticmethod(lambda clip, like: zoo.motion.repair.close_gaps(clip))

    monkeypatch.setattr("zoo.cli.commands.fill.load_prior", lambda name, task: Still)
    names = walk().skeleton.names[2:4]
    run("fill", "whole.bvh", "--frames=5:9,20:30", f"--joints={'+'.join(names)}", "--report=r.json", "-o=out.bvh")
    gaps = json.loads(Path("r.json").read_text())["whole.bvh"]["filled"]
    assert gaps == [{"start": start, "stop": stop, "joints": list(names)} for start, stop in ((5, 9), (20, 30))]
    run("show", "whole.bvh", "out.bvh", "--report=r.json", "-o=view.html")
    assert all(f"frames {span} of out" in Path("view.html").read_text() for span in ("5:9", "20:30"))
    assert "would be overwritten" in refusal("fill", "whole.bvh", "--report=whole.bvh", "-o=out.bvh")
    assert "its own name" in refusal("fill", "whole.bvh", "--report=out.bvh", "-o=out.bvh")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_clips_are_drawn(run):
    gappy, lost = walk()[:5], walk()[:2]
    gappy.rotations[2:, 0] = lost.rotations[:] = np.nan
    stick, point = Skeleton("ab", [-1, 0], np.eye(3)[:2]), Skeleton("a", [-1], np.zeros(3))
    scenes = []
    for index, clip in enumerate((gappy, lost, Motion.rest(stick), Motion.rest(point))):
        zoo.write(clip, f"{index}.bvh")
        scenes += [f"{index}.bvh", "--next"]
    for name in ("a.html", "a.gif", "a.png"):
        assert not run("show", *scenes[:-1], "-o", name).err
    with Image.open("a.png") as strip:
        assert grey(strip).reshape(4, 360, -1)[:, 60:-60].any(axis=(1, 2)).tolist() == [True, False, True, True]


def test_mistakes_are_refused(refusal):
    Path("other/whole.bvh").parent.mkdir()
    Path("other/whole.bvh").write_text(Path("past.bvh").read_text())
    for arguments, message in (
        ("past.bvh -o past.bvh", ".html, .gif, .mp4 or .png"),
        ("past.bvh --labels=future.bvh -o b.html", "holds no labels"),
        ("past.bvh --report=fill.json -o b.html", "names none of these clips"),
        ("other/whole.bvh --report=fill.json -o b.html", "names frames that other/whole.bvh does not have"),
        ("past.bvh --size=800 -o b.gif", "as in --size=800x450"),
        ("past.bvh --size=120x120 -o b.png", "too small for its panels"),
        ("past.bvh --size=800x450 -o b.html", "does not apply to a page"),
        ("past.bvh --trails=nan -o b.gif", "0 to 60 seconds"),
    ):
        assert message in refusal("show", *arguments.split())
    assert not list(Path().glob("b.*"))


def test_show_does_not_wait_for_pytorch():
    script = (
        "import sys; from zoo.cli import main; main(['show', 'past.bvh', '-o=a.png']); print('torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("False\n")
