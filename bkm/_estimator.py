"""The scikit-learn estimator."""

import time
import warnings
from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from bkm._engine import METRICS, Settings, Task, fit, task_for
from bkm._validation import check_centers, check_data, check_parameters, check_weights

#: More iterations or rounds than any fit lives to see, yet within the kernels' integers.
_ENDLESS = 2**62


class BKMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """Breathing k-means: a replacement for `sklearn.cluster.KMeans` with a lower error.

    After k-means++ and Lloyd's algorithm, it repeatedly adds `m` centres where the error is
    largest and removes the `m` least useful ones (B. Fritzke, arXiv:2006.15666).

    Parameters
    ----------
    n_clusters : int, default=8
        The number of centres, at most the number of rows.
    m : int, default=5
        The breathing depth, capped at `n_clusters`. More is slower and better, and 0 gives plain
        k-means. On wide or sparse data, "auto" breathes deeper, in proportion to `m`.
    refine : int or "auto", default=0
        Rounds of a stronger search after breathing. "auto" chooses a budget from the data. More
        rounds never give a higher error.
    init : str or array of shape (n_clusters, n_features) or callable, default="k-means++"
        The start: "k-means++", "random" rows, or given centres. A callable is called as
        `init(X, n_clusters, random_state=random_state)`. With an array, clusters are numbered like
        its rows as far as possible, and the fit is repeatable even without a `random_state`.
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

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        float32 if `X` was, and float64 otherwise.
    labels_ : ndarray of shape (n_samples,)
        Each row's nearest centre, equal to `predict(X)`.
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

    #: For models that were pickled before there was a choice.
    metric = "euclidean"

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

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the centres.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            Finite data.
        y : ignored
        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative weights. A row of weight 0 gets a label and has no other effect.

        Returns
        -------
        self
        """
        data, weight, task = self._prepare(X, sample_weight)
        settings = self._settings()
        starts = self._starts(data, task, settings)
        centers, iterations = fit(task, starts, settings)
        if self._is_warm() and (self.m != 0 or self.refine != 0):
            centers = self._numbered_like(starts[0], centers, data, task)
        return self._adopt(centers, iterations, data, weight)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The index of each row's nearest centre; of several, the lowest."""
        return self._metric.labels(*self._data_and_centers(X))

    def fit_predict(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> np.ndarray:
        """Fit, and return `labels_`."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The distance from each row to each centre: Euclidean, or 1 - cosine."""
        return self._metric.distances(*self._data_and_centers(X))

    def fit_transform(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> np.ndarray:
        """Fit, and return `transform(X)`."""
        return self.fit(X, sample_weight=sample_weight).transform(X)

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """The inertia of `X` with its sign changed, so that higher is better."""
        data, centers = self._data_and_centers(X)
        weight = check_weights(sample_weight, data.shape[0])
        return -self._metric.labels_and_error(data, centers, weight)[1]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    @property
    def _n_features_out(self) -> int:
        return len(self.cluster_centers_)

    @property
    def _metric(self) -> Any:
        if self.metric not in METRICS:
            check_parameters(self)
        return METRICS[self.metric]

    def _data_and_centers(self, X: ArrayLike) -> tuple[Any, np.ndarray]:
        if "cluster_centers_" not in vars(self):
            check_is_fitted(self, "cluster_centers_")
        data, centers = check_data(self, X, reset=False), np.asarray(self.cluster_centers_)
        # Users may have replaced the centres, and kernels check no bounds.
        if centers.shape[1:] != data.shape[1:] or not len(centers):
            raise ValueError(
                f"X has {data.shape[1]} features, but cluster_centers_ has shape "
                f"{centers.shape}. Fit the estimator again."
            )
        return data, centers if centers.dtype == np.float32 else centers.astype(float, copy=False)

    def _prepare(
        self, X: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[Any, np.ndarray | None, Task]:
        """The checked data and weights, and both as the engine takes them."""
        check_parameters(self)
        data = check_data(self, X, reset=True)
        n = data.shape[0]
        weight = check_weights(sample_weight, n)
        if n < self.n_clusters:
            raise ValueError(f"n_samples={n} should be >= n_clusters={self.n_clusters}.")
        return data, weight, task_for(data, weight, self._metric.spherical)

    def _settings(self) -> Settings:
        def report(stage: str, inertia: float) -> None:
            if self.verbose:
                print(f"Inertia after {stage}: {inertia}")

        return Settings(
            k=int(self.n_clusters),
            m=int(self.m),
            rounds=None if self.refine == "auto" else min(int(self.refine), _ENDLESS),
            max_iter=min(int(self.max_iter), _ENDLESS),
            tol=float(self.tol),
            deadline=None if self.max_time is None else time.monotonic() + float(self.max_time),
            seed=0 if self._is_warm() and self.random_state is None else _seed(self.random_state),
            any_search=self.algorithm == "auto",
            report=report,
        )

    def _is_warm(self) -> bool:
        return not (isinstance(self.init, str) or callable(self.init))

    def _starts(self, X: Any, task: Task, settings: Settings) -> list[Any]:
        """The initial centres of each start. None leaves them to the engine."""
        name, k = self.init if isinstance(self.init, str) else None, settings.k
        if name == "k-means++":
            return [None] * (1 if self.n_init == "auto" else int(self.n_init))
        rng = np.random.default_rng(settings.seed)
        count = 10 if self.n_init == "auto" else int(self.n_init)
        if name == "random":
            return [task.random_rows(k, rng) for _ in range(count)]
        if callable(self.init):
            state = np.random.RandomState(rng.integers(2**32))
            drawn = (self.init(X.astype(task.dtype), k, random_state=state) for _ in range(count))
            return [task.as_centers(check_centers(each, k, X, task.dtype)) for each in drawn]
        if self.n_init not in ("auto", 1):
            warnings.warn(
                "Explicit initial center position passed: performing only one init in "
                f"{type(self).__name__} instead of n_init={self.n_init}.",
                RuntimeWarning,
                stacklevel=3,
            )
        return [task.as_centers(check_centers(self.init, k, X, task.dtype))]

    def _numbered_like(
        self, start: np.ndarray, centers: np.ndarray, X: Any, task: Task
    ) -> np.ndarray:
        from bkm._numbering import matching_order  # Its parts of SciPy take long to import.

        before, after = (self._metric.labels(X, each) for each in (start, centers))
        return centers[matching_order(before, after, task.weight, start, centers)]

    def _adopt(
        self, centers: np.ndarray, iterations: int, X: Any, weight: np.ndarray | None
    ) -> Self:
        """Become the model with these centres."""
        self.cluster_centers_, self.n_iter_ = centers, iterations
        self.labels_, self.inertia_ = self._metric.labels_and_error(X, centers, weight)
        found = np.count_nonzero(np.bincount(self.labels_, weight))
        if found < len(centers):
            warnings.warn(
                f"Number of distinct clusters ({found}) found smaller than n_clusters "
                f"({len(centers)}). Possibly due to duplicate points in X. Lower n_clusters to "
                "the number of distinct rows of positive weight.",
                ConvergenceWarning,
                stacklevel=3,
            )
        return self


def _seed(random_state: Any) -> int:
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**63))
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int(check_random_state(random_state).randint(2**63, dtype=np.uint64))
    return int(random_state)
