"""What `zoo show` takes from the reports of `zoo predict`, `zoo fill` and `zoo correct`."""

import json
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from zoo.editing.cleanup.findings import BRIEF_FAULTS
from zoo.errors import InputError, listing
from zoo.formats.common.text import read_text
from zoo.viz import Made, Track
from zoo.viz.scene import COLOURS, Label, Scene

Note = dict[str, Any]


def with_report(scene: Scene, paths: list[Path], report: Path) -> Scene:
    """Return the scene, whose tracks were read from `paths`, with what the report says of them."""
    try:
        notes = json.loads(read_text(report))
        if not notes or not all("outputs" in note or "forecast" in note for note in notes.values()):
            raise ValueError("It is some other JSON file.")
        return _annotated(scene, paths, notes, report)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = "holds no labels, gaps or contacts. Give the --report of `zoo predict`, `zoo fill` or `zoo correct`."
        raise InputError(cause, report) from error


def _annotated(scene: Scene, paths: list[Path], notes: dict[str, Note], report: Path) -> Scene:
    tracks, used = list(scene.tracks), {}
    join = max(track.start for track in tracks)
    for index, path in enumerate(paths):
        source, is_output = _find(path, notes)
        if source is not None:
            tracks[index] = _marked(tracks[index], notes[source], is_output, path, report)
            if is_output or source not in used:
                used[source] = tracks[index]
    labels = list(scene.labels)
    if not used:
        # Labels say nothing of frames or joints, so they suit a clip that was renamed too.
        source = next(iter(notes))
        if "forecast" not in notes[source]:
            raise InputError("names none of these clips. Show the input or the output of that command.", report)
        used[source] = tracks[0]
    source, track = next(iter(used.items()))
    note = notes[source]
    if "forecast" in note:
        past = note.get("past_frames", 0) / track.motion.fps
        labels += _forecast_labels(note, past or join)
    labels += _findings(note.get("findings", []), track, "corrected" if note.get("outputs") else "found")
    return replace(scene, tracks=tracks, labels=labels)


def _find(path: Path, notes: dict[str, Note]) -> tuple[str | None, bool]:
    """Return the input whose note names a clip, by its path or else by its name, and whether it is an output."""
    for key in (Path.resolve, lambda each: each.name):
        for source, note in notes.items():
            is_output = key(path) in [key(Path(each)) for each in note.get("outputs", [])]
            if is_output or key(path) == key(Path(source)):
                return source, is_output
    return None, False


def _marked(track: Track, note: Note, is_output: bool, path: Path, report: Path) -> Track:
    """Return the track with the note's contacts and faults and, for an output, with the parts that a model made."""
    frames, names, made = len(track.motion), track.motion.skeleton.names, []
    if "contacts" in note:
        contacts = np.array([note["contacts"][side] for side in ("left", "right")], dtype=bool).T
        if contacts.shape != (frames, 2):
            raise InputError(
                f"has contacts for {len(contacts)} frames, but {path} has {frames}. Correct it again.", report
            )
        track = replace(track, contacts=contacts)
    faults = _faulty_parts(note.get("findings", []), track, "mended" if is_output else "faulty")
    if not is_output:
        return replace(track, made=[*track.made, *faults])
    if "route" in note:
        route = np.array(note["route"], dtype=float).reshape(-1, 3)
        track = replace(track, route=route if len(route) > 1 and np.isfinite(route).all() else None)
    made += [Made("seam", int(seam["start"]), int(seam["stop"])) for seam in note.get("seams", [])]
    if "past_frames" in note:
        made.append(Made("forecast", int(note["past_frames"]), frames))
    for gap in note.get("filled", []):
        joints = tuple(joint for joint, name in enumerate(names) if name in gap["joints"])
        # A format may rename the joints, and then all of them count.
        made.append(
            Made("filled", int(gap["start"]), int(gap["stop"]), joints if 0 < len(joints) < len(names) else None)
        )
    if not all(0 <= each.start < each.stop <= frames for each in made):
        raise InputError(f"names frames that {path} does not have. Give the report that was written with it.", report)
    return replace(track, made=[*track.made, *made, *faults])


def _faulty_parts(findings: list[Note], track: Track, kind: str) -> list[Made]:
    """Return the frames and joints of a tracker's brief faults, so that only they have the track's colour."""
    names, fps, parts = track.motion.skeleton.names, track.motion.fps, []
    for each in findings:
        if each["kind"] in BRIEF_FAULTS:
            joints = {
                below
                for joint, name in enumerate(names)
                if name in each["joints"]
                for below in track.motion.skeleton.subtree(joint)
            }
            start, stop = round(each["start"] * fps), round(each["end"] * fps) + 1
            parts.append(Made(kind, start, stop, tuple(sorted(joints)) or None))
    return parts


def _forecast_labels(note: Note, join: float) -> list[Label]:
    """Return the timeline's labels: the recognised ones end at `join`, and the forecast ones start there."""
    recognised = note.get("recognised", [])
    runs, start = recognised + note["forecast"], join - sum(run["seconds"] for run in recognised)
    ends = list(accumulate((float(run["seconds"]) for run in runs), initial=start))
    return [
        Label(str(run["label"]), max(a, 0), b) for run, (a, b) in zip(runs, pairwise(ends), strict=True) if b > 1e-6
    ]


def _findings(findings: list[Note], track: Track, done: str) -> list[Label]:
    mended = COLOURS[1] if track.colour == COLOURS[0] else track.colour
    labels = [
        Label(
            f"{'left as it was' if each.get('left') else done}: {str(each['kind']).replace('_', ' ')}",
            track.start + each["start"],
            track.start + each["end"] + 1 / track.motion.fps,
            COLOURS[0] if each.get("left") else mended,
            str(each.get("text", "")) + (f" ({listing(each['joints'])})" if each.get("joints") else ""),
        )
        for each in findings
    ]
    # Short ones come last, so that long ones do not hide them.
    return sorted(labels, key=lambda label: label.start - label.end)
