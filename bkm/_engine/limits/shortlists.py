"""Each row's few cheapest clusters, which stand in for the table of all rows and clusters."""

from typing import NamedTuple, Self

import numpy as np

from bkm._engine.jit import (
    LANES,
    Vector,
    aligned,
    bits,
    filled,
    inlined,
    kernel,
    load,
    maximum,
    minimum,
    store,
    where,
)


class Shortlists(NamedTuple):
    """A row's first slot holds its own cluster, so the lists always admit the present labels."""

    cluster: np.ndarray  #: (rows, slots) of int32
    cost: np.ndarray  #: (rows, slots): the squared distance to that cluster's centre

    @classmethod
    def around(cls, label: np.ndarray | int, rows: int, slots: int) -> Self:
        """Lists that are yet to be filled, but for the rows' own clusters."""
        lists = cls(np.empty((rows, slots), np.int32), np.empty((rows, slots)))
        lists.cluster[:, 0] = label
        return lists

    def of(self, rows: np.ndarray) -> Self:
        return type(self)(self.cluster.take(rows, axis=0), self.cost.take(rows, axis=0))

    def margins(self, price: np.ndarray) -> np.ndarray:
        """How much dearer each row's cheapest other cluster is than its own, prices included."""
        margin = np.empty(len(self.cost))
        _measure_margins(self.cluster, self.cost, price, margin)
        return margin

    def promote(self, rows: np.ndarray, slot: np.ndarray) -> None:
        """Make those slots the rows' first."""
        _promote(self.cluster, self.cost, rows, slot)


@kernel
def _measure_margins(
    cluster: np.ndarray, cost: np.ndarray, price: np.ndarray, margin: np.ndarray
) -> None:
    for row in range(len(cost)):
        least = np.inf
        for slot in range(1, cost.shape[1]):
            least = min(least, cost[row, slot] + price[np.uint32(cluster[row, slot])])
        margin[row] = least - (cost[row, 0] + price[np.uint32(cluster[row, 0])])


@kernel
def _promote(cluster: np.ndarray, cost: np.ndarray, rows: np.ndarray, slots: np.ndarray) -> None:
    for place in range(len(rows)):
        row, slot = rows[place], slots[place]
        cluster[row, 0], cluster[row, slot] = cluster[row, slot], cluster[row, 0]
        cost[row, 0], cost[row, slot] = cost[row, slot], cost[row, 0]


class Ranking(NamedTuple):
    """The lists of 16 rows in the making, one in each lane."""

    keys: np.ndarray  #: (slots, 16): cost plus price, but in the first slot the cost alone
    listed: np.ndarray  #: (slots, 16)
    price: np.ndarray  #: in the dtype of the keys


def ranking_for(slots: int, price: np.ndarray, dtype: np.dtype) -> Ranking:
    shape = (slots, LANES)
    return Ranking(aligned(shape, dtype), aligned(shape, np.int32), price.astype(dtype))


@inlined
def begin_ranking(ranking: Ranking, cluster: np.ndarray, start: int) -> None:
    for lane in range(LANES):
        ranking.listed[0, lane] = cluster[min(start + lane, len(cluster) - 1), 0]
    for slot in range(len(ranking.keys)):
        store(ranking.keys, slot, np.inf)
        store(ranking.listed, slot, load(ranking.listed, 0))


@inlined
def rank(ranking: Ranking, center: int, cost: Vector) -> None:
    """Insert a centre into the lists, which after the first slot ascend by cost plus price."""
    keys, listed = ranking.keys, ranking.listed
    is_own = load(listed, 0) == center
    store(keys, 0, where(is_own, cost, load(keys, 0)))
    key, which = where(is_own, np.inf, cost + ranking.price[center]), filled(listed, center)
    if bits(key < load(keys, len(keys) - 1)):
        for slot in range(1, len(keys)):
            held, holder = load(keys, slot), load(listed, slot)
            store(keys, slot, minimum(key, held))
            store(listed, slot, where(key < held, which, holder))
            key, which = maximum(key, held), where(key < held, holder, which)


@inlined
def end_ranking(ranking: Ranking, cluster: np.ndarray, cost: np.ndarray, start: int) -> None:
    for lane in range(min(LANES, len(cost) - start)):
        cost[start + lane, 0] = ranking.keys[0, lane]
        for slot in range(1, len(ranking.keys)):
            center = cluster[start + lane, slot] = ranking.listed[slot, lane]
            cost[start + lane, slot] = ranking.keys[slot, lane] - ranking.price[np.uint32(center)]
