"""Ours against other libraries, on one thread."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import stats

import problems
from bkm import BKMeans
from competitors._external import cbmodules as _cbmodules
from competitors._paper import random_swap as _random_swap

from ._data import Case, high_dimensional_cases, large_cases, paper_cases
from ._timing import Solver, estimator, geometric_mean, markdown, means, ours_and_peers, race


def paper() -> str:
    """The 51 problems."""
    runs = race(paper_cases(), ours_and_peers(), seeds=10)
    seconds, sse = means(runs, "seconds"), means(runs, "sse")
    rows = [
        {
            "Solver": name,
            "Time / ours": f"{geometric_mean(seconds[name] / seconds['bkm']):.1f}",
            "Time / KMeans": f"{geometric_mean(seconds[name] / seconds['KMeans']):.2f}",
            "SSE against KMeans, median": f"{(sse[name] / sse['KMeans'] - 1).median():+.1%}",
        }
        for name in seconds
    ]
    closest = (seconds["bkmeans"] / seconds["bkm"]).nsmallest(5).index
    return "\n\n".join(
        [
            f"{len(seconds)} problems, 10 seeds, geometric means of the time ratios.",
            markdown(rows),
            "The smallest leads over bkmeans:",
            _table(runs[runs["case"].isin(closest)]),
            _sse_verdict(runs),
        ]
    )


def large() -> str:
    """Large and low-dimensional data."""
    return _compare(large_cases(), {})


def high() -> str:
    """High-dimensional data, where boxes cannot prune."""
    ours = estimator(BKMeans)
    return _compare(
        high_dimensional_cases(), {"bkm float32": lambda X, k, seed: ours(X.astype("f4"), k, seed)}
    )


def swap() -> str:
    """Our random swap against `cbrs`, both with 5,000 trials."""
    try:
        _cbmodules.find_program("cbrs")
    except FileNotFoundError as error:
        return f"Skipped: {error}."
    solvers: dict[str, Solver] = {"bkm": _random_swap.solve, "cbrs": _cbmodules.random_swap}
    runs = race(paper_cases(problems.names()[1::5]), solvers, seeds=1)
    seconds, sse = means(runs, "seconds"), means(runs, "sse")
    lead = seconds["cbrs"] / seconds["bkm"]
    return (
        f"On every fifth problem ({len(lead)}), one seed, ours is {geometric_mean(lead):.0f} times "
        f"as fast (geometric mean; {lead.min():.0f} to {lead.max():.0f}). Its SSE differs by "
        f"{(sse['bkm'] / sse['cbrs'] - 1).median():+.2%} (median)."
    )


def _compare(cases: Iterable[Case], extra: dict[str, Solver]) -> str:
    runs = race(cases, ours_and_peers() | extra, seeds=3)
    return f"3 seeds.\n\n{_table(runs)}\n\n{_sse_verdict(runs)}"


def _table(runs: pd.DataFrame) -> str:
    """Each cell is the mean time, and the mean SSE relative to that of `KMeans`."""
    seconds, sse = means(runs, "seconds"), means(runs, "sse")
    rows = []
    for case, time in seconds.iterrows():
        row = {"Data": str(case), "bkmeans / ours": f"{time['bkmeans'] / time['bkm']:.1f}"}
        for name in seconds:
            change = sse.loc[case, name] / sse.loc[case, "KMeans"] - 1
            row[name] = f"{time[name] * 1000:,.0f} ms" + f", {change:+.2%}" * (name != "KMeans")
        rows.append(row)
    return markdown(rows)


def _sse_verdict(runs: pd.DataFrame) -> str:
    """Where our mean SSE is above bkmeans' (Welch's test, 5 % over all cases together)."""
    samples = runs.pivot_table("sse", ["case", "seed"], "solver", sort=False).groupby("case")
    worse = [
        str(case)
        for case, sse in samples
        if not np.isclose(sse["bkm"].mean(), sse["bkmeans"].mean(), rtol=1e-9)
        and _p_value(sse["bkm"], sse["bkmeans"]) < 0.05 / len(samples)
    ]
    return f"SSE above bkmeans' beyond sampling error: {'; '.join(worse) or 'none'}."


def _p_value(ours: pd.Series, theirs: pd.Series) -> float:
    summaries = [value for sse in (ours, theirs) for value in (sse.mean(), sse.std(), len(sse))]
    return stats.ttest_ind_from_stats(*summaries, equal_var=False, alternative="greater").pvalue
