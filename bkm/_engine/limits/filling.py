"""First labels: each row in turn takes the cheapest cluster that has room for it."""

import numpy as np

from bkm._engine.jit import kernel
from bkm._engine.limits.heaps import NONE
from bkm._engine.limits.rows import Rows
from bkm._engine.limits.shortlists import Shortlists
from bkm._engine.limits.sizes import Limits, fill_lightest

#: Rows whose listed clusters are all full get a new list this often, and then any cluster.
_ROUNDS = 6


def filled_greedily(
    rows: Rows,
    weight: np.ndarray,
    centers: np.ndarray,
    price: np.ndarray,
    limits: Limits,
    lists: Shortlists,
    order: np.ndarray,
) -> np.ndarray:
    """Labels that keep limits on counts. Limits on weights they keep nearly."""
    k, slots = len(centers), lists.cost.shape[1]
    label, size = np.full(len(weight), NONE, np.int32), np.zeros(k)
    spare, (cluster, cost) = max(weight.sum() - k * limits.low, 0.0), lists.of(order)
    for _ in range(_ROUNDS):
        cost += price[cluster]
        spare = _fill(order, cluster, cost, weight, size, limits.low, limits.high, spare, label)
        order = order[label[order] == NONE]
        lightest = weight[order].min(initial=np.inf)
        room = np.minimum(limits.high - size, np.maximum(limits.low - size, 0) + spare)
        unfilled = np.flatnonzero(room >= lightest).astype(np.int32)
        if len(unfilled) < 2:
            break
        fresh = Shortlists.around(0, len(order), min(slots, len(unfilled)))
        rows.list_cheapest(centers[unfilled], price[unfilled], fresh, order)
        cluster, cost = unfilled[fresh.cluster], fresh.cost
    fill_lightest(order, weight, size, label)
    return label


@kernel
def _fill(
    order: np.ndarray,
    cluster: np.ndarray,
    priced: np.ndarray,
    weight: np.ndarray,
    size: np.ndarray,
    low: float,
    high: float,
    spare: float,
    label: np.ndarray,
) -> float:
    """Put each row into its cheapest listed cluster with room, or else label it `NONE`.

    `spare` is the weight that is not needed to reach the lower limits. Return what is left of it.
    """
    for place in range(len(order)):
        row, best, least, used = order[place], NONE, np.inf, 0.0
        for slot in range(cluster.shape[1]):
            grown = size[cluster[place, slot]] + weight[row]
            surplus = min(max(grown - low, 0.0), weight[row])
            if priced[place, slot] < least and grown <= high and surplus <= spare:
                best, least, used = cluster[place, slot], priced[place, slot], surplus
        label[row] = best
        if best != NONE:
            size[best] += weight[row]
            spare -= used
    return spare
