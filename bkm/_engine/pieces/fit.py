"""Fit rows that are seen a piece at a time: breathe on a sample, then make a pass or two."""

import time
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from bkm._engine.fit import NeedsCopyError
from bkm._engine.nearest import Metric
from bkm._engine.pieces.budget import Budget, Layout
from bkm._engine.pieces.piece import stacked, weights_or_ones
from bkm._engine.pieces.sample import Sample
from bkm._engine.pieces.tally import Question, Strays, Tally
from bkm._engine.rows import unit_rows
from bkm._engine.task import Settings

_PASSES = 2
#: A pass that saves less than this share of the error is the last.
_WORTHWHILE = 2e-3
#: A stray's error is this many times the largest among so many rows of the sample.
_FAR, _PROBED = 4, 2048
#: Strays take at most this share of the sample's size, and matter from this share of the error.
_STRAY_ROWS, _STRAY_ERROR = 0.05, 1e-3

#: (X, weight, settings, start) -> centres and iterations, of a fit in memory. Given centres keep
#: their numbers. With None, the fit starts as its user asked.
Solver = Callable[[Any, np.ndarray | None, Settings, np.ndarray | None], tuple[np.ndarray, int]]


class Source(Protocol):
    """Whatever drives the steps over all pieces. Each call is one read."""

    def sample(self, budget: Budget) -> Sample: ...

    def tally(self, question: Question, stage: str) -> Tally: ...


def fit_in_pieces(
    source: Source, sample: Sample, budget: Budget, metric: Metric, solve: Solver
) -> tuple[np.ndarray, int]:
    """Return the centres, and the iterations of the longest descent on the sample."""
    settings = budget.settings
    if sample.is_whole and len(sample.rows) < settings.k:
        raise ValueError(f"n_samples={len(sample.rows)} should be >= n_clusters={settings.k}.")
    if sample.own_weight is not None and not sample.own_weight.any():
        raise ValueError("Every sample weight is zero. At least one must be positive.")
    try:
        centers, iterations = solve(sample.X, sample.weight, _on(sample, budget), None)
    except NeedsCopyError:
        centers = None
    if centers is None:
        size = budget.copied_size(Layout.of(sample.X), len(sample.rows))
        sample = sample.thinned(size)
        centers, iterations = solve(sample.X, sample.weight, _on(sample, budget), None)

    for number in range(1, 1 if sample.is_whole else min(_PASSES, settings.max_iter) + 1):
        if settings.deadline is not None and time.monotonic() > settings.deadline:
            break
        question = Question(centers, metric)
        if number < _PASSES and settings.m > 0:
            question = _with_strays(question, sample)
        tally = source.tally(question, f"pass {number}")
        centers, gain = _moved(centers, tally, metric)
        settings.report(f"pass {number}", tally.error - gain)
        if tally.strays is not None and tally.strays.errors.sum() > _STRAY_ERROR * tally.error:
            centers = _refitted(sample, question, tally, tally.strays, budget, solve)
        elif gain <= _WORTHWHILE * tally.error and settings.tol > 0:
            break
        del tally
    return centers, iterations


def _on(sample: Sample, budget: Budget) -> Settings:
    """The settings for a fit of the sample."""
    layout, rows = Layout.of(sample.X), len(sample.rows)
    settings = budget.settings_for(layout, rows, layout.sample_bytes(rows)) or budget.settings
    # Its error is not that of the data.
    return settings if sample.is_whole else settings._replace(report=lambda *_: None)


def _moved(centers: np.ndarray, tally: Tally, metric: Metric) -> tuple[np.ndarray, float]:
    """The means, and what moving there saves before any row changes its cluster."""
    assert tally.means is not None
    means, stay = tally.means, tally.weights == 0
    with np.errstate(over="ignore", invalid="ignore"):
        if metric.spherical:
            lengths = np.sqrt(np.einsum("ij,ij->i", means, means))
            gains = lengths - np.einsum("ij,ij->i", means, unit_rows(centers))
            means, stay = unit_rows(means), lengths == 0
        else:
            shift = means - centers
            gains = np.einsum("ij,ij->i", shift, shift)
        gain = float(tally.weights[~stay] @ gains[~stay])
    return np.where(stay[:, None], centers, means).astype(centers.dtype, copy=False), gain


def _with_strays(question: Question, sample: Sample) -> Question:
    probe = sample.X[:: len(sample.rows) // _PROBED + 1]
    errors = question.metric.labels_and_errors(probe, question.centers)[1]
    most = int(_STRAY_ROWS * len(sample.rows)) + 1
    return question._replace(far=_FAR * float(errors.max()), most_strays=most)


def _refitted(
    sample: Sample, question: Question, tally: Tally, strays: Strays, budget: Budget, solve: Solver
) -> np.ndarray:
    """Breathe again on the strays and on part of the sample, at the clusters' true weights.

    A uniform sample misses a few far rows that deserve a centre, or overrates those that it holds.
    """
    centers, metric, layout = question.centers, question.metric, Layout.of(sample.X)
    room = budget.copied_size(layout, len(sample.rows)) // (1 if sparse.issparse(sample.X) else 2)
    strays = strays.worst(max(room // 2, 1))
    part = sample.thinned(max(room - len(strays.rows), len(centers)))
    weight = weights_or_ones(part.weight, len(part.rows)) * ~np.isin(part.rows, strays.rows)
    labels, k = metric.labels(part.X, centers), len(centers)
    left = tally.weights - np.bincount(metric.labels(strays.X, centers), strays.weight, k)
    drawn = np.bincount(labels, weight, k)
    weight = weight * (np.maximum(left, 0) / np.where(drawn > 0, drawn, 1))[labels]
    # A small cluster may have no row in that part of the sample, so its centre stands in.
    absent = np.flatnonzero((drawn == 0) & (left > 0))
    X = stacked(part.X, strays.X, centers[absent])
    weight = np.concatenate([weight, strays.weight, left[absent]])
    del part
    settings = budget.settings._replace(report=lambda *_: None)
    return solve(X, weight, settings, centers)[0].astype(centers.dtype, copy=False)
