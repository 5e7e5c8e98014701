"""One k-means solution that Python code can change step by step."""

import numpy as np

from .centers import add_all, occupied_positions, vacant_centers
from .lloyd import lloyd
from .partition import total_error, unassigned
from .points import Points
from .simd import aligned
from .team import Team
from .utilities import utilities


class Solution:
    """Centres in a fixed number of slots, and the points' nearest centres. Starts empty."""

    def __init__(self, points: Points, slots: int, team: Team) -> None:
        self.points, self.team = points, team
        self.partition = unassigned(points)
        self.centers, self.moves = vacant_centers(slots, points.rows.shape[1], points.rows.dtype)
        #: The leading arguments of most kernels.
        self.state = (points, self.partition, self.centers, self.moves)
        self._loss = aligned(points.weight.shape, points.weight.dtype)

    def add(self, positions: np.ndarray) -> None:
        """Add centres. The points learn of them in the next `assign` or `lloyd`."""
        add_all(self.centers, self.moves, np.array(positions, self.points.rows.dtype, order="C"))

    def lloyd(self, max_iter: int, tolerance: float) -> int:
        """Run Lloyd's algorithm, and return the number of iterations."""
        return self.team.run(lloyd, *self.state, max_iter, tolerance)

    def assign(self) -> None:
        """Give every point its nearest centre, after centres were added or removed."""
        self.lloyd(0, 0.0)

    def utilities(self) -> tuple[np.ndarray, np.ndarray]:
        """Per slot, the centre's utility and its nearest neighbour."""
        slots = len(self.centers.size)
        utility, neighbor = np.empty(slots), np.empty(slots, np.int64)
        self.team.run(utilities, *self.state[:3], neighbor, self._loss, utility)
        return utility, neighbor

    def error(self) -> float:
        return total_error(self.partition.error)

    def positions(self) -> np.ndarray:
        return occupied_positions(self.centers)
