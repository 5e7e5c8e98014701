"""The paper's names and numbers. They are only ever shown beside ours, never in their place."""

from functools import cache
from pathlib import Path

import pandas as pd

from results.analysis.titles import GROUP_TITLES, algorithm_title, group_title

_DATA = Path(__file__).parents[1] / "data"

SEEDS = 100
BLOCK = 10
#: A mean SSE this close to the optimum, in percent, has reached it.
OPTIMUM_TOLERANCE = 0.001
#: What m = 25 brings over m = 5: points of improvement, and the factor in CPU time.
DEPTH_GAIN = 0.9
DEPTH_TIME = 4

GROUPS = {
    group: group_title(group)
    for group in (
        "known-optimum", "literature", "modified-literature", "evil-spiral", "high-dimensional"
    )
}  # fmt: skip
#: The suite's groups beyond the paper.
EXTRA_GROUPS = {group: title for group, title in GROUP_TITLES.items() if group not in GROUPS}
ALGORITHMS = {
    name: algorithm_title(name)
    for name in (
        "greedy", "vanilla", "better", "hartigan-wong", "genetic", "random-swap", "breathing"
    )
}  # fmt: skip
#: Those that the paper starts from random points. The others start from k-means++.
RANDOM_START = ("hartigan-wong", "genetic", "random-swap")
#: Our addition, which stays out of the paper's tables.
PLUS = "breathing-plus"
#: The problems on which its settings were chosen.
TUNED_ON = (
    *("aggregation", "compound", "d31", "flame", "jain", "spiral", "compound-dense", "s2-dense"),
    *("espiral07", "espiral19", "cloud-k25", "cloud-k100"),
)


@cache
def per_problem() -> pd.DataFrame:
    return pd.read_csv(_DATA / "paper_per_problem.csv")


@cache
def problems() -> pd.DataFrame:
    """Group, n, k and baseline_sse of the 51 problems, indexed by name."""
    first = per_problem().drop_duplicates("problem").set_index("problem")
    return first[["group", "n", "k", "baseline_sse"]]


@cache
def summary(table: str) -> pd.DataFrame:
    """One summary table: a row per group and one called "mean", a column per algorithm."""
    values = pd.read_csv(_DATA / "paper_summary.csv")
    return values[values["table"] == table].pivot_table("value", "group", "algorithm", sort=False)
