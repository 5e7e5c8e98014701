"""Checks of the estimator's parameters and input."""

import math
from typing import Any

import numpy as np
from sklearn.utils import check_array
from sklearn.utils.validation import validate_data

DTYPES = [np.float64, np.float32]
_INTEGERS = (int, np.integer)
_NUMBERS = (int, float, np.integer, np.floating)


class ParameterError(ValueError, TypeError):
    """A parameter of the wrong value or type. scikit-learn's own is both errors too."""


def _is_count(value: Any, least: int) -> bool:
    return isinstance(value, _INTEGERS) and not isinstance(value, bool) and int(value) >= least


def _is_word(value: Any, *words: str) -> bool:
    return isinstance(value, str) and value in words


def _is_amount(value: Any) -> bool:
    return isinstance(value, _NUMBERS) and 0 <= float(value) < math.inf


def _is_init(value: Any) -> bool:
    if isinstance(value, str):
        return value in ("k-means++", "random")
    return callable(value) or hasattr(value, "__len__")


def _is_seed(value: Any) -> bool:
    generators = (np.random.RandomState, np.random.Generator)
    return value is None or _is_count(value, 0) or isinstance(value, generators)


_RULES = {
    "n_clusters": (lambda v: _is_count(v, 1), "an integer of at least 1"),
    "m": (lambda v: _is_count(v, 0), "an integer of at least 0"),
    "refine": (lambda v: _is_word(v, "auto") or _is_count(v, 0), "'auto' or a number of rounds"),
    "init": (_is_init, "'k-means++', 'random', an array of centres or a callable"),
    "n_init": (lambda v: _is_word(v, "auto") or _is_count(v, 1), "'auto' or an integer above 0"),
    "max_iter": (lambda v: _is_count(v, 1), "an integer of at least 1"),
    "tol": (_is_amount, "a finite number of at least 0"),
    "max_time": (lambda v: v is None or _is_amount(v), "None or a finite number of seconds"),
    "verbose": (lambda v: isinstance(v, bool | np.bool_) or _is_count(v, 0), "a bool or a level"),
    "random_state": (_is_seed, "None, an integer of at least 0, a RandomState or a Generator"),
    "copy_x": (lambda v: isinstance(v, bool | np.bool_), "True or False"),
    "algorithm": (lambda v: _is_word(v, "auto", "lloyd", "elkan"), "'auto', 'lloyd' or 'elkan'"),
}


def check_parameters(estimator: Any) -> None:
    for name, (is_valid, expected) in _RULES.items():
        value = getattr(estimator, name)
        if not is_valid(value):
            raise ParameterError(
                f"The {name!r} parameter of {type(estimator).__name__} must be {expected}. "
                f"Got {value!r} instead."
            )


def check_training_data(estimator: Any, X: Any) -> np.ndarray:
    """scikit-learn's `validate_data`, but a plain array skips checks that outlast a small fit."""
    plain = type(X) is np.ndarray and X.ndim == 2 and X.size > 0 and X.dtype in DTYPES
    if not (plain and math.isfinite(X.min()) and math.isfinite(X.max())):
        return validate_data(estimator, X, dtype=DTYPES, order="C")
    estimator.n_features_in_ = X.shape[1]
    vars(estimator).pop("feature_names_in_", None)
    return np.ascontiguousarray(X)


def check_weights(sample_weight: Any, n: int) -> np.ndarray | None:
    """The weights as n float64 values, which the caller must not change."""
    if sample_weight is None:
        return None
    if isinstance(sample_weight, _NUMBERS):
        sample_weight = np.full(n, sample_weight)
    weight = check_array(
        sample_weight, dtype=np.float64, ensure_2d=False, input_name="sample_weight"
    )
    if weight.shape != (n,):
        raise ValueError(
            f"sample_weight has shape {weight.shape}, but X has {n} rows. Give one weight per row."
        )
    if weight.min() < 0:
        raise ValueError("Negative values in sample_weight. Use 0 to leave a row out.")
    if weight.max() == 0:
        raise ValueError("Every sample weight is zero. At least one must be positive.")
    return weight


def check_centers(centers: Any, k: int, X: np.ndarray) -> np.ndarray:
    """Initial centres from the user, in the dtype of `X`."""
    centers = check_array(centers, dtype=X.dtype, input_name="init")
    if centers.shape != (k, X.shape[1]):
        raise ValueError(
            f"The shape of the initial centers {centers.shape} does not match "
            f"(n_clusters, n_features) = {(k, X.shape[1])}."
        )
    return centers
