"""Squared distances, 16 at a time.

All of them add up the axes in the same order. Rounding is monotonic, so the computed distance to
a box never exceeds the computed distance to a point inside it, and pruning needs no safety margin.
"""

import numpy as np

from bkm._engine.jit import (
    LANES,
    Vector,
    add_square,
    bits,
    filled,
    inlined,
    lane_min,
    load,
    maximum,
    minimum,
    pop_lane,
    subroutine,
    vectorized,
    where,
)
from bkm._engine.rows import to_lanes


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
    low: np.ndarray, high: np.ndarray, group: int, rows: np.ndarray, row: int, axes: np.ndarray
) -> Vector:
    """From each of a group's 16 boxes to the point `rows[row]`, along some of the axes."""
    total = filled(low, 0)
    for i in range(len(axes)):
        axis = axes[i]
        value = filled(low, rows[row, axis])
        inside = minimum(maximum(value, load(low, (group, axis))), load(high, (group, axis)))
        total = add_square(total, value - inside)
    return total


@inlined
def box_to_lanes(
    boxes: np.ndarray, box: int, lanes: np.ndarray, block: int, axes: np.ndarray
) -> Vector:
    """From the box `boxes[:, box]` to each of the 16 points of `lanes[block]`, likewise."""
    total = filled(lanes, 0)
    for i in range(len(axes)):
        axis = axes[i]
        values = load(lanes, (block, axis))
        inside = minimum(maximum(values, boxes[0, box, axis]), boxes[1, box, axis])
        total = add_square(total, values - inside)
    return total


@subroutine
def nearest_lane(lanes: np.ndarray, rows: np.ndarray, row: int, excluded: int) -> tuple[int, float]:
    """The index and distance of the lane nearest to `rows[row]`; `excluded` only if it is alone."""
    nearest, least = excluded, np.inf
    for chunk in range(len(lanes)):
        distance = to_lanes(lanes, chunk, rows, row)
        if chunk == excluded // LANES:
            distance = where(1 << excluded % LANES, np.inf, distance)
        if bits(distance < least):
            least = lane_min(distance)
            nearest = chunk * LANES + pop_lane(bits(distance == least))[0]
    return nearest, least


@vectorized("reassoc", "contract")
def between_rows(rows: np.ndarray, row: int, others: np.ndarray, other: int) -> float:
    """From one point to another. It adds in any order, so it must not be compared with a box."""
    total = rows.dtype.type(0)
    for axis in range(rows.shape[1]):
        difference = rows[row, axis] - others[other, axis]
        total += difference * difference
    return total
