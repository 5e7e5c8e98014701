"""The scikit-learn estimator: which way through the engine each kind of input takes."""

import contextlib
from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from bkm._engine import NeedsCopyError, Settings, task_for
from bkm._engine.pieces import (
    Budget,
    Learner,
    Question,
    Sample,
    Source,
    Summary,
    TooLittleMemoryError,
    fit_in_pieces,
    is_dask,
    is_long,
    memory_bytes,
    settings_for_whole,
    source_for,
)
from bkm._model import CenterModel
from bkm._validation import check_columns, check_data, check_parameters, check_weights, warn

_USUAL_MEMORY = "4GB"


class BKMeans(CenterModel):
    """Breathing k-means: a replacement for `sklearn.cluster.KMeans` with a lower error.

    A breath adds centres where the error is largest, and removes as many of the least useful
    ones. The default chooses its search from the data. On wide and on sparse data it runs deep
    breathing, a search of our own. On one column it finds the exact optimum. Elsewhere it runs
    the paper's algorithm (B. Fritzke, arXiv:2006.15666): k-means++, Lloyd's algorithm, breaths.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of centres, at most the number of rows.
    m : int, default=5
        The dial between time and error: 1 is the quickest, and more is slower and better. It is the
        number of centres that the paper's algorithm adds in a breath, and deep breathing works in
        proportion to it. 0 turns breathing off, and gives plain k-means.
    refine : int or "auto", default=0
        Rounds of a stronger search after breathing. "auto" chooses a budget from the data. More
        rounds never give a higher error.
    init : str or array of shape (n_clusters, n_features) or callable, default="k-means++"
        The start: "k-means++", "random" rows, or given centres. A callable is called as
        `init(X, n_clusters, random_state=random_state)`. With an array, clusters are numbered like
        its rows as far as possible, and the fit is repeatable even without a `random_state`.
        Under deep breathing, "k-means++" runs no k-means++: clusters are split until there are
        enough. The exact optimum of one column needs no start.
    n_init : int or "auto", default=1
        The number of starts. Each breathes, and the best is kept. "auto" is 10 for "random" or a
        callable, and 1 otherwise.
    max_iter : int, default=300
        The most iterations of one descent, such as a run of Lloyd's algorithm.
    tol : float, default=1e-4
        A Lloyd run ends when the centres' squared shifts add up to no more than `tol` times the
        data's mean variance. A breath counts as a gain if it lowers the error by this fraction.
    max_time : float or None, default=None
        Seconds after which the best result so far is returned. Seeding and the final labelling
        are always completed. A fit that is cut short is not reproducible.
    verbose : int, default=0
        If positive, print the error after each stage.
    random_state : int, RandomState, Generator or None, default=None
        An integer makes the fit reproducible, for any number of threads.
    copy_x : bool, default=True
        Accepted as in `KMeans`, and without effect: `X` is never changed.
    algorithm : {"auto", "lloyd", "elkan"}, default="auto"
        "auto" chooses from the data whichever search lowers the error soonest. The other two
        both run the paper's algorithm exactly.
    metric : {"euclidean", "cosine"}, default="euclidean"
        "cosine" is spherical k-means: rows count by direction, and centres have length 1. A zero
        row gets label 0 and has no other effect.
    max_memory : str or int, default="4GB"
        The most working memory of a fit, apart from `X` and the labels: bytes, or text such as
        "500MB" or "2GiB". Data that needs more is read in pieces: the search runs on a uniform
        sample, and one or two passes over all rows follow.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        float32 if `X` was, and float64 otherwise.
    labels_ : ndarray of shape (n_samples,)
        Each row's nearest centre, equal to `predict(X)`: a lazy Dask array if `X` was Dask's.
        After `partial_fit`, this and `inertia_` describe the last batch.
    inertia_ : float
        The weighted sum of the squared distances to the nearest centres (SSE), or with
        `metric="cosine"` of 1 - cosine.
    n_iter_ : int
        The iterations of the longest descent to a local optimum.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if all were strings.

    Examples
    --------
    >>> from bkm import BKMeans
    >>> X = [[0, 0], [0, 2], [10, 0], [10, 2]]
    >>> model = BKMeans(n_clusters=2, random_state=0).fit(X)
    >>> sorted(model.cluster_centers_.tolist())
    [[0.0, 1.0], [10.0, 1.0]]
    >>> model.inertia_
    4.0
    """

    #: For models that were pickled before there was a limit.
    max_memory: str | int = _USUAL_MEMORY

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        m: int = 5,
        refine: int | Literal["auto"] = 0,
        init: str | ArrayLike | Callable[..., ArrayLike] = "k-means++",
        n_init: int | Literal["auto"] = 1,
        max_iter: int = 300,
        tol: float = 1e-4,
        max_time: float | None = None,
        verbose: int = 0,
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
        copy_x: bool = True,
        algorithm: Literal["auto", "lloyd", "elkan"] = "auto",
        metric: Literal["euclidean", "cosine"] = "euclidean",
        max_memory: str | int = _USUAL_MEMORY,
    ) -> None:
        self.n_clusters = n_clusters
        self.m = m
        self.refine = refine
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.max_time = max_time
        self.verbose = verbose
        self.random_state = random_state
        self.copy_x = copy_x
        self.algorithm = algorithm
        self.metric = metric
        self.max_memory = max_memory

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the centres.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            Finite data. It may also be a memory map, an array of h5py or Zarr, or a Dask array or
            data frame.
        y : ignored
        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative weights. A row of weight 0 gets a label and has no other effect.

        Returns
        -------
        self
        """
        budget = self._budget()
        if (settings := settings_for_whole(X, budget)) is not None:
            with contextlib.suppress(NeedsCopyError):
                return self._fit_whole(X, sample_weight, settings)
        source = source_for(X, sample_weight, budget.max_memory)
        try:
            sample = source.sample(budget)
        except TooLittleMemoryError as error:
            if self.max_memory != _USUAL_MEMORY or is_dask(X):
                raise
            warn(f"{error} Fitting all rows at once, without a limit.", RuntimeWarning)
            return self._fit_whole(X, sample_weight, budget.settings)
        self._fit_pieces(source, sample, budget)
        check_columns(self, X, source.shape[1], reset=True)
        self.labels_, tally = source.labels_and_tally(self.cluster_centers_, self._metric)
        self.inertia_ = tally.error
        return self._weigh(tally.weights)

    def partial_fit(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Learn from one more batch of rows, after earlier batches or after `fit`.

        The model keeps a summary of bounded size, and breathes on it as rows arrive. So the batches
        may be sorted by topic or time. Clusters keep their numbers as far as possible.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            Finite data. The first batch needs `n_clusters` rows, and later ones may have fewer.
        y : ignored
        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative weights.

        Returns
        -------
        self
        """
        if "cluster_centers_" not in vars(self):
            return self._begin_stream(X, sample_weight)
        from bkm._numbering import matching_order  # Its parts of SciPy take long to import.

        budget = self._budget()
        data, centers = self._data_and_centers(X)
        weight = check_weights(sample_weight, data.shape[0], may_all_be_zero=True)
        learner = Learner(data, weight, centers.dtype, budget, self._metric)
        summary, centers, iterations = learner.update(
            self._summary(centers, budget), centers, matching_order
        )
        self.labels_, self.inertia_ = self._metric.labels_and_error(data, centers, weight)
        self.cluster_centers_, self.n_iter_, self._stream = centers, iterations, summary._asdict()
        budget.settings.report("this batch", self.inertia_)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The index of each row's nearest centre; of several, the lowest. Lazy for Dask."""
        if not is_long(X):
            return super().predict(X)
        source, centers = self._source_and_centers(X)
        return source.apply(self._metric.labels, centers)

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The distance from each row to each centre: Euclidean, or 1 - cosine. Lazy for Dask."""
        if not is_long(X):
            return self._metric.distances(*self._data_and_centers(X))
        source, centers = self._source_and_centers(X, tabulating=True)
        return source.apply(self._metric.distances, centers)

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """The inertia of `X` with its sign changed, so that higher is better."""
        if not is_long(X):
            return super().score(X, y, sample_weight)
        source, centers = self._source_and_centers(X, sample_weight)
        return -source.tally(Question(centers, self._metric, means=False), "scoring").error

    def _budget(self) -> Budget:
        check_parameters(self)
        return Budget(memory_bytes(self.max_memory), self._settings(), self._metric.spherical)

    def _begin_stream(self, X: ArrayLike, sample_weight: ArrayLike | None) -> Self:
        budget, data = self._budget(), check_data(self, X, reset=True)
        weight = check_weights(sample_weight, data.shape[0])
        dtype = np.dtype(np.float32 if data.dtype == np.float32 else np.float64)
        learner = Learner(data, weight, dtype, budget, self._metric)
        centers = self.fit(data, sample_weight=weight).cluster_centers_
        check_columns(self, X, data.shape[1], reset=True)
        # As a dict, so that a pickle names no class of the engine.
        self._stream = learner.first(self._summary(centers, budget), centers)._asdict()
        return self

    def _summary(self, centers: np.ndarray, budget: Budget) -> Summary:
        """Of all rows that the model has seen."""
        state = vars(self)
        summary = Summary(**state["_stream"]) if "_stream" in state else None
        weights = summary.mass if summary else state.get("_cluster_weights")
        if weights is None:  # An older release fitted it, or the user set the centres.
            labels = state.get("labels_", np.arange(len(centers)))
            weights = np.bincount(labels, minlength=len(centers)).astype(np.float64)
        is_same = len(weights) == len(centers) == self.n_clusters
        if not is_same or (summary and summary.spherical != budget.spherical):
            raise ValueError(
                "The number of clusters or the metric has changed since the model was fitted. "
                "Call fit, or start a new stream with a clone."
            )
        return summary or Summary.of_fit(centers, weights, state.get("inertia_", 0.0), budget)

    def _fit_whole(self, X: ArrayLike, sample_weight: ArrayLike | None, settings: Settings) -> Self:
        data, weight, task = self._prepare(X, sample_weight, checked=True)
        return self._adopt(*self._solve(data, task, settings), data, weight)

    def _sample(self, source: Source) -> Sample:
        return source.sample(self._budget())

    def _fit_pieces(
        self, source: Source, sample: Sample | None = None, budget: Budget | None = None
    ) -> Self:
        """Find the centres, but label nothing."""
        budget = budget or self._budget()
        sample = sample or source.sample(budget)
        found = fit_in_pieces(source, sample, budget, self._metric, self._solve_rows)
        self.cluster_centers_, self.n_iter_ = found
        self.n_features_in_ = sample.X.shape[1]
        return self

    def _solve_rows(
        self, X: Any, weight: np.ndarray | None, settings: Settings, start: np.ndarray | None
    ) -> tuple[np.ndarray, int]:
        return self._solve(X, task_for(X, weight, self._metric.spherical), settings, start)

    def _source_and_centers(
        self, X: Any, sample_weight: Any = None, tabulating: bool = False
    ) -> tuple[Any, np.ndarray]:
        check_is_fitted(self, "cluster_centers_")
        results = len(self.cluster_centers_) if tabulating else 0
        source = source_for(X, sample_weight, memory_bytes(self.max_memory), results)
        check_columns(self, X, source.shape[1], reset=False)
        return source, self._centers(source.shape[1])
