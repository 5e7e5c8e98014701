"""Imports run one way, and enter a package only through its door, the `__init__`."""

import ast
import functools
import re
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
#: Lowest first. The parts of one level never import one another.
ENGINE_LEVELS = (
    {"jit"},
    {"rows"},
    {"task", "nearest"},
    {"extremes", "paper", "deep", "line"},
    {"fit"},
    {"series"},
    {"pieces", "limits"},
)
ENGINE_FOLDERS = [path.parent.name for path in ROOT.glob("bkm/_engine/*/__init__.py")]
#: Inner ones first.
DOORS = (
    *(f"bkm._engine.{folder}" for folder in ENGINE_FOLDERS),
    *(f"bkm.{path.parent.name}" for path in ROOT.glob("bkm/*/__init__.py")),
    "competitors._blocks",
    *MAY_IMPORT,
)
#: The private packages that others may enter.
SHARED = ("bkm._engine", "bkm._files")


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
    package = door.partition(".")[0]
    if not (within(importer, package) or door == package or door.startswith(SHARED)):
        return True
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
        ("from bkm._engine.jit import kernel", False),
        ("from bkm._engine import jit; jit.cache", True),
        ("from bkm._engine.task import Task", True),
        ("from bkm._scan import scan", True),
        ("from bkm._engine.jit.decorators import kernel", True),
        ("import bkm._estimator", True),
        ("import problems as p; p._catalog", True),
        ("def later():\n    from results.store import database", True),
    ],
)
def test_the_ways_round_a_door_are_seen(source, is_round):
    found = imports_in(source, "experiments")
    assert any(goes_round_a_door("experiments.run", *line) for line in found) == is_round


def level_of(part):
    levels = [level for level, parts in enumerate(ENGINE_LEVELS) if part in parts]
    assert levels, f"Give bkm._engine.{part} its place in ENGINE_LEVELS."
    return levels[0]


def goes_up_in_the_engine(importer, module, name):
    part = importer.split(".")[2]
    if part == "__init__" or not within(module, "bkm"):
        return False
    if not module.startswith("bkm._engine."):
        return True
    imported = module.split(".")[2]
    return imported != part and level_of(imported) >= level_of(part)


def test_a_part_of_the_engine_imports_only_those_below_it():
    assert [line for line in imports_of("bkm._engine") if goes_up_in_the_engine(*line)] == []


@pytest.mark.parametrize(
    ("module", "is_up"),
    [
        ("bkm._engine.jit", False),
        ("bkm._engine.paper.lloyd", False),
        ("bkm._engine.deep", True),
        ("bkm._engine.fit", True),
        ("bkm._engine", True),
        ("bkm._validation", True),
    ],
)
def test_the_ways_up_are_seen(module, is_up):
    assert goes_up_in_the_engine("bkm._engine.paper.breathing", module, None) == is_up


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_nothing_private_is_taken_from_scikit_learn(package):
    taken = [f"{module}.{name}" for _, module, name in imports_of(package)]
    assert [name for name in taken if re.match(r"sklearn\b.*\.(_[^_]|externals)", name)] == []


def test_the_estimator_loads_neither_the_reader_nor_an_optional_package():
    code = "import sys; from bkm import BKMeans; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "bkm" in loaded
    assert not {"bkm._files", "dask", "h5py", "matplotlib", "zarr"} & set(loaded)
