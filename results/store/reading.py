"""Read the runs that count out of an open store."""

import sqlite3

import pandas as pd

from results.store import drawings
from results.store.experiment import MEASURES, Experiment

_SHOWN = "(a.active OR a.earlier != '')"
_COLUMN = "CASE WHEN a.active THEN algorithm ELSE algorithm || ' [' || earlier || ']' END"
# A retry adds a row, so the newest attempt stands for its seed.
_RUNS = f"""
SELECT problem, {_COLUMN} AS algorithm, implementation, seed, status, sse, cpu_s, wall_s, message,
       environment, {", ".join(MEASURES)}
FROM runs JOIN problems p ON p.id = problem_id JOIN algorithms a ON a.id = algorithm_id
WHERE p.active AND {_SHOWN}
  AND runs.id IN (SELECT max(id) FROM runs GROUP BY problem_id, algorithm_id, seed)
ORDER BY p.position, p.id, NOT a.active, a.position, a.id DESC, seed
"""
_PROBLEMS = """
SELECT problem, "group", n, d, k, optimum, fidelity, source, citation, skipped, tuned
FROM problems WHERE active ORDER BY position, id
"""
_ALGORITHMS = f"""
SELECT {_COLUMN} AS algorithm, implementation, version, parameters, seeds, threads,
       CASE WHEN a.active THEN '' ELSE earlier END AS earlier, algorithm AS name
FROM algorithms a WHERE {_SHOWN} ORDER BY NOT a.active, position, id DESC
"""
QUERIES = (_RUNS, _PROBLEMS, _ALGORITHMS)


def read_experiment(db: sqlite3.Connection) -> Experiment:
    (lineup,) = db.execute("SELECT lineup FROM experiment").fetchone()
    problems = pd.read_sql(_PROBLEMS, db, dtype={"optimum": float, "tuned": float})
    numbers = {"seed": int} | dict.fromkeys(("sse", "cpu_s", "wall_s", *MEASURES), float)
    runs = pd.concat(pd.read_sql(_RUNS, db, chunksize=20_000), ignore_index=True).astype(numbers)
    algorithms = pd.read_sql(_ALGORITHMS, db)
    algorithms = algorithms[~algorithms["algorithm"].isin(_needless(algorithms, runs))]
    algorithms = algorithms.drop(columns="name").reset_index(drop=True)
    runs = runs[runs["algorithm"].isin(algorithms["algorithm"])].reset_index(drop=True)
    environments = pd.read_sql("SELECT * FROM environments ORDER BY rowid", db)
    used = environments["environment"].isin(runs["environment"].unique())
    environments = environments[used].reset_index(drop=True)
    seeds = int(max(algorithms["seeds"], default=0))
    drawn = drawings.read_drawings(db, _COLUMN, set(algorithms["algorithm"]))
    return Experiment(lineup, seeds, problems, algorithms, runs, environments, drawn)


def _needless(algorithms: pd.DataFrame, runs: pd.DataFrame) -> set[str]:
    """An earlier column stays whole until all of its runs are repeated, so that its means do not
    move. A current column waits for its first run while an earlier one stands in for it.
    """
    needless = set()
    for name in algorithms.loc[algorithms["earlier"] != "", "name"].unique():
        repeated: set[tuple[str, int]] = set()
        for column in algorithms.loc[algorithms["name"] == name, "algorithm"]:  # newest first
            own = runs.loc[(runs["algorithm"] == column) & (runs["status"] == "ok")]
            keys = set(zip(own["problem"], own["seed"], strict=True))
            if column != name and keys <= repeated:
                needless.add(column)
            repeated |= keys
        if repeated and not (runs["algorithm"] == name).any():
            needless.add(name)
    return needless
