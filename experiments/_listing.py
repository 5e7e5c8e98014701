"""`--list`: what can be named on the command line, and what is installed."""

from rich.console import Console
from rich.table import Table

import problems
from competitors import IMPLEMENTATIONS
from experiments._competitor import Competitor
from experiments._lineup import BUILT_IN, Lineup, read_lineup
from experiments._plan import explain
from experiments.execution.process import RequestError
from experiments.execution.sandbox import Pool
from problems import EXTRA_GROUPS, GROUPS


def print_listing(chosen: Lineup, pool: Pool, console: Console) -> None:
    lineups_by_name = {name: read_lineup(name) for name in BUILT_IN} | {chosen.name: chosen}
    # Each implementation once, in the interpreter that the line-ups give it.
    candidates = {name: Competitor(name, name, "") for name in IMPLEMENTATIONS}
    for lineup in lineups_by_name.values():
        candidates |= {
            c.implementation: c for c in lineup.competitors.values() if c.folder or c.python
        }
    implementations, missing = _table("Implementation", "Status", "Version"), set()
    for competitor in candidates.values():
        try:
            state = "available", pool.identify(competitor).version
        except RequestError as error:
            state = "missing", explain(competitor, error)
            missing.add(competitor.implementation)
        implementations.add_row(competitor.implementation, *state)

    lineups = _table("Line-up", "Status", "Algorithms")
    for lineup in lineups_by_name.values():
        needed = sorted(missing & {c.implementation for c in lineup.competitors.values()})
        status = f"needs {', '.join(needed)}" if needed else "ready"
        lineups.add_row(lineup.name, status, ", ".join(lineup.competitors))

    groups = _table("Group", "Problems")
    for group in GROUPS + EXTRA_GROUPS:
        groups.add_row(group, ", ".join(problems.names(group)))

    for table in (lineups, implementations, groups):
        console.print(table, soft_wrap=False)
        console.print()


def _table(first: str, *others: str) -> Table:
    table = Table(box=None, pad_edge=False)
    table.add_column(first, no_wrap=True)
    for heading in others:
        table.add_column(heading, overflow="fold")
    return table
