"""Breathing for many dimensions, where each look at all centres is dear.

A few deep breaths on a growing sample replace the paper's many shallow ones. Shallow breaths
follow for as long as they pay.
"""

import math
import time

import numpy as np

from bkm._engine.deep import schedule
from bkm._engine.deep.schedule import BRIEFLY, SHALLOW, THOROUGHLY, TO_COMPETE, schedule_for
from bkm._engine.deep.solution import Checkpoint, Solution
from bkm._engine.deep.splits import dissolve_least_useful, isolate, outliers, some_outliers, split
from bkm._engine.task import Settings


class Breather:
    """Breathes on a solution with at least 2 k slots."""

    def __init__(self, solution: Solution, settings: Settings, rng: np.random.Generator) -> None:
        self.solution, self.rng, self.k = solution, rng, min(settings.k, solution.n)
        self.m, self.plan = min(settings.m, 2 * self.k + 10), schedule_for(settings.m)
        self.max_iter, self.tol = settings.max_iter, settings.tol * self.plan.haste
        #: What one more cluster would save: the utility of the best that the last breath gave up.
        self.utility = math.inf

    def seed(self) -> None:
        """Grow k clusters from one by splitting."""
        self.solution.start_over(np.zeros(min(self.solution.n, schedule.FIRST_ROWS), np.int32))
        self.solution.search_all()
        self.grow()

    def grow(self) -> None:
        """Split clusters until there are k."""
        solution, end_of_grace = self.solution, time.monotonic() + schedule.GRACE
        while solution.k < self.k:
            goal = min(max(int(solution.k * self.plan.growth), solution.k + 1), self.k)
            solution.admit(schedule.ROWS_TO_SEED * goal)
            split(solution, goal - solution.k, self.rng)
            self._settle(1)
            solution.search_all()
            self._settle(1)
            if time.monotonic() > end_of_grace:
                solution.keep()
        solution.compact()
        solution.keep()

    def breathe_deeply(self) -> None:
        solution, plan = self.solution, self.plan
        growth = (self._sample_size() / solution.active) ** (1 / len(plan.growing))
        for depth in plan.growing:
            self._breathe(depth)
            self._settle(BRIEFLY)
            solution.keep()
            solution.admit(math.ceil(solution.active * growth))
            self._settle(1)
        self._settle(BRIEFLY)
        self._breathe_if_it_gains(plan.grown)
        self.breathe_while_it_pays(SHALLOW, self._patience(schedule.TRIES))
        solution.admit(solution.n)
        if len(outliers(solution, self.utility, surely=True)):
            self.breathe_while_it_pays(SHALLOW, 1)

    def breathe_from_given(self) -> None:
        self.descend()
        self.breathe_while_it_pays(schedule.FROM_GIVEN, self._patience(schedule.TRIES) + 1)

    def breathe_while_it_pays(self, depth: float, patience: int) -> None:
        """Undo each breath that does not gain. One that gains little halves the depth."""
        if patience == 0:
            return
        self._settle(THOROUGHLY)
        checkpoint, left = Checkpoint(self.solution), patience
        depth *= max(self.plan.persistence, 1)
        for _ in range(schedule.MOST_SHALLOW):
            self._breathe(depth, schedule.JITTER, locally=True)
            self._settle(TO_COMPETE, checkpoint.error)
            if checkpoint.keep_or_undo() > max(schedule.EARNING * self.tol, schedule.LEAST_EARNING):
                left = min(left + 1, max(patience, schedule.MOST_EARNED))
            else:
                left, depth = left - 1, depth / 2
            if left == 0:
                return

    def descend(self) -> None:
        """Search and settle for as long as that pays."""
        solution = self.solution
        self._settle(THOROUGHLY)
        for _ in range(self.max_iter):
            solution.keep()
            before = solution.error()
            if not solution.search_if_it_saves(self.tol):
                break
            self._settle(THOROUGHLY)
            if before - solution.error() <= schedule.SEARCH_PAYS * self.tol * before:
                break
        solution.keep()

    def refine(self, rounds: int) -> None:
        """No round depends on how many follow, and nothing is kept unless it gains."""
        solution, gain = self.solution, self.tol * schedule.REFINING_HASTE
        solution.reach, checkpoint = schedule.REFINING_REACH, Checkpoint(solution)
        for _ in range(rounds):
            for depth in schedule.REFINING:
                self._breathe(depth, schedule.JITTER)
                self._settle(BRIEFLY + 1)
            solution.search_all()
            solution.settle(schedule.REFINING_SWEEPS, gain, checkpoint.error)
            checkpoint.keep_or_undo(schedule.REAL_GAIN)
            for _ in range(self._patience(schedule.REFINING_TRIES)):
                self._breathe(SHALLOW, schedule.JITTER, locally=True)
                solution.settle(schedule.REFINING_SWEEPS, gain, checkpoint.error)
                checkpoint.keep_or_undo(schedule.REAL_GAIN)

    def _breathe_if_it_gains(self, depths: tuple[float, ...]) -> None:
        checkpoint = Checkpoint(self.solution)
        for depth in depths:
            self._breathe(depth)
            self._settle(BRIEFLY)
            if self.solution.error() > checkpoint.error:
                self._settle(TO_COMPETE, checkpoint.error)
            checkpoint.keep_or_undo()

    def _breathe(self, depth: float, jitter: float = 0.0, locally: bool = False) -> None:
        """Add clusters, and take as many away."""
        solution, count = self.solution, self._count(depth)
        if jitter:
            far = some_outliers(solution, self.utility, count, self.rng)
        else:
            far = outliers(solution, self.utility)
        count -= isolate(solution, far[: (count + 1) // 2])
        split(solution, count, self.rng, jitter, few_founders=locally)
        self._settle(BRIEFLY)
        if locally:
            solution.search_changed()
        else:
            solution.search_all()
        self._settle(BRIEFLY)

        is_daring = locally and self.rng.random() < schedule.DARING
        doubt = is_daring * min(schedule.DARING_CLUSTERS / self.k, 1)
        while solution.k > self.k:
            step = min(solution.k - self.k, max(int(schedule.EXHALE * self.k), 1))
            self.utility = dissolve_least_useful(solution, step, self.rng, doubt)
            if solution.k > self.k:
                self._settle(1)
        solution.compact()

    def _count(self, depth: float) -> int:
        """With few clusters any depth is a centre or two, so the count is drawn up to m instead."""
        drawn = min(int(self.rng.integers(self.m // 2, self.m) + 1), self.k // 2)
        return min(max(round(depth * self.k), drawn, 1), self.k)

    def _sample_size(self) -> int:
        least = np.clip(schedule.SAMPLE_VALUES // self.solution.rows.width(), *schedule.SAMPLE_ROWS)
        least = least * self.plan.rows // schedule_for(schedule.USUAL_M).rows
        return min(max(self.plan.rows * self.k, least), self.solution.n)

    def _patience(self, tries: int) -> int:
        most = min(self.k / schedule.CLUSTERS_PER_TRY, schedule.MOST_EXTRA_TRIES)
        usual = max(schedule.PATIENCE + int(self.solution.gap * most), tries // self.k)
        return math.ceil(usual * self.plan.persistence)

    def _settle(self, sweeps: int, goal: float = math.inf) -> None:
        if sweeps > 1:
            few = min(schedule.SLOW_CLUSTERS / self.k, 1)
            sweeps = round(sweeps * (1 + schedule.SLOWNESS * self.solution.gap * few))
        self.solution.settle(min(sweeps, self.max_iter), self.tol, goal)
