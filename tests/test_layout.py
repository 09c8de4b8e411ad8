import ast
from pathlib import Path

import zoo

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


def test_every_package_has_its_layer():
    assert {path.parent.name for path in Path(zoo.__file__).parent.glob("*/__init__.py")} == LAYERS.keys()


def test_imports_run_one_way():
    root = Path(zoo.__file__).parent
    crossings = set()
    for package in LAYERS:
        for path in (root / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    names = [f"{prefix}{alias.name}.".split(".") for alias in node.names]
                    crossings |= {(package, name[1]) for name in names if name[0] == "zoo" and name[1] in LAYERS}
    assert ("cli", "models") in crossings
    assert [(a, b) for a, b in crossings if a != b and LAYERS[b] >= LAYERS[a]] == []
