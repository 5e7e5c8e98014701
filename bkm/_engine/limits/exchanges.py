"""Bring whole rows of unequal weight within the limits, by moves and swaps.

A cluster pays a penalty for each unit of weight outside the limits. Where no exchange gains, the
penalty of such a cluster rises, until it pays to pass the fault to a neighbour, and so on to a
cluster that has room for it.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import inlined, kernel, subroutine
from bkm._engine.limits.effort import Effort
from bkm._engine.limits.heaps import NONE
from bkm._engine.limits.shortlists import Shortlists
from bkm._engine.limits.sizes import Limits

#: So many rows of each cluster may move, those nearest to another first. More only if need be.
_MOVABLE = (12, 48, 192)
_SWEEPS = 150
_PENALTY_GROWTH = 1.5
#: The first penalty is twice the price, and this share of the mean cost.
_LEAST_PENALTY = 0.25
#: A penalty of so many mean costs outweighs any saving.
_STRICT_PENALTY = 1e6
#: The sweeps end early after so many pairs of rows, and each pair is this much work.
_MOST_PAIRS, _PAIR_WORK = 100_000_000, 6


class Packing(NamedTuple):
    cluster: np.ndarray  #: (rows, slots), of the movable rows
    cost: np.ndarray  #: (rows, slots), times the row's weight
    weight: np.ndarray
    slot: np.ndarray  #: where each row is
    entries: np.ndarray  #: flat indices into `cluster`, sorted by cluster
    starts: np.ndarray  #: where each cluster's entries begin
    size: np.ndarray
    penalty: np.ndarray
    awake: np.ndarray  #: the clusters that may have a gainful exchange
    first_arrival: np.ndarray  #: for each cluster, an entry whose row may come from there
    next_arrival: np.ndarray  #: links those entries
    pairs: np.ndarray  #: (1,): how many have been tried
    low: float
    high: float
    least_gain: float


def exchange(
    lists: Shortlists,
    weight: np.ndarray,
    slot: np.ndarray,
    price: np.ndarray,
    limits: Limits,
    strict: bool,
    effort: Effort,
) -> bool:
    """Change each row's `slot` to keep the limits at a low cost, and say whether they are kept.

    If `strict`, no saving is worth a step beyond the limits.
    """
    n, k = len(weight), len(price)
    everyone = np.arange(n)
    mean_cost = weight @ lists.cost[everyone, slot] / weight.sum() or 1.0
    priced = lists.cost + price[lists.cluster]
    own = priced[everyone, slot]
    priced[everyone, slot] = np.inf
    nearest_first = np.argsort(priced.min(axis=1) - own, kind="stable")
    label = lists.cluster[everyone, slot]
    for movable in _MOVABLE:
        rows = _first_of_each(nearest_first, label, movable)
        cluster, cost = lists.of(rows)
        packing = Packing(
            cluster,
            cost * weight[rows, None],
            weight[rows],
            slot[rows],
            np.argsort(cluster.ravel(), kind="stable"),
            np.append(0, np.bincount(cluster.ravel(), minlength=k).cumsum()),
            np.bincount(label, weight, k),
            2 * np.abs(price) + (_STRICT_PENALTY if strict else _LEAST_PENALTY) * mean_cost,
            np.ones(k, bool),
            np.full(k, NONE),
            np.empty(cluster.size, np.int64),
            np.zeros(1, np.int64),
            limits.low,
            limits.high,
            1e-9 * mean_cost * weight.mean(),
        )
        _sweep(packing)
        effort.spent += _PAIR_WORK * (packing.pairs[0] + lists.cost.size)
        slot[rows] = packing.slot
        label = lists.cluster[everyone, slot]
        if limits.admit(np.bincount(label, weight, k)):
            return True
        if len(rows) == n:
            break
    return False


def _first_of_each(order: np.ndarray, label: np.ndarray, count: int) -> np.ndarray:
    """The first rows of each cluster in that order."""
    grouped = order[np.argsort(label[order], kind="stable")]
    is_first = np.ones(len(order), bool)
    is_first[count:] = label[grouped[count:]] != label[grouped[:-count]]
    return grouped[is_first]


@kernel
def _sweep(packing: Packing) -> None:
    """Give each cluster in turn its best exchange, until all are content."""
    for _ in range(_SWEEPS):
        content = True
        for cluster in range(len(packing.size)):
            if not packing.awake[cluster]:
                continue
            content = False
            if _exchange_best(packing, cluster):
                continue
            if _fine(packing, cluster, 0.0) > 0:
                packing.penalty[cluster] *= _PENALTY_GROWTH
            else:
                packing.awake[cluster] = False
        if content or packing.pairs[0] > _MOST_PAIRS:
            return


@inlined
def _fine(packing: Packing, cluster: int, change: float) -> float:
    """What the cluster would pay after this change of size."""
    size = packing.size[cluster] + change
    return packing.penalty[cluster] * max(max(packing.low - size, size - packing.high), 0.0)


@subroutine
def _gain(packing: Packing, here: int, there: int, sent: float, cost: float) -> float:
    relief = _fine(packing, here, 0.0) - _fine(packing, here, -sent)
    return relief + (_fine(packing, there, 0.0) - _fine(packing, there, sent)) - cost


@subroutine
def _exchange_best(packing: Packing, here: int) -> bool:
    """Make the cluster's most gainful exchange: a row arrives, or leaves, or both."""
    cluster, cost, weight, slot = packing.cluster, packing.cost, packing.weight, packing.slot
    slots, first, end = cost.shape[1], packing.starts[here], packing.starts[here + 1]
    most, arriving, leaving, pairs = packing.least_gain, NONE, NONE, 3 * (end - first)
    for place in range(first, end):
        entry = packing.entries[place]
        row, target = entry // slots, entry % slots
        if target != slot[row]:
            there = np.int64(cluster[row, slot[row]])
            packing.next_arrival[entry] = packing.first_arrival[there]
            packing.first_arrival[there] = entry
            gain = _gain(
                packing, here, there, -weight[row], cost[row, target] - cost[row, slot[row]]
            )
            if gain > most:
                most, arriving = gain, entry
    for place in range(first, end):
        row, source = packing.entries[place] // slots, packing.entries[place] % slots
        for target in range(slots if source == slot[row] else 0):
            if target == source:
                continue
            there, change = np.int64(cluster[row, target]), cost[row, target] - cost[row, source]
            gain = _gain(packing, here, there, weight[row], change)
            if gain > most:
                most, arriving, leaving = gain, NONE, row * slots + target
            entry = packing.first_arrival[there]
            while entry != NONE:
                other = entry // slots
                both = change + cost[other, entry % slots] - cost[other, slot[other]]
                gain = _gain(packing, here, there, weight[row] - weight[other], both)
                if gain > most:
                    most, arriving, leaving = gain, entry, row * slots + target
                entry, pairs = packing.next_arrival[entry], pairs + 1
    packing.pairs[0] += pairs
    for place in range(first, end):
        row = packing.entries[place] // slots
        packing.first_arrival[cluster[row, slot[row]]] = NONE
    for entry in (arriving, leaving):
        if entry != NONE:
            row, target = entry // slots, entry % slots
            packing.size[cluster[row, slot[row]]] -= weight[row]
            packing.size[cluster[row, target]] += weight[row]
            packing.awake[cluster[row, slot[row]]] = packing.awake[cluster[row, target]] = True
            slot[row] = target
    return arriving != NONE or leaving != NONE
