"""Imports run one way between the packages."""

import ast
import subprocess
import sys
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
}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_those_below_it(package):
    forbidden = {*MAY_IMPORT, "benchmarks", "examples", "tests"} - MAY_IMPORT[package] - {package}
    modules = list((ROOT / package).rglob("*.py"))
    assert modules
    found = {(path, name) for path in modules for name in imported_packages(path)}
    assert not {(path, name) for path, name in found if name in forbidden}


def test_the_estimator_loads_neither_the_reader_nor_matplotlib():
    code = "import sys; from bkm import BKMeans; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "bkm" in loaded
    assert not {"bkm._reader", "matplotlib"} & set(loaded)
