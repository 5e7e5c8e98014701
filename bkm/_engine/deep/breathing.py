"""Breathing for many dimensions, where each look at all centres is dear.

A few deep breaths on a growing sample replace the paper's many shallow ones. Shallow breaths
follow for as long as they pay.
"""

import math
from dataclasses import dataclass

import numpy as np

from bkm._engine.deep.solution import Checkpoint, Solution
from bkm._engine.deep.splits import dissolve_least_useful, isolate_outliers, split

#: The default m. Depths and patience below hold for it, and follow m in proportion.
_USUAL_M = 5
#: Seeding multiplies the clusters by this at each step, on a sample of so many rows for each.
_GROWTH, _ROWS_TO_SEED = 1.5, 30
#: Breaths work on this many rows per cluster, or on more if there are few clusters.
_ROWS_TO_BREATHE = 200
#: Depths as shares of k: while the sample grows, on the whole sample, and in a round of refinement.
_GROWING, _GROWN, _REFINING = (1.0, 0.7, 0.5), (0.33, 0.2), (0.5, 0.25, 0.15)
#: The first depth of shallow breaths: after deep ones, and from given centres.
_SHALLOW, _FROM_GIVEN = 0.08, 0.4
#: At most this share of k is dissolved at once, since utilities hold for one cluster at a time.
_EXHALE = 0.2
#: Shallow breaths may fail this often. Few clusters get `_TRIES / k`, as each counts for more.
_PATIENCE, _TRIES, _REFINING_TRIES = 2, 30, 60
#: A breath that saves this many times `tol` earns another try.
_EARNING = 10
_MOST_SHALLOW = 60
#: The spread of the logarithm of a random factor on each error, so that no try repeats the last.
_JITTER = 0.5
#: Refinement keeps what saves this share of the error: more than rounding to bytes feigns.
_REAL_GAIN = 2e-5


@dataclass
class Breather:
    """Breathes on a solution with at least 2 k slots."""

    solution: Solution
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
        solution = self.solution
        solution.start_over(np.zeros(min(solution.n, 16 * _ROWS_TO_SEED), np.int32))
        solution.search_all()
        self.grow()

    def grow(self) -> None:
        """Split clusters until there are k, or no more rows to found them."""
        solution = self.solution
        while solution.k < min(self.k, solution.n):
            goal = min(max(int(solution.k * _GROWTH), solution.k + 1), self.k)
            solution.admit(_ROWS_TO_SEED * goal)
            split(solution, goal - solution.k, self.rng)
            self._settle(1)
            solution.search_all()
            self._settle(1)
        solution.compact()
        solution.keep()

    def breathe_deeply(self) -> None:
        solution = self.solution
        sample = min(max(_ROWS_TO_BREATHE * self.k, self.least_sample), solution.n)
        growth = (sample / solution.active) ** (1 / len(_GROWING))
        for share in _GROWING:
            self._breathe(self._depth(share), jitter=0.0)
            self._settle(2)
            solution.keep()
            solution.admit(math.ceil(solution.active * growth))
            self._settle(1)
        self._settle(2)
        checkpoint = Checkpoint(solution)
        for share in _GROWN:
            self._breathe(self._depth(share), jitter=0.0)
            self._settle(2)
            if solution.error() > checkpoint.error:
                self._settle(10, checkpoint.error)
            checkpoint.keep_or_undo()
        del checkpoint
        self.breathe_while_it_pays(_SHALLOW, self._patience(_TRIES))
        if solution.active < solution.n:
            solution.admit(solution.n)
            self.breathe_while_it_pays(_SHALLOW, 1)

    def breathe_from_given(self) -> None:
        self.descend(self.tol)
        self.breathe_while_it_pays(_FROM_GIVEN, self._patience(_TRIES) + 1)

    def breathe_while_it_pays(self, share: float, patience: int) -> None:
        """Undo each breath that does not gain. One that gains little halves the depth."""
        self._settle(8)
        checkpoint, left = Checkpoint(self.solution), patience
        for _ in range(_MOST_SHALLOW):
            self._breathe(self._depth(share), locally=True)
            self._settle(12, checkpoint.error)
            if checkpoint.keep_or_undo() > max(_EARNING * self.tol, 1e-5):
                left = min(left + 1, max(patience, 8))
            else:
                left, share = left - 1, share / 2
            if left == 0:
                return

    def descend(self, gain: float) -> None:
        """Search and settle until that saves no more than ten times this share."""
        solution = self.solution
        for _ in range(self.max_iter):
            before = solution.error()
            solution.search_all()
            solution.settle(min(8, self.max_iter), gain / 10)
            solution.keep()
            if before - solution.error() <= 10 * gain * before:
                return

    def refine(self, rounds: int) -> None:
        """No round depends on how many follow, and nothing is kept unless it gains."""
        solution, self.m = self.solution, _USUAL_M
        checkpoint = Checkpoint(solution)
        for _ in range(rounds):
            for share in _REFINING:
                self._breathe(self._depth(share))
                self._settle(3)
            solution.search_all()
            solution.settle(20, self.tol / 30, checkpoint.error)
            checkpoint.keep_or_undo(_REAL_GAIN)
            for _ in range(self._patience(_REFINING_TRIES)):
                self._breathe(self._depth(_SHALLOW), locally=True)
                solution.settle(20, self.tol / 10, checkpoint.error)
                checkpoint.keep_or_undo(_REAL_GAIN)

    def _depth(self, share: float) -> int:
        """With few clusters any share is a centre or two, so the depth is drawn up to m instead."""
        drawn = min(int(self.rng.integers(self.m // 2, self.m) + 1), self.k // 2)
        return min(max(round(share * self.k * self.m / _USUAL_M), drawn, 1), self.k)

    def _patience(self, tries: float) -> int:
        """Wide gaps mean few true dimensions, where shallow breaths are cheap and pay longest."""
        extra = int(self.solution.gap * min(self.k / 8, 10))
        return math.ceil(max(_PATIENCE + extra, tries // self.k) * min(self.m, 100) / _USUAL_M)

    def _settle(self, sweeps: int, goal: float = math.inf) -> None:
        self.solution.settle(min(sweeps, self.max_iter), self.tol, goal)

    def _breathe(self, m: int, jitter: float = _JITTER, locally: bool = False) -> None:
        """Add m clusters, and take m away."""
        solution = self.solution
        m -= isolate_outliers(solution, (m + 1) // 2, self.worth)
        split(solution, m, self.rng, jitter, few_founders=locally)
        self._settle(2)
        if locally:
            solution.search_changed()
        else:
            solution.search_all()
        self._settle(2)

        while solution.k > self.k:
            step = min(solution.k - self.k, max(int(_EXHALE * self.k), 1))
            self.worth = dissolve_least_useful(solution, step)
            if solution.k > self.k:
                self._settle(1)
        solution.compact()
