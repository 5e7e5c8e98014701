"""The lowest SSE known for each problem, and where it comes from."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from results.store.experiment import Experiment

#: Stored runs keep nine digits, so a run must be lower by this share to take over.
_SAME = 1e-8
_IDENTITY = ["problem", "group", "n", "k"]


@cache
def published() -> pd.DataFrame:
    """The sse and source of values that others have published, indexed by problem."""
    return pd.read_csv(Path(__file__).parents[1] / "data" / "best_published.csv", index_col=0)


def best_known(experiment: Experiment, stored: Iterable[Experiment]) -> pd.DataFrame:
    """For each problem: sse, source and, if others have given a value, published and publication.

    The candidates are its optimum, a published value, the stored runs and the experiment's own.
    Of equals the first counts.
    """
    problems = experiment.problems.set_index("problem")
    is_suites = problems["fidelity"] != ""  # a user's file may bear any name
    theirs = published().reindex(problems.index).where(is_suites, axis=0)
    best = pd.DataFrame({"sse": problems["optimum"], "source": "the optimum, by construction"})
    candidates = [
        theirs.assign(source=[f"published: {source}" for source in theirs["source"]]),
        *(_lowest_runs(e, experiment, f"stored run of ours: {e.lineup}") for e in stored),
        _lowest_runs(experiment, experiment, "this folder"),
    ]
    for candidate in candidates:
        candidate = candidate.reindex(best.index).astype({"sse": float})
        is_lower = candidate["sse"] < best["sse"].fillna(np.inf) * (1 - _SAME)
        best = best.mask(is_lower, candidate[["sse", "source"]], axis=0)
    return best.assign(published=theirs["sse"].astype(float), publication=theirs["source"])


def _lowest_runs(experiment: Experiment, wanted: Experiment, origin: str) -> pd.DataFrame:
    shared = {*_identities(experiment)} & {*_identities(wanted)}
    runs = experiment.runs.dropna(subset="sse").query("not violation > 0")
    runs = runs[runs["problem"].isin([name for name, *_ in shared])]
    lowest = runs.sort_values("sse", kind="stable").drop_duplicates("problem").set_index("problem")
    sources = [f"{origin}, {run.algorithm}, seed {run.seed}" for run in lowest.itertuples()]
    return pd.DataFrame({"sse": lowest["sse"], "source": sources})


def _identities(experiment: Experiment) -> Iterable[tuple]:
    return experiment.problems[_IDENTITY].itertuples(index=False, name=None)
