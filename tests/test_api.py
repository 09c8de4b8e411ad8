"""docs/reference/api.md against the code. A name is public if it is in a package's `__all__`."""

import ast
import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

import zoo
from benchmarks.common.tables import ROOT

PACKAGES = ["zoo", *(f"zoo.{path.parent.name}" for path in sorted(Path(zoo.__file__).parent.glob("*/__init__.py")))]
PUBLIC = {package: names for package in PACKAGES if (names := getattr(import_module(package), "__all__", None))}


def listed():
    """Each package's names on the page, with the members that their row mentions."""
    sections = re.findall(
        r"^## `(\S+)`\n(.*?)(?=^## |\Z)", (ROOT / "docs/reference/api.md").read_text(), re.DOTALL | re.M
    )
    page = {package: {} for package, _ in sections}
    for package, text in sections:
        for row in re.findall(r"^\| `.*", text, re.M):
            names, _, members = (re.findall(r"`(\w+)`", cell) for cell in row.split("|")[1:4])
            page[package] |= dict.fromkeys(names, members)
    return page


def test_the_page_lists_the_public_names_and_no_others():
    on_page, in_code = (
        {f"{package}.{name}" for package in each for name in each[package]} for each in (listed(), PUBLIC)
    )
    assert sorted(in_code - on_page) == [], "give these a row in docs/reference/api.md"
    assert sorted(on_page - in_code) == [], "these are in docs/reference/api.md, and in no __all__"


def test_the_members_on_the_page_exist():
    for package, rows in listed().items():
        for name, members in rows.items():
            thing = getattr(import_module(package), name)
            fields = {field for base in getattr(thing, "__mro__", ()) for field in inspect.get_annotations(base)}
            assert [each for each in members if each not in fields and not hasattr(thing, each)] == [], name


def undocumented(thing):
    """The thing itself, and those of its methods and properties that neither have a docstring nor override one."""
    # Not `__doc__`, which a dataclass makes up.
    if not ast.get_docstring(ast.parse(inspect.getsource(thing)).body[0]):
        yield thing.__name__
    bases = getattr(thing, "__mro__", ())
    for base in (base for base in bases if base.__module__.startswith("zoo.")):
        for name, member in vars(base).items():
            code = inspect.isroutine(member) or isinstance(member, property | cached_property)
            if code and name[0] != "_" and not any(vars(each)[name].__doc__ for each in bases if name in vars(each)):
                yield f"{base.__name__}.{name}"


@pytest.mark.parametrize("package", PUBLIC)
def test_every_public_name_has_a_docstring(package):
    things = [getattr(import_module(package), name) for name in PUBLIC[package]]
    assert {name for thing in things if callable(thing) for name in undocumented(thing)} == set()


def test_a_missing_docstring_is_noticed():
    assert list(undocumented(test_a_missing_docstring_is_noticed)) == ["test_a_missing_docstring_is_noticed"]
