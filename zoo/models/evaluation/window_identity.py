"""What makes two sets of windows the same, so that scores on them compare."""

import hashlib
import json
from typing import Any

from zoo.data import MotionData
from zoo.data.base import Split
from zoo.formats.common.text import read_bytes

Identity = dict[str, Any]

# The flag that settles each part of an identity.
_REMEDIES = {
    "data": "--data.root (for a folder of clips) or --data",
    "protocol": "--data.protocol",
    "occlusion": "--data.occlusion",
    "frames": "--data.observed and --data.future (for a folder of clips)",
    "actions": "--data.actions (for H36M also --data.files)",
    "windows": "--data.root and the data's other settings",
}


def identify(data: MotionData, split: Split) -> Identity:
    """Return plain values that are the same wherever these windows are cut, whatever form a model sees them in."""
    windows, space, protocol = data.windows(split), data.task.space, data.protocol
    digest = hashlib.sha256(json.dumps([windows.lengths, windows.places.tolist()]).encode())
    # A benchmark's takes come in several formats, but a user's clips may differ in nothing but their values.
    for take in () if data.benchmark_actions else windows.takes:
        digest.update(read_bytes(take.path))
    return {
        "data": data.name,
        "protocol": protocol.name,
        "split": split,
        "occlusion": data.occlusion,
        "frames": f"{protocol.observed} + {protocol.future} at {data.fps:g} Hz",
        "joints": f"{len(space.points)}{' in the world' if space.representation == 'world' else ''}",
        "actions": ", ".join(data.action_names[action] for action in windows.actions.unique()),
        "windows": f"{len(windows)} ({digest.hexdigest()[:8]})",
    }


def disagreement(ours: Identity, theirs: Identity) -> tuple[str, Any, Any, str | None] | None:
    """Return the first part in which two identities differ, its two values and the flag that sets it; else None."""
    # No flag changes a model's joints, so advice on the parts after them would lead nowhere.
    part = next((part for part in ("data", "joints", *ours) if ours[part] != theirs.get(part)), None)
    return None if part is None else (part, ours[part], theirs.get(part), _REMEDIES.get(part))
