"""A float32 copy of points and centres, for searches whose rounding error has a known bound."""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    LANES,
    Vector,
    aligned,
    filled,
    inlined,
    kernel,
    load,
    maximum,
    minimum,
    root,
    store,
    subroutine,
    transpose_rows,
    where,
)
from bkm._engine.paper.centers import Centers, Moves, is_occupied
from bkm._engine.paper.distances import to_lanes_by_four
from bkm._engine.paper.points import Points

EPSILON = float(np.finfo(np.float32).eps)
#: The copy's points lie within 1 of the origin. Squares leave float32's range beyond these.
_TINY, _HUGE = 2.0**-50, 2.0**60


class Float32Copy(NamedTuple):
    """Everything is in the copy's units, `(x - origin) * scale`."""

    origin: np.ndarray  #: (d,)
    scale: float
    rows: np.ndarray  #: (blocks * 16, width), where the width is d rounded up to 16
    slack: np.ndarray  #: (blocks, 16), what rounding coordinates can do to a point's distances
    position: np.ndarray  #: (slots, d), the centres
    shift: np.ndarray  #: (slots + 1,), at least how far each centre just moved; last, the most
    tiles: np.ndarray  #: (threads, width, 16), scratch: 16 rows with a lane each
    distances: np.ndarray  #: (threads, slots + 3, 16), scratch: from those rows to some centres


def copy_of(points: Points, centers: Centers, threads: int) -> Float32Copy:
    slots, d = centers.position.shape
    width = -(-d // LANES) * LANES
    extent = points.group_box[1].max(axis=0) - points.group_box[0].min(axis=0)
    sample = points.rows[::LANES][points.weight[:, 0] > 0]
    copy = Float32Copy(
        origin=sample.mean(axis=0, dtype=np.float64),
        scale=1 / float(extent.max()),
        rows=aligned((len(points.rows), width), np.float32, 0),
        slack=aligned(points.weight.shape, np.float32),
        position=np.empty((slots, d), np.float32),
        shift=np.zeros(slots + 1, np.float32),
        tiles=aligned((threads, width, LANES), np.float32),
        distances=aligned((threads, slots + 3, LANES), np.float32),
    )
    with np.errstate(over="ignore"):
        copy.position[:] = (centers.position - copy.origin) * copy.scale
    _copy_points(points.rows, copy)
    return copy


@kernel
def _copy_points(rows: np.ndarray, copy: Float32Copy) -> None:
    for row in range(len(rows)):
        length = 0.0
        for axis in range(rows.shape[1]):
            value = (rows[row, axis] - copy.origin[axis]) * copy.scale
            copy.rows[row, axis] = value
            length += value * value
        copy.slack[row // LANES, row % LANES] = 2 * EPSILON * np.sqrt(length) + _TINY


@subroutine
def copy_moves(centers: Centers, moves: Moves, copy: Float32Copy) -> None:
    """Carry the listed moves over to the copy. A new or removed centre shifts infinitely."""
    shift = copy.shift
    for center in range(len(shift)):
        shift[center] = 0
    for move in range(moves.length[0]):
        center, squared = moves.center[move], 0.0
        for axis in range(len(copy.origin)):
            now = np.float64(centers.position[center, axis])
            step = (now - moves.before[move // LANES, axis, move % LANES]) * copy.scale
            squared += step * step
            copy.position[center, axis] = (now - copy.origin[axis]) * copy.scale
        shift[center] = np.sqrt(squared) * (1 + EPSILON) + _TINY
        if is_occupied(centers, center):  # A removed centre draws nobody away.
            shift[-1] = max(shift[-1], shift[center])


@inlined
def at_most(copy: Float32Copy, squared: Vector, slack: Vector) -> Vector:
    """Upper bounds on true distances, from squared ones found in the copy."""
    return root(squared) * (1 + (len(copy.origin) + 8) * EPSILON / 2) + slack


@inlined
def at_least(copy: Float32Copy, squared: Vector, slack: Vector) -> Vector:
    """The matching lower bounds."""
    return minimum(root(squared), _HUGE) * (1 - (len(copy.origin) + 8) * EPSILON / 2) - slack


@inlined
def two_nearest(
    copy: Float32Copy, rows: Vector, candidates: np.ndarray, thread: int
) -> tuple[Vector, Vector, Vector]:
    """For 16 rows: the nearest of the candidates, its squared distance, and the second least."""
    transpose_rows(copy.rows, rows, copy.tiles[thread])
    distances, last = copy.distances[thread], len(candidates) - 1
    # Measuring and ranking in one loop would need more registers than AVX2 has.
    for i in range(0, len(candidates), 4):
        four = (
            candidates[i],
            candidates[min(i + 1, last)],
            candidates[min(i + 2, last)],
            candidates[min(i + 3, last)],
        )
        first, second, third, fourth = to_lanes_by_four(copy.tiles, thread, copy.position, four)
        store(distances, i, first)
        store(distances, i + 1, second)
        store(distances, i + 2, third)
        store(distances, i + 3, fourth)
    nearest = filled(candidates, candidates[0])
    least = runner_up = filled(distances, np.inf)
    for i in range(len(candidates)):
        distance = load(distances, i)
        nearest = where(distance < least, candidates[i], nearest)
        runner_up = minimum(runner_up, maximum(least, distance))
        least = minimum(least, distance)
    return nearest, least, runner_up
