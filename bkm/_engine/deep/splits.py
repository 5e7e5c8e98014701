"""Breathing in and out on a solution: split the costliest clusters, dissolve the least useful."""

import numpy as np

from bkm._engine.deep.shortlists import objectives
from bkm._engine.deep.solution import Solution

#: Many founders let the descent find a cluster's best cut. Few try a different cut each time.
_MANY_FOUNDERS, _FEW_FOUNDERS = 200, 5
#: An outlier costs this many times the average row, and this share of a cluster's utility.
_FAR, _WORTHWHILE = 3.0, 0.2


def split(
    solution: Solution,
    m: int,
    rng: np.random.Generator,
    jitter: float = 0.0,
    few_founders: bool = False,
) -> None:
    """Found a cluster within each of the m of largest error. In a tiny one that may fail.

    Its founders are drawn at random from the parent, and are about half of that at most.
    """
    size, lists = solution.clusters.size, solution.lists
    errors = _jittered(objectives(solution.clusters), jitter, rng)
    parents = np.argsort(np.where(size > 1, -errors, np.inf), kind="stable")[:m]
    parents = parents[size[parents] > 1]
    child = np.full(len(size), -1, np.int32)
    child[parents] = np.flatnonzero(size == 0)[: len(parents)]

    # The child enters the shortlists that its parent heads, at the parent's cost.
    neighbors = np.flatnonzero((child >= 0).take(lists.rival[: solution.active, 0]))
    lists.rival[neighbors, -2] = child[lists.rival[neighbors, 0]]
    lists.cost[neighbors, -2] = lists.cost[neighbors, 0]

    members = _members_of(parents, solution.label, len(size))
    parent = lists.label[members]
    founders = _FEW_FOUNDERS if few_founders else _MANY_FOUNDERS
    leaving = rng.random(len(members)) < np.minimum(founders / size[parent], 0.5)
    # Each half keeps its first rival, and gains the other half.
    lists.rival[members, -1] = np.where(leaving, lists.rival[members, 0], child[parent])
    lists.cost[members, -1] = np.where(leaving, lists.cost[members, 0], 0)
    solution.force(members[leaving], child[parent[leaving]])


def outliers(solution: Solution, utility: float, surely: bool = False) -> np.ndarray:
    """The rows that might be worth a cluster of that utility, or `surely` are: the worst first."""
    lists = solution.lists
    error = lists.weight[: solution.active] * lists.saving[: solution.active]
    worthwhile = utility if surely else _WORTHWHILE * utility
    rows = np.flatnonzero(error > max(worthwhile, _FAR * solution.error() / len(error)))
    return rows[np.argsort(-error[rows], kind="stable")]


def some_outliers(
    solution: Solution, utility: float, m: int, rng: np.random.Generator
) -> np.ndarray:
    """About half as many as m, drawn by error. Else a breath would repeat one that has failed."""
    rows = outliers(solution, utility)
    if not len(rows):
        return rows
    lots = rng.exponential(size=len(rows)) / solution.lists.weight[rows]
    return rows[np.argsort(lots / solution.lists.saving[rows])[: rng.binomial(m, 0.5)]]


def isolate(solution: Solution, rows: np.ndarray) -> int:
    """Give these rows a cluster each, and count those that could leave their own.

    Splits alone would free only one row of each cluster per breath.
    """
    before = solution.k
    if len(rows):
        solution.force(rows, np.flatnonzero(solution.clusters.size == 0)[: len(rows)])
    return solution.k - before


def dissolve_least_useful(
    solution: Solution, m: int, rng: np.random.Generator, jitter: float = 0.0
) -> float:
    """Remove up to m clusters, freezing the main neighbour of each. Return the top utility lost."""
    lists, label, slots = solution.lists, solution.label, len(solution.clusters.size)
    elsewhere = lists.weight[: len(label)] * np.minimum(lists.cost[: len(label), 0], 1e30)
    utility = np.bincount(label, elsewhere, slots) - objectives(solution.clusters)
    utility[solution.clusters.size == 0] = np.inf
    candidates = np.argsort(_jittered(utility, jitter, rng), kind="stable")[
        : min(2 * m, solution.k)
    ]

    members = _members_of(candidates, label, slots)
    neighbor = _commonest(label[members], lists.rival[members, 0], slots)
    leaving: list[int] = []
    frozen = set()
    for cluster in candidates.tolist():
        if cluster not in frozen and len(leaving) < m:
            leaving.append(cluster)
            frozen.add(neighbor[cluster])
    gone = np.array(leaving)
    orphans = members[_members_of(gone, label[members], slots)]
    solution.dissolve(gone, orphans)
    solution.search(orphans)
    return float(utility[gone].max())


def _jittered(values: np.ndarray, jitter: float, rng: np.random.Generator) -> np.ndarray:
    """`jitter` is the spread of the logarithm of a random factor on each."""
    return values * np.exp(jitter * rng.standard_normal(len(values))) if jitter else values


def _members_of(chosen: np.ndarray, label: np.ndarray, slots: int) -> np.ndarray:
    is_chosen = np.zeros(slots, bool)
    is_chosen[chosen] = True
    return np.flatnonzero(is_chosen[label])


def _commonest(group: np.ndarray, value: np.ndarray, limit: int) -> dict[int, int]:
    """The value that each group has most often. Both lie below `limit`."""
    pairs, counts = np.unique(group.astype(np.int64) * limit + value, return_counts=True)
    groups, values = np.divmod(pairs[np.argsort(counts, kind="stable")], limit)
    return dict(zip(groups.tolist(), values.tolist(), strict=True))
