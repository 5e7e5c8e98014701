"""Take a section's measurements, each only once however often the section is started."""

import random
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba.core import event
from scipy import sparse
from threadpoolctl import threadpool_limits

from ..data.cases import Case
from . import referee, store
from .solvers import SOLVERS
from .store import Record, Run

T = TypeVar("T")


@dataclass(frozen=True)
class Options:
    #: Finished sections. A file here is only ever replaced by a complete one.
    measured: Path
    #: The runs of unfinished sections, and whatever a section builds.
    scratch: Path
    fresh: bool = False
    keep_peers: bool = False
    smoke: bool = False
    wheel: Path | None = None


class Bench:
    """What a section measures with."""

    def __init__(self, section: str, options: Options) -> None:
        self.options = options
        self._environment = store.current_environment()
        self._finished = options.measured / f"{section}.jsonl"
        self._unfinished = options.scratch / f"{section}.unfinished.jsonl"
        sources = [] if options.fresh else [self._unfinished, self._finished]
        # Only the latest attempt counts, or resuming a fresh start would bring old runs back.
        latest = next(filter(None, map(store.read, sources)), None)
        self._known = {_key(run): run for run in self._reusable(latest)} if latest else {}
        self._runs: list[Run] = []
        store.write(self._unfinished, Record(self._environment, list(self._known.values())))

    def record(self, case: str, solver: str, seed: int, measure: Callable[[], Run]) -> None:
        run: Run = {"case": case, "solver": solver, "seed": seed}
        if _key(run) in self._known:
            run = self._known[_key(run)]
        else:
            run |= measure()
            store.append(self._unfinished, run)
            if run.get("seconds", 0) > 1:
                print(f"{case}: {solver}, {run['seconds']:.1f} s", file=sys.stderr)
        self._runs.append(run)

    def finish(self) -> None:
        store.write(self._finished, Record(self._environment, self._runs))
        self._unfinished.unlink()
        clocked = [run for run in self._runs if "cpu" in run]
        waiting = sum(max(run["seconds"] - run["cpu"], 0) for run in clocked)
        if waiting > max(0.05 * sum(run["seconds"] for run in clocked), 0.5):
            print(f"warning: the machine was busy; runs waited {waiting:.1f} s", file=sys.stderr)

    def size(self, full: int, smoke: int = 1) -> int:
        return min(full, smoke) if self.options.smoke else full

    def each(self, cases: Iterable[Case]) -> Iterator[Case]:
        """The cases, or for a smoke test a little of the first seven."""
        if not self.options.smoke:
            return iter(cases)
        return (Case(title, X[:150], min(k, 5)) for title, X, k in islice(cases, 7))

    def race(
        self, case: Case, seeds: dict[str, int], judge: Callable[..., Run] | None = None
    ) -> None:
        """Let the solvers take turns on one thread, each for its number of seeds."""
        for solver in seeds:
            _warm_up(solver, sparse.issparse(case.X))
        with threadpool_limits(1):
            for seed in range(self.size(max(seeds.values()))):
                turns = [solver for solver, count in seeds.items() if seed < count]
                # Shuffled, so that none always finds the caches warm.
                random.Random(f"{case.title} {seed}").shuffle(turns)
                for solver in turns:
                    self.record(case.title, solver, seed, partial(_fit, case, solver, seed, judge))

    def _reusable(self, record: Record) -> list[Run]:
        if record.environment == self._environment:
            return record.runs
        but_for_us = record.environment | {key: self._environment[key] for key in ("bkm", "code")}
        if self.options.keep_peers and but_for_us == self._environment:
            peers = (run for run in record.runs if run["solver"].split()[0] != "bkm")
            return [run | {"earlier": True} for run in peers]
        return []


def timed(call: Callable[[], T]) -> tuple[Run, T]:
    """Wall and CPU time, and the result. A call in which Numba compiled or loaded is repeated."""
    for _ in range(2):
        with event.install_recorder("numba:compiler_lock") as compiler:
            wall, cpu = time.perf_counter(), time.process_time()
            result = call()
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        if not compiler.buffer:
            break
    return {"seconds": float(f"{wall:.4g}"), "cpu": float(f"{cpu:.4g}")}, result


def _fit(case: Case, solver: str, seed: int, judge: Callable[..., Run] | None) -> Run:
    times, centers = timed(lambda: SOLVERS[solver](case.X, case.k, seed))
    return times | (judge(case.X, centers) if judge else {"sse": referee.sse(case.X, centers)})


@cache
def _warm_up(solver: str, is_sparse: bool) -> None:
    """Load the solver's libraries: a limit on threads reaches only those that are loaded."""
    X = np.random.default_rng(0).random((200, 8), np.float32)
    SOLVERS[solver](sparse.csr_matrix(X) if is_sparse else X, 3, 0)


def _key(run: Run) -> tuple[Any, ...]:
    return run["case"], run["solver"], run["seed"]
