"""What a results folder holds, as data frames: the input of every table and figure."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from results.store.drawings import Drawing

#: What the referee measures besides the SSE, on the problems that call for it.
MEASURES = ("held_out_sse", "imbalance", "recall", "violation")
#: By frame, the columns that older results lack, and what stands in for them.
_LATER_COLUMNS: dict[str, dict[str, object]] = {
    "problems": {"tuned": math.nan},
    "algorithms": {"threads": 1, "earlier": "", "confirmed": ""},
    "runs": dict.fromkeys(MEASURES, math.nan),
}


@dataclass(frozen=True)
class Experiment:
    """The runs of one line-up. Those of different code never share the name of an algorithm."""

    lineup: str
    #: The number of seeds asked for; fewer may have finished.
    seeds: int
    #: In table order. Columns: problem, group, n, d, k, optimum, fidelity, source, citation,
    #: skipped (the reason, or ""; n and d may then be missing), tuned (1, 0 or NaN).
    problems: pd.DataFrame
    #: In table order. Columns: algorithm, implementation (a short label), version,
    #: parameters (JSON), seeds (the number asked of this algorithm), threads, earlier ("0.1.0" for
    #: the column "greedy [0.1.0]", else ""), confirmed (in a reference, the later release that
    #: repeated some of the runs and got the same SSE, else "").
    algorithms: pd.DataFrame
    #: One row per problem, algorithm and seed. Columns: problem, algorithm, implementation, seed,
    #: status (ok, failed, timeout), sse, cpu_s, wall_s, message (reason or warnings), environment,
    #: and `MEASURES`, which may be NaN.
    runs: pd.DataFrame
    #: Columns: environment (the key used in `runs`), machine (equal where CPU times compare), cpu,
    #: threads, platform, python, commit, packages (JSON).
    environments: pd.DataFrame
    #: By problem. Results stored by 0.1 have none.
    drawings: Mapping[str, Drawing] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, defaults in _LATER_COLUMNS.items():
            frame = getattr(self, name)
            if lacking := {c: value for c, value in defaults.items() if c not in frame}:
                object.__setattr__(self, name, frame.assign(**lacking))

    def releases(self) -> pd.Series:
        """For each run, the version of bkm that made it."""
        packages = self.environments.set_index("environment")["packages"]
        return self.runs["environment"].map(
            {key: json.loads(text).get("bkm", "") for key, text in packages.items()}
        )
