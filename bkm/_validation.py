"""Checks of the estimator's parameters and input."""

import math
import sys
import warnings
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array
from sklearn.utils.validation import validate_data

from bkm._engine.pieces import as_rows, is_dask, is_finite, is_stored, memory_bytes

_FLOATS = [np.float64, np.float32]
_INTEGERS = (int, np.integer)
_NUMBERS = (int, float, np.integer, np.floating)
_ABSENT = object()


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
    return callable(value) or hasattr(value, "__len__") or sparse.issparse(value)


def _is_seed(value: Any) -> bool:
    generators = (np.random.RandomState, np.random.Generator)
    return value is None or _is_count(value, 0) or isinstance(value, generators)


def _is_memory(value: Any) -> bool:
    try:
        return memory_bytes(value) > 0
    except ValueError:
        return False


_SIZE = (lambda v: v is None or _is_amount(v), "None or a finite number of at least 0")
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
    "metric": (lambda v: _is_word(v, "euclidean", "cosine"), "'euclidean' or 'cosine'"),
    "max_memory": (_is_memory, "a positive integer of bytes, or text such as '500MB' or '2GiB'"),
    "size_min": _SIZE,
    "size_max": _SIZE,
}


def check_parameters(estimator: Any) -> None:
    for name, (is_valid, expected) in _RULES.items():
        value = getattr(estimator, name, _ABSENT)
        if value is not _ABSENT and not is_valid(value):
            raise ParameterError(
                f"The {name!r} parameter of {type(estimator).__name__} must be {expected}. "
                f"Got {value!r} instead."
            )


def check_data(estimator: Any, X: Any, reset: bool) -> Any:
    """scikit-learn's `validate_data`, giving an array of real numbers or a canonical CSR array.

    A plain array or memory map keeps its dtype and order, so that it is never copied whole. It
    also skips checks that would outlast a small fit.
    """
    if sparse.issparse(X):
        return as_rows(validate_data(estimator, X, accept_sparse="csr", dtype=_FLOATS, reset=reset))
    if type(X) is not np.ndarray and is_stored(X):
        X = np.asarray(X)
    plain = type(X) in (np.ndarray, np.memmap) and X.ndim == 2 and X.size > 0 and is_finite(X)
    if plain and reset:
        estimator.n_features_in_ = X.shape[1]
        vars(estimator).pop("feature_names_in_", None)
    elif plain and not _matches(estimator, X):
        validate_data(estimator, X, reset=False, skip_check_array=True)
    return np.asarray(X) if plain else validate_data(estimator, X, dtype=_FLOATS, reset=reset)


def check_columns(estimator: Any, X: Any, count: int, reset: bool) -> None:
    """Record or compare the number and the names of the columns, without reading a row."""
    header = X._meta if is_dask(X) else X
    if not hasattr(header, "columns"):
        header = np.empty((0, count))
    validate_data(estimator, header, reset=reset, skip_check_array=True)


def _matches(estimator: Any, X: np.ndarray) -> bool:
    fitted = vars(estimator)
    return fitted.get("n_features_in_") == X.shape[1] and "feature_names_in_" not in fitted


def check_weights(sample_weight: Any, n: int, may_all_be_zero: bool = False) -> np.ndarray | None:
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
    if weight.max() == 0 and not may_all_be_zero:
        raise ValueError("Every sample weight is zero. At least one must be positive.")
    return weight


def check_centers(centers: Any, k: int, X: Any, dtype: Any) -> np.ndarray:
    """Initial centres from the user, as a dense array of that dtype."""
    dense = centers.toarray() if sparse.issparse(centers) else centers
    centers = check_array(dense, dtype=dtype, input_name="init")
    mismatch = f"The shape of the initial centers {centers.shape} does not match the number of"
    if len(centers) != k:
        raise ValueError(f"{mismatch} clusters {k}.")
    if centers.shape[1] != X.shape[1]:
        raise ValueError(f"{mismatch} features of the data {X.shape[1]}.")
    return centers


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the user's line, however deep in this package the cause was found."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("bkm."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
