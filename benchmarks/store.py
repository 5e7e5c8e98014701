"""A section's file, in JSON lines: first its environment, then one line for each run."""

import hashlib
import json
import platform
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import llvmlite.binding

import bkm
from experiments import cpu_name

ROOT = Path(__file__).parents[1]
MEASURED = ROOT / "benchmarks" / "measured"
_PACKAGES = ["numpy", "scipy", "numba", "scikit-learn"]

#: Has "case", "solver" and "seed", which identify it, and what was measured.
Run = dict[str, Any]


class Record(NamedTuple):
    environment: dict[str, Any]
    runs: list[Run]


def current_environment() -> dict[str, Any]:
    versions = {"Python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    sources = sorted(Path(bkm.__file__).parent.rglob("*.py"))
    return {
        "cpu": f"{cpu_name()} ({llvmlite.binding.get_host_cpu_name()})",
        "cores": joblib.cpu_count(),
        "system": platform.system(),
        "versions": versions,
        "bkm": bkm.__version__,
        "code": hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12],
    }


def read(path: Path) -> Record | None:
    """None if there is no such file. A line that an interruption cut short is left out."""
    try:
        *lines, _ = path.read_text(encoding="utf-8").split("\n")
        entries = [json.loads(line) for line in lines]
    except FileNotFoundError:
        return None
    except ValueError as error:
        raise OSError(f"{path} is damaged ({error}): restore it, or delete it.") from error
    return Record(entries[0], entries[1:]) if entries else None


def not_measured(section: str) -> str:
    return f"Not measured: run `python -m benchmarks {section}`."


def write(path: Path, record: Record) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".draft")
    draft.write_text(_lines([record.environment, *record.runs]), encoding="utf-8")
    draft.replace(path)


def append(path: Path, run: Run) -> None:
    with path.open("a", encoding="utf-8") as file:
        file.write(_lines([run]))


def _lines(entries: Iterable[dict[str, Any]]) -> str:
    return "".join(f"{json.dumps(entry, separators=(',', ':'))}\n" for entry in entries)
