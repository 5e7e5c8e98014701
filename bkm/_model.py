"""What every model of k centres shares, however it finds them."""

import time
from typing import Any, Self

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
from bkm._validation import check_centers, check_data, check_parameters, check_weights, warn

#: More iterations or rounds than any fit lives to see, yet within the kernels' integers.
_ENDLESS = 2**62
#: Up to this, 1 - cosine is the rounding of a centre in float32.
_SAME_DIRECTION = 1e-12
_BLOCK = 2**18


class CenterModel(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """A subclass adds `fit`, and has these as parameters or as class attributes."""

    n_clusters: int
    m: int
    refine: Any
    init: Any
    n_init: Any
    max_iter: int
    tol: float
    max_time: float | None
    verbose: int
    random_state: Any
    algorithm: str
    #: With a value, for models that were pickled before there was a choice.
    metric: str = "euclidean"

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
        data = check_data(self, X, reset=False)
        return data, self._centers(data.shape[1])

    def _centers(self, columns: int) -> np.ndarray:
        centers = np.asarray(self.cluster_centers_)
        # Users may have replaced the centres, and kernels check no bounds.
        if centers.shape[1:] != (columns,) or not len(centers):
            raise ValueError(
                f"X has {columns} features, but cluster_centers_ has shape "
                f"{centers.shape}. Fit the estimator again."
            )
        return centers if centers.dtype == np.float32 else centers.astype(float, copy=False)

    def _prepare(
        self, X: ArrayLike, sample_weight: ArrayLike | None, checked: bool = False
    ) -> tuple[Any, np.ndarray | None, Task]:
        """The checked data and weights, and both as the engine takes them."""
        if not checked:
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
            warn(
                "Explicit initial center position passed: performing only one init in "
                f"{type(self).__name__} instead of n_init={self.n_init}.",
                RuntimeWarning,
            )
        return [task.as_centers(check_centers(self.init, k, X, task.dtype))]

    def _solve(
        self, X: Any, task: Task, settings: Settings, start: np.ndarray | None = None
    ) -> tuple[np.ndarray, int]:
        """The centres and iterations of a fit from `start`, or else from `init`."""
        starts = self._starts(X, task, settings) if start is None else [task.as_centers(start)]
        centers, iterations = fit(task, starts, settings)
        if (start is not None or self._is_warm()) and (settings.m != 0 or settings.rounds != 0):
            centers = self._numbered_like(starts[0], centers, X, task)
        return centers, iterations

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
        return self._weigh(np.bincount(self.labels_, weight, len(centers)), X, weight)

    def _weigh(self, weights: np.ndarray, X: Any = None, weight: np.ndarray | None = None) -> Self:
        """Keep each cluster's weight, from which a stream can carry on. X may be out of reach."""
        self.__dict__.pop("_stream", None)
        self._cluster_weights, found = weights, np.count_nonzero(weights)
        if found < len(weights):
            warn(
                f"Number of distinct clusters ({found}) found smaller than n_clusters "
                f"({len(weights)}). {self._why_unused(X, weight)}",
                ConvergenceWarning,
            )
        return self

    def _why_unused(self, X: Any, weight: np.ndarray | None) -> str:
        if self._metric.spherical:
            are_copies = self.inertia_ <= _SAME_DIRECTION * self._cluster_weights.sum()
        else:
            are_copies = self.inertia_ == 0 or (X is not None and _alike(X, self.labels_, weight))
        if are_copies:
            return (  # It begins as KMeans' does, since users filter warnings by their text.
                "Possibly due to duplicate points in X. Lower n_clusters to the number of "
                "distinct rows of positive weight."
            )
        if self.max_time is not None:
            return "max_time may have ended the fit before all were in use. Raise it."
        return (
            "Some rows differ by too little to be told apart beside X's largest values, such as a "
            "no-data mark or a timestamp. Drop such rows, scale the columns, or lower n_clusters."
        )


def _alike(X: Any, labels: np.ndarray, weight: np.ndarray | None) -> bool:
    """Whether the rows of each cluster are all the same."""
    rows = np.arange(len(labels)) if weight is None else np.flatnonzero(weight)
    example = np.zeros(labels.max() + 1, np.intp)
    example[labels[rows]] = rows
    blocks = np.array_split(rows, X.size // _BLOCK + 1)
    return not any((X[block] != X[example[labels[block]]]).sum() for block in blocks)


def _seed(random_state: Any) -> int:
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**63))
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int(check_random_state(random_state).randint(2**63, dtype=np.uint64))
    return int(random_state)
