"""Hartigan's transfers: a row moves to its first rival if that gains, with both means moving too.

Each cluster sees its transfers in the order of the rows, whichever threads make them. So the result
is that of one thread.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.deep.rows import Rows, distances, fetch, move_mean
from bkm._engine.deep.shortlists import (
    NOBODY,
    Clusters,
    Shortlists,
    can_leave,
    cost_in,
    cost_of_joining,
    count_in,
    put_cheapest_first,
)
from bkm._engine.jit import Worker, await_turn, claim, end_turn, inlined, subroutine

#: A transfer must gain this share of what it saves, so that rounding cannot undo and redo it.
_MARGIN = 1e-6


class Transfers(NamedTuple):
    """The rows of a batch that may move, and when it is their turn with their two clusters."""

    row: np.ndarray
    turn: np.ndarray  #: (rows, 2), with the own cluster and with the rival
    promised: np.ndarray  #: (slots,), the turns given out so far
    taken: np.ndarray  #: (slots,), and those that are over


def transfers_for(rows: int, slots: int) -> Transfers:
    promised, taken = np.zeros((2, slots), np.int64)
    return Transfers(np.empty(rows, np.int32), np.empty((rows, 2), np.int64), promised, taken)


@inlined
def is_gaining(lists: Shortlists, row: int) -> bool:
    return lists.cost[row, 0] < lists.saving[row] * (1 - _MARGIN)


@inlined
def _clusters_of(lists: Shortlists, row: int) -> tuple[int, int]:
    """The row's own cluster, for which the rival stands in if it has none, and that rival."""
    own, rival = lists.label[row], lists.rival[row, 0]
    return rival if own == NOBODY else own, rival


@inlined
def give_turns(lists: Shortlists, transfers: Transfers, count: int) -> None:
    for i in range(count):
        own, rival = _clusters_of(lists, transfers.row[i])
        transfers.turn[i, 0], transfers.turn[i, 1] = (
            transfers.promised[own],
            transfers.promised[rival],
        )
        transfers.promised[own] += 1
        transfers.promised[rival] += 1


@inlined
def _transfer(rows: Rows, clusters: Clusters, lists: Shortlists, row: int, forced: bool) -> None:
    """Move a row to its first rival, if that gains with the clusters as they are now."""
    own, rival, weight = lists.label[row], lists.rival[row, 0], np.float64(lists.weight[row])
    here, there = distances(rows, clusters, row, rival if own == NOBODY else own, rival)
    cost, saving = cost_of_joining(clusters, own, rival, there, weight), np.inf
    if own != NOBODY:
        saving = cost_in(clusters, own, here, -weight)
        if not ((forced and can_leave(clusters, own, weight)) or cost < saving * (1 - _MARGIN)):
            lists.saving[row], lists.cost[row, 0] = saving, cost
            put_cheapest_first(lists, row)
            return
        move_mean(rows, clusters, row, own, -weight)
        count_in(clusters, own, here, -weight)
        lists.rival[row, 0] = own
    lists.saving[row], lists.cost[row, 0] = cost if clusters.size[rival] else 0, saving
    move_mean(rows, clusters, row, rival, weight)
    count_in(clusters, rival, there, weight)
    lists.label[row] = rival
    put_cheapest_first(lists, row)


@subroutine
def make_transfers(
    rows: Rows,
    clusters: Clusters,
    lists: Shortlists,
    transfers: Transfers,
    count: int,
    forced: bool,
    worker: Worker,
) -> None:
    """Those of the first `count` that this thread claims."""
    for i in range(count):
        if not claim(worker, i):
            continue
        row, soon = np.int64(transfers.row[i]), np.int64(transfers.row[min(i + 1, count - 1)])
        fetch(rows, soon, max(lists.label[soon], np.int32(0)), lists.rival[soon, 0])
        own, rival = _clusters_of(lists, row)
        if worker.size > 1:
            await_turn(worker, transfers.taken, own, transfers.turn[i, 0])
            await_turn(worker, transfers.taken, rival, transfers.turn[i, 1])
        _transfer(rows, clusters, lists, row, forced)
        if worker.size > 1:
            end_turn(transfers.taken, own)
            end_turn(transfers.taken, rival)
