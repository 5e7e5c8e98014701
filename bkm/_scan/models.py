"""A fitted model for each k."""

import copy
import warnings
from collections.abc import Callable, Iterable, Iterator
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from bkm._engine import fit, fit_series
from bkm._estimator import BKMeans
from bkm._scan.evidence import Evidence

#: Two k are neighbours, and share their work, if they are at most this far apart.
_NEAR = 3


def fit_models(
    X: ArrayLike,
    ks: Iterable[int],
    sample_weight: ArrayLike | None,
    parameters: dict[str, Any],
    announce: Callable[[int], object],
) -> tuple[dict[int, BKMeans], Evidence]:
    """The models by rising k. None has a higher inertia than the one before."""
    if "n_clusters" in parameters:
        raise TypeError("scan() takes the numbers of clusters as `ks`; leave out n_clusters.")
    ks = _checked(ks)
    maker = _Maker(BKMeans(ks[-1], **parameters), X, sample_weight)
    if maker.template._is_warm() and len(ks) > 1:
        raise ValueError("An array as `init` suits only one k; leave it out, or pass a callable.")

    models: dict[int, BKMeans] = {}
    previous = None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # One warning below stands for all.
        for run in np.split(ks, np.flatnonzero(np.diff(ks) > _NEAR) + 1):
            for model in maker.neighbours(run.tolist(), announce):
                if previous is not None and model.inertia_ > previous.inertia_:
                    model = maker.grown_from(previous, model.n_clusters)
                previous = models[model.n_clusters] = model
        total = (models.get(1) or maker.single_cluster()).inertia_

    found = np.count_nonzero(np.bincount(models[ks[-1]].labels_, maker.task.weight))
    if found < ks[-1]:
        warnings.warn(
            f"Only {found} distinct clusters were found for k={ks[-1]}, possibly due to duplicate "
            "points in X. Larger k add nothing: lower the range.",
            ConvergenceWarning,
            stacklevel=4,
        )
    return models, Evidence.of(maker.task, maker.weight, total)


def _checked(ks: Any) -> Any:
    """Distinct and rising. A range stays one, since it may be too long to list."""
    if isinstance(ks, range) and ks and min(ks[0], ks[-1]) >= 1:
        return ks if ks.step > 0 else ks[::-1]
    listed = list(ks) if isinstance(ks, Iterable) else []
    if not listed or not all(
        isinstance(k, Integral) and not isinstance(k, bool) and int(k) >= 1 for k in listed
    ):
        raise ValueError("`ks` must list integers of at least 1, as range(2, 31) does.")
    return sorted(set(map(int, listed)))


class _Maker:
    """Checks and prepares the data once, and makes models on it."""

    def __init__(self, template: BKMeans, X: ArrayLike, sample_weight: ArrayLike | None) -> None:
        self.template = template
        self.X, self.weight, self.task = template._prepare(X, sample_weight)

    def neighbours(self, ks: list[int], announce: Callable[[int], object]) -> Iterator[BKMeans]:
        """By one walk, unless the parameters prescribe how each fit is to start or end."""
        template, series = self.template, None
        is_free = isinstance(template.init, str) and template.init == "k-means++"
        if is_free and template.n_init in (1, "auto") and template.max_time is None:
            series = fit_series(self.task, ks, template._settings(), announce)
        for i, k in enumerate(ks):
            if series is None or template.refine != 0:
                announce(k)
            if series is None:
                yield self._fit(k)
            else:
                model = self._adopt(*series[i])
                yield model if template.refine == 0 else self._improved(model)

    def single_cluster(self) -> BKMeans:
        settings = self.template._settings()._replace(k=1, rounds=0, report=lambda *_: None)
        return self._adopt(*fit(self.task, [None], settings))

    def grown_from(self, smaller: BKMeans, k: int) -> BKMeans:
        """Further centres can only lower the inertia."""
        random = np.random.default_rng(k)
        extra = self.task.random_rows(k - smaller.n_clusters, random).astype(self.task.dtype)
        return self._improved(self._adopt(np.vstack([smaller.cluster_centers_, extra]), 1))

    def _improved(self, model: BKMeans) -> BKMeans:
        other = self._adopt(*fit(self.task, [model.cluster_centers_], model._settings()))
        return other if other.inertia_ < model.inertia_ else model

    def _fit(self, k: int) -> BKMeans:
        model = self._unfitted(k)
        settings = model._settings()
        return self._adopt(*fit(self.task, model._starts(self.X, self.task, settings), settings))

    def _adopt(self, centers: np.ndarray, iterations: int) -> BKMeans:
        return self._unfitted(len(centers))._adopt(centers, iterations, self.X, self.weight)

    def _unfitted(self, k: int) -> BKMeans:
        model = copy.copy(self.template)
        model.n_clusters = k
        return model
