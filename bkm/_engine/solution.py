"""One k-means solution that Python code can change step by step."""

import numpy as np

from .centers import add_all, occupied_positions, vacant_centers
from .lloyd import lloyd
from .partition import total_error, unassigned
from .points import Points
from .team import Team


class Solution:
    """Centres in a fixed number of slots, and the points' nearest centres. Starts empty."""

    def __init__(self, points: Points, slots: int, team: Team) -> None:
        self.points, self.team = points, team
        self.partition = unassigned(points)
        self.centers, self.moves = vacant_centers(slots, points.rows.shape[1], points.rows.dtype)
        #: The leading arguments of most kernels.
        self.state = (points, self.partition, self.centers, self.moves)

    def add(self, positions: np.ndarray) -> None:
        """Add centres. The points learn of them in the next `lloyd`."""
        add_all(self.centers, self.moves, np.array(positions, self.points.rows.dtype, order="C"))

    def lloyd(self, max_iter: int, tolerance: float) -> int:
        """Run Lloyd's algorithm, and return the number of iterations."""
        return self.team.run(lloyd, *self.state, max_iter, tolerance)

    def error(self) -> float:
        return total_error(self.partition.error)

    def positions(self) -> np.ndarray:
        return occupied_positions(self.centers)
