"""The columns' spreads: whether a few outweigh the rest, and `--scale`, which evens them out."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse
from sklearn.utils import gen_batches
from sklearn.utils.sparsefuncs import mean_variance_axis

#: Up to this many columns dominate if they hold this share of the variance. If they are several,
#: each must also have this many times the variance of the median column.
_FEW, _SHARE, _TIMES_THE_MEDIAN = 3, 0.9, 25
_BATCH_VALUES = 1 << 20


class Spread(NamedTuple):
    mean: np.ndarray
    #: The standard deviation, exactly 0 for a constant column.
    deviation: np.ndarray

    @classmethod
    def of(cls, X: Any) -> Self:
        low, high = (_flat(extreme(axis=0)) for extreme in (X.min, X.max))
        unit = np.maximum(np.maximum(high, -low), np.finfo(float).tiny)  # No square overflows.
        if sparse.issparse(X):
            mean, variance = mean_variance_axis(_divide(X, unit), axis=0)
        else:
            parts = _batches(X)
            mean = sum((X[part] / unit).sum(axis=0) for part in parts) / len(X)
            variance = sum(((X[part] / unit - mean) ** 2).sum(axis=0) for part in parts) / len(X)
        return cls(mean * unit, np.where(low == high, 0, np.sqrt(variance) * unit))

    @property
    def unit(self) -> np.ndarray:
        return np.where(self.deviation > 0, self.deviation, 1)

    def scale(self, X: Any) -> Any:
        """Standard scores. Sparse points are not centred, so that they stay sparse."""
        if sparse.issparse(X):
            return _divide(X, self.unit).astype(X.dtype)
        scaled = np.empty_like(X)
        for part in _batches(X):
            scaled[part] = (X[part] - self.mean) / self.unit
        return scaled

    def unscale(self, centers: np.ndarray, X: Any) -> np.ndarray:
        return centers * self.unit + (0 if sparse.issparse(X) else self.mean)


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


def _batches(X: np.ndarray) -> list[slice]:
    return list(gen_batches(len(X), max(_BATCH_VALUES // X.shape[1], 1)))


def _divide(X: Any, by: np.ndarray) -> Any:
    return sparse.csr_array((X.data / by[X.indices], X.indices, X.indptr), X.shape)


def _flat(values: Any) -> np.ndarray:
    return (values.toarray() if sparse.issparse(values) else values).ravel().astype(np.float64)
