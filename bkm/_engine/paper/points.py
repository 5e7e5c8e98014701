"""The data, sorted once into blocks of 16 nearby points and groups of 16 blocks, with boxes."""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    LANES,
    Team,
    Worker,
    aligned,
    claim,
    filled,
    inlined,
    kernel,
    lane_max,
    lane_min,
    lane_sum,
    load,
)
from bkm._engine.paper.kdtree import sort_into_blocks


class Points(NamedTuple):
    """Spare lanes of a block repeat its last point at weight 0; spare blocks have empty boxes."""

    rows: np.ndarray  #: (blocks * 16, d), one point after the other
    coords: np.ndarray  #: (blocks, d, 16), the same with a lane per point
    weight: np.ndarray  #: (blocks, 16)
    low: np.ndarray  #: (groups, d, 16), the boxes of the blocks with a lane per block
    high: np.ndarray
    group_box: np.ndarray  #: (2, groups, d), low and high corners
    axes: np.ndarray  #: those along which boxes are worth testing
    blocks: int  #: without the spare ones


def arrange(X: np.ndarray, weight: np.ndarray, team: Team) -> Points:
    """Lay out C-ordered `X`, whose weights are positive and of the same dtype."""
    order, starts, axes = sort_into_blocks(X, team)
    groups = -(-(len(starts) - 1) // LANES)
    blocks, d = groups * LANES, X.shape[1]
    points = Points(
        rows=np.zeros((blocks * LANES, d), X.dtype),
        coords=aligned((blocks, d, LANES), X.dtype),
        weight=aligned((blocks, LANES), X.dtype),
        low=aligned((groups, d, LANES), X.dtype, np.inf),
        high=aligned((groups, d, LANES), X.dtype, -np.inf),
        group_box=np.empty((2, groups, d), X.dtype),
        axes=axes,
        blocks=len(starts) - 1,
    )
    points.coords[points.blocks :] = points.weight[points.blocks :] = 0
    team.run(_fill, points, X, weight, order, starts)
    return points


@inlined
def _fill_block(
    points: Points, block: int, X: np.ndarray, weight: np.ndarray, members: np.ndarray
) -> None:
    for lane in range(LANES):
        source = members[min(lane, len(members) - 1)]
        points.weight[block, lane] = weight[source] if lane < len(members) else 0
        for axis in range(X.shape[1]):
            points.rows[block * LANES + lane, axis] = X[source, axis]
            points.coords[block, axis, lane] = X[source, axis]


@kernel
def _fill(
    points: Points,
    X: np.ndarray,
    weight: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    worker: Worker,
) -> None:
    for group in range(len(points.low)):
        if not claim(worker, group):
            continue
        first = group * LANES
        count = min(LANES, points.blocks - first)
        for block in range(first, first + count):
            _fill_block(points, block, X, weight, order[starts[block] : starts[block + 1]])
        for axis in range(X.shape[1]):
            for lane in range(count):
                values = load(points.coords, (first + lane, axis))
                points.low[group, axis, lane] = lane_min(values)
                points.high[group, axis, lane] = lane_max(values)
            points.group_box[0, group, axis] = lane_min(load(points.low, (group, axis)))
            points.group_box[1, group, axis] = lane_max(load(points.high, (group, axis)))


@kernel
def mean_variance(points: Points) -> float:
    """The weighted variance, averaged over the axes: the scale of Lloyd's tolerance."""
    blocks, d, _ = points.coords.shape
    weight = spread = 0.0
    for block in range(blocks):
        weight += lane_sum(load(points.weight, block))
    for axis in range(d):
        total = 0.0
        for group in range(len(points.low)):
            part = filled(points.weight, 0)
            for block in range(group * LANES, (group + 1) * LANES):
                part = part + load(points.coords, (block, axis)) * load(points.weight, block)
            total += lane_sum(part)
        for group in range(len(points.low)):
            part = filled(points.weight, 0)
            for block in range(group * LANES, (group + 1) * LANES):
                deviation = load(points.coords, (block, axis)) - total / weight
                part = part + deviation * deviation * load(points.weight, block)
            spread += lane_sum(part)
    return spread / (weight * d)
