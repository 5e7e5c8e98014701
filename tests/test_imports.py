"""Imports run one way, and enter a package only through its door, the `__init__`."""

import ast
import functools
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "bkm": set(),
    "problems": {"bkm"},
    "competitors": {"bkm"},
    "results": set(),
    "reports": {"results", "problems", "bkm"},
    "experiments": {"bkm", "problems", "competitors", "results", "reports"},
    "benchmarks": {"bkm", "problems", "competitors", "results", "reports", "experiments"},
    "examples": {"bkm", "problems"},
}
DOORS = ("bkm._engine", "bkm._files", "bkm._command", *MAY_IMPORT)
ENGINE_LAYERS = ("jit", "state", "search", "algorithms")


def imports_in(source, package):
    """Pairs of a module and a name that is taken from it, which may be None."""
    nodes = list(ast.walk(ast.parse(source)))
    whole = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
            whole |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                if f"{origin}.{alias.name}" in DOORS:
                    whole[alias.asname or alias.name] = f"{origin}.{alias.name}"
                    yield f"{origin}.{alias.name}", None
                else:
                    yield origin, alias.name
    for node in nodes:
        if isinstance(node, ast.Attribute) and (module := whole.get(ast.unparse(node.value))):
            inner = f"{module}.{node.attr}"
            yield (inner, None) if inner in DOORS else (module, node.attr)


@functools.cache
def imports_of(package):
    paths = sorted((ROOT / package.replace(".", "/")).rglob("*.py"))
    assert paths
    found = []
    for path in paths:
        parts = path.relative_to(ROOT).with_suffix("").parts
        for module, name in imports_in(path.read_bytes(), ".".join(parts[:-1])):
            found.append((".".join(parts), module, name))
    return found


@functools.cache
def offered_by(door):
    path = ROOT / door.replace(".", "/") / "__init__.py"
    for node in ast.parse(path.read_bytes()).body if path.exists() else ():
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return set(ast.literal_eval(node.value))
    return set()


def within(module, package):
    return f"{module}.".startswith(f"{package}.")


def goes_round_a_door(importer, module, name):
    door = next((door for door in DOORS if within(module, door)), None)
    if door is None or within(importer, door):
        return False
    return module != door or not (name is None or name in offered_by(door) | {"__file__"})


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_those_below_it(package):
    forbidden = {*MAY_IMPORT, "tests"} - MAY_IMPORT[package] - {package}
    assert [line for line in imports_of(package) if line[1].partition(".")[0] in forbidden] == []


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_no_import_goes_round_a_door(package):
    assert [line for line in imports_of(package) if goes_round_a_door(*line)] == []


@pytest.mark.parametrize(
    ("source", "is_round"),
    [
        ("from bkm import BKMeans", False),
        ("from bkm import _engine; _engine.kernel", False),
        ("from bkm._engine import kernel", False),
        ("from bkm._engine import jit", True),
        ("from bkm._engine.jit.decorators import kernel", True),
        ("import bkm._estimator", True),
        ("import problems as p; p._catalog", True),
        ("def later():\n    from results.store import database", True),
    ],
)
def test_the_ways_round_a_door_are_seen(source, is_round):
    found = imports_in(source, "experiments")
    assert any(goes_round_a_door("experiments.run", *line) for line in found) == is_round


@pytest.mark.parametrize("layer", ENGINE_LAYERS)
def test_a_layer_of_the_engine_imports_only_those_below_it(layer):
    allowed = ENGINE_LAYERS[: ENGINE_LAYERS.index(layer) + 1]
    assert [
        (importer, module)
        for importer, module, name in imports_of(f"bkm._engine.{layer}")
        if within(module, "bkm")
        and not any(within(f"{module}.{name}", f"bkm._engine.{lower}") for lower in allowed)
    ] == []


def test_the_estimator_loads_neither_the_reader_nor_matplotlib():
    code = "import sys; from bkm import BKMeans; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "bkm" in loaded
    assert not {"bkm._files", "matplotlib"} & set(loaded)
