"""What would stop the runner, found before any other package of ours is imported."""

import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

_SUITE = ("problems", "competitors", "results", "reports")


def obstacles() -> list[str]:
    """Each with its cause and its cure."""
    if sys.platform == "win32":
        return [
            "the benchmark runner needs Linux or macOS. On Windows, run it in WSL "
            "(https://learn.microsoft.com/windows/wsl/install)."
        ]
    return [
        f"{place} hides the package `{name}` of bkm. Rename it, run from another folder, or keep "
        "the current folder off the path with `python -P -m experiments.run`."
        for name, place in _hidden()
    ]


def _hidden() -> Iterator[tuple[str, Path]]:
    """Our packages under whose name Python would import something else, and what that is."""
    root = Path(__file__).resolve().parents[1]
    for name in ("bkm", *_SUITE):
        spec = find_spec(name)
        if spec is None:
            continue
        place = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or ""))
        # The estimator installs alone, so it need not lie beside the others.
        is_ours = (place / "_engine").is_dir() if name == "bkm" else place.resolve() == root / name
        if not is_ours:
            yield name, place
