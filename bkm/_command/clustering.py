"""From points and flags to clusters."""

import argparse
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize

from bkm._command.errors import CommandError, say
from bkm._command.progress import Progress
from bkm._command.scaling import Spread
from bkm._estimator import BKMeans
from bkm._files import PointFile
from bkm._scan import Scan, run_scan

#: `-k auto` goes up to this k, and leaves at least this many points to the average cluster.
_AUTO_MOST, _AUTO_SIZE = 50, 3
#: The label of a row that `--missing drop` left out.
NO_CLUSTER = -1


@dataclass(frozen=True)
class Clustering:
    model: BKMeans
    scan: Scan | None
    #: The points as the model compares them: scaled, or of length 1, if so asked.
    compared: Any
    #: In the file's units, as are `means`.
    centers: np.ndarray
    means: np.ndarray
    #: A label for each data row of the file, dropped ones included.
    row_labels: np.ndarray


def cluster(points: PointFile, spread: Spread, arguments: argparse.Namespace) -> Clustering:
    X = spread.scale(points.X) if arguments.scale else points.X
    model, scan = _fit(X, arguments)
    is_cosine = arguments.metric == "cosine"
    centers, means = model.cluster_centers_, _means(points.X, model, spread)
    if arguments.scale:  # A direction among scaled columns has no place in the file's units.
        centers = means if is_cosine else spread.unscale(centers, X)
    row_labels = np.full(len(points.data_rows), NO_CLUSTER, model.labels_.dtype)
    row_labels[points.kept] = model.labels_
    return Clustering(model, scan, normalize(X) if is_cosine else X, centers, means, row_labels)


def _fit(X: Any, arguments: argparse.Namespace) -> tuple[BKMeans, Scan | None]:
    ks = _candidates(arguments.k, X.shape[0])
    refine = "auto" if arguments.refine else 0
    parameters = {"refine": refine, "metric": arguments.metric, "random_state": arguments.seed}
    scan = None
    with warnings.catch_warnings(record=True) as caught, Progress(f"fitting k={ks[0]}") as progress:
        warnings.simplefilter("always", UserWarning)

        def announce(k: int) -> None:
            progress.stage = f"fitting k={k} of {ks[0]}-{ks[-1]}"

        try:
            if isinstance(arguments.k, int):
                model = BKMeans(arguments.k, **parameters).fit(X)
            else:
                scan = run_scan(X, ks, None, parameters, announce)
                model = scan.model()
        except ValueError as error:
            raise CommandError(" ".join(str(error).split())) from None
    if not math.isfinite(model.inertia_):
        raise CommandError("the SSE is too large for a float; scale the values down, or --scale")
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say(f"warning: {message}")
    return model, scan


def _candidates(k: int | range | str, n: int) -> range:
    if isinstance(k, str):
        if n < 3:
            raise CommandError(f"-k auto needs at least 3 points and has {n}; give -k a number")
        return range(2, max(min(_AUTO_MOST, n // _AUTO_SIZE), min(n - 1, 4)) + 1)
    ks = range(k, k + 1) if isinstance(k, int) else k
    if ks[-1] > n:
        raise CommandError(f"-k {ks[-1]} is more than the number of points, {n:,}; lower it")
    return ks


def _means(X: Any, model: BKMeans, spread: Spread) -> np.ndarray:
    """Each cluster's mean; for an empty cluster, that of all points."""
    labels, n, k = model.labels_, X.shape[0], model.n_clusters
    sizes = np.bincount(labels, minlength=k)
    shares = sparse.csc_array((1 / sizes[labels], labels, np.arange(n + 1)), (k, n))
    means = (shares @ X).toarray() if sparse.issparse(X) else shares @ X
    means[sizes == 0] = spread.mean
    return means
