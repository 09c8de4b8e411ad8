"""Measure how smoothly the page plays ten minutes in Chromium, and how long each of `zoo show`'s outputs takes."""

import tempfile
import time
from argparse import ArgumentParser
from pathlib import Path

import zoo
from benchmarks.common.browser import Browser, chromium
from benchmarks.common.machine import processor
from benchmarks.common.tables import publish, table
from zoo.data.sources.samples import samples_folder
from zoo.viz import Track
from zoo.viz.page import page
from zoo.viz.raster import write_gif, write_strip, write_video
from zoo.viz.scene import COLOURS, Scene

_MINUTES, _FPS = 10, 120
# The times between frames while it plays from the middle, after a second to settle.
_PLAY = """new Promise((done) => {
  viewers[0].seek(viewers[0].scene.end / 2);
  viewers[0].play(true);
  const times = [], began = performance.now();
  requestAnimationFrame(function note(now) {
    if (now > began + 1000) times.push(now);
    if (now < began + 5000) requestAnimationFrame(note);
    else done(times.slice(1).map((time, i) => time - times[i]).sort((a, b) => a - b));
  });
})"""


def play(browser: Browser, scene: Scene, path: Path) -> str:
    began = time.perf_counter()
    path.write_text(page([scene]), encoding="utf-8")
    written = time.perf_counter()
    browser.open(path, 1280, 720)
    browser.evaluate("0")
    opened, gaps = time.perf_counter(), browser.evaluate(_PLAY)
    return (
        f"{path.stat().st_size / 1e6:.1f} MB, written in {written - began:.1f} s, opens in {opened - written:.1f} s; "
        f"{1000 * len(gaps) / sum(gaps):.0f} frames a second, 99% within {gaps[int(0.99 * len(gaps))]:.0f} ms"
    )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="Put the table into docs/studies/speed.md.")
    options = parser.parse_args()
    dance = zoo.read(samples_folder() / "humanoid3d_dance_a.txt").resample(_FPS)
    frames = _MINUTES * 60 * _FPS
    long = zoo.Motion.join([dance] * (1 + frames // len(dance)))[:frames]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        with chromium() as browser:
            for count in (1, 4):
                scene = Scene([Track(long, "dance", colour) for colour in COLOURS[:count]], apart=True)
                name = f"A page of {_MINUTES} minutes at {_FPS} Hz, {count} figure{'s' if count > 1 else ''}"
                rows.append([name, play(browser, scene, Path(folder, f"{count}.html"))])
        for name, write in (("GIF", write_gif), ("video", write_video), ("strip", write_strip)):
            began, path = time.perf_counter(), Path(folder, name)
            write([Scene([Track(long[: 5 * _FPS], "dance", COLOURS[0])])], path)
            took = time.perf_counter() - began
            rows.append([f"A {name} of 5 s", f"{path.stat().st_size / 1e6:.1f} MB, written in {took:.1f} s"])
    publish("docs/studies/speed.md", {"viewer": table(["What", processor()], rows)}, options.write)


if __name__ == "__main__":
    main()
