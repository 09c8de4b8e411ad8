"""What a joint's name says about it."""

import re
from functools import lru_cache
from typing import Literal

Side = Literal["left", "right"]

_SIDES: dict[str, Side] = {"left": "left", "l": "left", "right": "right", "r": "right"}
# Parts that ASF and others write after a bare l or r: lfemur, rhand.
_GLUED = re.compile(
    r"(left|right|[lr](?=hip|femur|tibia|foot|toe|clav|humer|radius|wrist|hand|finger|thumb|thigh|shin|knee|ankle"
    r"|collar|sh(ou)?ld|elbow|arm|leg|up|low|fore))(.+)"
)
_PATTERNS = {
    "leg": r"leg|thigh|femur|knee|shin|calf|tibia|ankle|foot|toe",
    "arm": r"arm(?!ature)|sh(ou)?lde?r|humerus|elbow|radius|wrist|hand",
    "middle": r"knee|shin|calf|tibia|low(er)?leg|elbow|forearm|low(er)?arm|radius",
    "hand": r"hand$",
    "wrist": r"wrist",
    "head": r"(?<!fore)head",
    "twist": r"twist|roll",
}
_HELPERS = {"ik", "pole", "target", "tail", "prop", "weapon", "camera", "hair", "ponytail", "skirt", "cape"}
_CACHED = 1 << 14


@lru_cache(_CACHED)
def _words(name: str) -> tuple[str, ...]:
    words: list[str] = []
    for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\x00-\x7f]+", name.rpartition(":")[2]):
        glued = _GLUED.fullmatch(word.lower())
        words += [glued[1], glued[3]] if glued else [word.lower()]
    return tuple(words)


def side(name: str) -> Side | None:
    return next((_SIDES[word] for word in _words(name) if word in _SIDES), None)


def stem(name: str) -> str:
    """The name without its side, prefix and punctuation: the same for LeftArm and rig:arm_R."""
    return "".join(word for word in _words(name) if word not in _SIDES)


@lru_cache(_CACHED)
def suggests(name: str, part: str) -> bool:
    """Whether the name is one of a leg, arm, middle (knee or elbow), wrist, hand, head or twist joint."""
    return re.search(_PATTERNS[part], stem(name)) is not None


@lru_cache(_CACHED)
def is_helper(name: str) -> bool:
    """Whether the joint is an animator's handle or an accessory, and no part of the body."""
    return not _HELPERS.isdisjoint(_words(name))
