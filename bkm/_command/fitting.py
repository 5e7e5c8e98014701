"""From the input and the flags to a model."""

import argparse
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from bkm._balanced import BalancedBKMeans
from bkm._command.arguments import AUTO_MOST, has_limits, most_clusters
from bkm._command.errors import CommandError
from bkm._command.memory import SCAN_BYTES, Room, max_memory
from bkm._command.progress import Progress
from bkm._command.source import Source
from bkm._engine.pieces import Sample
from bkm._estimator import BKMeans
from bkm._files import Model, ReadError
from bkm._scan import Scan, run_scan

#: `-k auto` leaves at least this many points to the average cluster.
_AUTO_SIZE = 3
#: The estimators' parameters, as the user of the command knows them.
_FLAGS = {
    "n_clusters": "-k",
    "max_memory": "--max-memory",
    "metric": "--metric",
    "size_min": "--size-min",
    "size_max": "--size-max",
    "sample_weight": "--weights",
}
#: Not within a file's name.
_PARAMETER = re.compile(rf"(?<![\w/\\.-])({'|'.join(_FLAGS)})(?![\w/\\-]|\.\w)(=?)")


class Fit(NamedTuple):
    model: Model
    scan: Scan | None = None
    #: Each point's cluster and their SSE, if all points were in memory at once.
    labels: np.ndarray | None = None
    sse: float | None = None
    #: Else the number of points that were.
    sample_size: int | None = None


def fit(source: Source, arguments: argparse.Namespace, progress: Progress) -> Fit:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        result = _Fitter(source, arguments, progress).fit()
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        progress.say(f"warning: {_with_flags(message)}")
    return result


@contextmanager
def in_the_commands_words() -> Iterator[None]:
    """The engine refuses bad data and parameters with a ValueError."""
    try:
        yield
    except ReadError:
        raise
    except ValueError as error:
        raise CommandError(_with_flags(" ".join(str(error).split()))) from None


def _with_flags(message: str) -> str:
    return _PARAMETER.sub(lambda found: _FLAGS[found[1]] + " " * len(found[2]), message)


class _Fitter:
    def __init__(self, source: Source, arguments: argparse.Namespace, progress: Progress) -> None:
        self._source, self._arguments, self._progress = source, arguments, progress
        self._parameters: dict[str, Any] = {
            "metric": arguments.metric,
            "random_state": arguments.seed,
        }
        self._parameters |= {"m": 1} if arguments.fast else {}
        self._parameters |= {"refine": "auto"} if arguments.refine else {}
        self._budget = self._estimator(most_clusters(arguments.k), max_memory(arguments))._budget()
        self._room = Room(arguments, self._budget)

    def fit(self) -> Fit:
        source, dataset = self._source, self._source.dataset
        if dataset.hold(self._room.holds):
            for _ in source.batches("reading"):
                pass
            ks = self._after_reading()
            X, weights = dataset.joined()
            return self._on_all(source.compared(X), weights, ks)
        if has_limits(self._arguments):
            raise CommandError(
                "size limits need all rows in memory, and --max-memory "
                f"({self._budget.max_memory / 1e6:,.0f} MB) is too small for that; "
                "raise it, or leave out the limits"
            )
        # Scaling copies the sample.
        budget = self._budget._replace(copies=2) if self._arguments.scale else self._budget
        sample = source.stream.sample(budget)
        return self._on_sample(sample, self._after_reading())

    def _after_reading(self) -> range:
        source = self._source
        ks = _candidates(self._arguments.k, source.dataset.points)
        if not source.spread.weight:
            raise CommandError(f"--weights {self._arguments.weights} is 0 in every row")
        source.note_dominance()
        source.tell_notices()
        return ks

    def _on_all(self, X: Any, weights: np.ndarray | None, ks: range) -> Fit:
        arguments, scan = self._arguments, None
        self._progress.begin(f"fitting k={ks[0]}")
        if has_limits(arguments):
            limits = {"size_min": arguments.size_min, "size_max": arguments.size_max}
            estimator: Any = BalancedBKMeans(ks[0], **limits, **self._parameters)
            estimator.fit(X, sample_weight=weights)
        elif isinstance(arguments.k, int):
            estimator = self._estimator(ks[0], self._room.left_beside(X))
            estimator.fit(X, sample_weight=weights)
        else:
            scan = self._scan(X, weights, ks)
            estimator = scan.model()
        return Fit(self._model(estimator), scan, estimator.labels_, float(estimator.inertia_))

    def _on_sample(self, sample: Sample, ks: range) -> Fit:
        scan, limit = None, self._budget.max_memory
        if len(ks) > 1:
            part = sample.thinned(max(limit // (4 * SCAN_BYTES * len(ks)), _AUTO_SIZE * ks[-1]))
            scan = self._scan(part.X, part.weight, ks)
        estimator = self._estimator(scan.best_k if scan else ks[0], limit)
        self._progress.begin(f"fitting k={estimator.n_clusters} on a sample")
        estimator._fit_pieces(self._source.stream, sample)
        return Fit(self._model(estimator), scan, sample_size=len(sample.rows))

    def _scan(self, X: Any, weights: np.ndarray | None, ks: range) -> Scan:
        def announce(k: int) -> None:
            self._progress.stage = f"fitting k={k} of {ks[0]}-{ks[-1]}"

        self._progress.begin("fitting")
        return run_scan(X, ks, weights, self._parameters, announce)

    def _estimator(self, k: int, memory: int | str) -> BKMeans:
        return BKMeans(k, **self._parameters, max_memory=memory)

    def _model(self, estimator: Any) -> Model:
        arguments, first = self._arguments, self._source.dataset.first
        is_chosen = first.has_header or arguments.columns or arguments.weights
        return Model(
            estimator.cluster_centers_,
            estimator.metric,
            self._source.scaling,
            getattr(estimator, "prices_", None),
            self._source.dataset.columns if first.has_header else None,
            list(first.used) if is_chosen else None,
            first.first_index,
        )


def _candidates(k: int | range | str, n: int) -> range:
    if isinstance(k, str):
        if n < 3:
            raise CommandError(f"-k auto needs at least 3 points and has {n}; give -k a number")
        return range(2, max(min(AUTO_MOST, n // _AUTO_SIZE), min(n - 1, 4)) + 1)
    ks = range(k, k + 1) if isinstance(k, int) else k
    if ks[-1] > n:
        raise CommandError(f"-k {ks[-1]} is more than the number of points, {n:,}; lower it")
    return ks
