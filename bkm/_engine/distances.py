"""Squared distances, 16 at a time.

All of them add up the axes in the same order. Rounding is monotonic, so the computed distance to
a box never exceeds the computed distance to a point inside it, and pruning needs no safety margin.
"""

import numpy as np

from .jit import inlined
from .simd import Vector, add_square, filled, load, maximum


@inlined
def to_lanes(lanes: np.ndarray, block: int, rows: np.ndarray, row: int) -> Vector:
    """From each of the 16 points of `lanes[block]` to the point `rows[row]`."""
    total = filled(lanes, 0)
    for axis in range(rows.shape[1]):
        total = add_square(total, load(lanes, (block, axis)) - rows[row, axis])
    return total


@inlined
def to_lanes_by_four(
    lanes: np.ndarray, block: int, rows: np.ndarray, chosen: tuple[int, int, int, int]
) -> tuple[Vector, Vector, Vector, Vector]:
    """`to_lanes` for four rows at once, whose independent sums keep the processor busy."""
    first = second = third = fourth = filled(lanes, 0)
    for axis in range(rows.shape[1]):
        values = load(lanes, (block, axis))
        first = add_square(first, values - rows[chosen[0], axis])
        second = add_square(second, values - rows[chosen[1], axis])
        third = add_square(third, values - rows[chosen[2], axis])
        fourth = add_square(fourth, values - rows[chosen[3], axis])
    return first, second, third, fourth


@inlined
def boxes_to_point(
    low: np.ndarray, high: np.ndarray, group: int, rows: np.ndarray, row: int
) -> Vector:
    """From each of a group's 16 boxes to the point `rows[row]`."""
    total = filled(low, 0)
    for axis in range(rows.shape[1]):
        value = filled(low, rows[row, axis])
        gap = maximum(load(low, (group, axis)) - value, value - load(high, (group, axis)))
        total = add_square(total, maximum(gap, 0))
    return total


@inlined
def box_to_lanes(boxes: np.ndarray, box: int, lanes: np.ndarray, block: int) -> Vector:
    """From the box `boxes[:, box]` to each of the 16 points of `lanes[block]`."""
    total = filled(lanes, 0)
    for axis in range(lanes.shape[1]):
        values = load(lanes, (block, axis))
        gap = maximum(filled(lanes, boxes[0, box, axis]) - values, values - boxes[1, box, axis])
        total = add_square(total, maximum(gap, 0))
    return total
