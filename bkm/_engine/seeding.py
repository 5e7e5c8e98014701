"""Greedy k-means++: of a few points drawn by their error, the one that gains most is added."""

import math

import numpy as np

from .barrier import Worker, is_mine, meet
from .boxes import blocks_within
from .centers import Centers, Moves, place
from .distances import box_to_lanes, to_lanes
from .jit import inlined, kernel
from .partition import Partition, offer, row_by_error, summarize
from .points import Points
from .random import uniform
from .simd import LANES, aligned, bits, filled, lane_max, lane_sum, load, maximum, pop_lane, store
from .solution import Solution


def seed_greedily(solution: Solution, k: int, stream: np.ndarray) -> None:
    """Give an empty solution k centres, with as many trials each as scikit-learn makes."""
    groups, d, _ = solution.points.low.shape
    dtype = solution.points.rows.dtype
    rows = np.zeros(min(2 + int(math.log(k)), LANES), np.int64)
    lanes, gains = aligned((1, d, LANES), dtype, np.inf), aligned((groups, LANES), dtype, 0)
    solution.team.run(_seed, *solution.state, k, stream, rows, lanes, gains)


@inlined
def _row_by_weight(weight: np.ndarray, draw: float) -> int:
    total = 0.0
    for block in range(len(weight)):
        total += lane_sum(load(weight, block))
    target, block = draw * total, 0
    while block + 1 < len(weight) and target >= lane_sum(load(weight, block)):
        target -= lane_sum(load(weight, block))
        block += 1
    lane = 0
    while lane + 1 < LANES and target >= weight[block, lane]:
        target -= weight[block, lane]
        lane += 1
    return block * LANES + lane


@inlined
def _gain(points: Points, partition: Partition, group: int, row: int) -> float:
    """By how much a new centre at this row would lower a group's error."""
    total = filled(points.weight, 0)
    blocks = blocks_within(points, group, load(partition.reach, group), points.rows, row)
    while blocks:
        block, blocks = pop_lane(blocks)
        block += group * LANES
        saved = load(partition.distance, block) - to_lanes(points.coords, block, points.rows, row)
        total = total + maximum(saved, 0) * load(points.weight, block)
    return lane_sum(total)


@inlined
def _draw_candidates(
    points: Points, partition: Partition, stream: np.ndarray, rows: np.ndarray, lanes: np.ndarray
) -> None:
    for trial in range(len(rows)):
        rows[trial] = row_by_error(
            points.weight, partition.distance, partition.error, uniform(stream)
        )
        for axis in range(lanes.shape[1]):
            lanes[0, axis, trial] = points.rows[rows[trial], axis]


@inlined
def _best_trial(gains: np.ndarray) -> int:
    total = filled(gains, 0)
    for group in range(len(gains)):
        total = total + load(gains, group)
    return pop_lane(bits(total == lane_max(total)))[0]


@kernel
def _seed(
    points: Points,
    partition: Partition,
    centers: Centers,
    moves: Moves,
    k: int,
    stream: np.ndarray,
    rows: np.ndarray,
    lanes: np.ndarray,
    gains: np.ndarray,
    worker: Worker,
) -> None:
    """`rows` and `lanes` hold the candidates; `gains` has a row per group, a lane per candidate."""
    if worker.rank == 0:
        rows[0] = _row_by_weight(points.weight[: points.blocks], uniform(stream))
    meet(worker)
    row, trial = rows[0], 0
    for center in range(k):
        if worker.rank == 0:
            place(centers, moves, center, points.rows, row)
            moves.count[0] = 0
        for group in range(len(gains)):
            if is_mine(worker, group) and (center == 0 or gains[group, trial] > 0):
                reach = load(partition.reach, group)
                blocks = blocks_within(points, group, reach, points.rows, row)
                offer(points, partition, group, blocks, points.rows, row, center)
                summarize(points, partition, group, blocks)
        if not meet(worker) or center == k - 1:
            return
        if worker.rank == 0:
            _draw_candidates(points, partition, stream, rows, lanes)
        if not meet(worker):
            return
        for group in range(len(gains)):
            if is_mine(worker, group):
                store(gains, group, 0)
                farthest = lane_max(load(partition.reach, group))
                near = bits(box_to_lanes(points.group_box, group, lanes, 0, points.axes) < farthest)
                while near:
                    candidate, near = pop_lane(near)
                    gains[group, candidate] = _gain(points, partition, group, rows[candidate])
        if not meet(worker):
            return
        trial = _best_trial(gains)
        row = rows[trial]
