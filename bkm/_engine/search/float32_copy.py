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
from bkm._engine.state.centers import Centers, Moves, is_occupied
from bkm._engine.state.distances import to_lanes_by_four
from bkm._engine.state.points import Points

EPSILON = float(np.finfo(np.float32).eps)
#: The sketch's points lie within 1 of the origin. Squares leave float32's range beyond these.
_TINY, _HUGE = 2.0**-50, 2.0**60


class Sketch(NamedTuple):
    """Everything is in the sketch's units, `(x - origin) * scale`."""

    origin: np.ndarray  #: (d,)
    scale: float
    rows: np.ndarray  #: (blocks * 16, width), where the width is d rounded up to 16
    slack: np.ndarray  #: (blocks, 16), what rounding coordinates can do to a point's distances
    position: np.ndarray  #: (slots, d), the centres
    shift: np.ndarray  #: (slots + 1,), at least how far each centre just moved; last, the most
    tiles: np.ndarray  #: (threads, width, 16), scratch: 16 rows with a lane each
    distances: np.ndarray  #: (threads, slots + 3, 16), scratch: from those rows to some centres


def sketch_of(points: Points, centers: Centers, threads: int) -> Sketch:
    slots, d = centers.position.shape
    width = -(-d // LANES) * LANES
    extent = points.group_box[1].max(axis=0) - points.group_box[0].min(axis=0)
    sample = points.rows[::LANES][points.weight[:, 0] > 0]
    sketch = Sketch(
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
        sketch.position[:] = (centers.position - sketch.origin) * sketch.scale
    _sketch_points(points.rows, sketch)
    return sketch


@kernel
def _sketch_points(rows: np.ndarray, sketch: Sketch) -> None:
    for row in range(len(rows)):
        length = 0.0
        for axis in range(rows.shape[1]):
            value = (rows[row, axis] - sketch.origin[axis]) * sketch.scale
            sketch.rows[row, axis] = value
            length += value * value
        sketch.slack[row // LANES, row % LANES] = 2 * EPSILON * np.sqrt(length) + _TINY


@subroutine
def sketch_moves(centers: Centers, moves: Moves, sketch: Sketch) -> None:
    """Carry the listed moves over to the sketch. A new or removed centre shifts infinitely."""
    shift = sketch.shift
    for center in range(len(shift)):
        shift[center] = 0
    for move in range(moves.length[0]):
        center, squared = moves.center[move], 0.0
        for axis in range(len(sketch.origin)):
            now = np.float64(centers.position[center, axis])
            step = (now - moves.before[move // LANES, axis, move % LANES]) * sketch.scale
            squared += step * step
            sketch.position[center, axis] = (now - sketch.origin[axis]) * sketch.scale
        shift[center] = np.sqrt(squared) * (1 + EPSILON) + _TINY
        if is_occupied(centers, center):  # A removed centre draws nobody away.
            shift[-1] = max(shift[-1], shift[center])


@inlined
def at_most(sketch: Sketch, squared: Vector, slack: Vector) -> Vector:
    """Upper bounds on true distances, from squared ones found in the sketch."""
    return root(squared) * (1 + (len(sketch.origin) + 8) * EPSILON / 2) + slack


@inlined
def at_least(sketch: Sketch, squared: Vector, slack: Vector) -> Vector:
    """The matching lower bounds."""
    return minimum(root(squared), _HUGE) * (1 - (len(sketch.origin) + 8) * EPSILON / 2) - slack


@inlined
def two_nearest(
    sketch: Sketch, rows: Vector, candidates: np.ndarray, thread: int
) -> tuple[Vector, Vector, Vector]:
    """For 16 rows: the nearest of the candidates, its squared distance, and the second least."""
    transpose_rows(sketch.rows, rows, sketch.tiles[thread])
    distances, last = sketch.distances[thread], len(candidates) - 1
    # Measuring and ranking in one loop would need more registers than AVX2 has.
    for i in range(0, len(candidates), 4):
        four = (
            candidates[i],
            candidates[min(i + 1, last)],
            candidates[min(i + 2, last)],
            candidates[min(i + 3, last)],
        )
        first, second, third, fourth = to_lanes_by_four(sketch.tiles, thread, sketch.position, four)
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
