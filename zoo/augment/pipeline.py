"""From given clips to a folder of new ones: synthesis, correction, rejection and debiasing."""

import json
import shlex
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from itertools import tee
from os.path import commonpath
from pathlib import Path
from typing import Any

import zoo
from zoo.augment.settings import Settings, check_source
from zoo.augment.synthesis import Source, Synthesis
from zoo.data.sources.augmented import FORMAT_VERSION, MANIFEST, fingerprint, read_manifest
from zoo.editing.cleanup.result import Correction
from zoo.errors import InputError, concerning, listing
from zoo.files import atomic
from zoo.formats import find_clips, write
from zoo.models import Debiaser, PhysicsCorrector
from zoo.models.inference.gap_filling import without_gaps
from zoo.motion import Body, Motion
from zoo.motion.body.segments import segments_of
from zoo.motion.repair import performance
from zoo.motion.vectors import length
from zoo.physics import CorrectionOptions, edit_all
from zoo.physics.bullet import can_simulate
from zoo.physics.raw_rollout import correct_all
from zoo.progress import progress
from zoo.workers import Workers

_ATTEMPTS = 6
_SECONDS_BETWEEN_SAVES = 3
# How far a joint may stray from its place about the pelvis, in leg lengths.
_STUMBLE = 0.5


def augment(
    clips: Mapping[Path, Motion], folder: Path, settings: Settings | None = None, workers: int | None = None
) -> dict[str, Any]:
    """Write new clips and their manifest into `folder`, and return that. What an earlier run finished is kept."""
    settings = settings or Settings()
    sources = _sources(clips)
    synthesis = Synthesis(sources, settings, folder)
    manifest = _open(folder, sources, settings) | {"vaes": synthesis.learned_from}
    simulated = settings.correct and can_simulate()
    policy = _load(settings.corrector, PhysicsCorrector).policy if simulated else None
    # The debiaser undoes the simulated character's habits, so it has no use without one.
    debiaser = _load(settings.debiaser, Debiaser) if simulated and settings.debias else None
    files = {
        f"{name}_{number + 1:02}.{settings.format}": (source, number)
        for source, name in _stems(sources)
        for number in range(settings.times)
    }
    done = {clip["file"] for clip in manifest["clips"]}
    _save(folder, manifest)
    for source in dict.fromkeys(source for file, (source, _) in files.items() if file not in done):
        if "vae" in synthesis.methods_for(source)[: settings.times]:
            synthesis.vae_for(source)

    with (
        Workers(workers) as pool,
        progress("Making clips", len(files) - len(done)) as advance,
        _kept(folder, manifest) as save,
    ):
        for attempt in range(_ATTEMPTS):
            settled = done | {clip["file"] for clip in manifest["rejected"] if clip["attempt"] == attempt}
            waiting = [file for file in files if file not in settled]
            made, notes = tee(synthesis.make(*files[file], attempt) for file in waiting)
            motions = (motion for motion, _ in made)
            if policy is not None:
                results = correct_all(policy, motions, pool)
            elif settings.correct:
                results = edit_all(None, ((motion, CorrectionOptions("keep")) for motion in motions), pool)
            else:
                results = map(Correction, motions)
            for file, result, (planned, note) in zip(waiting, results, notes, strict=True):
                reward = None if policy is None else round(result.scores.get("reward", 0.0), 4)
                entry = {"file": file} | note | {"attempt": attempt, "reward": reward}
                fault = result.failure if reward is None else _fault(planned, result, reward, settings)
                if fault or result.motion is None:
                    manifest["rejected"].append(entry | {"reason": fault})
                else:
                    write(result.motion if debiaser is None else debiaser.debias(result.motion), folder / file)
                    manifest["clips"].append(entry)
                    done.add(file)
                    advance()
                save()
    return manifest


def _fault(planned: Motion, result: Correction, reward: float, settings: Settings) -> str | None:
    """Return why the simulated character's performance of a clip is rejected, or None if it is kept."""
    if result.motion is None or reward < settings.threshold:
        return result.failure or "its reward is too low"
    if not (settings.natural and settings.threshold):
        return None
    # A leg that catches on the other for a few frames hardly lowers the whole clip's reward.
    body = Body.of(planned)
    errors = (result.motion.positions() - planned.positions())[:, segments_of(body).pivots]
    return "it stumbled" if length(errors - errors[:, :1]).max() > _STUMBLE * body.leg_length else None


def _sources(clips: Mapping[Path, Motion]) -> list[Source]:
    top = Path(commonpath([path.absolute().parent for path in clips]))
    sources = []
    for path, motion in sorted(clips.items()):
        with concerning(path):
            motion = check_source(performance(without_gaps(motion)))
        sources.append(Source(path, path.absolute().relative_to(top).as_posix(), fingerprint(path), motion))
    return sources


def _stems(sources: list[Source]) -> Iterator[tuple[Source, str]]:
    """walk.amc and walk.bvh must not give the same names."""
    stems = [source.name.rpartition(".")[0] for source in sources]
    return (
        (source, stem if stems.count(stem) == 1 else source.name) for source, stem in zip(sources, stems, strict=True)
    )


def _load(name: str, kind: type) -> Any:
    model = zoo.load(name)
    if not isinstance(model, kind):
        raise InputError(f"is a {type(model).__name__}, where a {kind.__name__} is needed.", name)
    return model


def _open(folder: Path, sources: list[Source], settings: Settings) -> dict[str, Any]:
    """The manifest of the run that is being resumed, or a new one."""
    new = {"format": FORMAT_VERSION, "settings": asdict(settings), "sources": {s.name: s.sha256 for s in sources}}
    if not (folder / MANIFEST).exists():
        if folder.is_file() or find_clips(folder):
            raise InputError("holds files that `zoo augment` did not write. Choose a new folder.", folder)
        return new | {"clips": [], "rejected": []}
    old = read_manifest(folder)
    changed = [name for name, value in asdict(settings).items() if old["settings"].get(name, value) != value]
    if old["sources"] != new["sources"]:
        raise InputError("holds a run with other clips. Choose a new folder, or delete this one.", folder)
    if changed:
        flags = shlex.join(f"--{name}={old['settings'][name]}" for name in changed)
        raise InputError(
            f"holds a run with other settings ({listing(changed)}). Resume it with {flags}, or choose a new folder.",
            folder,
        )
    return old | {"clips": [clip for clip in old["clips"] if (folder / clip["file"]).exists()]}


@contextmanager
def _kept(folder: Path, manifest: dict[str, Any]) -> Iterator[Callable[[], None]]:
    """Yield a function that saves the manifest if that is due. It is saved at the end too, however that comes."""
    saved = time.monotonic()

    def save() -> None:
        nonlocal saved
        if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
            _save(folder, manifest)
            saved = time.monotonic()

    try:
        yield save
    finally:
        _save(folder, manifest)


def _save(folder: Path, manifest: dict[str, Any]) -> None:
    for part in ("clips", "rejected"):
        manifest[part].sort(key=lambda clip: (clip["file"], clip["attempt"]))
    with atomic(folder / MANIFEST) as scratch:
        scratch.write_text(json.dumps(manifest, indent=1, sort_keys=True) + "\n", encoding="utf-8")
