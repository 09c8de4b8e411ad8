"""Scenes as one HTML file that needs no network."""

import base64
import json
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np

from zoo.viz import camera, moment, shading
from zoo.viz.actor import Actor
from zoo.viz.scene import PAD_COLOUR, PATH_FPS, SQUARE, Scene

_SCRIPTS = ("actor.js", "shading.js", "stage.js", "page.js")
_GAP = -32768  # among the 16-bit points


def page(scenes: Sequence[Scene]) -> str:
    """Return the text of a page that plays the scenes side by side."""
    # With no "<" in it, no name can end the script element that holds it.
    data = json.dumps({"look": _look(), "scenes": [_describe(scene) for scene in scenes]}).replace("<", "\\u003c")
    template, *scripts = (
        (files("zoo.viz") / "web" / name).read_text(encoding="utf-8") for name in ("page.html", *_SCRIPTS)
    )
    return template.replace("/* script */", "\n".join(scripts)).replace("/* scenes */", data)


def _packed(values: np.ndarray, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()


def _look() -> dict[str, Any]:
    """Return what makes the page look like the pictures."""
    return {
        "focal": camera.FOCAL_LENGTH,
        "nearest": camera.NEAREST,
        "views": camera.VIEWS,
        "square": SQUARE,
        "tiles": moment.TILES,
        "slant": moment.SHADOW_SLANT,
        "pad": PAD_COLOUR,
        "padRadius": moment.PAD_RADIUS,
        "routeRadii": moment.ROUTE_RADII,
        "shades": shading.SHADES,
        "lighting": _packed(shading.LIGHTING * [200, 1] + 0.5, "u1"),
        "pathFps": PATH_FPS,
    }


def _describe(scene: Scene) -> dict[str, Any]:
    about = ("title", "start", "end", "facing", "view", "distance", "breadth", "squares", "apart", "trails")
    return {name: getattr(scene, name) for name in about} | {
        "eyeHeight": scene.eye_height,
        "path": _packed(scene.path, "<f4"),
        "marks": [vars(mark) for mark in scene.marks],
        "actors": [_actor(actor) | {"lanes": lanes} for actor, lanes in zip(scene.actors, scene.lanes, strict=True)],
    }


def _actor(actor: Actor) -> dict[str, Any]:
    """Return what the page needs of an actor. Its points are 16-bit steps of `unit` metres from the root."""
    track, offsets = actor.track, actor.points - actor.points[:, :1]
    known = np.isfinite(offsets)
    unit = float(np.abs(offsets).max(where=known, initial=1)) / 32767
    return {
        "name": track.name,
        "colour": track.colour,
        "start": track.start,
        "end": actor.end,
        "clip": {"fps": track.motion.fps, "frames": len(track.motion)},
        "made": [made._asdict() for made in track.made],
        "tones": actor.tones.round().tolist(),
        "solids": [solid._asdict() for solid in actor.solids],
        "sticks": [solid._asdict() for solid in actor.sticks],
        "contacts": []
        if actor.contacts is None
        else ["".join("01"[int(x)] for x in foot) for foot in actor.contacts.T],
        "unit": unit,
        "roots": _packed(actor.points[:, 0], "<f4"),
        "offsets": _packed(np.where(known, np.round(offsets / unit), _GAP), "<i2"),
    } | {name: getattr(actor, name) for name in ("fps", "names", "feet", "hips", "trailed", "route")}
