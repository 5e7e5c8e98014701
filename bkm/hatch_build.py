"""Puts the package `bkm` into either distribution's wheel, with its kernels compiled."""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from itertools import product
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PACKAGE = Path(__file__).resolve().parent
_FOR_COMPILING = {"numba", "numpy", "pandas", "scikit-learn", "scipy"}

#: Runs in the staged copy. A cache that the builder has chosen is reused, and filled.
_COMPILE = """
import os, shutil, sys
stage, *dtypes = sys.argv[1:]
sys.path.insert(0, stage)
from bkm._engine.jit import cache
from bkm._precompile import compile_all

if cache.writable_folder() is None:
    del os.environ["NUMBA_CACHE_DIR"]
compile_all(dtypes)
print(*cache.used, sep="\\n")
"""


class PackageHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        required = self.metadata.core.dependencies_complex if _precompiling() else {}
        return [text for text, parsed in required.items() if parsed.name in _FOR_COMPILING]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="bkm-build-")
        stage = Path(self._scratch.name)
        if version == "editable":
            if Path(self.root).resolve() == _PACKAGE:
                _link_to_sources(stage, build_data)
            return
        _copy_sources(stage / "bkm")
        build_data["force_include"][str(stage / "bkm")] = "bkm"
        if _precompiling():
            _compile(stage)
            # The code suits one system, family of processors and version of Python.
            build_data.update(pure_python=False, infer_tag=True)
            # Any other release of these would ignore all of it.
            build_data["dependencies"] += [
                f"{name}=={metadata.version(name)}" for name in ("numba", "llvmlite")
            ]

    def finalize(self, *args: Any) -> None:
        self._scratch.cleanup()


def _precompiling() -> bool:
    return os.environ.get("BKM_PRECOMPILE") != "0"


def _copy_sources(target: Path) -> None:
    for path in (*_PACKAGE.glob("_*.py"), *_PACKAGE.glob("_*/**/*.py"), _PACKAGE / "py.typed"):
        copy = target / path.relative_to(_PACKAGE)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def _link_to_sources(stage: Path, build_data: dict[str, Any]) -> None:
    """Expose `bkm` alone: a path entry for its parent folder would bring the whole suite."""
    from editables import EditableProject

    project = EditableProject("bkm_sources", _PACKAGE)
    project.map("bkm", _PACKAGE)
    for name, content in project.files():
        (stage / name).write_text(content, encoding="utf-8")
        build_data["force_include_editable"][str(stage / name)] = name
    build_data["dependencies"] += project.dependencies()


def _compile(stage: Path) -> None:
    """Compile for each family of processors whose code runs here, or else for this very one."""
    from joblib import cpu_count
    from llvmlite.binding import get_host_cpu_features

    processors = runpy.run_path(str(_PACKAGE / "_engine/jit/processors.py"))
    try:
        features = get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    choices = [
        {"NUMBA_CPU_NAME": family.name, "NUMBA_CPU_FEATURES": family.features}
        for family in processors["families_within"](features)
    ] or [{}]
    # The dtypes have much code in common, so they are parted only if a core would else be idle.
    parted = cpu_count() >= 2 * len(choices)
    parts = [["float64"], ["float32"]] if parted else [["float64", "float32"]]
    environment = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA_")}
    environment["NUMBA_CACHE_DIR"] = os.environ.get("NUMBA_CACHE_DIR") or str(stage / "cache")
    environment["BKM_PRECOMPILE"] = "0"  # No other family's code may stand in.

    def run(choice: dict[str, str], dtypes: list[str]) -> list[str]:
        command = [sys.executable, "-X", "utf8", "-c", _COMPILE, str(stage), *dtypes]
        done = subprocess.run(command, env=environment | choice, stdout=subprocess.PIPE)
        if done.returncode:
            raise RuntimeError("Compiling failed. Set BKM_PRECOMPILE=0 to install without it.")
        return done.stdout.decode().splitlines()

    with ThreadPoolExecutor(cpu_count()) as pool:
        jobs = [pool.submit(run, *job) for job in product(choices, parts)]
    shipped = stage / "bkm/_engine/precompiled"
    shipped.mkdir()
    for job in jobs:
        for entry in job.result():
            shutil.copy(entry, shipped)
