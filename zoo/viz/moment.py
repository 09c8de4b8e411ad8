"""One moment of a scene as a picture."""

from itertools import pairwise

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFilter

from zoo.viz.actor import Actor
from zoo.viz.camera import FOCAL_LENGTH, Camera
from zoo.viz.lettering import lettering
from zoo.viz.scene import PAD_COLOUR, SQUARE, Scene
from zoo.viz.shading import draw_solids

PAPER, INK = "#ffffff", "#212529"
TILES = ((223, 228, 234), (238, 241, 244))
SHADOW_SLANT = (0.42, 0.36)  # how far a shadow falls to the right and away, for each metre of height
PAD_RADIUS = 0.095
ROUTE_RADII = (0.018, 0.07)  # m: of a route's line, and of its points
_SHADOW, _FAINT, _RAIL = "#26303d", "#6c757d", "#dee2e6"
# Pillow does not smooth shapes, so the floor is drawn this many times larger.
_FINE = 2


def draw_moment(scene: Scene, time: float, size: tuple[int, int], titled: bool = True, note: str = "") -> Image.Image:
    """Return the scene at a time, with its timeline and clock, after which `note` stands, and with a heading."""
    width, height = size
    em = int(np.clip(round(min(height / 30, width / 20)), 9, 40))
    top, bottom = (1.9 + 1.4 * bool(scene.title)) * em, 3.2 * em
    room = max(height - top - bottom, height / 2)
    focal, focus = FOCAL_LENGTH * min(room, width / scene.breadth), scene.focus(time)
    target = focus + np.array([0, 0, scene.eye_height])
    camera = Camera(scene.axes, target, scene.distance, focal, (width / 2, (height + top - bottom) / 2))
    placed = scene.placed(time)
    image = _floor(camera, size, scene, time)
    _add_shadows(image, camera, placed, time)
    pixels = np.array(image)
    draw_solids(pixels, [(each.solids, camera.see(each.at(time) + by), each.colours(time)) for each, by in placed])
    image = Image.fromarray(pixels)
    # A margin parts it from its neighbours, and keeps the floor from behind the clock.
    pen = ImageDraw.Draw(image)
    pen.rectangle([0, 0, width - 1, height - 1], outline=PAPER, width=em // 3)
    pen.rectangle([0, height - bottom, width, height], PAPER)
    if titled:
        _add_heading(image, scene, em)
    _add_timeline(image, scene, time, em, note)
    return image


def _floor(camera: Camera, size: tuple[int, int], scene: Scene, time: float) -> Image.Image:
    """Return squares that fade into the distance, with any routes, the pads of planted feet and the trails."""
    image = Image.new("RGB", (_FINE * size[0], _FINE * size[1]), PAPER)
    pen, placed, trails = ImageDraw.Draw(image, "RGBA"), scene.placed(time), scene.trails
    steps = np.arange(-scene.squares, scene.squares + 1)
    grid = np.stack(np.meshgrid(steps, steps), axis=-1) + np.round(camera.target[:2] / SQUARE)
    seen = _FINE * camera.see(np.dstack([SQUARE * grid, 0 * grid[..., 0]]))[..., :2]
    corners = np.dstack([seen[:-1, :-1], seen[1:, :-1], seen[1:, 1:], seen[:-1, 1:]])
    away = np.linalg.norm(grid[:-1, :-1] + 0.5 - camera.target[:2] / SQUARE, axis=-1) / (scene.squares - 0.5)
    tiles, paper = np.array(TILES), np.array(ImageColor.getrgb(PAPER))
    strength = np.clip(1.5 * (1 - away), 0, 1)[..., None]
    colours = (paper + strength * (tiles[grid[:-1, :-1].sum(axis=-1).astype(int) % 2] - paper)).round().astype(int)
    drawn = (away < 1) & np.isfinite(corners).all(axis=-1)
    for corner, colour in zip(corners[drawn].tolist(), colours[drawn].tolist(), strict=True):
        pen.polygon(corner, tuple(colour))
    for actor, shift in ((actor, shift) for actor, shift in placed if actor.route):
        corners, colour = np.array(actor.route) + shift[:2], ImageColor.getrgb(actor.track.colour)
        # In short pieces, so that those behind the camera can be left out.
        line = np.concatenate(
            [np.linspace(*ends, 2 + min(int(np.hypot(*np.subtract(*ends))), 200)) for ends in pairwise(corners)]
        )
        for ends, radius in zip(((line[:-1], line[1:]), (corners[1:], corners[1:])), ROUTE_RADII, strict=True):
            for outline in _footprints(camera, np.stack(ends, axis=1), np.full((len(ends[0]), 2), radius)):
                pen.polygon([_FINE * each for each in outline], tuple((value + 255) // 2 for value in colour))
    for foot in (foot + shift for actor, shift in placed for foot in actor.planted(time)):
        for outline in _footprints(camera, foot[None], np.full((1, 2), PAD_RADIUS)):
            pen.polygon([_FINE * each for each in outline], PAD_COLOUR)
    for actor, shift in placed if trails else ():
        times = np.maximum(np.linspace(time - trails, time, 4 + min(round(30 * trails), 300)), actor.track.start)
        lines = _FINE * camera.see(np.array([actor.at(each)[list(actor.trailed)] for each in times]) + shift)
        colour = actor.colours(time)[0].astype(int).tolist()
        for step, ends in enumerate(np.dstack([lines[:-1, :, :2], lines[1:]]), 1):
            for *line, _, scale in ends[np.isfinite(ends).all(axis=1)].tolist():
                pen.line(line, (*colour, 170 * step // len(times)), max(1, round(0.012 * scale)))
    return image.reduce(_FINE)


def _footprints(camera: Camera, ends: np.ndarray, radii: np.ndarray) -> list[list[float]]:
    """Return the outline in the picture of each rounded strip on the floor, between `ends` (strips, 2, 2 or 3)."""
    along = ends[:, 1] - ends[:, 0]
    turn = np.linspace(np.pi / 2, 3 * np.pi / 2, 9)
    angles = np.arctan2(along[:, 1], along[:, 0])[:, None, None] + np.array([turn, turn + np.pi])
    rim = ends[:, :, None, :2] + radii[:, :, None, None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    seen = camera.see(np.concatenate([rim, 0 * rim[..., :1]], axis=-1))[..., :2].reshape(len(ends), -1)
    return seen[np.isfinite(seen).all(axis=1)].tolist()


def _add_shadows(image: Image.Image, camera: Camera, placed: list[tuple[Actor, np.ndarray]], time: float) -> None:
    mask = Image.new("L", image.size)
    pen, right = ImageDraw.Draw(mask), camera.axes[:, 0]
    slant = SHADOW_SLANT[0] * right + SHADOW_SLANT[1] * np.array([-right[1], right[0], 0])
    for actor, shift in placed:
        solids = np.array(actor.solids)
        ends = (actor.at(time) + shift)[solids[:, :2].astype(int)]
        for outline in _footprints(camera, ends + np.maximum(ends[..., 2:], 0) * slant, solids[:, 2:4] * solids[:, 7:]):
            pen.polygon(outline, 58)
    if box := mask.getbbox():  # blurring only this part saves most of the time
        blur = 0.012 * camera.focal / camera.distance
        left, top, right, bottom = (np.array(box) + round(3 * blur) * np.array([-1, -1, 1, 1])).tolist()
        image.paste(_SHADOW, (left, top), mask.crop((left, top, right, bottom)).filter(ImageFilter.GaussianBlur(blur)))


def _write(image: Image.Image, mask: Image.Image, x: float, y: float, colour: str) -> None:
    """Paint lettering with its left end at `x` and its middle at `y`."""
    image.paste(colour, (round(x), round(y - mask.height / 2)), mask)


def _add_heading(image: Image.Image, scene: Scene, em: int) -> None:
    x, y, widest = 1.0 * em, 1.2 * em, image.width - 2 * em
    if scene.title:
        _write(image, lettering(scene.title, round(1.15 * em), widest, bold=True), x, y, INK)
        y += 1.5 * em
    last = y + 3 * em
    for index, track in enumerate(scene.tracks):
        name = lettering(track.name, em, widest - em)
        if x > em and x + em + name.width > image.width - em:
            x, y = em, y + 1.3 * em
        if y > last:
            return _write(image, lettering(f"and {len(scene.tracks) - index} more", em, widest), x, y, _FAINT)
        _write(image, lettering("\N{BLACK CIRCLE}", em, widest), x, y - 0.08 * em, track.colour)
        _write(image, name, x + 1.1 * em, y, INK)
        x += name.width + 2 * em


def _badges(scene: Scene, time: float) -> list[tuple[str, str]]:
    """Return the text and colour of the marks at a time. "corrected: drift" and "corrected: noise" become one."""
    groups: dict[str, tuple[str, dict[str, None]]] = {}
    for mark in scene.marks:
        if mark.start <= time + 1e-6 < mark.end:
            head, colon, tail = mark.text.partition(": ")
            groups.setdefault(head + colon, (mark.colour, {}))[1][tail] = None
    return [(head + ", ".join(tails), colour) for head, (colour, tails) in groups.items()]


def _add_timeline(image: Image.Image, scene: Scene, time: float, em: int, note: str) -> None:
    """Draw the marks along a rail, and over it the clock and the names of the marks that hold now."""
    pen, y, widest = ImageDraw.Draw(image), image.height - 0.9 * em, image.width - 2 * em

    def place(seconds: float) -> float:
        return em + widest * min(max((seconds - scene.start) / (scene.end - scene.start or 1), 0), 1)

    pen.rectangle([em, y - 0.2 * em, em + widest, y + 0.2 * em], _RAIL)
    split = 0 < len(scene.labels) < len(scene.marks)  # then the labels take the rail's lower half
    for index, mark in enumerate(scene.marks):
        top = y if split and index >= len(scene.marks) - len(scene.labels) else y - 0.2 * em
        pen.rectangle([place(mark.start), top, max(place(mark.start), place(mark.end)), y + 0.2 * em], mark.colour)
    pen.rectangle([place(time) - 0.08 * em, y - 0.45 * em, place(time) + 0.08 * em, y + 0.45 * em], INK)
    y -= 1.35 * em
    frames = [f"frame {actor.frame(time)}" for actor in scene.actors if actor.shown(time)]
    clock = lettering(
        " \N{MIDDLE DOT} ".join(filter(None, [*frames[:1], f"{time:.2f} s", note])), round(0.9 * em), widest
    )
    _write(image, clock, em + widest - clock.width, y, _FAINT)
    x: float = em
    for text, colour in _badges(scene, time):
        name = lettering(text, round(0.9 * em), widest - em, bold=True)
        if x + name.width > widest - clock.width - 0.3 * em:
            x, y, clock = em, y - 1.5 * em, lettering("", em, widest)
        pen.rounded_rectangle([x, y - 0.65 * em, x + name.width + 0.9 * em, y + 0.65 * em], 0.3 * em, colour)
        _write(image, name, x + 0.5 * em, y, PAPER)
        x += name.width + 1.2 * em
