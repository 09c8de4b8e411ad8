"""Scenes as an animated GIF, a video, or a strip of moments in a PNG."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
from PIL import Image

from zoo.errors import InputError
from zoo.progress import progress
from zoo.viz.moment import PAPER, draw_moment
from zoo.viz.scene import Scene

Size = tuple[int, int]

_GIF_FPS, _MOST_GIF_FRAMES, _GIF_SIZE = 20, 300, (400, 360)
_VIDEO_FPS, _VIDEO_SIZE = 30, (1280, 720)
_SHORTEST_SEAM = 0.2  # s: a loop's seams are single frames, and a strip shows all of its cycle
_MOMENTS, _PANEL_HEIGHT, _PANEL_WIDTHS = 6, 360, (260, 520)


def write_gif(scenes: Sequence[Scene], path: Path, size: Size | None = None) -> None:
    """Write the scenes side by side, `size` pixels wide and high in all. Long ones play faster."""
    size, seconds = size or (_GIF_SIZE[0] * len(scenes), _GIF_SIZE[1]), _seconds(scenes)
    count = round(seconds * _GIF_FPS) + 1
    times = np.linspace(0, seconds, min(count, _MOST_GIF_FRAMES))
    note = f"\N{MULTIPLICATION SIGN}{count / len(times):.1f}" if count > 1.05 * len(times) else ""
    palette = _palette([_frame(scenes, time, size, note) for time in times[:: 1 + len(times) // 8]])
    frames = []
    with progress("Drawing", len(times)) as advance:
        for time in times:
            frames.append(_frame(scenes, time, size, note).quantize(palette=palette, dither=Image.Dither.NONE))
            advance()
    frames[0].save(path, "GIF", save_all=True, append_images=frames[1:], duration=1000 // _GIF_FPS, loop=0)


def write_video(scenes: Sequence[Scene], path: Path, size: Size | None = None) -> None:
    """Write the scenes side by side as H.264 in an MP4 file, at their true speed. An odd side gets one pixel more."""
    width, height = (side + side % 2 for side in size or _VIDEO_SIZE)
    command = [find_ffmpeg(), "-y", "-loglevel", "error", "-f", "rawvideo", "-pix_fmt", "rgb24"]
    command += ["-s", f"{width}x{height}", "-r", str(_VIDEO_FPS), "-i", "-", "-c:v", "libx264", "-preset", "veryfast"]
    # Players take colours without a stated standard for one thing or another, by the picture's size.
    command += ["-vf", "scale=out_color_matrix=bt709", "-colorspace", "bt709", "-pix_fmt", "yuv420p", "-crf", "18"]
    command += ["-movflags", "+faststart", "-f", "mp4", str(path.resolve())]
    count = int(_seconds(scenes) * _VIDEO_FPS + 1e-3) + 1
    with tempfile.TemporaryFile() as log, progress("Drawing", count) as advance:
        with suppress(BrokenPipeError), subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder:
            assert encoder.stdin is not None
            for frame in range(count):
                encoder.stdin.write(_frame(scenes, frame / _VIDEO_FPS, (width, height)).tobytes())
                advance()
        if encoder.wait():
            log.seek(0)
            cause = " ".join(log.read().decode(errors="replace").split())[-200:]
            raise InputError(
                f"FFmpeg could not write the video ({cause}). Run `pip install imageio-ffmpeg` for another."
            )


def find_ffmpeg() -> str:
    """Return the FFmpeg program of the package imageio-ffmpeg, or else the one on the PATH."""
    with suppress(ImportError, RuntimeError):
        return import_module("imageio_ffmpeg").get_ffmpeg_exe()
    if program := shutil.which("ffmpeg"):
        return program
    raise InputError("an MP4 needs FFmpeg. Run `pip install imageio-ffmpeg`, or write a .gif or an .html.")


def write_strip(scenes: Sequence[Scene], path: Path, size: Size | None = None) -> None:
    """Write a row of `moments` for each scene, `size` pixels wide and high in all."""
    panel = int(np.clip(0.75 * _PANEL_HEIGHT * max(scene.breadth for scene in scenes), *_PANEL_WIDTHS))
    times = [moments(scene) for scene in scenes]

    def draw(row: int, column: int, size: Size) -> Image.Image:
        return draw_moment(scenes[row], times[row][column], size, titled=not column)

    _tiled(draw, len(scenes), _MOMENTS, size or (_MOMENTS * panel, len(scenes) * _PANEL_HEIGHT)).save(path, "PNG")


def moments(scene: Scene) -> np.ndarray:
    """Return the times of a strip's panels. Four lie in the forecast, or in the longest gap or fault, however short."""
    made = [mark for mark in scene.marks if mark.text in ("forecast", "filled", "mended", "faulty")]
    made += [mark for mark in scene.marks if mark.text == "seam" and mark.end - mark.start > _SHORTEST_SEAM]
    if not made:
        return np.linspace(scene.start, scene.end, _MOMENTS)
    longest, frame = max(made, key=lambda mark: mark.end - mark.start), 1 / scene.tracks[0].motion.fps
    before = longest.start - frame
    if longest.text == "forecast":
        times = before + (min(longest.end - frame, scene.end) - before) * np.arange(-1, _MOMENTS - 1) / (_MOMENTS - 2)
    else:
        times = np.linspace(before, longest.end, _MOMENTS)
    times[2:-1] = np.maximum(times[2:-1], longest.start)
    return times.clip(scene.start, scene.end)


def _seconds(scenes: Sequence[Scene]) -> float:
    return max(scene.end - scene.start for scene in scenes)


def _frame(scenes: Sequence[Scene], seconds: float, size: Size, note: str = "") -> Image.Image:
    """Return the scenes side by side, this long after each one's start. One that has ended stands still."""

    def draw(row: int, column: int, size: Size) -> Image.Image:
        scene = scenes[column]
        return draw_moment(scene, min(scene.start + seconds, scene.end), size, note=note)

    return _tiled(draw, 1, len(scenes), size)


def _tiled(draw: Callable[[int, int, Size], Image.Image], rows: int, columns: int, size: Size) -> Image.Image:
    image, (width, height) = Image.new("RGB", size, PAPER), (size[0] // columns, size[1] // rows)
    for row, column in np.ndindex(rows, columns):
        image.paste(draw(row, column, (width, height)), (column * width, row * height))
    return image


def _palette(samples: list[Image.Image]) -> Image.Image:
    """Return one palette for all frames, which keeps the file small and free of flicker."""
    counted = [each for sample in samples for each in sample.getcolors(sample.width * sample.height) or ()]
    counts, colours = zip(*counted, strict=True)
    # By their plain counts, the floor's greys would leave few shades for the figures.
    pixels = np.repeat(np.array(colours, dtype=np.uint8), np.sqrt(counts).astype(int), axis=0)
    found = np.reshape(Image.fromarray(pixels[None]).quantize(254, kmeans=1).getpalette() or [], (-1, 3))
    # Pillow looks colours up by their upper six bits, so a nearly white one would take the paper's place.
    palette = Image.new("P", (1, 1))
    palette.putpalette([255] * 3 + found[np.linalg.norm(found - 252, axis=1) > 6].ravel().tolist())
    return palette
