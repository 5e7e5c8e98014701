"""The scikit-learn estimator for clusters within size limits."""

from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from bkm._engine.limits import error_of_labels, fit_within_limits, priced_labels
from bkm._engine.pieces import is_dask
from bkm._model import CenterModel
from bkm._validation import check_weights


class BalancedBKMeans(CenterModel):
    """Breathing k-means with hard limits on the size of each cluster.

    A cluster's size is its number of rows, or with `sample_weight` their summed weight. `labels_`
    always keeps the limits, and so is not each row's nearest centre. If the result of `BKMeans`
    keeps them anyway, that is the result.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters, at most the number of rows.
    size_min : float or None, default=None
        The least size of a cluster.
    size_max : float or None, default=None
        The greatest size of a cluster. With neither limit, sizes differ by at most one row: with
        `sample_weight`, by at most the weight of the heaviest.
    m : int, default=5
        The dial between time and error: 1 is the quickest, and more is slower and better. 0 turns
        breathing off.
    init : str or array of shape (n_clusters, n_features) or callable, default="k-means++"
        The start. "k-means++" starts from the result of `BKMeans`. The others are as there:
        "random" rows, a callable, or given centres, whose numbering is kept as far as possible.
    n_init : int or "auto", default=1
        The number of starts. Each breathes, and the best is kept. "auto" is 10 for "random" or a
        callable, and 1 otherwise.
    max_iter : int, default=300
        The most iterations of one descent.
    tol : float, default=1e-4
        A descent ends, and a breath counts as a failure, if it saves less than this fraction of
        the error.
    max_time : float or None, default=None
        Seconds after which the best result so far is returned. Seeding and a labelling within the
        limits are always completed. A fit that is cut short is not reproducible.
    verbose : int, default=0
        If positive, print the error after each stage.
    random_state : int, RandomState, Generator or None, default=None
        An integer makes the fit reproducible, for any number of threads.
    metric : {"euclidean", "cosine"}, default="euclidean"
        "cosine" is spherical k-means: rows count by direction, and centres have length 1. A zero
        row adds no error, but counts towards its cluster's size.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        float32 if `X` was, and float64 otherwise.
    labels_ : ndarray of shape (n_samples,)
        Each row's cluster, within the limits.
    prices_ : ndarray of shape (n_clusters,)
        What `predict` adds to a row's squared distance from each centre, or to 1 - cosine. A
        cluster that would grow too large is dear, and one that would stay too small is cheap.
    inertia_ : float
        The weighted sum of the squared distances to the centres of `labels_` (SSE), or with
        `metric="cosine"` of 1 - cosine.
    n_iter_ : int
        The iterations of the longest descent to a local optimum.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if all were strings.

    Examples
    --------
    >>> from bkm import BalancedBKMeans
    >>> X = [[0, 0], [1, 0], [2, 0], [10, 0]]
    >>> model = BalancedBKMeans(n_clusters=2, random_state=0).fit(X)
    >>> sorted(model.cluster_centers_.tolist())
    [[0.5, 0.0], [6.0, 0.0]]
    >>> model.inertia_
    32.5
    """

    refine = 0
    algorithm = "auto"

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        size_min: float | None = None,
        size_max: float | None = None,
        m: int = 5,
        init: str | ArrayLike | Callable[..., ArrayLike] = "k-means++",
        n_init: int | Literal["auto"] = 1,
        max_iter: int = 300,
        tol: float = 1e-4,
        max_time: float | None = None,
        verbose: int = 0,
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
        metric: Literal["euclidean", "cosine"] = "euclidean",
    ) -> None:
        self.n_clusters = n_clusters
        self.size_min = size_min
        self.size_max = size_max
        self.m = m
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.max_time = max_time
        self.verbose = verbose
        self.random_state = random_state
        self.metric = metric

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the clusters and their prices.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            Finite data, in memory or as a memory map.
        y : ignored
        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative weights, which count in the error and in the sizes. A row of weight 0 gets
            a label and has no other effect.

        Returns
        -------
        self

        Raises
        ------
        ValueError
            If the limits cannot be met, or no packing of the weights within them is found. The
            message names limits that would work.
        """
        _refuse_dask(X)
        data, weight, task = self._prepare(X, sample_weight)
        settings = self._settings()
        starts = self._starts(data, task, settings)
        centers, prices, labels, self.n_iter_ = fit_within_limits(
            data, weight, task, starts, settings, self.size_min, self.size_max
        )
        order = np.arange(len(centers))
        if self._is_warm() and self.m != 0:
            from bkm._numbering import matching_order  # Its parts of SciPy take long to import.

            before = self._metric.labels(data, starts[0])
            order = matching_order(before, labels, task.weight, starts[0], centers)
        elif data.shape[1] == 1 and self.m != 0:
            order = np.argsort(centers[:, 0], kind="stable")
        self.cluster_centers_, self.prices_ = centers[order], prices[order]
        self.labels_ = np.argsort(order).astype(np.int32)[labels]
        self.inertia_ = error_of_labels(data, centers, labels, weight, task.spherical)
        return self._weigh(np.bincount(self.labels_, weight, len(centers)), data, weight)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Each row's cheapest cluster, by its squared distance (or 1 - cosine) plus `prices_`.

        Each row is labelled on its own. Data like that of the fit comes out nearly within the
        limits, but only `labels_` is sure to keep them.
        """
        return self._labels(*self._data_and_centers(X))

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """The inertia of `predict(X)` with its sign changed, so that higher is better."""
        data, centers = self._data_and_centers(X)
        weight, labels = check_weights(sample_weight, data.shape[0]), self._labels(data, centers)
        return -error_of_labels(data, centers, labels, weight, self._metric.spherical)

    def _data_and_centers(self, X: ArrayLike) -> tuple[Any, np.ndarray]:
        _refuse_dask(X)
        return super()._data_and_centers(X)

    def _labels(self, X: Any, centers: np.ndarray) -> np.ndarray:
        prices = np.asarray(self.prices_, np.float64)
        if prices.shape != (len(centers),) or not np.isfinite(prices).all():
            raise ValueError(
                f"prices_ must hold a finite number for each of the {len(centers)} centres. "
                "Fit the estimator again."
            )
        if not prices.any():
            return self._metric.labels(X, centers)
        return priced_labels(X, centers, prices, self._metric.spherical)


def _refuse_dask(X: Any) -> None:
    if is_dask(X):
        raise TypeError(
            "BalancedBKMeans needs its rows in memory, and does not take Dask data. Pass "
            "X.compute(), or fit a sample and apply predict to each block with map_blocks."
        )
