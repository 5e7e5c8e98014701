"""A sweep: one pass over some rows, in batches.

The threads first price a batch against means that stand still. Then each transfer that looks
gaining is checked and made. So each lowers the objective.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.deep.regions import Layout
from bkm._engine.deep.rows import Rows, estimates, fetch, prepare
from bkm._engine.deep.search import Reach, Scratch, search
from bkm._engine.deep.shortlists import (
    RIVALS,
    Clusters,
    Shortlists,
    cost_in,
    cost_line,
    cost_of_joining,
    put_cheapest_first,
)
from bkm._engine.deep.transfers import Transfers, give_turns, is_gaining, make_transfers
from bkm._engine.jit import (
    ASSIGN,
    LANES,
    NO_JOB,
    PREPARE,
    TASKS_PER_SHARE,
    TRANSFER,
    Worker,
    claim,
    close_job,
    inlined,
    kernel,
    next_job,
    open_job,
    subroutine,
)

#: The kinds of sweep. PRICE measures the shortlists of the first rows again, where their clusters'
#: drift casts doubt on them. SEARCH gives the queued rows new ones. FORCE moves the queued rows to
#: their first rivals, whatever it costs.
PRICE, SEARCH, FORCE = range(3)

#: The entries of `State.plan` that the caller writes, and those that the leader does.
KIND, REGIONS, PANELS, PROBES, ROWS_PER_TASK = range(5)
_START, _STOP, _TRANSFERS, PLAN_SIZE = range(5, 9)


class State(NamedTuple):
    """All that sweeps work on. Helpers keep hold of it from sweep to sweep."""

    rows: Rows
    clusters: Clusters
    lists: Shortlists
    layout: Layout
    scratch: Scratch
    transfers: Transfers
    queue: np.ndarray  #: (n,), rows
    plan: np.ndarray


@inlined
def _in_doubt(clusters: Clusters, lists: Shortlists, row: int, place: int, leeway: float) -> bool:
    drift = clusters.drift[np.uint32(lists.rival[row, place])]
    return lists.cost[row, place] < lists.saving[row] * (leeway + drift)


@inlined
def _price_again(rows: Rows, clusters: Clusters, lists: Shortlists, row: int) -> None:
    """Two clusters share the reading of the row: its own and the first rival, then the others."""
    own, weight = lists.label[row], np.float64(lists.weight[row])
    leeway, rival, cost = np.float32(1) + clusters.drift[own], lists.rival[row], lists.cost[row]
    for place in range(1, RIVALS, 2):
        if _in_doubt(clusters, lists, row, place, leeway) | _in_doubt(
            clusters, lists, row, place + 1, leeway
        ):
            one, other = estimates(rows, clusters, row, rival[place], rival[place + 1])
            cost[place] = cost_of_joining(clusters, own, rival[place], one, weight)
            cost[place + 1] = cost_of_joining(clusters, own, rival[place + 1], other, weight)
    here, there = estimates(rows, clusters, row, own, rival[0])
    lists.saving[row] = cost_in(clusters, own, here, -weight)
    cost[0] = cost_of_joining(clusters, own, rival[0], there, weight)
    put_cheapest_first(lists, row)


@subroutine
def _price(
    rows: Rows, clusters: Clusters, lists: Shortlists, start: int, stop: int, due: np.ndarray
) -> None:
    count = 0
    for row in range(start, stop):
        leeway, in_doubt = np.float32(1) + clusters.drift[np.uint32(lists.label[row])], False
        for place in range(RIVALS):
            in_doubt |= _in_doubt(clusters, lists, row, place, leeway)
        due[count] = row
        count += in_doubt
    for i in range(count):
        soon = np.int64(due[min(i + 4, count - 1)])
        fetch(rows, soon, lists.label[soon], lists.rival[soon, 0])
        _price_again(rows, clusters, lists, np.int64(due[i]))


@subroutine
def _prepare_means(
    rows: Rows, clusters: Clusters, layout: Layout, plan: np.ndarray, place: int, worker: Worker
) -> None:
    for first in range(0, len(clusters.size), LANES):
        if not claim(worker, first // LANES):
            continue
        for cluster in range(first, first + LANES):
            if clusters.changed[cluster]:
                clusters.changed[cluster] = False
                position = layout.position[cluster] if plan[KIND] == SEARCH else -1
                prepare(rows, clusters, cluster, position, place)
                if position >= 0:
                    layout.slope[position], layout.offset[position] = cost_line(clusters, cluster)


@subroutine
def _work(state: State, job: int, worker: Worker) -> None:
    """This thread's part of a job."""
    rows, clusters, lists, layout, scratch, transfers, queue, plan = state
    thread, size = worker.rank, plan[ROWS_PER_TASK]
    if job == PREPARE:
        _prepare_means(rows, clusters, layout, plan, np.int64(scratch.places[thread, 0]), worker)
    elif job == TRANSFER:
        forced = plan[KIND] == FORCE
        make_transfers(rows, clusters, lists, transfers, plan[_TRANSFERS], forced, worker)
    else:
        reach = Reach(plan[REGIONS], plan[PANELS], plan[PROBES])
        for task, first in enumerate(range(plan[_START], plan[_STOP], size)):
            if not claim(worker, task * TASKS_PER_SHARE):
                continue
            stop = min(first + size, plan[_STOP])
            if plan[KIND] == PRICE:
                _price(rows, clusters, lists, first, stop, scratch.visitors[thread, 0])
            else:
                search(rows, clusters, lists, layout, queue[first:stop], reach, scratch, thread)


@inlined
def _share(state: State, job: int, worker: Worker) -> bool:
    open_job(worker, job)
    _work(state, job, worker)
    return close_job(worker)


@kernel
def sweep(state: State, start: int, stop: int, batch: int, mover: Worker, worker: Worker) -> None:
    """`mover` makes the transfers: the leader with its team, or as a team of one."""
    while worker.rank > 0:
        job = next_job(worker.signals, worker.memory)
        if job == NO_JOB:
            return
        _work(state, job, worker)
    plan, transfers = state.plan, state.transfers
    for first in range(start, stop, batch):
        plan[_START], plan[_STOP] = first, min(first + batch, stop)
        if plan[KIND] != FORCE:
            _share(state, np.int64(PREPARE), worker)
            if not _share(state, np.int64(ASSIGN), worker):
                return
        count = 0
        for place in range(first, plan[_STOP]):
            transfers.row[count] = row = place if plan[KIND] == PRICE else state.queue[place]
            count += (plan[KIND] == FORCE) | is_gaining(state.lists, row)
        plan[_TRANSFERS] = count
        if mover.size > 1:
            give_turns(state.lists, transfers, count)
        _share(state, np.int64(TRANSFER), mover)
