"""Whether the points thin out between a cluster and its nearest neighbour.

Take a tube around the line through the two centres, and count the points in three equal pieces:
around either centre, and halfway. In one hill of density, be it Gaussian or flat, the middle piece
is never the emptiest, in any number of dimensions. So a middle that is nearly empty is a gap.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from bkm._engine import inlined, kernel
from bkm._estimator import BKMeans
from bkm._scan.evidence import Evidence

#: The sample, and its distances to the centres, take about this many values.
_VALUES, _FEWEST_ROWS = 5_000_000, 2000
#: A gap has at most this share of the points that the emptier end has.
_THIN = 0.7
#: So many standard errors make a gap credible: one by itself, and all of them together.
_Z_EACH, _Z_ALL = 1.0, 3.0
#: Smaller clusters, on average, find gaps in any noise.
_LEAST_SIZE = 5


class Gaps(NamedTuple):
    #: The clusters that have no gap to their nearest neighbour.
    joined: int
    #: Whether the gaps as a whole are beyond chance.
    are_real: bool


def find_gaps(evidence: Evidence, model: BKMeans) -> Gaps:
    k = len(model.cluster_centers_)
    width = 1 if sparse.issparse(evidence.X) else evidence.X.shape[1]
    rows, count = evidence.sample(max(_VALUES // max(k, width), _FEWEST_ROWS))
    X, labels = evidence.near_origin(rows), model.labels_[rows].astype(np.int64)
    # The means, since the model's centres for the cosine lie outside their clusters.
    shares = count / np.bincount(labels, count)[labels]
    centers = sparse.csc_array((shares, labels, np.arange(len(rows) + 1)), (k, len(rows))) @ X
    centers = centers.toarray() if sparse.issparse(centers) else centers
    lengths = X.multiply(X).sum(axis=1) if sparse.issparse(X) else np.einsum("ij,ij->i", X, X)
    squares = np.ascontiguousarray(-2 * centers @ X.T)
    squares += np.ravel(lengths)
    squares += (centers**2).sum(axis=1)[:, None]

    apart = squareform(pdist(centers, "sqeuclidean")) + np.diag(np.full(k, np.inf))
    nearest = apart.argmin(axis=1)
    pairs, pair_of = np.unique(
        np.minimum(nearest, range(k)) * k + np.maximum(nearest, range(k)), return_inverse=True
    )
    a, b = np.divmod(pairs, k)
    pieces = np.zeros((len(pairs), 3))
    _count(squares, labels, count, a, b, apart[a, b], pieces)

    middle, end = pieces[:, 1], pieces[:, ::2].min(axis=1)
    has_gap = _is_gap(middle, end, _Z_EACH)
    are_real = has_gap[pair_of].mean() > 0.5 and _is_gap(middle.sum(), end.sum(), _Z_ALL)
    are_real &= count.sum() >= _LEAST_SIZE * k
    return Gaps(int(np.count_nonzero(~has_gap[pair_of])), bool(are_real))


def _is_gap(middle: np.ndarray, end: np.ndarray, z: float) -> np.ndarray:
    return (middle <= _THIN * end) & (end - middle > z * np.sqrt(end + middle))


@inlined
def _in_tube(to_a: float, to_b: float, apart: float) -> tuple[float, float]:
    """From squared distances: the place along the line (a is 0, b is 1), and the squared offset."""
    along = (to_a - to_b) * (0.5 / apart) + 0.5
    return along, to_a - along * along * apart


@kernel
def _count(
    squares: np.ndarray,
    labels: np.ndarray,
    count: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    apart: np.ndarray,
    pieces: np.ndarray,
) -> None:
    for pair in range(len(pieces)):
        a, b = first[pair], second[pair]
        if apart[pair] == 0:
            continue
        # As wide as the wider cluster; on a line, wide enough for rounding.
        width = 1e-6 * apart[pair]
        for cluster in (a, b):
            spread = members = 0.0
            for i in range(len(labels)):
                if labels[i] == cluster:
                    spread += count[i] * _in_tube(squares[a, i], squares[b, i], apart[pair])[1]
                    members += count[i]
            width = max(width, 1.2 * spread / max(members, 1e-300))
        for i in range(len(labels)):
            along, offset = _in_tube(squares[a, i], squares[b, i], apart[pair])
            if offset <= width and -0.25 < along < 1.25:
                piece = int(2 * along + 0.5)
                if abs(along - piece / 2) < 1 / 6:
                    pieces[pair, piece] += count[i]
