"""Whether the points thin out between each cluster and its nearest neighbour, beyond chance."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from bkm._estimator import BKMeans
from bkm._scan.copies import Copies
from bkm._scan.evidence import Evidence, squared_lengths
from bkm._scan.steps import Steps
from bkm._scan.tubes import Layout, count_in_tube

#: The sample, and its distances to the centres, take about this many values.
_VALUES, _FEWEST_ROWS = 5_000_000, 2000
#: A gap has at most this share of the points that the emptier end has.
_THIN = 0.7
#: So many standard errors make a gap credible: one by itself, and all of them together.
_Z_EACH, _Z_ALL = 1.0, 3.0
_MANY_PAIRS = 5
#: Smaller clusters, on average, find gaps in any noise.
_LEAST_SIZE = 5
#: Centres are a mere step apart if a step of the values is more than this share of the way.
_MERE_STEP = 0.5


class Gaps(NamedTuple):
    #: The clusters that have no gap to their nearest neighbour.
    joined: int
    #: Whether the gaps as a whole are beyond chance.
    are_real: bool
    #: Whether most clusters are a mere step from their neighbour.
    are_steps: bool


class GapFinder:
    """The distinct rows of a sample, prepared once for all models."""

    def __init__(self, evidence: Evidence, most_clusters: int) -> None:
        data = evidence.X
        width = data.nnz // data.shape[0] if sparse.issparse(data) else data.shape[1]
        rows, count = evidence.sample(max(_VALUES // max(most_clusters, width), _FEWEST_ROWS))
        X = evidence.near_origin(rows)
        self._steps = Steps(X, evidence.are_directions(rows[:_FEWEST_ROWS]))
        self._copies = Copies.of(X, count)
        self._rows, self._X = rows[self._copies.first], X[self._copies.first]
        self.distinct_rows = len(self._rows)

    def __call__(self, model: BKMeans) -> Gaps:
        k, copies = len(model.cluster_centers_), self._copies
        used, label = np.unique(model.labels_[self._rows], return_inverse=True)
        if len(used) < 2:
            return Gaps(k, False, False)
        size = np.bincount(label, copies.weight)[label]
        means, squares = self._means_and_squares(label, copies.weight / size)
        apart = squareform(pdist(means, "sqeuclidean"))
        pairs, pair_of = _nearest_pairs(apart)
        steps, are_even = np.transpose([self._steps.between(*means[pair]) for pair in pairs])
        unit = copies.unit_if_even if are_even.all() else copies.unit_if_uneven
        pull = unit / np.maximum(size - unit, 1e-3 * size)
        layout = Layout(squares, apart, label.astype(np.int64), copies.weight, unit, pull)

        pieces = np.zeros((len(pairs), 3, 2))
        for (a, b), step, counts in zip(pairs.tolist(), steps, pieces, strict=True):
            if apart[a, b] > 0:
                count_in_tube(layout, a, b, step, counts)
        first, middle, last = pieces.swapaxes(0, 1)
        end = np.where(first[:, :1] < last[:, :1], first, last)
        parted = int(_is_gap(middle, end, _Z_EACH)[pair_of].sum())
        are_real = 2 * parted > k and _are_beyond_chance(middle, end)
        are_real &= (copies.weight / unit).sum() >= _LEAST_SIZE * k
        return Gaps(k - parted, bool(are_real), bool(np.median(steps[pair_of]) > _MERE_STEP))

    def _means_and_squares(
        self, label: np.ndarray, share: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The model's own centres will not do: for the cosine, they lie outside their clusters."""
        X = self._X
        means = sparse.csc_array((share, label, np.arange(len(label) + 1))) @ X
        means = means.toarray() if sparse.issparse(means) else means
        squares = np.ascontiguousarray(-2 * means @ X.T)
        squares += squared_lengths(X)
        squares += (means**2).sum(axis=1)[:, None]
        return means, squares


def _nearest_pairs(apart: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct pairs of a centre and its nearest, and for each centre the index of its pair."""
    k = len(apart)
    nearest = (apart + np.diag(np.full(k, np.inf))).argmin(axis=1)
    low, high = np.sort([nearest, np.arange(k)], axis=0)
    codes, pair_of = np.unique(low * k + high, return_inverse=True)
    return np.transpose(np.divmod(codes, k)), pair_of


def _are_beyond_chance(middle: np.ndarray, end: np.ndarray) -> bool:
    """All gaps together. Among many, the deepest alone must not vouch for the rest."""
    by_depth = np.argsort(middle[:, 0] - end[:, 0])
    counted = by_depth[1:] if len(by_depth) >= _MANY_PAIRS else by_depth
    return bool(_is_gap(middle[counted].sum(axis=0), end[counted].sum(axis=0), _Z_ALL))


def _is_gap(middle: np.ndarray, end: np.ndarray, z: float) -> np.ndarray:
    """Both have a weight and its variance in their last axis."""
    (few, few_variance), (many, many_variance) = middle.T, end.T
    return (few <= _THIN * many) & (many - few > z * np.sqrt(few_variance + many_variance))
