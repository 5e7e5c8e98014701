"""One k-means solution that Python code can change step by step."""

import numpy as np

from .barrier import Worker
from .bounds import Bounds, bounds_for
from .boxes import unpruned_share
from .centers import Centers, Moves, add_all, vacant_centers
from .jit import kernel
from .lloyd import lloyd
from .partition import Partition, unassigned
from .points import Points
from .team import Team

#: Where boxes leave more than this share of the distances to compute, bounds are faster.
_UNPRUNED_LIMIT = 0.3
#: Up to this many dimensions boxes are always the faster.
_FEW_DIMENSIONS = 4


class Solution:
    """Centres in a fixed number of slots, and the points' nearest centres. Starts empty."""

    def __init__(self, points: Points, slots: int, team: Team) -> None:
        self.points, self.team = points, team
        self.partition = unassigned(points)
        self.centers, self.moves = vacant_centers(slots, points.rows.shape[1], points.rows.dtype)
        #: The leading arguments of most kernels.
        self.state = (points, self.partition, self.centers, self.moves)
        #: None while Lloyd's algorithm prunes by boxes.
        self.bounds: Bounds | None = None

    def add(self, positions: np.ndarray) -> None:
        """Add centres, and give every point its nearest."""
        add_all(self.centers, self.moves, np.array(positions, self.points.rows.dtype, order="C"))
        self.lloyd(0, 0.0)

    def choose_path(self) -> None:
        """Change to bounds for good if, with the present centres, boxes prune too little."""
        if self.points.rows.shape[1] > _FEW_DIMENSIONS:
            if unpruned_share(*self.state[:3]) > _UNPRUNED_LIMIT:
                self.bounds = bounds_for(*self.state[:3], len(self.team.workers))

    def lloyd(self, max_iter: int, tolerance: float) -> int:
        """Run Lloyd's algorithm, and return the number of iterations."""
        return self.team.run(_lloyd, *self.state, self.bounds, max_iter, tolerance)

    def positions(self) -> np.ndarray:
        return self.centers.position[self.centers.position[:, 0] < np.inf]


@kernel
def _lloyd(
    points: Points,
    partition: Partition,
    centers: Centers,
    moves: Moves,
    bounds: Bounds | None,
    max_iter: int,
    tolerance: float,
    worker: Worker,
) -> int:
    return lloyd(points, partition, centers, moves, bounds, max_iter, tolerance, worker)
