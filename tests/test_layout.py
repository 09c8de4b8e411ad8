import ast
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import zoo

ROOT = Path(zoo.__file__).parent
LAYERS = {
    "motion": 0,
    "formats": 1,
    "metrics": 1,
    "editing": 1,
    "physics": 2,
    "viz": 2,
    "data": 3,
    "models": 4,
    "augment": 5,
    "cli": 6,
}


@cache
def modules():
    """Return each module's syntax tree by its name. A lazy package's is that of its stub."""
    paths = [*ROOT.rglob("*.py"), *ROOT.rglob("*.pyi")]
    names = [".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__") for path in paths]
    return {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in zip(names, paths, strict=True)}


@cache
def imports(module):
    """Return (module, name) for all that a module imports of the zoo, also inside functions and for typing."""
    found = set()
    for node in ast.walk(modules()[module]):
        if isinstance(node, ast.Import):
            found |= {(alias.name, None) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            source = f"{module}.{node.module}" if node.level else node.module  # only stubs import relatively
            for name in (alias.name for alias in node.names):
                found.add((f"{source}.{name}", None) if f"{source}.{name}" in modules() else (source, name))
    return {(source, name) for source, name in found if source in modules()}


def home(module, name):
    """Return the module that importing `name` from `module` runs: a lazy package loads only the one that has it."""
    if module not in ("zoo", "zoo.data", "zoo.models"):
        return module
    return next((source for source, own in imports(module) if own == name), None)


def part(module, depth):
    return [*module.split("."), None, None][depth]


def test_every_package_has_its_layer():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == LAYERS.keys()


def test_imports_run_one_way():
    crossings = {(part(module, 1), part(source, 1)) for module in modules() for source, _ in imports(module)}
    assert ("cli", "models") in crossings
    assert [(a, b) for a, b in crossings if a != b and {a, b} <= LAYERS.keys() and LAYERS[b] >= LAYERS[a]] == []


def test_imports_run_in_no_circle():
    graph = {module: {home(*each) for each in imports(module)} - {None} for module in modules()}
    assert "zoo.data.sampling.task" in graph["zoo.models.base.forecaster"]
    TopologicalSorter(graph).prepare()  # its error names the circle


def test_no_model_imports_from_the_folder_of_another():
    # A model that extends another subclasses it by its public name, as a user's would.
    folders = {path.parent.name for path in ROOT.glob("models/*/module.py")}
    inside = [module for module in modules() if module.startswith("zoo.models.")]
    crossings = {(module, source) for module in inside for source, _ in imports(module) if part(source, 2) in folders}
    assert ("zoo.models.hmr.module", "zoo.models.hmr.network") in crossings
    assert [(module, source) for module, source in crossings if part(module, 2) != part(source, 2)] == []


def test_no_two_classes_share_a_name():
    names = Counter(node.name for tree in modules().values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert names["Motion"] == 1
    assert [name for name, count in names.items() if count > 1] == []
