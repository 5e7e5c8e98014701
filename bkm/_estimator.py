"""The scikit-learn estimator."""

import math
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
from sklearn.utils.validation import check_is_fitted, validate_data

from bkm._engine.fit import Settings, fit
from bkm._engine.search.brute_force import all_distances, nearest_centers
from bkm._engine.state.rescaling import frame_for, read_only
from bkm._validation import (
    DTYPES,
    check_centers,
    check_parameters,
    check_training_data,
    check_weights,
)

#: More iterations or rounds than any fit lives to see, yet within the kernels' integers.
_ENDLESS = 2**62


class BKMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """Breathing k-means: a replacement for `sklearn.cluster.KMeans` with a lower error.

    After k-means++ and Lloyd's algorithm, it repeatedly adds `m` centres where the error is
    largest and removes the `m` least useful ones (B. Fritzke, arXiv:2006.15666).

    Parameters
    ----------
    n_clusters : int, default=8
        The number of centres.
    m : int, default=5
        The breathing depth, capped at `n_clusters`. 0 gives plain k-means.
    refine : int or "auto", default=0
        Rounds of a stronger search after breathing. 0 is the paper's algorithm; "auto" is 31,
        or fewer where distances cannot be pruned. More rounds never give a higher error.
    init : {"k-means++", "random"}, array of shape (n_clusters, n_features) or callable, \
            default="k-means++"
        The start. A callable is called as `init(X, n_clusters, random_state=random_state)`.
    n_init : int or "auto", default=1
        The number of starts. Each breathes, and the best is kept. "auto" is 10 for "random" or a
        callable, and 1 otherwise.
    max_iter : int, default=300
        The most iterations of one run of Lloyd's algorithm.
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
    algorithm : {"lloyd", "elkan"}, default="lloyd"
        Accepted as in `KMeans`, and without effect: the engine chooses its exact method itself.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        float32 if `X` was, and float64 otherwise.
    labels_ : ndarray of shape (n_samples,)
        Each row's nearest centre, equal to `predict(X)`.
    inertia_ : float
        The weighted sum of the squared distances to the nearest centres (SSE).
    n_iter_ : int
        The iterations of the longest Lloyd run of the best start.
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

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the centres.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Dense, finite data.
        y : ignored
        sample_weight : array-like of shape (n_samples,), default=None
            Non-negative weights. A row of weight 0 gets a label and has no other effect.

        Returns
        -------
        self
        """
        check_parameters(self)
        data = check_training_data(self, X)
        weight = check_weights(sample_weight, len(data))
        k = int(self.n_clusters)
        if len(data) < k:
            raise ValueError(f"n_samples={len(data)} should be >= n_clusters={k}.")

        self.cluster_centers_, self.n_iter_ = self._find_centers(data, weight, k)
        self.labels_, self.inertia_ = nearest_centers(data, self.cluster_centers_, weight)

        found = np.count_nonzero(np.bincount(self.labels_, weight))
        if found < k:
            warnings.warn(
                f"Number of distinct clusters ({found}) found smaller than n_clusters ({k}). "
                "X may have too few distinct points of positive weight: lower n_clusters.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The index of each row's nearest centre; of several, the lowest."""
        return nearest_centers(*self._data_and_centers(X))[0]

    def fit_predict(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> np.ndarray:
        """Fit, and return `labels_`."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The Euclidean distance from each row to each centre."""
        return all_distances(*self._data_and_centers(X))

    def fit_transform(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> np.ndarray:
        """Fit, and return `transform(X)`."""
        return self.fit(X, sample_weight=sample_weight).transform(X)

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """The SSE of `X` with its sign changed, so that higher is better."""
        data, centers = self._data_and_centers(X)
        weight = check_weights(sample_weight, len(data))
        return -nearest_centers(data, centers, weight)[1]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    @property
    def _n_features_out(self) -> int:
        return len(self.cluster_centers_)

    def _data_and_centers(self, X: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        check_is_fitted(self, "cluster_centers_")
        data = validate_data(self, X, dtype=DTYPES, order="C", reset=False)
        centers = np.asarray(self.cluster_centers_, np.float64)
        # Users may have replaced the centres, and kernels check no bounds.
        if centers.shape[1:] != data.shape[1:] or not len(centers):
            raise ValueError(
                f"X has {data.shape[1]} features, but cluster_centers_ has shape "
                f"{centers.shape}. Fit the estimator again."
            )
        return data, centers

    def _find_centers(
        self, X: np.ndarray, weight: np.ndarray | None, k: int
    ) -> tuple[np.ndarray, int]:
        seed = _seed(self.random_state)
        rows, scaled_weight, weight_exponent = _weighted_rows(X, weight)
        starts = self._starts(X, rows, scaled_weight, k, seed)
        frame = frame_for(X.dtype, rows)

        def report(stage: str, error: float) -> None:
            if self.verbose:
                inertia = np.ldexp(error, weight_exponent - 2 * frame.exponent)
                print(f"Inertia after {stage}: {inertia}")

        settings = Settings(
            k=k,
            m=int(self.m),
            rounds=None if self.refine == "auto" else min(int(self.refine), _ENDLESS),
            max_iter=min(int(self.max_iter), _ENDLESS),
            tol=float(self.tol),
            max_time=None if self.max_time is None else float(self.max_time),
            seed=seed,
            report=report,
        )
        starts = [None if start is None else frame.enter_from_afar(start) for start in starts]
        centers, iterations = fit(read_only(frame.enter(rows)), scaled_weight, starts, settings)
        return frame.leave(centers), iterations

    def _starts(
        self, X: np.ndarray, rows: np.ndarray, weight: np.ndarray, k: int, seed: int
    ) -> list[np.ndarray | None]:
        """The initial centres of each start. None leaves them to the engine's k-means++."""
        name = self.init if isinstance(self.init, str) else None
        if name == "k-means++":
            return [None] * (1 if self.n_init == "auto" else int(self.n_init))
        rng = np.random.default_rng(seed)
        count = 10 if self.n_init == "auto" else int(self.n_init)
        if name == "random":
            share = weight.astype(np.float64) / weight.sum(dtype=np.float64)
            return [rows[rng.choice(len(rows), k, len(rows) < k, share)] for _ in range(count)]
        if callable(self.init):
            state = np.random.RandomState(rng.integers(2**32))
            drawn = (self.init(X.copy(), k, random_state=state) for _ in range(count))
            return [check_centers(centers, k, X) for centers in drawn]
        if self.n_init not in ("auto", 1):
            warnings.warn(
                "Explicit initial center position passed: performing only one init in "
                f"{type(self).__name__} instead of n_init={self.n_init}.",
                RuntimeWarning,
                stacklevel=4,
            )
        return [check_centers(self.init, k, X)]


def _seed(random_state: Any) -> int:
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**63))
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int(check_random_state(random_state).randint(2**63, dtype=np.uint64))
    return int(random_state)


def _weighted_rows(X: np.ndarray, weight: np.ndarray | None) -> tuple[np.ndarray, np.ndarray, int]:
    """The rows that count, their weights over `2**exponent` (at most 1), and the exponent."""
    if weight is None:
        return X, np.ones(len(X), X.dtype), 0
    exponent = math.frexp(weight.max())[1]
    scaled = np.ldexp(weight, -exponent).astype(X.dtype)
    counts = scaled > 0
    return (X, scaled, exponent) if counts.all() else (X[counts], scaled[counts], exponent)
