"""The implementations that a line-up can name, and how to tell which version is installed."""

import hashlib
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import NamedTuple

from competitors._external.cbmodules import find_program


class Implementation(NamedTuple):
    #: The solver, as "module:callable".
    target: str
    #: What the tables print under the algorithm's name.
    label: str
    #: Gives the version of the program behind an adapter, and raises if it is missing.
    probe: Callable[[], str] | None = None
    how_to_get: str = ""


def _r_version() -> str:
    from competitors._external.r import robjects

    return f"R {robjects.r('as.character(getRversion())')[0]}, rpy2 {version('rpy2')}"


def _bkmeans_version() -> str:
    return f"{version('bkmeans')}, on scikit-learn {version('scikit-learn')}"


def _checksum(program: str) -> str:
    return f"sha256:{hashlib.sha256(find_program(program).read_bytes()).hexdigest()}"


def _scikit_learn(function: str) -> Implementation:
    probe = partial(version, "scikit-learn")
    return Implementation(f"competitors._paper.kmeans_plusplus:{function}", "scikit-learn", probe)


def _cbmodules(function: str, program: str) -> Implementation:
    return Implementation(
        f"competitors._external.cbmodules:{function}",
        f"CBModules {program}",
        partial(_checksum, program),
        f"Build {program} as https://github.com/uef-machine-learning/CBModules describes, and set "
        "BKM_CBMODULES_DIR to its folder.",
    )


IMPLEMENTATIONS = {
    "sklearn-greedy": _scikit_learn("greedy"),
    "sklearn-vanilla": _scikit_learn("vanilla"),
    "bkm-better": Implementation("competitors._paper.better:solve", "bkm"),
    "bkm-hartigan-wong": Implementation("competitors._paper.hartigan_wong:solve", "bkm"),
    "bkm-genetic": Implementation("competitors._paper.genetic:solve", "bkm"),
    "bkm-random-swap": Implementation("competitors._paper.random_swap:solve", "bkm"),
    "bkm-breathing": Implementation("competitors._paper.breathing:solve", "bkm"),
    "r-kmeans": Implementation(
        "competitors._external.r:solve",
        "R stats::kmeans",
        _r_version,
        "Install R (Debian: apt install r-base-core), then rpy2: `pip install rpy2`, or "
        "`pip install rpy2==3.5.17` for R older than 4.5.",
    ),
    "cbga": _cbmodules("genetic", "cbga"),
    "cbrs": _cbmodules("random_swap", "cbrs"),
    "bkmeans": Implementation(
        "competitors._external.bkmeans:solve",
        "bkmeans",
        _bkmeans_version,
        "Install it with `pip install bkmeans`.",
    ),
}


def look_up(name: str) -> Implementation:
    """A built-in implementation, or else a user's "module:callable"."""
    module, _, attribute = name.partition(":")
    # A class has a telling name of its own; a function is often just `solve`.
    label = attribute if attribute[:1].isupper() else module.rpartition(".")[2]
    return IMPLEMENTATIONS.get(name) or Implementation(name, label)
