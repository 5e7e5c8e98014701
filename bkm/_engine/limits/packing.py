"""Whole rows of unequal weight within the limits. That is bin packing, so it can fail."""

import math

import numpy as np

from bkm._engine.limits.exchanges import exchange
from bkm._engine.limits.shortlists import Shortlists
from bkm._engine.limits.sizes import evenly_packed
from bkm._engine.limits.solution import ROUNDING, Solution

#: A hard packing gets lists of so many clusters, as far as they have no more entries than this.
_WIDE_SLOTS, _WIDE_ENTRIES = 32, 8_000_000
#: If all else fails, so many random starts are tried, as far as they take no more work than this.
_SHUFFLES, _SHUFFLING_WORK = 200, 1e9


def pack(solution: Solution, tol: float) -> None:
    """Pack the rows by exchanges between neighbours. If that fails, the error is infinite."""
    if solution.problem.limits.counts:
        return
    if _exchange(solution, strict=False):
        _improve(solution, tol)
    else:
        solution.error = math.inf


def pack_somehow(solution: Solution, tol: float, rng: np.random.Generator) -> bool:
    """Try ever less regard for the error, whatever the clock says. Say whether a way was found."""
    pack(solution, tol)
    if solution.error < math.inf:
        return True
    (n, slots), k = solution.lists.cost.shape, len(solution.size)
    wide = max(min(_WIDE_SLOTS, k, _WIDE_ENTRIES // n), slots)
    solution.lists = Shortlists.around(solution.label, n, wide)
    solution.list_anew()
    if found := _search(solution, rng):
        _improve(solution, tol)
    solution.lists = Shortlists.around(solution.label, n, slots)
    solution.list_anew()
    return found


def _search(solution: Solution, rng: np.random.Generator) -> bool:
    _, weight, limits, _, _, effort = solution.problem
    if _exchange(solution, strict=False):
        return True
    solution.fill(np.argsort(-weight, kind="stable"))
    if _exchange(solution, strict=True):
        return True
    solution.relabel(evenly_packed(weight, len(solution.size)))
    until = effort.spent + _SHUFFLING_WORK
    for _ in range(_SHUFFLES):
        if limits.admit(solution.size) or _exchange(solution, strict=True):
            return True
        if effort.spent >= until:
            break
        solution.fill(np.argsort(-weight * rng.random(len(weight)), kind="stable"))
    return False


def _exchange(solution: Solution, strict: bool) -> bool:
    """Take the labels that exchanges lead to, if they keep the limits."""
    _, weight, limits, _, _, effort = solution.problem
    slot = np.zeros(len(weight), np.int64)
    if found := exchange(solution.lists, weight, slot, solution.price, limits, strict, effort):
        rows = slot.nonzero()[0]
        solution.move(rows, slot[rows])
    return found


def _improve(solution: Solution, tol: float) -> None:
    """Move centres and exchange rows in turn, always within the limits."""
    means = solution.appraise()[0]
    for _ in range(solution.problem.max_iter):
        before = solution.error
        solution.place(means)
        if solution.problem.effort.out_of_time() or not _exchange(solution, strict=True):
            return
        means = solution.appraise()[0]
        if before - solution.error <= max(tol, ROUNDING) * before:
            return
