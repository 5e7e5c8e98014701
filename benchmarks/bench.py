"""Take a section's measurements, each only once however often the section is started."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numba.core import event
from scipy import sparse

import problems

from . import store
from .store import Record, Run

T = TypeVar("T")


@dataclass(frozen=True)
class Options:
    #: Finished sections. A file here is only ever replaced by a complete one.
    measured: Path
    #: The runs of unfinished sections, and whatever a section builds.
    scratch: Path
    fresh: bool = False
    smoke: bool = False
    wheel: Path | None = None


class Case(NamedTuple):
    title: str
    X: Any
    k: int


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
        reusable = latest.runs if latest and latest.environment == self._environment else []
        self._known = {_key(run): run for run in reusable}
        self._runs: list[Run] = []
        store.write(self._unfinished, Record(self._environment, list(self._known.values())))

    def record(self, case: str, solver: str, seed: int, measure: Callable[[], Run]) -> Run:
        """Keep what `measure` returns, a dict for JSON. It is not called if that is stored."""
        run: Run = {"case": case, "solver": solver, "seed": seed}
        if _key(run) in self._known:
            run = self._known[_key(run)]
        else:
            run |= measure()
            store.append(self._unfinished, run)
            if run.get("seconds", 0) > 1:
                print(f"{case}: {solver}, {run['seconds']:.1f} s", file=sys.stderr)
        self._runs.append(run)
        return run

    def finish(self) -> None:
        store.write(self._finished, Record(self._environment, self._runs))
        self._unfinished.unlink()
        clocked = [run for run in self._runs if "cpu" in run]
        waiting = sum(max(run["seconds"] - run["cpu"], 0) for run in clocked)
        if waiting > max(0.05 * sum(run["seconds"] for run in clocked), 0.5):
            print(f"warning: the machine was busy; runs waited {waiting:.1f} s", file=sys.stderr)

    def size(self, full: int, smoke: int = 1) -> int:
        """A number of rows or of turns, which a smoke test cuts down."""
        return min(full, smoke) if self.options.smoke else full

    def case(self, problem: str) -> Case:
        """A problem of the suite. A smoke test gets a few random rows in its place."""
        about = problems.describe(problem)
        if self.options.smoke:
            X = np.random.default_rng(0).integers(256, size=(300, 40)).astype(np.float32)
            k = min(about.k, 5)
            return Case(problem, sparse.csr_matrix(X) if about.group == "sparse" else X, k)
        X = problems.load(problem).X
        return Case(problem, X if sparse.issparse(X) else np.array(X), about.k)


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


def _key(run: Run) -> tuple[Any, ...]:
    return run["case"], run["solver"], run["seed"]
