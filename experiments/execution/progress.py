"""Show how far a run is: a bar in a terminal, an occasional line in a log."""

import time
from collections import Counter
from collections.abc import Generator, Iterable
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from experiments.execution.sandbox import Result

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
    line = bar.add_task("starting (the first run ever also compiles)", total=total)
    began = logged = time.monotonic()
    inside_s = 0.0
    failures: Counter[str] = Counter()
    started: set[str] = set()
    with bar:
        for done, result in enumerate(results, 1):
            yield result
            task, outcome, _ = result
            now = time.monotonic()
            inside_s += outcome.wall_s or 0.0
            if outcome.status != "ok":
                if task.algorithm not in failures:
                    where = f"{task.algorithm} on {task.problem}, seed {task.seed}"
                    console.print(f"{where}: {outcome.status}: {outcome.message}")
                failures[task.algorithm] += 1

            text = f"{done:,}/{total:,} runs"
            if failures:
                text += f", {failures.total():,} failed"
            if task.algorithm not in started:  # its start-up says nothing about the pace
                started.add(task.algorithm)
                since, done_before = now, done
            else:
                # Every seed repeats the same mix of runs, so the whole mean predicts best.
                pace = (now - since) / (done - done_before)
                text += f", {_clock(pace * (total - done))} left"
            bar.update(line, completed=done, description=text)
            if not console.is_terminal and now - logged > _LOG_INTERVAL_S:
                console.print(text)
                logged = now
    console.print(
        f"Done in {_clock(time.monotonic() - began)}. "
        f"The runs' own wall times add up to {_clock(inside_s)}."
    )


def _clock(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))
