"""A partition of coded or sparse rows that Python code improves sweep by sweep."""

import numpy as np

from bkm._engine.deep.rows import Rows
from bkm._engine.deep.shortlists import (
    NOBODY,
    Clusters,
    Shortlists,
    empty_shortlists,
    objectives,
    vacant_clusters,
)
from bkm._engine.deep.sweeps import (
    FORCE,
    PRICE,
    SEARCH_ALL,
    SEARCH_MARKED,
    Sweep,
    scratch_for,
    sweep,
)
from bkm._engine.jit import LANES, Team
from bkm._engine.nearest import TILE

#: A sweep has this many batches, of at most so many rows. Fewer share better between threads.
_BATCHES, _LONGEST_BATCH = 8, 8192
#: A kernel returns after this many products, so that Ctrl-C and the clock are seen.
_PRODUCTS_PER_CALL = 2**33
#: Drift is turnover times this, times the typical gap from a row's cluster to its first rival.
_DRIFT, _WIDEST_GAP = 8.0, 1.0
#: The share of a cluster's drift that outlasts a sweep.
_LINGERING = 0.5
#: From this drift on, a cluster has changed enough for its surroundings to be searched again.
_CHANGED = 0.2
#: A descent is expected to save at most this many times what its last sweep did.
_HOPE = 8


class OutOfTimeError(Exception):
    """`max_time` has passed. The solution is void, but for `kept`."""


class Solution:
    """Rows are in random order and join in that order, so the active ones are a sample."""

    def __init__(
        self, rows: Rows, weight: np.ndarray, slots: int, spherical: bool, team: Team
    ) -> None:
        self.rows, self.team, self.n = rows, team, len(weight)
        self.clusters: Clusters = vacant_clusters(slots, spherical)
        self.lists: Shortlists = empty_shortlists(weight)
        self.active = 0
        #: The labels of the active rows at the last `keep`. Until then the clock is ignored.
        self.kept: np.ndarray | None = None
        #: The sweeps of the longest `settle`.
        self.longest = 1
        self._scratch = scratch_for(slots, len(team.workers))
        self._alone = team.workers[0]._replace(size=1)
        self._typical_weight = float(weight.mean(dtype=np.float64))
        #: By what share a row's first rival typically costs more than its own cluster.
        self.gap = 0.1

    @property
    def k(self) -> int:
        return int(np.count_nonzero(self.clusters.size))

    @property
    def label(self) -> np.ndarray:
        return self.lists.label[: self.active]

    def error(self) -> float:
        return float(objectives(self.clusters).sum())

    def keep(self) -> None:
        self.kept = self.label.copy()

    def start_over(self, label: np.ndarray) -> None:
        """Make the first rows the active ones, with these labels and no shortlists yet."""
        self.dissolve(np.flatnonzero(self.clusters.size), slice(None))
        self.active, self.kept = len(label), None
        self.force(slice(0, self.active), label)
        self.lists.cost[: self.active] = np.inf

    def admit(self, count: float) -> None:
        """Let rows join their cheapest cluster until that many are active."""
        first, self.active = self.active, max(self.active, min(int(count), self.n))
        if first < self.active:
            self._sweep(SEARCH_MARKED, first)

    def force(self, rows: np.ndarray | slice, slots: np.ndarray) -> None:
        """Move rows to slots, vacant or not, whatever it costs."""
        self.lists.rival[rows, 0], self.lists.cost[rows, 0] = slots, -np.inf
        self._run(Sweep(0, self.active, TILE, 0, FORCE, self._typical_weight))

    def dissolve(self, slots: np.ndarray, members: np.ndarray | slice) -> None:
        """Vacate slots. Their members have no cluster until `search_marked`."""
        self.lists.label[members], self.lists.saving[members] = NOBODY, np.inf
        for array in self.clusters.arrays():
            array[slots] = 0
        self.rows.vacate(slots)

    def search_marked(self) -> None:
        self._sweep(SEARCH_MARKED)

    def search_changed(self) -> None:
        """New shortlists for the rows in and beside the clusters that have changed much."""
        changed = self.clusters.drift > _CHANGED
        near = changed[self.label] | changed[self.lists.rival[: self.active, 0]]
        self.lists.cost[np.flatnonzero(near), 0] = -1
        self._sweep(SEARCH_MARKED)

    def search_all(self) -> None:
        """New shortlists for all rows."""
        self._sweep(SEARCH_ALL)
        lead = self._leads(min(self.active, 511))
        self.gap = min(abs(np.partition(lead, len(lead) // 2)[len(lead) // 2] - 1), _WIDEST_GAP)

    def settle(self, sweeps: int, gain: float = 0.0, goal: float = np.inf) -> None:
        """Sweep over the shortlists until that saves no more than the share `gain`.

        Give up once several times the last saving would not reach the goal.
        """
        error = self.error()
        for count in range(1, sweeps + 1):
            self._sweep(PRICE)
            self.longest = max(self.longest, count)
            previous, error = error, self.error()
            saved = previous - error
            if saved <= gain * error or (count > 1 and error - goal > _HOPE * saved):
                return

    def closest_calls(self, share: float) -> np.ndarray:
        """That share of the active rows: those whose first rival costs hardly more."""
        count = int(share * self.active)
        return np.argpartition(self._leads(self.active), count)[:count]

    def compact(self) -> None:
        """Move the clusters to the first slots, since a search pays for the vacant ones between."""
        size, k = self.clusters.size, self.k
        source, target = k + np.flatnonzero(size[k:]), np.flatnonzero(size[:k] == 0)
        if not len(source):
            return
        for array in self.clusters.arrays():
            array[target], array[source] = array[source], 0
        self.rows.relocate(source, target)
        swapped = np.arange(len(size), dtype=np.int32)
        swapped[source], swapped[target] = target, source
        for numbers in (self.label, self.lists.rival[: self.active]):
            for first in range(0, self.active, 2**15):  # Indices are converted to 64 bits first.
                part = numbers[first : first + 2**15]
                part[...] = swapped.take(part)

    def _leads(self, count: int) -> np.ndarray:
        """For the first rows, the cost of the first rival over that of the own cluster."""
        saving = np.maximum(self.lists.saving[:count], 1e-30, dtype=np.float64)
        return self.lists.cost[:count, 0] / saving

    def _sweep(self, kind: int, first: int = 0) -> None:
        used = int(np.flatnonzero(self.clusters.size)[-1]) // LANES + 1
        per_call = _PRODUCTS_PER_CALL // (used * LANES * self.rows.width())
        batch = max(min(self.active // _BATCHES, _LONGEST_BATCH, per_call) // TILE, 2) * TILE
        stride = max(per_call // batch, 1) * batch
        for start in range(first, self.active, stride):
            if self.kept is not None and self.team.out_of_time:
                raise OutOfTimeError
            stop = min(start + stride, self.active)
            self._run(Sweep(start, stop, batch, used, kind, self._typical_weight))
        drift, turnover = self.clusters.drift, self.clusters.turnover
        drift *= _LINGERING
        drift += _DRIFT * self.gap * np.minimum(turnover, 1)
        turnover[:] = 0

    def _run(self, plan: Sweep) -> None:
        arguments, leader = (self.rows, self.clusters, self.lists, plan, self._scratch), self._alone
        if plan.batch > 2 * TILE:
            self.team.start_helpers(sweep, *arguments)
            leader = self.team.workers[0]
        sweep(*arguments, leader)


class Checkpoint:
    """A state of a solution to return to, as long as no more rows are admitted."""

    def __init__(self, solution: Solution) -> None:
        lists, k = solution.lists, solution.k
        self._originals = [
            *solution.clusters.arrays(),
            *(
                array[: solution.active]
                for array in (lists.label, lists.saving, lists.rival, lists.cost)
            ),
            *solution.rows.first_means(k),
        ]
        self._solution, self._copies = solution, [array.copy() for array in self._originals]
        self.error = solution.error()
        solution.keep()

    def keep_or_undo(self, margin: float = 0.0) -> float:
        """Keep the present state if it saves more than that share. Return the share saved."""
        error = self._solution.error()
        if not error < self.error * (1 - margin):
            for original, copy in zip(self._originals, self._copies, strict=True):
                original[...] = copy
            return 0.0
        for original, copy in zip(self._originals, self._copies, strict=True):
            copy[...] = original
        self._solution.keep()
        saved, self.error = 1 - error / self.error, error
        return saved
