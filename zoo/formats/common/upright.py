"""Settling which way is up in a clip that has just been read."""

from dataclasses import replace
from pathlib import Path

from zoo.errors import warn
from zoo.motion import Body, Motion
from zoo.motion.body import stance_of
from zoo.motion.body.vertical import Up, parse_up, spell_up


def with_up(motion: Motion, up: Up | str) -> Motion:
    """Return the same clip on a skeleton that states this direction as up."""
    axis, sign = parse_up(up) if isinstance(up, str) else up
    return replace(motion, skeleton=replace(motion.skeleton, up=axis, up_sign=sign))


def checked_up(motion: Motion, usual: Up, name: Path | str | None, *, stated: bool = False) -> Motion:
    """Return the clip with the up direction that its motion shows, else with its format's `usual` one.

    A warning about `name`, if that is given, tells of a guess, and of a motion that belies what its file has `stated`.
    """
    stance = stance_of(motion)
    up = usual if stance is None else stance.checked(usual, stated)
    motion = with_up(motion, up)
    if name is not None and stated and up != usual:
        warn(f"{name}: states that {spell_up(usual)} is up, but the body stands along {spell_up(up)}. --up decides.")
    elif name is not None and not stated:
        doubt_up(motion, name)
    return motion


def doubt_up(motion: Motion, name: Path | str) -> None:
    """Warn if the body neither stands along the direction that is taken for up, nor lies on its floor."""
    stance = stance_of(motion)
    if stance is not None:
        body = Body.of(motion)
        if not stance.shows(up := (body.up, body.up_sign)):
            warn(f"{name}: the motion does not show which way is up, so {spell_up(up)} is a guess. --up decides.")
