"""Breathing for many dimensions, where each look at all centres is dear.

A few deep breaths on a growing sample replace the paper's many shallow ones. Shallow breaths
follow, each kept only if it pays.
"""

import math
from dataclasses import dataclass

import numpy as np

from bkm._engine.algorithms.grouping import Backup, Grouping
from bkm._engine.algorithms.splits import dissolve_least_useful, isolate_outliers, split

#: The default m. Depths and patience below hold for it, and follow m in proportion.
_USUAL_M = 5
#: Seeding multiplies the clusters by this at each step, on a sample of so many rows for each.
_GROWTH, _ROWS_TO_SEED = 1.5, 30
#: Breaths work on this many rows per cluster, or more if there are few clusters.
_ROWS_TO_BREATHE = 250
#: The deep breaths: each one's depth as a share of k, and how far the sample has grown for it.
_DEEP = ((1.0, 0), (0.7, 1 / 3), (0.5, 2 / 3), (0.33, 1), (0.22, 1), (0.15, 1))
#: The first depth of checked breaths, after deep ones and from given centres.
_SHALLOW, _FROM_GIVEN = 0.08, 0.4
#: At most this share of k is dissolved at once, since utilities hold for one cluster at a time.
_EXHALE = 0.2
#: Checked breaths may fail this often. Few clusters get `_TRIES / k`, as each counts for more.
_PATIENCE, _TRIES = 2, 80
_JITTER = 0.5
_MOST_CHECKED = 60
#: Refinement keeps a round that saves this share of the error: far more than coding can feign.
_ROUND_MARGIN = 5e-5
_ROUND = (0.8, 0.4, 0.2)
_HEAT = 0.05


@dataclass
class Breather:
    """Breathes on a grouping with at least 2 k slots."""

    grouping: Grouping
    k: int
    m: int
    max_iter: int
    tol: float
    rng: np.random.Generator
    least_sample: int
    #: The utility of the best cluster that the last breath gave up.
    worth: float = math.inf

    def seed(self) -> None:
        """Grow k clusters from one by splitting."""
        grouping = self.grouping
        grouping.start_over(np.zeros(min(grouping.n, 16 * _ROWS_TO_SEED), np.int32))
        grouping.search_all()
        self.grow()

    def grow(self) -> None:
        """Split clusters until there are k, or no more rows to found them."""
        grouping = self.grouping
        while grouping.k < min(self.k, grouping.n):
            goal = min(max(int(grouping.k * _GROWTH), grouping.k + 1), self.k)
            grouping.admit(_ROWS_TO_SEED * goal)
            split(grouping, goal - grouping.k, self.rng)
            grouping.settle(1)
            grouping.search_all()
            grouping.settle(1)
        grouping.compact()
        grouping.keep()

    def breathe_deeply(self) -> None:
        grouping = self.grouping
        first = grouping.active
        last = min(max(_ROWS_TO_BREATHE * self.k, self.least_sample), grouping.n)
        for share, progress in _DEEP:
            grouping.admit(round(first * (last / first) ** progress))
            grouping.settle(1)
            self._breathe(self._depth(share), 10 * self.tol)
            grouping.keep()
        self.breathe_while_it_pays(_SHALLOW, self._patience(_TRIES))
        if grouping.active < grouping.n:
            grouping.admit(grouping.n)
            self.breathe_while_it_pays(_SHALLOW, 1)

    def breathe_from_given(self) -> None:
        self.descend(self.tol)
        self.breathe_while_it_pays(_FROM_GIVEN, self._patience(_TRIES) + 1)

    def breathe_while_it_pays(self, share: float, patience: int) -> None:
        """Undo each breath that does not gain. One that gains little halves the depth."""
        self.grouping.settle(min(8, self.max_iter), self.tol)
        backup, depth, left = Backup(self.grouping), self._depth(share), patience
        for _ in range(_MOST_CHECKED):
            m = depth if depth > 3 else min(int(self.rng.integers(1, 4)), self.k, self.m)
            self._breathe(m, self.tol, backup.error)
            if backup.keep_or_undo() > max(5 * self.tol, 1e-5):
                left = min(left + 1, max(patience, 8))
            else:
                left, depth = left - 1, depth // 2
            if left == 0:
                return

    def descend(self, gain: float) -> None:
        """Search and settle until a search saves no more than that share."""
        grouping = self.grouping
        for _ in range(self.max_iter):
            before = grouping.error()
            grouping.search_all()
            grouping.settle(min(8, self.max_iter), gain / 10)
            grouping.keep()
            if before - grouping.error() <= 10 * gain * before:
                return

    def refine(self, rounds: int) -> None:
        """No round depends on how many follow, and none is kept unless it gains."""
        grouping, backup = self.grouping, Backup(self.grouping)
        self.m = _USUAL_M
        for _ in range(rounds):
            best = grouping.kept
            try:
                for i, share in enumerate(_ROUND):
                    grouping.greed = 1 + _HEAT * (1 - i / len(_ROUND))
                    self._breathe(max(int(share * self.k), 1), self.tol, jitter=_JITTER)
                grouping.greed = 1.0
                self.breathe_while_it_pays(_SHALLOW, self._patience(_TRIES / 2))
            finally:
                grouping.kept = best
            backup.keep_or_undo(_ROUND_MARGIN)

    def _depth(self, share: float) -> int:
        return min(max(round(share * self.k * self.m / _USUAL_M), 1), self.k)

    def _patience(self, tries: float) -> int:
        return math.ceil(max(_PATIENCE, tries // self.k) * max(min(self.m, 100), 1) / _USUAL_M)

    def _breathe(self, m: int, gain: float, goal: float = math.inf, jitter: float = 0.0) -> None:
        """Add m clusters and take m away. With a goal, look only around the changes."""
        grouping, checked = self.grouping, goal < math.inf
        m -= isolate_outliers(grouping, (m + 1) // 2, self.worth)
        split(grouping, m, self.rng, _JITTER if checked else jitter)
        grouping.settle(min(2, self.max_iter))
        if checked:
            grouping.search_upheaval()
        else:
            grouping.search_all()
        grouping.settle(min(2, self.max_iter), gain)

        while grouping.k > self.k:
            step = min(grouping.k - self.k, max(int(_EXHALE * self.k), 1))
            self.worth = dissolve_least_useful(grouping, step)
            if grouping.k > self.k:
                grouping.settle(1)
        grouping.compact()
        grouping.settle(min(12 if checked else 3, self.max_iter), gain, goal)
