"""New shortlists: compare rows with all clusters, or with those of their nearest regions.

Each row keeps the cheapest cluster of each of 16 lanes, and in the end the cheapest of those.
That is cheaper than a sort.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.deep.regions import Layout
from bkm._engine.deep.rows import Rows, tabulate, tabulate_regions, take_row
from bkm._engine.deep.shortlists import (
    NOBODY,
    RIVALS,
    Clusters,
    Shortlists,
    cost_in,
    put_cheapest_first,
)
from bkm._engine.jit import (
    LANES,
    aligned,
    bits,
    inlined,
    lane_min,
    load,
    minimum,
    pop_lane,
    store,
    subroutine,
    where,
)
from bkm._engine.nearest import TILE, take_nearest

#: So many panels are tabulated at a time, which keeps the table in the cache.
_SPAN = 16


class Reach(NamedTuple):
    """How far a search looks."""

    regions: int  #: 1 to compare each row with all clusters
    panels: int  #: of each region
    probes: int  #: the regions that each row visits


class Scratch(NamedTuple):
    """For each thread, and each row that it searches for at once."""

    places: np.ndarray  #: (threads, rows), in the tiles
    least: np.ndarray  #: (threads * rows, 16), the lowest cost in each lane
    distance: np.ndarray  #: the squared distance that goes with it
    panel: np.ndarray  #: and its panel
    visitors: np.ndarray  #: (threads, regions, rows), the places of the rows that visit a region
    visits: np.ndarray  #: (threads, regions), how many
    table: np.ndarray  #: (threads, TILE, panels, 16)


def scratch_for(regions: int, threads: int, rows: int) -> Scratch:
    lanes, panels = (threads * rows, LANES), max(_SPAN, regions // LANES + 2)
    return Scratch(
        places=np.arange(threads * rows, dtype=np.int32).reshape(threads, rows),
        least=aligned(lanes, np.float32),
        distance=aligned(lanes, np.float32),
        panel=aligned(lanes, np.int32),
        visitors=np.empty((threads, regions, rows), np.int32),
        visits=np.empty((threads, regions), np.int32),
        table=aligned((threads, TILE, panels, LANES), np.float32),
    )


@inlined
def _plan_visits(
    rows: Rows,
    lists: Shortlists,
    layout: Layout,
    which: np.ndarray,
    reach: Reach,
    scratch: Scratch,
    thread: int,
) -> None:
    """A row visits the regions of its cluster and of its first rival, and then the nearest."""
    places, table = scratch.places[thread], scratch.table[thread]
    visitors, visits = scratch.visitors[thread], scratch.visits[thread]
    panels = -(-reach.regions // LANES)
    for region in range(reach.regions):
        visits[region] = 0
    for first in range(0, len(which), TILE):
        count = min(TILE, len(which) - first)
        tabulate_regions(rows, places[first : first + count], layout.centers, panels, table)
        for i in range(count):
            row, place = which[first + i], places[first + i]
            rival = lists.rival[row, 0] if lists.cost[row, 0] < np.inf else np.int32(NOBODY)
            for known in (lists.label[row], rival):
                if known != NOBODY and layout.position[known] >= 0:
                    region = layout.position[known] // (reach.panels * LANES)
                    table[i, region // LANES, region % LANES] = -np.inf
            for _ in range(reach.probes):
                region = take_nearest(table[i], panels)
                if visits[region] == 0 or visitors[region, visits[region] - 1] != place:
                    visitors[region, visits[region]] = place
                    visits[region] += 1


@inlined
def _strike_own(
    clusters: Clusters,
    lists: Shortlists,
    layout: Layout,
    row: int,
    table: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """If the row's own cluster is in these panels, note what it costs there. It is no rival."""
    own = lists.label[row]
    panel, lane = divmod(layout.position[own], LANES)
    if own != NOBODY and first <= panel < stop:
        weight = np.float64(lists.weight[row])
        lists.saving[row] = cost_in(clusters, own, table[panel - first, lane], -weight)
        table[panel - first, lane] = np.inf


@inlined
def _offer(
    layout: Layout, table: np.ndarray, first: int, stop: int, scratch: Scratch, place: int
) -> None:
    """Keep the cheapest cluster of each lane."""
    least, nearest = load(scratch.least, place), load(scratch.distance, place)
    panels = load(scratch.panel, place)
    for panel in range(first, stop):
        distance = load(table, panel - first)
        cost = distance * load(layout.slope, panel) + load(layout.offset, panel)
        panels, nearest = where(cost < least, panel, panels), where(cost < least, distance, nearest)
        least = minimum(cost, least)
    store(scratch.least, place, least)
    store(scratch.distance, place, nearest)
    store(scratch.panel, place, panels)


@inlined
def _shortlist(
    clusters: Clusters, lists: Shortlists, layout: Layout, row: int, scratch: Scratch, place: int
) -> None:
    least, weight = load(scratch.least, place), np.float64(lists.weight[row])
    for rank in range(RIVALS):
        lowest = lane_min(least)
        lane = pop_lane(bits(least == lowest))[0]
        least = where(1 << lane, np.inf, least)
        lists.cost[row, rank] = np.inf
        if lowest < np.inf:
            lists.rival[row, rank] = rival = layout.slot[scratch.panel[place, lane] * LANES + lane]
            lists.cost[row, rank] = cost_in(clusters, rival, scratch.distance[place, lane], weight)
    put_cheapest_first(lists, row)


@subroutine
def search(
    rows: Rows,
    clusters: Clusters,
    lists: Shortlists,
    layout: Layout,
    which: np.ndarray,
    reach: Reach,
    scratch: Scratch,
    thread: int,
) -> None:
    """Give these rows new shortlists, and measure their own clusters again."""
    places, table = scratch.places[thread, : len(which)], scratch.table[thread]
    for i in range(len(which)):
        take_row(rows, which[i], which[min(i + 4, len(which) - 1)], places[i])
        store(scratch.least, places[i], np.inf)
    if reach.regions > 1:
        _plan_visits(rows, lists, layout, which, reach, scratch, thread)
    for region in range(reach.regions):
        visitors, start, end = places, region * reach.panels, (region + 1) * reach.panels
        if reach.regions > 1:
            visitors = scratch.visitors[thread, region, : scratch.visits[thread, region]]
        for first in range(start, end, _SPAN):
            stop = min(first + _SPAN, end)
            for some in range(0, len(visitors), TILE):
                chosen = visitors[some : some + TILE]
                tabulate(rows, chosen, first, stop, table)
                for i in range(len(chosen)):
                    row = np.int64(which[chosen[i] - places[0]])
                    _strike_own(clusters, lists, layout, row, table[i], first, stop)
                    _offer(layout, table[i], first, stop, scratch, chosen[i])
    for i in range(len(which)):
        _shortlist(clusters, lists, layout, np.int64(which[i]), scratch, places[i])
