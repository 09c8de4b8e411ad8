"""Attributes that an object keeps in one of its parts."""

from typing import Any


def kept_in(part: str, names: str) -> tuple[Any, ...]:
    """Return a property for each word of `names`, which reads and sets that attribute of the object's `part`."""

    def forwarded(name: str) -> property:
        return property(
            lambda owner: getattr(getattr(owner, part), name),
            lambda owner, value: setattr(getattr(owner, part), name, value),
            doc=f"The setting `{name}`, which is kept in `{part}`.",
        )

    return tuple(map(forwarded, names.split()))
