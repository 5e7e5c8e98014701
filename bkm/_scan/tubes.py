"""Count the points on the way from one centre to another.

Take a tube around the line through the two, and cut three equal pieces from it: around either
centre, and halfway. In one hill of density, be it Gaussian or flat, the middle piece is not the
emptiest, in any number of dimensions.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine import inlined, kernel

#: A tube's squared radius, in units of the mean in the wider of its two clusters.
_WIDTH = 1.2
#: Places along the line run from 0 at one centre to 1 at the other. A piece reaches this far.
_REACH = 1 / 6


class Layout(NamedTuple):
    """Rows and centres, known by their squared distances alone."""

    squares: np.ndarray  #: (k, n)
    apart: np.ndarray  #: (k, k)
    label: np.ndarray
    weight: np.ndarray
    #: The weight of one observation of the row.
    unit: np.ndarray
    #: That, over the weight of the rest of its cluster.
    pull: np.ndarray


@inlined
def _place(to_a: float, to_b: float, apart: float) -> tuple[float, float]:
    """From squared distances: the place along the line, and the squared offset from it."""
    along = (to_a - to_b) * (0.5 / apart) + 0.5
    return along, to_a - along * along * apart


@inlined
def _mean_offset(layout: Layout, a: int, b: int, cluster: int) -> float:
    summed = weight = 0.0
    for i in range(len(layout.label)):
        if layout.label[i] == cluster:
            offset = _place(layout.squares[a, i], layout.squares[b, i], layout.apart[a, b])[1]
            summed += layout.weight[i] * offset
            weight += layout.weight[i]
    return summed / weight


@inlined
def _is_beside(layout: Layout, a: int, b: int, i: int, along: float, offset: float) -> bool:
    """Whether, seen along the line, row i is nearer to a centre beside the tube than to the line.

    In many columns, all of such a cluster lies within the tube, and would fill its middle. Seen
    along the line, the cut that removes it is the same in all three pieces.
    """
    apart = layout.apart
    for turn in range(len(apart)):
        c = (layout.label[i] + turn) % len(apart)  # Its own centre is the likeliest.
        place = _place(apart[a, c], apart[b, c], apart[a, b])[0]
        across = layout.squares[c, i] - (along - place) ** 2 * apart[a, b]
        if _REACH < place < 1 - _REACH and across < offset:
            return True
    return False


@kernel
def count_in_tube(layout: Layout, a: int, b: int, step: float, pieces: np.ndarray) -> None:
    """Add each piece's weight and its variance to `pieces`. Each row is spread over `step`."""
    apart, step = layout.apart[a, b], max(step, 1e-6)
    width = _WIDTH * max(_mean_offset(layout, a, b, a), _mean_offset(layout, a, b, b))
    width += (step * step / 2 + 1e-6) * apart  # Room for the next value, and for rounding.
    for i in range(len(layout.label)):
        along, offset = _place(layout.squares[a, i], layout.squares[b, i], apart)
        if offset > width or abs(along - 0.5) > 0.5 + _REACH + step / 2:
            continue
        if _is_beside(layout, a, b, i, along, offset):
            continue
        # A row tilts the line by pulling at its own centre. In many columns, that feigns a gap.
        along += layout.pull[i] * offset / apart * ((layout.label[i] == a) - (layout.label[i] == b))
        for piece in range(3):
            low = max(along - step / 2, piece / 2 - _REACH)
            high = min(along + step / 2, piece / 2 + _REACH)
            weight = layout.weight[i] * max(high - low, 0) / step
            pieces[piece, 0] += weight
            pieces[piece, 1] += weight * layout.unit[i]
