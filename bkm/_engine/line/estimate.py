"""A good partition without a search, from the theory of fine quantisers.

For large k, optimal centres are spread as the cube root of the density. So each gap gets a *mass*,
the cube root of weight x gap^2, and each cluster an equal share of all mass. A gap that has more
than a share is a break by itself.
"""

import numpy as np

#: A cluster of evenly spaced values has the SSE share^3 / 12, and is worth twice that as a penalty.
#: Random spacing lowers the mass by a tenth.
_PENALTY_PER_CUBED_SHARE = 1 / 6 / 0.9**3


def estimated_penalty(gap: np.ndarray, weight: np.ndarray, k: int) -> float:
    """About the penalty at which the best partition has k clusters."""
    return _PENALTY_PER_CUBED_SHARE * _share(_masses(gap, weight), k)[0] ** 3


def estimated_bounds(gap: np.ndarray, weight: np.ndarray, k: int) -> np.ndarray:
    mass = _masses(gap, weight)
    share, wide = _share(mass.copy(), k)
    by_mass = np.argpartition(mass, -wide - 1)
    breaks, others = by_mass[len(mass) - wide :], np.sort(by_mass[: len(mass) - wide])
    steps = np.arange(k - 1 - wide)
    spaced = np.searchsorted(mass[others].cumsum(), (steps + 1) * share)
    # Rounding may put two breaks into one gap, or one beyond the last.
    spaced = np.minimum(np.maximum.accumulate(spaced - steps), len(others) - len(steps)) + steps
    return np.sort(np.concatenate([[0, len(weight)], breaks + 1, others[spaced] + 1]))


def _masses(gap: np.ndarray, weight: np.ndarray) -> np.ndarray:
    mass = weight[1:] + weight[:-1]
    mass *= 0.5 * gap[:-1] ** 2
    return np.cbrt(mass, out=mass)


def _share(mass: np.ndarray, k: int) -> tuple[float, int]:
    """A cluster's share, and how many gaps have more. `mass` is reordered."""
    mass.partition(-k)
    largest = np.sort(mass[-k:])
    # With all later gaps as breaks, each of these is the largest left to share out.
    shares = (mass[:-k].sum() + largest.cumsum()) / np.arange(1, k + 1)
    wide = int((largest <= shares)[::-1].argmax())
    return float(shares[k - 1 - wide]), wide
