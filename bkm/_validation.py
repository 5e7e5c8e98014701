"""Checks of the estimator's parameters and input."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array
from sklearn.utils.validation import validate_data

_FLOATS = [np.float64, np.float32]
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
    return callable(value) or hasattr(value, "__len__") or sparse.issparse(value)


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
    "metric": (lambda v: _is_word(v, "euclidean", "cosine"), "'euclidean' or 'cosine'"),
}


def check_parameters(estimator: Any) -> None:
    for name, (is_valid, expected) in _RULES.items():
        value = getattr(estimator, name)
        if not is_valid(value):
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
        return _canonical(
            validate_data(estimator, X, accept_sparse="csr", dtype=_FLOATS, reset=reset)
        )
    plain = type(X) in (np.ndarray, np.memmap) and X.ndim == 2 and X.size > 0 and _is_finite(X)
    if plain and reset:
        estimator.n_features_in_ = X.shape[1]
        vars(estimator).pop("feature_names_in_", None)
    elif plain and not _matches(estimator, X):
        validate_data(estimator, X, reset=False, skip_check_array=True)
    return np.asarray(X) if plain else validate_data(estimator, X, dtype=_FLOATS, reset=reset)


def _matches(estimator: Any, X: np.ndarray) -> bool:
    fitted = vars(estimator)
    return fitted.get("n_features_in_") == X.shape[1] and "feature_names_in_" not in fitted


def _is_finite(X: np.ndarray) -> bool:
    """False may also mean an unusual dtype, or values whose sum overflows."""
    if X.dtype.kind in "biu":
        return True
    if X.dtype == np.float16:  # Arithmetic on it is slow, and its sums overflow.
        parts = np.array_split(X.view(np.uint16), X.size // 2**18 + 1)
        return all((part & 0x7FFF).max(initial=0) < 0x7C00 for part in parts)
    return X.dtype in _FLOATS and math.isfinite(np.einsum("ij->", X))


def _canonical(X: Any) -> Any:
    """Sorted columns without repeats. The user's own arrays are shared only if they are so."""
    X = sparse.csr_array((X.data, X.indices, X.indptr), X.shape)
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    return X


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
