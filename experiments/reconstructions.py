"""Repeat the fits behind the reconstructed problems. Exits 1 if a shipped one does not pass."""

import argparse
import math
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import problems
from competitors import solver
from results import paper

__all__ = ["main"]

_SOLVERS = {
    "greedy": "sklearn-greedy",
    "vanilla": "sklearn-vanilla",
    "hartigan-wong": "bkm-hartigan-wong",
}
_MOST_SEEDS = 30
#: Misfits that differ by less cannot be told apart: a baseline of 15 runs has an error of 0.6 %.
_NOISE = 0.01


class Check(NamedTuple):
    subject: str
    passed: bool
    evidence: str
    #: Whether another value fits as well, so that the paper's figures do not settle this one.
    is_loose: bool = False


def steps() -> Iterator[Check]:
    """Each grid is scaled to the optimum that the paper's baseline and its distance imply."""
    for name in problems.names("known-optimum"):
        implied = _baseline(name) / (1 + _above_optimum(name, "greedy") / 100)
        miss = (problems.describe(name).optimum or math.nan) / implied - 1
        yield Check(f"{name}, step", abs(miss) < 0.005, f"optimum {miss:+.2%} from the paper's")


def pitch() -> Iterator[Check]:
    """The squares' pitch is fitted to how far three algorithms end above the optimum."""

    def grid(side: int, share: float) -> problems.BlockGrid:
        return problems.BlockGrid(side, ((0, 0),), width=5, pitch=5 / share, steps_per_unit=1)

    def misfit(share: float) -> float:
        misses = []
        for side in (3, 5, 7):
            squares = grid(side, share)
            for algorithm in _SOLVERS:
                theirs = 1 + _above_optimum(f"squares-{side}x{side}", algorithm) / 100
                ours = _mean_sse(squares.points(), squares.k, 50, algorithm) / squares.optimum
                misses.append(ours / theirs - 1)
        return _root_mean_square(misses)

    shipped, built = problems.load("squares-5x5").X, grid(5, 0.7).points()
    is_shipped = np.allclose(shipped / shipped.max(), built / built.max())
    yield _scan("squares, block width over pitch", misfit, (0.6, 0.7, 0.8), is_shipped)


def subsets() -> Iterator[Check]:
    """Each subset has the first seed whose baseline is within 3 % of the paper's."""
    for name in problems.names("literature"):
        recipe = partial(problems.with_dense_cluster, problems.load(name).X)
        yield _first_seed(f"{name}-dense", recipe, runs=15, tolerance=0.03)


def dense_sigma() -> Iterator[Check]:
    """The dense cluster's sigma is fitted to the baselines, here over three subsets of each."""

    def misfit(sigma: float) -> float:
        misses = []
        for name in problems.names("literature"):
            original = problems.load(name)
            sets = [problems.with_dense_cluster(original.X, seed, sigma) for seed in range(3)]
            ours = np.mean([_mean_sse(X, original.k, 3) for X in sets])
            misses.append(ours / _baseline(f"{name}-dense") - 1)
        return _root_mean_square(misses)

    built = problems.with_dense_cluster(problems.load("flame").X, seed=1, sigma=0.0008)
    is_shipped = np.array_equal(built, problems.load("flame-dense").X)
    yield _scan("modified literature, sigma", misfit, (0.0004, 0.0008, 0.0016), is_shipped)


def spirals() -> Iterator[Check]:
    """The spirals' constants are fitted to the baselines at 1, 7, 13 and 25 dense clusters."""

    def misfit(constant: str, value: float) -> float:
        sets = {n: problems.evil_spiral(n, **{constant: value}) for n in (1, 7, 13, 25)}
        return _root_mean_square(
            [_mean_sse(X, 100, 15) / _baseline(f"espiral{n:02}") - 1 for n, X in sets.items()]
        )

    for constant, value in {"radius": 1.1, "wide_sigma": 0.03, "dense_sigma": 0.0006}.items():
        built = problems.evil_spiral(7, **{constant: value})
        is_shipped = np.array_equal(built, problems.load("espiral07").X)
        values = value / 2, value, 2 * value
        yield _scan(f"evil spiral, {constant}", partial(misfit, constant), values, is_shipped)


def norm25() -> Iterator[Check]:
    """Norm25 has the first seed whose baseline at k = 10 is within 1 % of the paper's."""
    yield _first_seed("norm25-k10", problems.norm25, runs=30, tolerance=0.01)


FITS = {fit.__name__: fit for fit in (steps, pitch, subsets, dense_sigma, spirals, norm25)}


def _scan(
    subject: str, misfit: Callable[[float], float], values: Sequence[float], is_shipped: bool
) -> Check:
    """Set a constant that was chosen by hand against a value on either side of it."""
    lower, chosen, upper = misfits = [misfit(value) for value in values]
    evidence = ", ".join(f"{m:.1%} at {v:g}" for v, m in zip(values, misfits, strict=True))
    lead = min(lower, upper) - chosen
    return Check(subject, is_shipped and lead > -_NOISE, f"misfit {evidence}", lead < _NOISE)


def _first_seed(
    name: str, recipe: Callable[[int], np.ndarray], runs: int, tolerance: float
) -> Check:
    shipped = problems.load(name)
    for seed in range(_MOST_SEEDS):
        X = recipe(seed)
        miss = _mean_sse(X, shipped.k, runs) / _baseline(name) - 1
        if abs(miss) <= tolerance:
            evidence = f"seed {seed} is the first, with a baseline {miss:+.1%} from the paper's"
            return Check(f"{name}, seed", np.array_equal(X, shipped.X), evidence)
    return Check(f"{name}, seed", False, f"none of {_MOST_SEEDS} seeds fits")


def _mean_sse(X: np.ndarray, k: int, runs: int, algorithm: str = "greedy") -> float:
    solve = solver(_SOLVERS[algorithm])
    # On a lattice Hartigan-Wong may circle among ties; the runner counts such runs too.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        results = [solve(X, k, seed) for seed in range(runs)]
    return math.fsum(cdist(X, c, "sqeuclidean").min(axis=1).sum() for c in results) / runs


def _root_mean_square(values: Sequence[float]) -> float:
    return math.hypot(*values) / math.sqrt(len(values))


def _baseline(name: str) -> float:
    return paper.problems().at[name, "baseline_sse"]


def _above_optimum(name: str, algorithm: str) -> float:
    table = paper.per_problem().set_index(["problem", "algorithm"])
    return table.at[(name, algorithm), "above_optimum_pct"]


def main(arguments: Sequence[str] | None = None) -> int:
    prog = "python -m experiments.reconstructions"
    parser = argparse.ArgumentParser(prog=prog, description=__doc__)
    parser.add_argument("fits", nargs="*", metavar="FIT", help=f"default: {' '.join(FITS)}")
    chosen = parser.parse_args(arguments).fits or list(FITS)
    for name in set(chosen) - set(FITS):
        parser.error(str(problems.unknown_name("fit", name, FITS)))
    failures = 0
    try:
        for check in (check for name in chosen for check in FITS[name]()):
            verdict = ("loose" if check.is_loose else "ok") if check.passed else "FAILED"
            print(f"{verdict:7}{check.subject}: {check.evidence}", flush=True)
            failures += not check.passed
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
