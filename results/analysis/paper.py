"""The paper's names and numbers. They are only ever shown beside ours, never in their place."""

from functools import cache
from pathlib import Path

import pandas as pd

_DATA = Path(__file__).parents[1] / "data"

SEEDS = 100
BLOCK = 10
#: A mean SSE this close to the optimum, in percent, has reached it.
OPTIMUM_TOLERANCE = 0.001
#: What m = 25 brings over m = 5: points of improvement, and the factor in CPU time.
DEPTH_GAIN = 0.9
DEPTH_TIME = 4

GROUPS = {
    "known-optimum": "Known optimum",
    "literature": "Literature",
    "modified-literature": "Modified literature",
    "evil-spiral": "Evil spiral",
    "high-dimensional": "High-dimensional",
}
#: The suite's groups beyond the paper.
EXTRA_GROUPS = {"records": "Records", "wide": "Wide"}
ALGORITHMS = {
    "greedy": "greedy km++",
    "vanilla": "vanilla km++",
    "better": "better km++",
    "hartigan-wong": "Hartigan-Wong",
    "genetic": "genetic algorithm",
    "random-swap": "random swap",
    "breathing": "breathing k-means",
}
#: Those that the paper starts from random points. The others start from k-means++.
RANDOM_START = ("hartigan-wong", "genetic", "random-swap")
#: Our addition, which stays out of the paper's tables.
PLUS = "breathing-plus"
#: The problems on which its settings were chosen.
TUNED_ON = (
    *("aggregation", "compound", "d31", "flame", "jain", "spiral", "compound-dense", "s2-dense"),
    *("espiral07", "espiral19", "cloud-k25", "cloud-k100"),
)


def group_title(group: str) -> str:
    return (GROUPS | EXTRA_GROUPS).get(group, group)


def algorithm_title(algorithm: str) -> str:
    return ALGORITHMS.get(algorithm, algorithm)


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
