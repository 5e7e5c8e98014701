"""A sweep of Hartigan's transfers over shortlists.

Rows go in batches. All threads first price a batch against means that stand still. Then the leader
alone checks and makes the transfers, in order. So each lowers the objective, and the result does
not depend on the number of threads.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.deep.rows import Rows, distances, fetch, move_mean, prepare, tabulate
from bkm._engine.deep.shortlists import (
    NOBODY,
    RIVALS,
    Clusters,
    Shortlists,
    can_leave,
    cost_in,
    cost_line,
    count_in,
    put_cheapest_first,
)
from bkm._engine.jit import (
    ASSIGN,
    LANES,
    NO_JOB,
    PREPARE,
    TASKS_PER_SHARE,
    Worker,
    aligned,
    bits,
    claim,
    close_job,
    filled,
    inlined,
    kernel,
    lane_min,
    lane_of,
    load,
    minimum,
    next_job,
    open_job,
    pop_lane,
    subroutine,
    where,
)
from bkm._engine.nearest import TILE

#: A transfer must gain this share of what it saves, so that rounding cannot undo and redo it.
_MARGIN = 1e-6

#: The kinds of sweep. FORCE makes only the moves that cost minus infinity. PRICE measures the
#: shortlists again, where their clusters' drift casts doubt on them. The others search all
#: clusters for new shortlists: of the rows without a cluster or with a negative first cost, or
#: of all rows.
FORCE, PRICE, SEARCH_MARKED, SEARCH_ALL = range(4)


class Sweep(NamedTuple):
    start: int
    stop: int
    batch: int
    used: int  #: no cluster lies beyond this many times 16 slots
    kind: int
    typical_weight: float


class Scratch(NamedTuple):
    chosen: np.ndarray  #: (threads, TILE), the rows that are being priced
    table: np.ndarray  #: (threads, TILE, slots / 16, 16), their squared distances
    slope: np.ndarray  #: (slots,), from a distance to about its cost
    offset: np.ndarray
    batch: np.ndarray  #: (4,), the present one's start and stop, and the sweep's `used` and `kind`


def scratch_for(slots: int, threads: int) -> Scratch:
    slope, offset = aligned((2, slots), np.float32, 0)
    table = aligned((threads, TILE, slots // LANES, LANES), np.float32, 0)
    return Scratch(np.zeros((threads, TILE), np.int64), table, slope, offset, np.zeros(4, np.int64))


@inlined
def _shortlist(
    clusters: Clusters, lists: Shortlists, row: int, table: np.ndarray, used: int, scratch: Scratch
) -> None:
    """Keep the cheapest cluster of each lane, and the cheapest of those: cheaper than a sort."""
    own, weight = lists.label[row], np.float64(lists.weight[row])
    if own != NOBODY:
        lists.saving[row] = cost_in(clusters, own, table[own // LANES, own % LANES], -weight)
        table[own // LANES, own % LANES] = np.inf
    least, chunks = filled(table, np.inf), filled(lists.rival, 0)
    for chunk in range(used):
        cost = load(table, chunk) * load(scratch.slope, chunk) + load(scratch.offset, chunk)
        chunks = where(cost < least, chunk, chunks)
        least = minimum(cost, least)
    for place in range(RIVALS):
        lane = pop_lane(bits(least == lane_min(least)))[0]
        chunk = lane_of(chunks, lane)
        least = where(1 << lane, np.inf, least)
        lists.rival[row, place] = rival = chunk * LANES + lane
        lists.cost[row, place] = cost_in(clusters, rival, table[chunk, lane], weight)
    put_cheapest_first(lists, row)


@inlined
def _in_doubt(clusters: Clusters, lists: Shortlists, row: int, place: int, leeway: float) -> bool:
    drift = clusters.drift[np.uint32(lists.rival[row, place])]
    return lists.cost[row, place] < lists.saving[row] * (leeway + drift)


@inlined
def _joining(clusters: Clusters, own: int, rival: int, distance: float, weight: float) -> float:
    """A shortlist may name the row's own cluster, once that has taken over a vacated slot."""
    return np.inf if rival == own else cost_in(clusters, rival, distance, weight)


@inlined
def _price_again(rows: Rows, clusters: Clusters, lists: Shortlists, row: int) -> None:
    """Two clusters share the reading of the row: its own and the first rival, then the others."""
    own, weight = lists.label[row], np.float64(lists.weight[row])
    leeway, rival, cost = np.float32(1) + clusters.drift[own], lists.rival[row], lists.cost[row]
    for place in range(1, RIVALS, 2):
        if _in_doubt(clusters, lists, row, place, leeway) | _in_doubt(
            clusters, lists, row, place + 1, leeway
        ):
            one, other = distances(rows, clusters, row, rival[place], rival[place + 1])
            cost[place] = _joining(clusters, own, rival[place], one, weight)
            cost[place + 1] = _joining(clusters, own, rival[place + 1], other, weight)
    here, there = distances(rows, clusters, row, own, rival[0])
    lists.saving[row] = cost_in(clusters, own, here, -weight)
    cost[0] = _joining(clusters, own, rival[0], there, weight)
    put_cheapest_first(lists, row)


@inlined
def _is_due(clusters: Clusters, lists: Shortlists, row: int, kind: int) -> bool:
    if kind != PRICE:
        return (kind == SEARCH_ALL) | (lists.label[row] == NOBODY) | (lists.cost[row, 0] < 0)
    leeway, due = np.float32(1) + clusters.drift[np.uint32(lists.label[row])], False
    for place in range(RIVALS):
        due |= _in_doubt(clusters, lists, row, place, leeway)
    return due


@subroutine
def _price_batch(
    rows: Rows, clusters: Clusters, lists: Shortlists, scratch: Scratch, worker: Worker
) -> None:
    chosen, table = scratch.chosen[worker.rank], scratch.table[worker.rank]
    start, stop, used, kind = scratch.batch[0], scratch.batch[1], scratch.batch[2], scratch.batch[3]
    for first in range(start, stop, TILE):
        if not claim(worker, (first - start) // TILE * TASKS_PER_SHARE):
            continue
        count = 0
        for row in range(first, min(first + TILE, stop)):
            chosen[count] = row
            count += _is_due(clusters, lists, row, kind)
        if kind != PRICE and count > 0:
            tabulate(rows, clusters, chosen[:count], used, worker.rank, table)
        for i in range(count):
            if kind != PRICE:
                _shortlist(clusters, lists, chosen[i], table[i], used, scratch)
            else:
                soon = chosen[min(i + 2, count - 1)]
                fetch(rows, soon, lists.label[soon], lists.rival[soon, 0])
                _price_again(rows, clusters, lists, chosen[i])


@subroutine
def _prepare_means(
    rows: Rows, clusters: Clusters, plan: Sweep, scratch: Scratch, worker: Worker
) -> None:
    for chunk in range(scratch.batch[2]):
        if claim(worker, chunk * TASKS_PER_SHARE):
            for cluster in range(chunk * LANES, (chunk + 1) * LANES):
                prepare(rows, clusters, cluster, worker.rank)
                line = cost_line(clusters, cluster, plan.typical_weight)
                scratch.slope[cluster], scratch.offset[cluster] = line


@inlined
def _transfer(rows: Rows, clusters: Clusters, lists: Shortlists, row: int, forced: bool) -> None:
    """Move a row to its first rival, if that gains with the clusters as they are now."""
    own, rival, weight = lists.label[row], lists.rival[row, 0], np.float64(lists.weight[row])
    here, there = distances(rows, clusters, row, rival if own == NOBODY else own, rival)
    cost, saving = _joining(clusters, own, rival, there, weight), np.inf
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


@inlined
def _next_gaining(lists: Shortlists, row: int, stop: int) -> int:
    while row < stop and not lists.cost[row, 0] < lists.saving[row] * (1 - _MARGIN):
        row += 1
    return row


@subroutine
def _transfer_batch(
    rows: Rows, clusters: Clusters, lists: Shortlists, start: int, stop: int
) -> None:
    row = _next_gaining(lists, start, stop)
    while row < stop:
        soon = _next_gaining(lists, row + 1, stop)
        if soon < stop:
            fetch(rows, soon, max(lists.label[soon], 0), lists.rival[soon, 0])
        _transfer(rows, clusters, lists, row, lists.cost[row, 0] == -np.inf)
        row = soon


@kernel
def sweep(
    rows: Rows, clusters: Clusters, lists: Shortlists, plan: Sweep, scratch: Scratch, worker: Worker
) -> None:
    """Helpers stay here from sweep to sweep, so they read only the weight from their plan."""
    while worker.rank > 0:
        job = next_job(worker.signals, worker.memory)
        if job == NO_JOB:
            return
        if job == PREPARE:
            _prepare_means(rows, clusters, plan, scratch, worker)
        else:
            _price_batch(rows, clusters, lists, scratch, worker)
    for start in range(plan.start, plan.stop, plan.batch):
        stop = min(start + plan.batch, plan.stop)
        scratch.batch[0], scratch.batch[1] = start, stop
        scratch.batch[2], scratch.batch[3] = plan.used, plan.kind
        if plan.kind >= SEARCH_MARKED:
            open_job(worker, PREPARE)
            _prepare_means(rows, clusters, plan, scratch, worker)
            close_job(worker)
        if plan.kind != FORCE:
            open_job(worker, ASSIGN)
            _price_batch(rows, clusters, lists, scratch, worker)
            if not close_job(worker):
                return
        _transfer_batch(rows, clusters, lists, start, stop)
