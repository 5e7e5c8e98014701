"""Run any scikit-learn-style estimator class as a competitor."""

import inspect
from typing import Any

import numpy as np


def arguments(estimator: type, k: int, seed: int, parameters: dict[str, Any]) -> dict[str, Any]:
    """The constructor's arguments for one run. Raises TypeError if it would not take them."""
    signature = inspect.signature(estimator)
    named = signature.parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in named.values())
    is_mixture = "n_components" in named and "n_clusters" not in named
    ours = {"n_components" if is_mixture else "n_clusters": k}
    if takes_any or "random_state" in named:
        ours["random_state"] = seed
    if clash := sorted(ours.keys() & parameters.keys()):
        raise TypeError(f"{clash[0]} is set by the runner; remove it from the parameters")
    signature.bind(**ours, **parameters)
    return ours | parameters


def solve(estimator: type, X: Any, k: int, seed: int, /, **parameters: Any) -> Any:
    """Within size limits the labels are returned too, since they are not the nearest centres."""
    model = estimator(**arguments(estimator, k, seed, parameters))
    model.fit(X)
    is_limited = "size_max" in parameters and hasattr(model, "labels_")
    return (_centers(model, X), model.labels_) if is_limited else _centers(model, X)


def _centers(model: Any, X: Any) -> Any:
    for attribute in ("cluster_centers_", "means_"):
        if hasattr(model, attribute):
            return getattr(model, attribute)
    if not hasattr(model, "labels_"):
        raise TypeError(f"{type(model).__name__}.fit set no cluster_centers_, means_ or labels_")
    labels = np.asarray(model.labels_)
    clusters = np.unique(labels[labels >= 0])
    return np.array([np.ravel(X[labels == label].mean(axis=0)) for label in clusters])
