"""The columns' spreads: whether a few outweigh the rest, and `--scale`, which evens them out."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse
from sklearn.utils import gen_batches
from sklearn.utils.sparsefuncs import mean_variance_axis

from bkm._files import Scaling

#: Up to this many columns dominate if they hold this share of the variance. If they are several,
#: each must also have this many times the variance of the median column.
_FEW, _SHARE, _TIMES_THE_MEDIAN = 3, 0.9, 25
_CACHED_VALUES = 1 << 15


class Spread(NamedTuple):
    mean: np.ndarray
    #: The standard deviation, exactly 0 for a constant column.
    deviation: np.ndarray
    #: Of the rows together.
    weight: float

    @classmethod
    def of(cls, X: Any, weights: np.ndarray | None) -> Self:
        """A row of weight 3 counts as three rows."""
        if weights is None:
            weights = np.ones(X.shape[0])
        elif not weights.all():
            X, weights = X[weights > 0], weights[weights > 0]
        if not len(weights):
            return cls(np.zeros(X.shape[1]), np.zeros(X.shape[1]), 0.0)
        total = float(weights.sum())
        moments = _sparse_moments if sparse.issparse(X) else _dense_moments
        return cls(*moments(X, weights / total), total)

    def joined(self, other: "Spread") -> "Spread":
        """The spread of both sets of rows together."""
        if not (self.weight and other.weight):
            return self if self.weight else other
        weight, step = self.weight + other.weight, other.mean - self.mean
        ours, theirs = self.weight / weight, other.weight / weight
        within = np.hypot(ours**0.5 * self.deviation, theirs**0.5 * other.deviation)
        deviation = np.hypot(within, (ours * theirs) ** 0.5 * step)
        return Spread(self.mean + theirs * step, deviation, weight)

    @property
    def unit(self) -> np.ndarray:
        return np.where(self.deviation > 0, self.deviation, 1)

    def scaling(self, is_sparse: bool) -> Scaling:
        """To standard scores. Sparse points are not centred, so that they stay sparse."""
        return Scaling(np.zeros_like(self.mean) if is_sparse else self.mean, self.unit)


def dominance_notice(spread: Spread, names: list[str]) -> str | None:
    varying = np.flatnonzero(spread.deviation)
    if len(varying) < 2:
        return None
    shares = (spread.deviation / spread.deviation.max()) ** 2
    shares /= shares.sum()
    order = np.argsort(-shares)[: min(_FEW, len(varying) - 1)]
    for count, j in enumerate(order, 1):
        if count > 1 and shares[j] < _TIMES_THE_MEDIAN * np.median(shares[varying]):
            break
        if (share := shares[order[:count]].sum()) >= _SHARE:
            listed = " and ".join(repr(names[j][:60]) for j in order[:count])
            s = "s" * (count == 1)
            return (
                f"{listed} hold{s} {min(100 * share, 99.9):.1f} % of the variance and so "
                f"decide{s} the clusters; if the columns have different units, pass --scale"
            )
    return None


def _dense_moments(X: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the deviation in one look, from the heaviest row so that little cancels."""
    origin = X[shares.argmax()].astype(np.float64)
    unit = None if X.dtype == np.float32 else _magnitudes(X)[0]
    mean, square = np.zeros((2, X.shape[1]))
    for part in gen_batches(len(X), max(_CACHED_VALUES // X.shape[1], 1)):
        offsets = X[part].astype(np.float64)
        offsets -= origin
        if unit is not None:
            offsets /= unit
        mean += shares[part] @ offsets
        square += shares[part] @ np.square(offsets, out=offsets)
    moments = np.array([mean, np.sqrt(np.maximum(square - mean**2, 0))])
    mean, deviation = moments if unit is None else moments * unit
    return origin + mean, deviation


def _sparse_moments(X: Any, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    unit, is_constant = _magnitudes(X)
    small = sparse.csr_array((X.data / unit[X.indices], X.indices, X.indptr), X.shape)
    mean, variance = mean_variance_axis(small, axis=0, weights=shares)
    mean = np.where(is_constant, mean.round(), mean)
    return mean * unit, np.where(is_constant, 0, np.sqrt(np.maximum(variance, 0)) * unit)


def _magnitudes(X: Any) -> tuple[np.ndarray, np.ndarray]:
    """For each column, a unit in which no square overflows, and whether it is constant."""
    low, high = (_flat(extreme(axis=0)) for extreme in (X.min, X.max))
    return np.maximum(np.maximum(high, -low), np.finfo(float).tiny), low == high


def _flat(values: Any) -> np.ndarray:
    return (values.toarray() if sparse.issparse(values) else values).ravel().astype(np.float64)
