"""The implementations that a line-up can name, and how to tell which version is installed."""

import hashlib
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import NamedTuple

from competitors._external import cbmodules, hgmeans
from competitors._external.program import find_program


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


def _checksum(program: str, variable: str) -> str:
    return f"sha256:{hashlib.sha256(find_program(program, variable).read_bytes()).hexdigest()}"


def _faiss_version() -> str:
    import faiss  # It comes in several distributions.

    return faiss.__version__


def _from_pip(target: str, package: str) -> Implementation:
    probe = _faiss_version if package == "faiss-cpu" else partial(version, package)
    cure = f"Install it with `pip install --upgrade {package}`."
    return Implementation(target, package.removesuffix("-cpu"), probe, cure)


def _scikit_learn(target: str) -> Implementation:
    return Implementation(f"competitors.{target}", "scikit-learn", partial(version, "scikit-learn"))


def _ours(target: str) -> Implementation:
    return Implementation(f"competitors.{target}", "bkm")


def _built_by_hand(
    target: str, label: str, program: str, variable: str, repository: str
) -> Implementation:
    return Implementation(
        f"competitors._external.{target}",
        label,
        partial(_checksum, program, variable),
        f"Build {program} as https://github.com/{repository} describes, and set {variable} to "
        "its folder.",
    )


def _cbmodules(function: str, program: str) -> Implementation:
    target, repository = f"cbmodules:{function}", "uef-machine-learning/CBModules"
    label = f"CBModules {program}"
    return _built_by_hand(target, label, program, cbmodules.FOLDER_VARIABLE, repository)


IMPLEMENTATIONS = {
    "sklearn-greedy": _scikit_learn("_paper.kmeans_plusplus:greedy"),
    "sklearn-vanilla": _scikit_learn("_paper.kmeans_plusplus:vanilla"),
    "bkm-better": _ours("_paper.better:solve"),
    "bkm-hartigan-wong": _ours("_paper.hartigan_wong:solve"),
    "bkm-genetic": _ours("_paper.genetic:solve"),
    "bkm-random-swap": _ours("_paper.random_swap:solve"),
    "bkm-breathing": _ours("_paper.breathing:solve"),
    "bkm-default": Implementation("bkm:BKMeans", "bkm"),
    "bkm-balanced": Implementation("bkm:BalancedBKMeans", "bkm"),
    "bkm-forgy": _ours("_survey.forgy:solve"),
    "bkm-macqueen-first": _ours("_survey.macqueen_seeding:first"),
    "bkm-macqueen-second": _ours("_survey.macqueen_seeding:second"),
    "bkm-maximin": _ours("_survey.maximin:solve"),
    "bkm-bradley-fayyad": _ours("_survey.bradley_fayyad:solve"),
    "bkm-macqueen-online": _ours("_survey.macqueen_online:solve"),
    "bkm-lbg-splitting": _ours("_survey.lbg:binary_splitting"),
    "bkm-lbg-u": _ours("_survey.lbg:with_utility"),
    "bkm-splitting": _ours("_survey.splitting:solve"),
    "bkm-tabu-search": _ours("_survey.tabu_search:solve"),
    "bkm-split-and-merge": _ours("_survey.split_and_merge:solve"),
    "sklearn-bisecting": _scikit_learn("_survey.bisecting:solve"),
    "bkm-global": _ours("_survey.global_kmeans:solve"),
    "bkm-iterative-shrinking": _ours("_survey.iterative_shrinking:solve"),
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
    "sklearn-mini-batch": _scikit_learn("_external.mini_batch:solve"),
    "faiss": _from_pip("competitors._external.faiss:solve", "faiss-cpu"),
    "e-means": _from_pip("competitors._external.e_means:solve", "faiss-cpu"),
    "e-means-balanced": _from_pip("competitors._external.e_means:balanced", "faiss-cpu"),
    "superkmeans": _from_pip("competitors._external.superkmeans:solve", "superkmeans"),
    "sparsekmeans": _from_pip("competitors._external.sparsekmeans:solve", "sparsekmeans"),
    "bkm-sparse-hartigan": _ours("_external.sparse_hartigan:solve"),
    "k-means-constrained": _from_pip(
        "k_means_constrained:KMeansConstrained", "k-means-constrained"
    ),
    "ckwrap": _from_pip("competitors._external.ckwrap:solve", "ckwrap"),
    "kmeans1d": _from_pip("competitors._external.kmeans1d:solve", "kmeans1d"),
    "hgmeans": _built_by_hand(
        "hgmeans:solve", "HG-means", "hgmeans", hgmeans.FOLDER_VARIABLE, "danielgribel/hg-means"
    ),
    "flspp": Implementation(
        "competitors._external.flspp:solve",
        "flspp",
        partial(version, "flspp"),
        "It needs an environment of its own: `python -m venv ENV && ENV/bin/pip install flspp`, "
        "then set BKM_FLSPP_PYTHON to ENV/bin/python.",
    ),
}


def look_up(name: str) -> Implementation:
    """A built-in implementation, or else a user's "module:callable"."""
    module, _, attribute = name.partition(":")
    # A class has a telling name of its own; a function is often just `solve`.
    label = attribute if attribute[:1].isupper() else module.rpartition(".")[2]
    return IMPLEMENTATIONS.get(name) or Implementation(name, label)
