"""Clusters of coded or sparse rows, which Python code improves sweep by sweep."""

from typing import Any

import numpy as np

from bkm._engine.deep.codes import CodedRows, coded_rows
from bkm._engine.deep.regions import Regions
from bkm._engine.deep.rows import Rows
from bkm._engine.deep.search import scratch_for
from bkm._engine.deep.shortlists import NOBODY, empty_shortlists, objectives, vacant_clusters
from bkm._engine.deep.sparse import sparse_rows
from bkm._engine.deep.sweeps import (
    FORCE,
    KIND,
    PANELS,
    PLAN_SIZE,
    PRICE,
    PROBES,
    REGIONS,
    ROWS_PER_TASK,
    SEARCH,
    State,
    sweep,
)
from bkm._engine.deep.transfers import transfers_for
from bkm._engine.jit import LANES, Team
from bkm._engine.nearest import TILE, Rounded, padded

#: A sweep has this many batches, of at most so many rows, but of a few rows for each cluster:
#: every batch prepares the means again.
_BATCHES, _LONGEST_BATCH, _BATCH_PER_CLUSTER = 8, 8192, 3
#: A kernel returns after this many products, so that Ctrl-C and the clock are seen.
_PRODUCTS_PER_CALL = 2**35
#: A thread takes up to this many rows at once, so that several visit each region.
_ROWS_PER_TASK = 512
#: With fewer clusters, threads that share the transfers would mostly wait for one another.
_CLUSTERS_TO_SHARE = 96
#: Drift is turnover times this, times the typical gap from a row's cluster to its first rival.
_DRIFT, _WIDEST_GAP = 8.0, 1.0
#: The share of a cluster's drift that outlasts a sweep.
_LINGERING = 0.5
#: From this drift on, a cluster has changed enough for its surroundings to be searched again.
_CHANGED = 0.2
#: A descent is expected to save at most this many times what its last sweep did.
_HOPE = 8
#: A search is tried on one row in so many, and on no fewer than so many.
_TRIAL, _LEAST_TRIAL = 32, 1000
#: Bytes may stand in for the means while the scatter is this many times the rows' rounding error.
_SCATTER_FOR_BYTES = 1000
#: A row visits this many regions times their number to this power.
_PROBES, _PROBES_GROWTH = 1.7, 0.4


class OutOfTimeError(Exception):
    """`max_time` has passed. The solution is void, but for `kept`."""


class Solution:
    """Rows are in random order and join in that order, so the active ones are a sample."""

    def __init__(
        self,
        X: Any,
        d: int,
        weight: np.ndarray,
        k: int,
        spherical: bool,
        rng: np.random.Generator,
        team: Team,
    ) -> None:
        """For up to 2 k clusters of codes with d columns, or of a CSR array."""
        self.team, self.n, slots, threads = team, len(weight), padded(2 * k), len(team.workers)
        self._regions = Regions(slots, d if isinstance(X, Rounded) else None, rng)
        layout = self._regions.layout
        self.rows: Rows
        if isinstance(X, Rounded):
            self.rows = coded_rows(X, d, slots, len(layout.slot), threads * _ROWS_PER_TASK)
            #: The weighted squared rounding error of an average row.
            self.noise = float(np.mean(X.noise * weight, dtype=np.float64))
        else:
            self.rows, self.noise = sparse_rows(X, slots, threads * _ROWS_PER_TASK), 0.0
        self.clusters = vacant_clusters(slots, spherical, float(weight.mean(dtype=np.float64)))
        self.lists = empty_shortlists(weight)
        self.active = 0
        #: The labels of the active rows at the last `keep`. Until then the clock is ignored.
        self.kept: np.ndarray | None = None
        #: The sweeps of the longest `settle`.
        self.longest = 1
        #: By what share a row's first rival typically costs more than its own cluster.
        self.gap = 0.1
        #: How widely searches look among regions.
        self.reach = 1.0
        self._is_laid_out = False
        self._alone = team.workers[0]._replace(size=1)
        self._state = State(
            self.rows,
            self.clusters,
            self.lists,
            layout,
            scratch_for(self._regions.most, threads, _ROWS_PER_TASK),
            transfers_for(min(self.n, max(_LONGEST_BATCH, _BATCH_PER_CLUSTER * slots)), slots),
            queue=np.empty(self.n, np.int32),
            plan=np.zeros(PLAN_SIZE, np.int64),
        )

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
        self.lists.cost[:] = np.inf
        self.force(np.arange(self.active), label)

    def admit(self, count: float) -> None:
        """Let rows join their cheapest cluster until that many are active."""
        first, self.active = self.active, max(self.active, min(int(count), self.n))
        if first < self.active:
            self.search(np.arange(first, self.active, dtype=np.int32))

    def force(self, rows: np.ndarray, slots: np.ndarray) -> None:
        """Move rows to slots, vacant or not, whatever it costs."""
        self.lists.rival[rows, 0], self._state.queue[: len(rows)] = slots, rows
        self._run(FORCE, len(rows))
        self._is_laid_out = False

    def dissolve(self, slots: np.ndarray, members: np.ndarray | slice) -> None:
        """Vacate slots. Their members have no cluster until they are searched for."""
        self.lists.label[members], self.lists.saving[members] = NOBODY, np.inf
        for array in self.clusters.arrays():
            array[slots] = 0
        self.rows.vacate(slots)

    def search(self, rows: np.ndarray, everywhere: bool = False) -> None:
        """New shortlists for these rows."""
        plan, regions = self._state.plan, self._regions
        self._state.queue[: len(rows)] = rows
        self._lay_out()
        probes = int(self.reach * _PROBES * regions.count**_PROBES_GROWTH) + 1
        if everywhere or 2 * probes > regions.count:
            panels = regions.layout.position[self.clusters.size > 0].max() // LANES + 1
            plan[REGIONS], plan[PANELS], plan[PROBES] = 1, panels, 1
        else:
            plan[REGIONS], plan[PANELS], plan[PROBES] = regions.count, regions.room // LANES, probes
        self.clusters.changed[:] = True
        self._sweep(SEARCH, len(rows))
        # All clusters in the regions that a row has visited may have been dissolved.
        if plan[REGIONS] > 1 and len(lost := rows[self.lists.label[rows] == NOBODY]):
            self.search(lost, everywhere=True)

    def search_changed(self) -> None:
        """New shortlists for the rows in and beside the clusters that have changed much."""
        changed = self.clusters.drift > _CHANGED
        self.search(
            np.flatnonzero(changed[self.label] | changed[self.lists.rival[: self.active, 0]])
        )

    def search_all(self) -> None:
        """New shortlists for all rows."""
        self.search(np.arange(self.active, dtype=np.int32))
        lead = self._leads(min(self.active, 511))
        self.gap = min(abs(np.partition(lead, len(lead) // 2)[len(lead) // 2] - 1), _WIDEST_GAP)

    def search_if_it_saves(self, gain: float) -> bool:
        """`search_all`, unless the first rows show that it would save less than that share."""
        first, error = max(self.active // _TRIAL, _LEAST_TRIAL), self.error()
        if gain > 0 and 2 * first < self.active:
            self.search(np.arange(first, dtype=np.int32))
            if (error - self.error()) * self.active / first < gain * error:
                return False
            self.search(np.arange(first, self.active, dtype=np.int32))
        else:
            self.search_all()
        return True

    def settle(self, sweeps: int, gain: float = 0.0, goal: float = np.inf) -> None:
        """Sweep over the shortlists until that saves no more than the share `gain`.

        Give up once several times the last saving would not reach the goal.
        """
        error = self.error()
        for count in range(1, sweeps + 1):
            self._sweep(PRICE, self.active)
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
        self.forget_means()

    def forget_means(self) -> None:
        """After the means were changed by anything but transfers."""
        self.clusters.changed[:], self._is_laid_out = True, False

    def _leads(self, count: int) -> np.ndarray:
        """For the first rows, the cost of the first rival over that of the own cluster."""
        saving = np.maximum(self.lists.saving[:count], 1e-30, dtype=np.float64)
        return self.lists.cost[:count, 0] / saving

    def _lay_out(self) -> None:
        """Choose the precision of the means, and their positions in the panels."""
        rows, slots = self.rows, np.flatnonzero(self.clusters.size)
        if isinstance(rows, CodedRows) and not self._is_laid_out:
            scatter = self.clusters.scatter.sum()
            rows.allow_bytes(scatter > _SCATTER_FOR_BYTES * self.noise * self.active)
            if self._regions.most > 1:
                self._regions.regroup(slots, rows.mean, rows.searches_in_bytes())
        self._is_laid_out = True

    def _sweep(self, kind: int, count: int) -> None:
        self._run(kind, count)
        drift, turnover = self.clusters.drift, self.clusters.turnover
        drift *= _LINGERING
        drift += _DRIFT * self.gap * np.minimum(turnover, 1)
        turnover[:] = 0

    def _run(self, kind: int, count: int) -> None:
        state, plan, k = self._state, self._state.plan, self.k
        compared = LANES * plan[PANELS] * plan[PROBES] + plan[REGIONS] if kind == SEARCH else 64
        probing = kind == SEARCH and plan[REGIONS] > 1
        per_call = max(_PRODUCTS_PER_CALL // (int(compared) * self.rows.width()), TILE)
        batch = max(min(self.active // _BATCHES, _LONGEST_BATCH), _BATCH_PER_CLUSTER * k, 2 * TILE)
        batch, threads = min(batch, per_call), len(self.team.workers)
        share = padded(min(batch, count) // (4 * threads) + 1, TILE)
        plan[KIND], plan[ROWS_PER_TASK] = kind, min(share, _ROWS_PER_TASK if probing else 2 * TILE)
        leader = self._alone
        if min(batch, count) > 2 * TILE:
            self.team.start_helpers(sweep, state, 0, 0, 0, self._alone)
            leader = self.team.workers[0]
        mover = leader if k >= _CLUSTERS_TO_SHARE else self._alone
        stride = per_call // batch * batch
        for start in range(0, count, stride):
            if self.kept is not None and self.team.out_of_time:
                raise OutOfTimeError
            sweep(state, start, min(start + stride, count), batch, mover, leader)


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
            self._solution.forget_means()
            return 0.0
        for original, copy in zip(self._originals, self._copies, strict=True):
            copy[...] = original
        self._solution.keep()
        saved, self.error = 1 - error / self.error, error
        return saved
