"""Keep or undo a trial change, at a cost that follows the blocks it touched."""

from typing import Any, NamedTuple

import numpy as np
from numba.core import cgutils, types

from bkm._engine.jit import LANES, aligned, inlined, intrinsic, load, pop_lane, store, subroutine
from bkm._engine.paper.assignment import Assignment
from bkm._engine.paper.centers import Centers


class Checkpoint(NamedTuple):
    assignment: Assignment
    centers: Centers


def checkpoint_of(assignment: Assignment, centers: Centers) -> Checkpoint:
    """A copy of a state with no moves pending, from which changes are tracked."""

    def copy(array: np.ndarray) -> np.ndarray:
        result = aligned(array.shape, array.dtype)
        result[...] = array
        return result

    assignment.touched[:] = 0
    return Checkpoint(Assignment(*map(copy, assignment)), Centers(*map(copy, centers)))


@intrinsic
def copy_array(typing: Any, source: Any, target: Any) -> Any:
    """`target[...] = source`, for C-ordered arrays of one shape and dtype."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        origin = context.make_array(source)(context, builder, args[0])
        goal = context.make_array(target)(context, builder, args[1])
        cgutils.raw_memcpy(builder, goal.data, origin.data, origin.nitems, origin.itemsize)

    return types.void(source, target), emit


@subroutine
def _copy_touched(touched: np.ndarray, source: Checkpoint, target: Checkpoint) -> None:
    old, new = target.assignment, source.assignment
    for group in range(len(touched)):
        blocks = touched[group]
        if blocks:
            touched[group] = 0
            store(old.reach, group, load(new.reach, group))
            store(old.error, group, load(new.error, group))
            old.uncounted[group] = new.uncounted[group]
            old.unchecked[group] = new.unchecked[group]
        while blocks:
            block, blocks = pop_lane(blocks)
            block += group * LANES
            store(old.label, block, load(new.label, block))
            store(old.counted, block, load(new.counted, block))
            store(old.distance, block, load(new.distance, block))
    copy_array(source.centers.position, target.centers.position)
    copy_array(source.centers.lanes, target.centers.lanes)
    copy_array(source.centers.sums, target.centers.sums)
    copy_array(source.centers.size, target.centers.size)
    copy_array(source.centers.off_mean, target.centers.off_mean)


@inlined
def keep(assignment: Assignment, centers: Centers, checkpoint: Checkpoint) -> None:
    """Bring the checkpoint up to the present state."""
    _copy_touched(assignment.touched, Checkpoint(assignment, centers), checkpoint)


@inlined
def undo(assignment: Assignment, centers: Centers, checkpoint: Checkpoint) -> None:
    """Return to the checkpoint."""
    _copy_touched(assignment.touched, checkpoint, Checkpoint(assignment, centers))
