"""A partition in which each row remembers the few clusters that it is most likely to join.

What a row costs a cluster is the change in that cluster's objective, per unit of weight, with the
mean moving too (Hartigan's criterion). The objective is the scatter, or on the unit sphere the sum
of 1 - cosine. That follows from weight and scatter alone, as |mean|^2 = 1 - scatter / weight.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import aligned, inlined

NOBODY = -1
#: The length of a shortlist. It is odd, since clusters are measured in pairs.
RIVALS = 3
#: A row that holds more of its cluster's weight stays, since the rest is lost in its rounding.
_WHOLE = 0.999


class Clusters(NamedTuple):
    """A fixed number of slots, a multiple of 16. One without members is vacant."""

    size: np.ndarray
    weight: np.ndarray
    scatter: np.ndarray  #: the weighted sum of squared distances to the mean
    turnover: np.ndarray  #: the share of its weight that came or went in this sweep
    drift: np.ndarray  #: how far stored costs may be off, as a share of themselves
    changed: np.ndarray  #: whether the mean has moved since a sweep prepared it
    spherical: bool
    typical_weight: float  #: of a row

    def arrays(self) -> tuple[np.ndarray, ...]:
        return self[:-2]


class Shortlists(NamedTuple):
    """Costs are as of the last look at them."""

    weight: np.ndarray  #: (n,)
    label: np.ndarray  #: (n,)
    saving: np.ndarray  #: (n,), the row's cost in its own cluster; infinite if it has none
    rival: np.ndarray  #: (n, RIVALS), other clusters, the cheapest first
    cost: np.ndarray  #: (n, RIVALS)


def vacant_clusters(slots: int, spherical: bool, typical_weight: float) -> Clusters:
    weight, scatter, turnover = np.zeros((3, slots))
    drift = np.zeros(slots, np.float32)
    size, changed = np.zeros(slots, np.int64), np.ones(slots, bool)
    return Clusters(size, weight, scatter, turnover, drift, changed, spherical, typical_weight)


def empty_shortlists(weight: np.ndarray) -> Shortlists:
    n = len(weight)
    return Shortlists(
        weight,
        label=np.full(n, NOBODY, np.int32),
        saving=np.full(n, np.inf, np.float32),
        rival=aligned((n, RIVALS), np.int32, 0),
        cost=aligned((n, RIVALS), np.float32, np.inf),
    )


def objectives(clusters: Clusters) -> np.ndarray:
    scatter = np.maximum(clusters.scatter, 0)
    if not clusters.spherical:
        return scatter
    spread = scatter / np.maximum(clusters.weight, 1e-300)
    return scatter / (1 + np.sqrt(np.maximum(1 - spread, 0)))


@inlined
def can_leave(clusters: Clusters, cluster: int, weight: float) -> bool:
    return clusters.size[cluster] > 1 and weight <= _WHOLE * clusters.weight[cluster]


@inlined
def cost_in(clusters: Clusters, cluster: int, distance: float, weight: float) -> float:
    """What a row at this squared distance from the mean costs. A member's weight is negative."""
    total = clusters.weight[cluster]
    if clusters.size[cluster] == 0:
        return np.inf
    if weight < 0 and not can_leave(clusters, cluster, -weight):
        return 0.0
    if not clusters.spherical:
        return max(distance, 0.0) * total / (total + weight)
    before = max(total * (total - clusters.scatter[cluster]), 0.0)
    growth = total * (2 - distance) - clusters.scatter[cluster] + weight
    lengths = np.sqrt(before) + np.sqrt(max(before + weight * growth, 0.0))
    return max(1 - growth / max(lengths, 1e-300), 0.0)


@inlined
def cost_of_joining(
    clusters: Clusters, own: int, rival: int, distance: float, weight: float
) -> float:
    """A shortlist may name the row's own cluster, once that has taken over a vacated slot."""
    return np.inf if rival == own else cost_in(clusters, rival, distance, weight)


@inlined
def cost_line(clusters: Clusters, cluster: int) -> tuple[float, float]:
    """`cost_in` for a typical newcomer, as slope and offset. On the sphere it is nearly so."""
    if clusters.size[cluster] == 0:
        return 0.0, np.inf
    weight = clusters.typical_weight
    typical = max(clusters.scatter[cluster] / clusters.weight[cluster], 0.0)
    cost = cost_in(clusters, cluster, typical, weight)
    step = typical / 64 + 1e-9
    slope = max((cost_in(clusters, cluster, typical + step, weight) - cost) / step, 1e-9)
    return slope, cost - slope * typical


@inlined
def count_in(clusters: Clusters, cluster: int, distance: float, weight: float) -> None:
    """Let a row join, or with a negative weight leave. The search must move the mean first."""
    total = clusters.weight[cluster]
    clusters.scatter[cluster] += weight * distance * total / (total + weight)
    clusters.weight[cluster] = total + weight
    clusters.size[cluster] += 1 if weight > 0 else -1
    clusters.turnover[cluster] += abs(weight) / (total + weight)
    clusters.changed[cluster] = True


@inlined
def put_cheapest_first(lists: Shortlists, row: int) -> None:
    best = 0
    for place in range(1, RIVALS):
        best = place if lists.cost[row, place] < lists.cost[row, best] else best
    lists.cost[row, 0], lists.cost[row, best] = lists.cost[row, best], lists.cost[row, 0]
    lists.rival[row, 0], lists.rival[row, best] = lists.rival[row, best], lists.rival[row, 0]
