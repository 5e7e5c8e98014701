"""An exact change of coordinates that keeps squared distances clear of overflow and underflow."""

import math
from typing import Any, NamedTuple

import numpy as np

from bkm._engine.jit import kernel

#: An axis is far from the origin if its values spread over less than this part of their size.
_FAR = 2.0**-10


class Rescaling(NamedTuple):
    """`(x - origin) * 2**exponent`. Neither step rounds, so ordinary data is left as it is."""

    origin: np.ndarray | None
    exponent: int

    def enter(self, X: np.ndarray) -> np.ndarray:
        if self.origin is not None:
            X = X - self.origin
        return np.ldexp(X, self.exponent) if self.exponent else X

    def enter_from_afar(self, X: np.ndarray) -> np.ndarray:
        """For points that it was not made for: they stay finite, if not exact."""
        limit = np.finfo(X.dtype).max / 4
        with np.errstate(over="ignore"):
            return np.clip(self.enter(X), -limit, limit)

    def leave(self, X: np.ndarray) -> np.ndarray:
        X = np.ldexp(X, -self.exponent) if self.exponent else X
        return X if self.origin is None else X + self.origin


def rescaling_for(dtype: Any, *arrays: np.ndarray) -> Rescaling:
    """A rescaling after which distances between the arrays' rows can be squared in that dtype."""
    d = arrays[0].shape[1]
    low = arrays[0][0].astype(np.float64)
    high, origin = low.copy(), np.zeros(d, dtype)
    for array in arrays:
        _widen_range(read_only(array), low, high)
    half_extent, far = _measure(low, high, origin)
    step = np.finfo(dtype).maxexp // 8
    magnitude = math.frexp(half_extent)[1]
    exponent = 0 if -step <= magnitude <= 3 * step else 2 * step - magnitude
    return Rescaling(origin if far else None, exponent)


def unscaled(error: float, exponent: int) -> float:
    """`error * 2**exponent`, or infinity."""
    try:
        return math.ldexp(error, exponent)
    except OverflowError:
        return math.inf


def read_only(array: np.ndarray) -> np.ndarray:
    """A C-ordered, read-only view or copy, so that one compiled kernel serves all input."""
    view = np.asarray(array, order="C").view()
    if not view.flags.aligned:
        view = view.copy()
    view.flags.writeable = False
    return view


@kernel
def _widen_range(X: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
    for first in range(0, len(X), 64):  # A strip at a time stays in the cache.
        for axis in range(X.shape[1]):
            least, most = low[axis], high[axis]
            for row in range(first, min(first + 64, len(X))):
                least = X[row, axis] if X[row, axis] < least else least
                most = X[row, axis] if X[row, axis] > most else most
            low[axis], high[axis] = least, most


@kernel
def _measure(low: np.ndarray, high: np.ndarray, origin: np.ndarray) -> tuple[float, bool]:
    """Half the widest extent, and whether any axis needed an origin of its own."""
    widest, far = 0.0, False
    for axis in range(len(low)):
        half_extent = high[axis] / 2 - low[axis] / 2
        widest = max(widest, half_extent)
        if half_extent < _FAR * abs(low[axis]):
            origin[axis], far = low[axis], True
    return widest, far
