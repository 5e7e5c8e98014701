"""What a pass learns from one piece, and how the findings of two pieces add up."""

from typing import Any, NamedTuple, Self

import numpy as np

from bkm._engine.nearest import Metric
from bkm._engine.pieces.piece import Piece, stacked, weights_or_ones
from bkm._engine.rows import cluster_means, directions, has_direction


class Labelled(NamedTuple):
    piece: Piece
    labels: np.ndarray
    own_errors: np.ndarray  #: each row's squared distance to its centre, or 1 - cosine
    spherical: bool

    @property
    def errors(self) -> np.ndarray:
        """Each row's share of the inertia."""
        weight = self.piece.weight
        # The distance of a row that does not count may have overflowed.
        return self.own_errors if weight is None else np.where(weight, self.own_errors, 0) * weight

    @property
    def distances(self) -> np.ndarray:
        """To each row's centre, as `transform` measures them."""
        if self.spherical:
            return np.where(has_direction(self.piece.X), self.own_errors, 1)
        return np.sqrt(self.own_errors)


def label_piece(piece: Piece, centers: np.ndarray, metric: Metric) -> Labelled:
    if not piece.X.shape[0]:
        return Labelled(piece, np.empty(0, np.int32), np.empty(0), False)
    return Labelled(piece, *metric.labels_and_errors(piece.X, centers), metric.spherical)


class Strays(NamedTuple):
    """Rows that lie far from every centre. The sample has missed their kind."""

    X: Any
    weight: np.ndarray
    errors: np.ndarray
    rows: np.ndarray

    def worst(self, count: int) -> Self:
        chosen = np.sort(np.argsort(-self.errors, kind="stable")[:count])
        return type(self)(*(each[chosen] for each in self))


class Question(NamedTuple):
    """What a pass is to find out."""

    centers: np.ndarray
    metric: Metric
    means: bool = True
    far: float = np.inf  #: rows with a larger error of their own are strays
    most_strays: int = 0


class Tally(NamedTuple):
    weights: np.ndarray  #: of each cluster
    error: float
    means: np.ndarray | None = None  #: of the rows, or on the sphere of their directions
    strays: Strays | None = None


def tally_piece(piece: Piece, first: int, question: Question) -> Tally:
    """`first` is the number of the piece's first row among all rows."""
    done, k = label_piece(piece, question.centers, question.metric), len(question.centers)
    X, errors = piece.X, done.errors
    weight = weights_or_ones(piece.weight, X.shape[0])
    tally = Tally(np.bincount(done.labels, weight, k), float(errors.sum()))
    if question.means and weight.any():
        rows = directions(X) if question.metric.spherical else X
        means = cluster_means(rows, weight, done.labels, k)
        means[tally.weights == 0] = 0
        tally = tally._replace(means=means)
    if len(far := np.flatnonzero((done.own_errors > question.far) & (weight > 0))):
        far = np.sort(far[np.argsort(-errors[far], kind="stable")[: question.most_strays]])
        tally = tally._replace(strays=Strays(X[far], weight[far], errors[far], first + far))
    return tally


def combined(most_strays: int, total: Tally, *others: Tally) -> Tally:
    """No argument is changed, as Dask may need it again."""
    for other in others:
        weights, means, strays = total.weights + other.weights, total.means, total.strays
        if means is None:
            means = other.means
        elif other.means is not None:
            share = np.divide(other.weights, weights, np.zeros(len(weights)), where=weights > 0)
            step = other.means - means
            step *= share[:, None]
            means = np.add(step, means, out=step)
        if strays is None:
            strays = other.strays
        elif other.strays is not None:
            joined = map(stacked, strays, other.strays)
            strays = Strays(*joined).worst(most_strays)
        total = Tally(weights, total.error + other.error, means, strays)
    return total
