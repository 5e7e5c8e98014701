"""`bkm.scan` and its result."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bkm._estimator import BKMeans
from bkm._scan.models import fit_models
from bkm._scan.scores import Silhouettes, calinski_harabasz
from bkm._scan.suggestion import Suggestion, suggest

if TYPE_CHECKING:
    import pandas as pd


class Scan:
    """What `scan` found.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each k, with the columns `inertia` (the SSE), `calinski_harabasz` and
        `silhouette`. Higher scores are better, and k=1 has none. The silhouette is exact up to
        1,000 points, and from a sample beyond.
    best_k : int
        The suggested number of clusters.
    clear : bool
        Whether the data supports it: its scores stand out, its clusters have gaps between them
        that are wider than the steps of whole numbers, and the range goes on to both sides (or
        starts at 2).
    reason : str
        A sentence that says why the suggestion is clear, or why not.
    """

    def __init__(
        self, table: "pd.DataFrame", models: dict[int, BKMeans], suggestion: Suggestion
    ) -> None:
        self.table = table
        self.best_k, self.clear, self.reason = suggestion
        self._models = models

    def model(self, k: int | None = None) -> BKMeans:
        """The fitted estimator for `k`, by default for `best_k`."""
        if k is not None and k not in self._models:
            ks = list(self._models)
            raise ValueError(f"k={k!r} is not among the {len(ks)} scanned, {ks[0]} to {ks[-1]}.")
        return self._models[self.best_k if k is None else k]

    def __repr__(self) -> str:
        return f"{self.table}\n{self.reason}"


def scan(
    X: ArrayLike,
    ks: Iterable[int],
    *,
    sample_weight: ArrayLike | None = None,
    **estimator_parameters: Any,
) -> Scan:
    """Fit `BKMeans` for several numbers of clusters, and suggest one.

    Neighbouring k share their work, and the SSE never rises with k. On one column, every k
    gets its exact optimum.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_samples, n_features)
        Whatever `BKMeans.fit` takes.
    ks : iterable of int
        The numbers of clusters to try, such as `range(2, 31)`.
    sample_weight : array-like of shape (n_samples,), default=None
        Non-negative weights. In the scores, a row of weight 3 counts as three rows.
    **estimator_parameters
        Those of `BKMeans`, but for `n_clusters`. With `init`, `n_init`, `max_time` or `m=0`, each
        k is fitted by itself, as these parameters describe.

    Returns
    -------
    Scan
        The table of scores, the suggestion, and each k's model.

    Examples
    --------
    >>> import bkm
    >>> from sklearn.datasets import make_blobs
    >>> X, _ = make_blobs(600, n_features=4, centers=5, random_state=0)
    >>> result = bkm.scan(X, range(2, 12), random_state=0)
    >>> result.best_k, result.clear
    (5, True)
    >>> result.model().cluster_centers_.shape
    (5, 4)
    """
    return run_scan(X, ks, sample_weight, estimator_parameters, lambda k: None)


def run_scan(
    X: ArrayLike,
    ks: Iterable[int],
    sample_weight: ArrayLike | None,
    parameters: dict[str, Any],
    announce: Callable[[int], object],
) -> Scan:
    """`scan`, telling `announce` which k is being worked on."""
    import pandas as pd  # `import bkm` does without it.

    models, evidence = fit_models(X, ks, sample_weight, parameters, announce)
    scores = calinski_harabasz(evidence, models)
    silhouettes = np.array(list(map(Silhouettes(evidence, max(models)), models.values())))
    table = pd.DataFrame(
        {
            "inertia": [model.inertia_ for model in models.values()],
            "calinski_harabasz": scores,
            "silhouette": silhouettes,
        },
        index=pd.Index(list(models), name="k"),
    )
    return Scan(table, models, suggest(evidence, models, scores, silhouettes))
