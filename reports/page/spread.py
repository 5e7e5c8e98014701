"""How the SSE of each algorithm varies with the seed, on one axis for a problem."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from reports.page.images import dots

WIDTH, HEIGHT = 500, 9
_MOST_DOTS = 200
#: In percent. Smaller differences are rounding, and larger ones are drawn at the end of the axis.
_FINEST, _FARTHEST = 0.001, 1e9


class Strip(NamedTuple):
    path: str
    mean: int


class Spread(NamedTuple):
    lowest: float
    #: The place of each tick in percent of the axis, and its label.
    ticks: list[tuple[float, str]]
    strips: dict[str, Strip]


def spread(sse: Mapping[str, np.ndarray]) -> Spread | None:
    """The excess over the lowest SSE. Logarithms keep a collapse from hiding the close calls."""
    sse = {name: values for name, values in sse.items() if len(values)}
    lowest = min((values.min() for values in sse.values()), default=0)
    if lowest == 0:
        return None
    with np.errstate(over="ignore"):
        excess = {name: np.minimum(100 * (x / lowest - 1), _FARTHEST) for name, x in sse.items()}
    top = max(10 * _FINEST, *(values.max() for values in excess.values()))
    unit = min(1, 10 ** np.floor(np.log10(top) - 1))

    def place(percent: np.ndarray | float) -> np.ndarray:
        return np.log1p(2 * percent / unit) / np.log1p(2 * top / unit)

    decades = unit * 10 ** np.arange(np.floor(np.log10(top / unit) + 1e-9) + 1)
    ticks = [
        (round(100 * place(x), 1), f"{x:,g}%") for x in (0, *decades[:: len(decades) // 5 + 1])
    ]
    strips = {}
    for name, values in excess.items():
        ranks = np.linspace(0, len(values) - 1, min(len(values), _MOST_DOTS)).round().astype(int)
        across = WIDTH * place(np.sort(values)[ranks])
        # Neighbours get different heights, so that equal runs show as a column.
        heights = (4 * np.arange(len(ranks)) + HEIGHT // 2) % HEIGHT
        mean = round(float(WIDTH * place(values.mean())))
        strips[name] = Strip(dots(np.column_stack([across, heights])), mean)
    return Spread(lowest, ticks, strips)
