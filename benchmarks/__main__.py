"""Run the benchmarks and print their results as Markdown."""

import argparse
import platform
import sys
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec

import joblib
import llvmlite.binding

from . import _peers, _refinement, _resources

_SECTIONS = {
    section.__name__: section
    for section in (
        _peers.paper,
        _peers.large,
        _peers.high,
        _resources.threads,
        _resources.scale,
        _resources.startup,
        _peers.swap,
        _refinement.refine,
        _refinement.optima,
        _refinement.ablation,
    )
}
_PACKAGES = ["numba", "scikit-learn", "bkmeans", "faiss-cpu", "scikit-learn-intelex"]


def _installed(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"no {package}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("section", nargs="*", help=f"of {', '.join(_SECTIONS)}; default: all")
    names = parser.parse_args().section or list(_SECTIONS)
    if unknown := [name for name in names if name not in _SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(_SECTIONS)}")
    if not find_spec("bkmeans"):
        sys.exit("The benchmarks need bkmeans: run `make bench`, or pip install '.[reference]'.")
    print(
        f"{joblib.cpu_count()} cores ({llvmlite.binding.get_host_cpu_name()}), "
        f"Python {platform.python_version()}, {', '.join(map(_installed, _PACKAGES))}"
    )
    for name in names:
        print(f"\n## {name}: {_SECTIONS[name].__doc__}\n", flush=True)
        print(_SECTIONS[name](), flush=True)


if __name__ == "__main__":
    main()
