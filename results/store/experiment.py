"""What a results folder holds, as data frames: the input of every table and figure."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from results.store.drawings import Drawing


@dataclass(frozen=True)
class Experiment:
    """The current runs of one line-up. Rows made stale by a change are never in here."""

    lineup: str
    #: The number of seeds asked for; fewer may have finished.
    seeds: int
    #: In table order. Columns: problem, group, n, d, k, optimum, fidelity, source, citation,
    #: skipped (the reason, or ""; n and d may then be missing).
    problems: pd.DataFrame
    #: In table order. Columns: algorithm, implementation (a short label), version,
    #: parameters (JSON), seeds (the number asked of this algorithm).
    algorithms: pd.DataFrame
    #: One row per problem, algorithm and seed. Columns: problem, algorithm, implementation, seed,
    #: status (ok, failed, timeout), sse, cpu_s, wall_s, message (reason or warnings), environment.
    runs: pd.DataFrame
    #: Columns: environment (the key used in `runs`), machine (equal where CPU times compare), cpu,
    #: threads, platform, python, commit, packages (JSON).
    environments: pd.DataFrame
    #: By problem. Results stored by 0.1 have none.
    drawings: Mapping[str, Drawing] = field(default_factory=dict)
