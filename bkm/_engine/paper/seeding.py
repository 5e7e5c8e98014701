"""Greedy k-means++: of a few points drawn by their error, the one that gains most is added."""

import math
from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    GAINS,
    LANES,
    NO_JOB,
    OFFER,
    Worker,
    aligned,
    bits,
    claim,
    close_job,
    filled,
    inlined,
    kernel,
    lane_max,
    lane_sum,
    load,
    maximum,
    next_job,
    open_job,
    pop_lane,
    store,
    subroutine,
    uniform,
)
from bkm._engine.paper.assignment import Assignment, offer, row_by_error, summarize
from bkm._engine.paper.boxes import blocks_within
from bkm._engine.paper.centers import Centers, Moves, place
from bkm._engine.paper.distances import box_to_lanes
from bkm._engine.paper.points import Points
from bkm._engine.paper.solution import Solution
from bkm._engine.rows import to_lanes


class _Trials(NamedTuple):
    """The candidates for the next centre."""

    rows: np.ndarray
    lanes: np.ndarray  #: (1, d, 16), their coordinates with a lane each
    gains: np.ndarray  #: (groups, 16), what each would gain in each group
    chosen: np.ndarray  #: (2,), the winning trial and the centre it has become


def seed_greedily(solution: Solution, k: int, stream: np.ndarray) -> None:
    """Give an empty solution k centres, with as many trials each as scikit-learn makes."""
    groups, d, _ = solution.points.low.shape
    dtype = solution.points.rows.dtype
    trials = _Trials(
        rows=np.zeros(min(2 + int(math.log(k)), LANES), np.int64),
        lanes=aligned((1, d, LANES), dtype, np.inf),
        gains=aligned((groups, LANES), dtype, 1),  # The first centre gains everywhere.
        chosen=np.zeros(2, np.int64),
    )
    solution.team.run(_seed, *solution.state, k, stream, trials)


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
def _gain(points: Points, assignment: Assignment, group: int, row: int) -> float:
    """By how much a new centre at this row would lower a group's error."""
    total = filled(points.weight, 0)
    blocks = blocks_within(points, group, load(assignment.reach, group), points.rows, row)
    while blocks:
        block, blocks = pop_lane(blocks)
        block += group * LANES
        saved = load(assignment.distance, block) - to_lanes(points.coords, block, points.rows, row)
        total = total + maximum(saved, 0) * load(points.weight, block)
    return lane_sum(total)


@subroutine
def _measure_gains(points: Points, assignment: Assignment, trials: _Trials, worker: Worker) -> None:
    for group in range(len(trials.gains)):
        if claim(worker, group):
            store(trials.gains, group, 0)
            gap = box_to_lanes(points.group_box, group, trials.lanes, 0, points.axes)
            near = bits(gap < lane_max(load(assignment.reach, group)))
            while near:
                trial, near = pop_lane(near)
                trials.gains[group, trial] = _gain(points, assignment, group, trials.rows[trial])


@subroutine
def _offer_winner(points: Points, assignment: Assignment, trials: _Trials, worker: Worker) -> None:
    trial, center = trials.chosen[0], trials.chosen[1]
    row = trials.rows[trial]
    for group in range(len(trials.gains)):
        if claim(worker, group) and trials.gains[group, trial] > 0:
            blocks = blocks_within(points, group, load(assignment.reach, group), points.rows, row)
            offer(points, assignment, group, blocks, points.rows, row, center)
            summarize(points, assignment, group, blocks)


@inlined
def _draw_candidates(
    points: Points, assignment: Assignment, stream: np.ndarray, trials: _Trials
) -> None:
    for trial in range(len(trials.rows)):
        row = row_by_error(points.weight, assignment.distance, assignment.error, uniform(stream))
        trials.rows[trial] = row
        for axis in range(points.rows.shape[1]):
            trials.lanes[0, axis, trial] = points.rows[row, axis]


@inlined
def _best_trial(gains: np.ndarray) -> int:
    total = filled(gains, 0)
    for group in range(len(gains)):
        total = total + load(gains, group)
    return pop_lane(bits(total == lane_max(total)))[0]


@kernel
def _seed(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    k: int,
    stream: np.ndarray,
    trials: _Trials,
    worker: Worker,
) -> None:
    if worker.rank > 0:
        while True:
            job = next_job(worker.signals, worker.memory)
            if job == NO_JOB:
                return
            if job == GAINS:
                _measure_gains(points, assignment, trials, worker)
            else:
                _offer_winner(points, assignment, trials, worker)
    trials.rows[0] = _row_by_weight(points.weight[: points.blocks], uniform(stream))
    for center in range(k):
        if center > 0:
            _draw_candidates(points, assignment, stream, trials)
            open_job(worker, GAINS)
            _measure_gains(points, assignment, trials, worker)
            if not close_job(worker):
                return
            trials.chosen[0], trials.chosen[1] = _best_trial(trials.gains), center
        place(centers, moves, center, points.rows, trials.rows[trials.chosen[0]])
        moves.length[0] = 0
        open_job(worker, OFFER)
        _offer_winner(points, assignment, trials, worker)
        close_job(worker)
