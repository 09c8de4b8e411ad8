"""The manifest of a folder that `zoo augment` wrote, and which of its clips may be trained on."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo.data.sources.takes import Take
from zoo.errors import InputError, listing, warn
from zoo.formats.common.text import read_bytes

MANIFEST = "manifest.json"
# Format 2 names the `partners` of a mixed clip. A reader that overlooked them would train on held-out motion.
FORMAT_VERSION = 2


def fingerprint(path: Path) -> str:
    """Return the SHA-256 of a file's contents, in hexadecimal."""
    return hashlib.sha256(read_bytes(path)).hexdigest()


def read_manifest(folder: Path) -> dict[str, Any]:
    """Return the manifest of an augmented folder, or raise an InputError if it is missing or damaged."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        known, vaes = manifest["sources"].keys(), manifest["vaes"]
        whole = all(set(names or ()) <= known for names in vaes.values()) and all(
            clip["file"] and _made_from(clip) <= known and ("vae" not in clip or clip["vae"] in vaes)
            for clip in manifest["clips"]
        )
        newer = manifest["format"] > FORMAT_VERSION
    except OSError as error:
        raise InputError("was not found. Give a folder that `zoo augment` wrote.", path) from error
    except (ValueError, KeyError, TypeError, AttributeError):
        whole = newer = False
    if newer:
        raise InputError(f"has a later format than {FORMAT_VERSION}. Upgrade the zoo.", path)
    if not whole:
        raise InputError("is damaged, or not one that `zoo augment` wrote. Augment into another folder.", path)
    return manifest


def _made_from(clip: dict[str, Any]) -> set[str]:
    return {clip["source"], *clip.get("partners", ())}


def is_manifest(path: Path) -> bool:
    """Return whether a manifest.json is one that `zoo augment` wrote."""
    try:
        return bool(read_manifest(path.parent))
    except InputError:
        return False


def augmented_takes(folder: Path, training: Sequence[Take], held_out: Sequence[Take]) -> list[Take]:
    """Return the folder's takes that were made from `training` takes alone, each with its source's action.

    A source is known by its contents, or else by its name, so that a converted copy is recognised too.
    """
    manifest = read_manifest(folder)
    takes = [*training, *held_out]  # of two that match, the later counts
    by_contents, by_name = {fingerprint(take.path): take for take in takes}, {take.path.stem: take for take in takes}
    origin = {name: by_contents.get(sha, by_name.get(Path(name).stem)) for name, sha in manifest["sources"].items()}
    usable = {name: take for name, take in origin.items() if take is not None and take not in held_out}
    leaking = {name for name, take in origin.items() if take in held_out}
    tainted = {vae for vae, names in manifest["vaes"].items() if leaking.intersection(names or ())}
    kept = [
        replace(usable[clip["source"]], path=folder / clip["file"], synthetic=True, reading=(), reader=None)
        for clip in manifest["clips"]
        if _made_from(clip) <= usable.keys() and clip.get("vae") not in tainted
    ]
    foreign = sum("vae" in clip and manifest["vaes"][clip["vae"]] is None for clip in manifest["clips"])
    if foreign:
        warn(f"{folder}: {foreign} clips are by a VAE trained elsewhere. Make sure that it saw no held-out clip.")
    if len(kept) < len(manifest["clips"]):
        warn(
            f"{folder}: {len(manifest['clips']) - len(kept)} of {len(manifest['clips'])} clips are left out, as they "
            f"were made from clips that are not for training here ({listing(sorted(set(origin) - set(usable)), 3)}). "
            "A mixed clip comes from up to three, and a VAE's from all that it learned. To keep them, augment the "
            "training clips alone."
        )
    return kept
