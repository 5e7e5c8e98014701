"""Enter a call's problems and algorithms in the store, and work out which runs are missing."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from competitors import look_up
from experiments._competitor import Competitor, Identity
from experiments._errors import UsageError
from experiments._lineup import Lineup
from experiments._selection import Selected
from experiments._upgrade import data_notices, mark_outdated, notices
from experiments.execution.process import RequestError
from experiments.execution.sandbox import Pool, Result, Task
from results import Experiment, Store


class Plan(NamedTuple):
    store: Store
    problem_ids: Mapping[str, int]
    algorithm_ids: Mapping[str, int]
    #: Seed by seed, so that an interrupted run already fills every cell of the tables.
    missing: list[Task]
    #: How many of the runs that were asked for are in the store already.
    reused: int
    #: Which stored runs are repeated, and why.
    notices: list[str]

    def record(self, result: Result) -> None:
        problem, algorithm, seed = result.task
        ids = self.problem_ids[problem], self.algorithm_ids[algorithm]
        self.store.add_run(*ids, seed, result.outcome, result.environment)


def identify(
    pool: Pool, competitors: Sequence[Competitor], skip_missing: bool
) -> tuple[dict[str, Identity], list[str]]:
    """Load every competitor, or refuse with all that is missing. Nothing is ever substituted.

    With `skip_missing`, optional programs may be absent: a line on each is returned too.
    """
    identities, is_fatal = {}, False
    complaints: dict[str, str] = {}
    for competitor in competitors:
        try:
            identities[competitor.name] = pool.identify(competitor)
        except RequestError as error:
            # The columns of a sweep all fail alike, so the first speaks for them.
            reason = f"({competitor.implementation}): {explain(competitor, error)}"
            complaints.setdefault(reason, f"  {competitor.name} {reason}")
            is_optional = bool(look_up(competitor.implementation).how_to_get)
            is_fatal |= not (skip_missing and is_optional) or str(error).startswith("TypeError")
    if is_fatal or not identities:
        raise UsageError("\n".join(["the line-up cannot start:", *complaints.values()]))
    return identities, list(complaints.values())


def explain(competitor: Competitor, error: RequestError) -> str:
    cure = look_up(competitor.implementation).how_to_get
    if competitor.folder and str(error).startswith("ModuleNotFoundError"):
        cure = "Put the module next to the line-up file, or install it."
    return f"{' '.join(str(error).split()).rstrip('.')}. {cure}".rstrip()


def make_plan(
    store: Store,
    pool: Pool,
    lineup: Lineup,
    identities: Mapping[str, Identity],
    selection: Sequence[Selected],
    seeds: int,
) -> Plan:
    known, asked = dict(identities), dict.fromkeys(identities, seeds)
    # The stored runs of an algorithm that sits this call out can go stale too.
    for name, count in store.asked_seeds().items():
        if name in lineup.competitors and name not in identities:
            with suppress(RequestError):
                known[name], asked[name] = pool.identify(lineup.competitors[name]), count
    outdated = mark_outdated(store, lineup, known)
    rows = [_row(lineup.competitors[name], known[name], asked[name]) for name in known]
    algorithm_ids = store.set_lineup(lineup.name, list(lineup.competitors), rows)
    problem_rows = [problem.row() for problem in selection]
    said = list(data_notices(store.fingerprints(), problem_rows))
    problem_ids = store.set_problems(problem_rows)

    finished = {}
    for problem in selection:
        name, groups = problem.problem, {problem.group, problem.kind}
        if problem.case is None:
            continue
        store.add_points(problem_ids[name], problem.case.X)
        for algorithm in identities:
            if lineup.scopes[algorithm].includes(groups, problem.k):
                ids = problem_ids[name], algorithm_ids[algorithm]
                finished[name, algorithm] = store.finished_seeds(*ids)
    missing = [
        Task(*cell, seed)
        for seed in range(seeds)
        for cell in finished
        if seed not in finished[cell]
    ]
    said += notices(store, outdated, missing)
    reused = len(finished) * seeds - len(missing)
    return Plan(store, problem_ids, algorithm_ids, missing, reused, said)


def affordable(tasks: Sequence[Task], stored: Experiment, seconds: float) -> list[Task]:
    """The tasks that keep an algorithm's runs on one problem within `seconds`, going by seed 0.

    Where seed 0 failed or timed out, no other is tried.
    """
    first = stored.runs[stored.runs["seed"] == 0].set_index(["problem", "algorithm"])
    cost = first["cpu_s"].dropna().to_dict()
    return [task for task in tasks if (task.seed + 1) * cost.get(task[:2], np.inf) <= seconds]


def _row(competitor: Competitor, identity: Identity, seeds: int) -> dict[str, object]:
    return {
        "algorithm": competitor.name,
        "fingerprint": identity.fingerprint,
        "implementation": competitor.label,
        "version": identity.version,
        "parameters": competitor.parameters,
        "seeds": seeds,
        "threads": competitor.threads,
    }
