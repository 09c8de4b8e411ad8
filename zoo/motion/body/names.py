"""What a joint's name says about it."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

Side = Literal["left", "right"]

_SIDES: dict[str, Side] = {"left": "left", "l": "left", "right": "right", "r": "right", "左": "left", "右": "right"}
# Parts that ASF and others write after a bare l or r: lfemur, rhand.
_GLUED = re.compile(
    r"(left|right|[lr](?=hip|femur|tibia|foot|toe|clav|humer|radius|wrist|hand|finger|thumb|thigh|shin|knee|ankle"
    r"|collar|sh(ou)?ld|elbow|arm|leg|up|low|fore))(.+)"
)
# The Japanese words are MikuMikuDance's, whose 手首 is the wrist and whose 腕 is the upper arm.
_PATTERNS = {
    "leg": r"leg|thigh|femur|knee|shin|calf|tibia|ankle|foot|toe|足|ひざ|膝|つま先",
    "arm": r"arm(?!ature)|sh(ou)?lde?r|humerus|elbow|radius|wrist|hand|肩|腕|ひじ|肘|手",
    "middle": r"knee|shin|calf|tibia|low(er)?leg|elbow|forearm|low(er)?arm|radius|ひざ|膝|ひじ|肘",
    "extremity": r"hand|wrist|foot|ankle|toe|手首|足首",
    "hand": r"hand$",
    "wrist": r"wrist|手首",
    "head": r"(?<!fore)head|頭",
    "twist": r"twist|roll|捩",
    "foot": r"foot|ankle|足首",
    "wrist or hand": r"hand|wrist|手首",
    "finger": r"finger|thumb|index|middle|(?<![a-z])f?ring|pinky|palm",
    "trunk": r"hips?$|pelvis|spine|abdomen|torso|chest|neck|(?<!fore)head",
    "collar": r"clav|collar|shoulder",
    "upper arm": r"up(per)?arm|humerus|^(def)?arm",
    "upper leg": r"up(per)?leg|thigh|femur",
}
_HELPERS = {"ik", "pole", "target", "tail", "prop", "weapon", "camera", "hair", "ponytail", "skirt", "cape"}
_HELPERS |= {"sword", "shield", "rifle", "socket"}
_CACHED = 1 << 14


@lru_cache(_CACHED)
def _words(name: str) -> tuple[str, ...]:
    words: list[str] = []
    plain = unicodedata.normalize("NFKC", name).rpartition(":")[2]  # full-width letters become ASCII
    for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[左右]|[^\x00-\x7f左右]+", plain):
        glued = _GLUED.fullmatch(word.lower())
        words += [glued[1], glued[3]] if glued else [word.lower()]
    return tuple(words)


def side(name: str) -> Side | None:
    """Return the side of the body that the name tells, if it tells one."""
    return next((_SIDES[word] for word in _words(name) if word in _SIDES), None)


def stem(name: str) -> str:
    """The name without its side, prefix and punctuation: the same for LeftArm and rig:arm_R."""
    return "".join(word for word in _words(name) if word not in _SIDES)


@lru_cache(_CACHED)
def suggests(name: str, part: str) -> bool:
    """Return whether the name is one of this part, such as a leg, a middle joint (knee or elbow) or a twist joint."""
    return re.search(_PATTERNS[part], stem(name)) is not None


@lru_cache(_CACHED)
def is_helper(name: str) -> bool:
    """Whether the joint is an animator's handle or an accessory, and no part of the body."""
    return not _HELPERS.isdisjoint(_words(name))


def is_end(name: str) -> bool:
    """Return whether the joint only marks where its parent's bone ends, as LeftToe_End does."""
    return not {"end", "tip", "nub", "site"}.isdisjoint(_words(name)[-2:])


def rigify_layer(name: str) -> tuple[str, str]:
    """Return Rigify's prefix, which is DEF for a bone that deforms the mesh, or "" for none; and the rest."""
    found = re.fullmatch(r"(DEF|ORG|MCH)[-_](.+)", name.rpartition(":")[2])
    return (found[1], found[2]) if found else ("", name)


def is_control(name: str) -> bool:
    """Return whether the joint is part of the mechanism of a Rigify rig."""
    return rigify_layer(name)[0] in ("ORG", "MCH")
