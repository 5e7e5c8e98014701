"""One k-means solution that Python code can change step by step."""

import numpy as np

from bkm._engine.jit import Team, Worker, kernel
from bkm._engine.paper.assignment import Assignment, unassigned
from bkm._engine.paper.bounds import Bounds, bounds_for
from bkm._engine.paper.boxes import unpruned_share
from bkm._engine.paper.centers import Centers, Moves, add_all, vacant_centers
from bkm._engine.paper.lloyd import lloyd
from bkm._engine.paper.points import Points

#: Up to this many dimensions boxes are always the faster.
_FEW_DIMENSIONS = 4


class Solution:
    """Centres in a fixed number of slots, and the points' nearest centres. Starts empty."""

    def __init__(self, points: Points, slots: int, team: Team) -> None:
        self.points, self.team = points, team
        self.assignment = unassigned(points)
        self.centers, self.moves = vacant_centers(slots, points.rows.shape[1], points.rows.dtype)
        #: The leading arguments of most kernels.
        self.state = (points, self.assignment, self.centers, self.moves)
        #: None while Lloyd's algorithm prunes by boxes.
        self.bounds: Bounds | None = None

    def add(self, positions: np.ndarray) -> None:
        """Add centres, and give every point its nearest."""
        add_all(self.centers, self.moves, np.array(positions, self.points.rows.dtype, order="C"))
        self.lloyd(0, 0.0)

    def choose_path(self) -> None:
        """Change to bounds for good if, with the present centres, boxes prune too little."""
        n, d = self.points.rows.shape
        possible = d > _FEW_DIMENSIONS and n < 2**31  # Bounds list their rows as int32.
        if possible and unpruned_share(*self.state[:3]) > _break_even(len(self.centers.size)):
            self.bounds = bounds_for(*self.state[:3], len(self.team.workers))

    def lloyd(self, max_iter: int, tolerance: float) -> int:
        """Run Lloyd's algorithm on one thread, and return the number of iterations."""
        return self.team.run_alone(_lloyd, *self.state, self.bounds, max_iter, tolerance)

    def positions(self) -> np.ndarray:
        return self.centers.position[self.centers.position[:, 0] < np.inf]


def _break_even(slots: int) -> float:
    """The measured share of distances left by boxes, above which bounds are the faster.

    Bounds cost something per point however few the centres, which many centres make up for.
    """
    return min(0.3, 0.03 + 15 / slots)


@kernel
def _lloyd(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    bounds: Bounds | None,
    max_iter: int,
    tolerance: float,
    worker: Worker,
) -> int:
    return lloyd(points, assignment, centers, moves, bounds, max_iter, tolerance, worker)
