"""The limits on the clusters' sizes, and the reasons why some cannot be met."""

import math
from typing import NamedTuple

import numpy as np

from bkm._engine.jit import kernel
from bkm._engine.limits.heaps import HEAP_FIELDS, NONE, pop, push

#: Sums of weights that are not whole numbers may pass a limit by this share: 3 x 0.1 > 0.3.
_ROUNDING = 1e-12
#: No row weighs less than this share of the heaviest, so that none underflows.
_LIGHTEST = 1e-100


class Limits(NamedTuple):
    low: float
    high: float
    counts: bool  #: every row weighs 1, and the limits are whole numbers

    def admit(self, size: np.ndarray) -> bool:
        return bool(self.low <= size.min() and size.max() <= self.high)

    def for_rows(self, n: int, k: int, total: float) -> "Limits":
        """The limits in effect for n rows of weight 1 that stand for that total.

        No cluster stays empty if the rows suffice, since that never lowers the error.
        """
        low = max(math.floor(self.low * n / total), min(n // k, 1))
        high = math.ceil(self.high * n / total)
        return Limits(
            float(max(low, n - (k - 1) * high)), float(min(high, n - (k - 1) * low)), True
        )


def limits_for(
    weight: np.ndarray, k: int, size_min: float | None, size_max: float | None
) -> tuple[Limits, np.ndarray]:
    """The limits for rows of these positive weights, and the weights in the limits' units.

    Raises a ValueError if no k clusters can keep them.
    """
    n, heaviest = len(weight), float(weight.max())
    with np.errstate(over="ignore"):
        total = float(weight.sum())
    if total == math.inf:
        raise ValueError("The sum of sample_weight overflows. Scale it down, and the limits too.")
    counts = weight.min() == heaviest
    unit = heaviest if counts else math.ldexp(0.5, math.frexp(heaviest)[1])
    scaled = np.maximum(weight / unit, _LIGHTEST)
    if size_min is None and size_max is None:
        if counts:
            return Limits(float(n // k), float(-(-n // k)), True), scaled
        return _equal_weights(scaled, k), scaled
    is_whole = total < 2**53 and bool((weight == np.floor(weight)).all())
    slack = 0.0 if is_whole else _ROUNDING
    low = 0.0 if size_min is None else float(size_min) * (1 - slack)
    high = total * (1 + slack) if size_max is None else float(size_max) * (1 + slack)
    # Sizes are multiples of the step, so the limits may be rounded inwards.
    step = heaviest if counts else float(np.gcd.reduce(weight.astype(np.int64))) if is_whole else 0
    _refuse_impossible(weight, k, size_min, size_max, low, high, step)
    high = min(high, total * (1 + slack))
    if counts:
        return Limits(float(math.ceil(low / step)), float(math.floor(high / step)), True), scaled
    if step:
        low, high = math.ceil(low / step) * step, math.floor(high / step) * step
    return Limits(low / unit, high / unit, False), scaled


def _equal_weights(weight: np.ndarray, k: int) -> Limits:
    """A range as wide as the heaviest row, as near the mean as a known packing allows."""
    size, width = np.bincount(evenly_packed(weight, k), weight, k), float(weight.max())
    low = min(max(weight.sum() / k - width / 2, size.max() - width, 0.0), size.min())
    return Limits(float(low), float(max(low + width, size.max())), False)


def evenly_packed(weight: np.ndarray, k: int) -> np.ndarray:
    """Labels under which the sizes differ by at most the heaviest row."""
    label = np.empty(len(weight), np.int32)
    fill_lightest(np.argsort(-weight, kind="stable"), weight, np.zeros(k), label)
    return label


def fill_lightest(
    rows: np.ndarray, weight: np.ndarray, size: np.ndarray, label: np.ndarray
) -> None:
    """Put each of the rows into the cluster that is lightest by then."""
    _fill_lightest(rows, weight, size, label, np.empty(len(size), np.dtype(HEAP_FIELDS)))


@kernel
def _fill_lightest(
    rows: np.ndarray, weight: np.ndarray, size: np.ndarray, label: np.ndarray, heap: np.ndarray
) -> None:
    lightest = np.int64(NONE)
    for cluster in range(len(size)):
        lightest = push(heap, lightest, cluster, size[cluster])
    for place in range(len(rows)):
        label[rows[place]] = lightest
        size[lightest] += weight[rows[place]]
        lightest = push(heap, pop(heap, lightest), lightest, size[lightest])


def _refuse_impossible(
    weight: np.ndarray,
    k: int,
    size_min: float | None,
    size_max: float | None,
    low: float,
    high: float,
    step: float,
) -> None:
    if size_min is not None and size_max is not None and size_min > size_max:
        raise ValueError(
            f"size_min={size_min} is above size_max={size_max}. Swap them, or leave one out."
        )
    n, total, heaviest = len(weight), float(weight.sum()), float(weight.max())
    whole = f"{n} rows" if (weight == 1).all() else f"a total weight of {total:.15g}"
    least_high = most_low = total / k
    if step:
        steps = round(total / step)
        most_low, least_high = steps // k * step, -(-steps // k) * step
    if least_high <= high >= heaviest and low <= most_low and (n >= k or low == 0):
        return
    size = np.bincount(evenly_packed(weight, k), weight, k)
    raise_max = f"Use size_max={size.max():.15g} or more"
    lower_min = f"Use size_min={size.min():.15g} or less"
    if heaviest > high > 0 and not (weight == 1).all():
        raise ValueError(
            f"One row weighs {heaviest:.15g}, more than size_max={size_max}, and rows are never "
            f"split. {raise_max}."
        )
    is_even = weight.min() == heaviest
    if least_high > high:
        other_k = math.ceil(n / (high // step)) if is_even and high >= step else None
        raise ValueError(
            f"n_clusters={k} clusters of at most size_max={size_max} cannot hold {whole}. "
            + (f"{raise_max}, or n_clusters={other_k} or more." if other_k else f"{raise_max}.")
        )
    other_k = n // math.ceil(low / step) if is_even else None
    raise ValueError(
        f"n_clusters={k} clusters of at least size_min={size_min} cannot be filled with {whole}. "
        + (f"{lower_min}, or n_clusters={other_k} or fewer." if other_k else f"{lower_min}.")
    )


def no_packing(
    weight: np.ndarray, k: int, size_min: float | None, size_max: float | None
) -> ValueError:
    size = np.bincount(evenly_packed(weight, k), weight, k)
    wider = [f"size_min={size.min():.15g}"] if size_min and size.min() < size_min else []
    wider += [f"size_max={size.max():.15g}"] if size_max and size.max() > size_max else []
    return ValueError(
        f"No way was found to pack these weights into n_clusters={k} clusters within the limits, "
        f"as rows are never split. Widen the limits: {' with '.join(wider)} would work."
    )
