"""Breathing within size limits.

A cluster's price is what one more unit of room there would save. So a new centre is worth the error
that it splits plus the price of the rows that it takes, and an old one its utility less that price.
"""

import math

import numpy as np

from bkm._engine.limits.packing import pack
from bkm._engine.limits.solution import Solution

#: The first breaths move this share of the centres.
_DEPTH = 0.1
#: Breathing ends after so many failures in a row, for each unit of m.
_PATIENCE = 6
#: Scores are blurred by this many of their standard deviations, so that no try repeats the last.
_JITTER = 1.0
#: About this share of a cluster's error is saved by splitting it.
_SPLIT_GAIN = 0.3
#: The two halves of a split start this share of the way to a row, and as far the other way.
_OFFSET = 0.3


def breathe(best: Solution, m: int, tol: float, until: float, rng: np.random.Generator) -> Solution:
    """Keep each breath that lowers the error, until they fail too often or the effort is spent."""
    k, effort = len(best.size), best.problem.effort
    depth, failures = max(_DEPTH * k, 1), 0
    while failures < _PATIENCE * m and best.error > 0:
        if effort.spent >= until or effort.out_of_time():
            break
        trial = best.copy()
        _move_centers(trial, min(math.ceil(depth * rng.uniform(0.5, 1.5)), k // 2), rng)
        trial.descend(tol, best.error, until)
        if trial.error < best.error:
            pack(trial, tol)
        if trial.error < best.error * (1 - tol):
            failures = 0
        else:
            depth, failures = max(depth * 0.7, 1), failures + 1
        if trial.error < best.error:
            best = trial
    return best


def _move_centers(solution: Solution, count: int, rng: np.random.Generator) -> None:
    """Breathe in where centres are worth most, and out where they are worth least.

    The labels stay, and so keep the limits. The next flow carries the rows after the centres.
    """
    (rows, weight), label, k = solution.problem[:2], solution.label, len(solution.size)
    errors, rent = weight * solution.lists.cost[:, 0], solution.price * solution.size
    gain = _SPLIT_GAIN * np.bincount(label, errors, k) + rent
    loss = np.bincount(label, weight * solution.lists.margins(solution.price), k) - rent
    gain, loss = (each + _JITTER * each.std() * rng.standard_normal(k) for each in (gain, loss))
    gain[np.bincount(label, minlength=k) == 0] = -np.inf
    split = np.argsort(-gain, kind="stable")[:count]
    split = split[gain[split] > -np.inf]
    loss[split] = np.inf
    removed = np.argsort(loss, kind="stable")[: len(split)]

    members = (np.flatnonzero(label == cluster) for cluster in split)
    founders = np.array([each[(errors[each] * rng.random(len(each))).argmax()] for each in members])
    centers = solution.means()[0]
    offset = _OFFSET * (rows.points(founders) - centers[split])
    centers[removed], centers[split] = centers[split] + offset, centers[split] - offset
    solution.price[removed], solution.reach = solution.price[split], math.inf
    solution.centers = solution.on_sphere(centers).astype(rows.dtype)
    solution.list_anew()
