"""Refinement: annealed swaps that carry on from breathing's result. See docs/refinement.md."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from bkm._engine.jit import Team
from bkm._engine.paper.centers import add_all
from bkm._engine.paper.checkpoint import checkpoint_of
from bkm._engine.paper.points import Points
from bkm._engine.paper.solution import Solution
from bkm._engine.paper.swaps import SwapState, try_swaps
from bkm._engine.paper.transfers import scratch_for

#: A round has this many swaps more than there are centres.
_EXTRA_SWAPS = 20
_LONGEST_CYCLE = 128
#: A cycle's first temperature per round of its length, as a share of a cluster's error.
_HEAT = 0.003
#: The default budget: five whole cycles, or the distances of that many brute-force Lloyd steps.
_AUTO_ROUNDS, _AUTO_PASSES = 31, 300


def refine(
    points: Points,
    positions: np.ndarray,
    error: float,
    rounds: int | None,
    team: Team,
    stream: np.ndarray,
) -> tuple[np.ndarray, float]:
    """The best centres seen in that many rounds (None: the default budget), and their SSE.

    Nothing in a round depends on how many are to follow, so more rounds never do worse. With 0
    rounds, only the descent with transfers is made with which the first would begin.
    """
    k = len(positions)
    solution = Solution(points, k + 1, team)
    search = SwapState(
        scratch_for(points, solution.centers),
        checkpoint_of(solution.assignment, solution.centers),
        stream,
        best=np.concatenate([positions, np.full_like(positions[:1], np.inf)]),
        least_error=np.array([error]),
        margin=8 * float(np.finfo(positions.dtype).eps),
    )
    add_all(solution.centers, solution.moves, positions)
    if rounds == 0:
        team.run_alone(try_swaps, *solution.state, search, 1, 0.0, np.inf)
    work_limit = (
        float(_AUTO_PASSES * points.blocks * (k + _EXTRA_SWAPS)) if rounds is None else np.inf
    )
    for warmth in islice(_cooling_cycles(), _AUTO_ROUNDS if rounds is None else rounds):
        temperature = _HEAT * warmth * search.least_error[0] / k
        team.run_alone(
            try_swaps, *solution.state, search, k + _EXTRA_SWAPS, temperature, work_limit
        )
        if team.out_of_time or search.scratch.work[0] > work_limit:
            break
    return search.best[search.best[:, 0] < np.inf], float(search.least_error[0])


def _cooling_cycles() -> Iterator[int]:
    """Count down to 0 in cycles of 1, 2, 4, ... rounds, so that longer cycles start hotter."""
    length = 1
    while True:
        yield from reversed(range(length))
        length = min(2 * length, _LONGEST_CYCLE)
