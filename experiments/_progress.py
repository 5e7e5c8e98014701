"""Show how far a run is: a bar in a terminal, an occasional line in a log."""

import time
from collections.abc import Generator, Iterable
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from experiments._sandbox import Result

_LOG_INTERVAL_S = 30.0


def with_progress(
    results: Iterable[Result], total: int, console: Console
) -> Generator[Result, None, None]:
    """Pass `results` on. The first failure of each algorithm is shown at once."""
    bar = Progress(
        BarColumn(bar_width=20),
        TextColumn("{task.description}"),
        console=console,
        refresh_per_second=2,
        disable=not console.is_terminal,
        transient=True,
    )
    line = bar.add_task("starting", total=total)
    started = logged = time.monotonic()
    failures, failing = 0, set()
    with bar:
        for done, result in enumerate(results, 1):
            yield result
            task, outcome, _ = result
            if outcome.status != "ok":
                failures += 1
                if task.algorithm not in failing:
                    failing.add(task.algorithm)
                    where = f"{task.algorithm} on {task.problem}, seed {task.seed}"
                    console.print(f"{where}: {outcome.status}: {outcome.message}")
            now = time.monotonic()
            text = _status(done, total, failures, now - started)
            bar.update(line, completed=done, description=text)
            if not console.is_terminal and now - logged > _LOG_INTERVAL_S:
                console.print(text)
                logged = now


def _status(done: int, total: int, failures: int, elapsed_s: float) -> str:
    # Every seed repeats the same mix of runs, so the mean so far predicts better than a recent one.
    left = timedelta(seconds=round(elapsed_s / done * (total - done)))
    return (
        f"{done:,}/{total:,} runs, " + (f"{failures:,} failed, " * bool(failures)) + f"{left} left"
    )
