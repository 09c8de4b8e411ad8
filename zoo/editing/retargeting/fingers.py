"""Which joints of a hand are which finger's."""

import re

from zoo.motion.body import names
from zoo.motion.skeleton import Skeleton

# Biped numbers the fingers from the thumb, and Daz calls the middle one Mid.
_PATTERNS = {
    "thumb": r"thumb|finger0(?!0)|親指",
    "index": r"index|finger1|人指|人差",
    "middle": r"mid|finger2|中指",
    "ring": r"ring|finger3|薬指",
    "little": r"pinky|little|finger4|小指",
}
_IN_THE_PALM = re.compile(r"palm|carpal|inhand|base")
_BONES = 3


def find_fingers(skeleton: Skeleton, wrist: int) -> dict[str, list[int]]:
    """Return up to three joints for each finger below `wrist` that its names tell, from the knuckle outward."""
    stems = {joint: names.stem(skeleton.names[joint]) for joint in skeleton.subtree(wrist)[1:]}
    chains: dict[str, list[int]] = {}
    for joint, stem in stems.items():
        finger = next((finger for finger, pattern in _PATTERNS.items() if re.search(pattern, stem)), None)
        if finger is None or names.is_end(skeleton.names[joint]) or (finger != "thumb" and _IN_THE_PALM.search(stem)):
            continue
        chain = chains.setdefault(finger, [])
        if len(chain) < _BONES and (not chain or chain[-1] == skeleton.parents[joint]):
            chain.append(joint)
    # One joint is a marker, such as the thumb and index of a suit that captures no fingers.
    return {finger: chain for finger, chain in chains.items() if len(chain) > 1}
