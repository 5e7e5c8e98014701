"""The cheapest way to share rows among their listed clusters: a minimum-cost flow.

Each row starts in the cluster where cost plus price is least. Then successive shortest paths
carry the excess away, and raise the prices so that every row stays where it is cheapest. The graph
has a node for each cluster. An edge holds a heap of the moves between two clusters.

A last node, the hub, gives each cluster a quota within the limits. A cluster that is dearer than
the hub has the upper limit as its quota, and a cheaper one the lower limit.

Rows of weight 1 stay whole. Of other rows, a few end up split between clusters.
"""

from typing import Any, NamedTuple

import numpy as np

from bkm._engine.jit import inlined, kernel, subroutine
from bkm._engine.limits.effort import Effort
from bkm._engine.limits.heaps import HEAP_FIELDS, NONE, pop, push
from bkm._engine.limits.shortlists import Shortlists
from bkm._engine.limits.sizes import Limits

_INDEX = np.int32
#: A move of a row between two slots of its list. The key is the change of cost.
_MOVE = np.dtype([*HEAP_FIELDS, ("row", _INDEX), ("source", np.int16), ("target", np.int16)])
#: `key` is at most that of the cheapest move: moves of rows that have left are dropped lazily.
_EDGE = np.dtype(
    [("key", float), ("tail", _INDEX), ("head", _INDEX), ("moves", _INDEX), ("next", _INDEX)]
)
_VISIT = np.dtype([*HEAP_FIELDS, ("node", np.int64)])
_NODE = np.dtype(
    [(name, float) for name in ("excess", "quota")]
    + [(name, np.int64) for name in ("rows", "edges", "edge_here", "parent", "move")]
)
#: In place of a flow, for a slot that its row may not use.
_CLOSED = -1.0
#: The places of `Graph.counts`.
_MOVES, _EDGES, _VISITS, _INDEXED, _STEPS = range(5)
#: The kernel returns after about this many steps, so that Ctrl-C and the deadline are seen.
_STEPS_AT_ONCE = 50_000_000
#: Excess below this share of a cluster's mean size is the rounding of sums.
_ROUNDING = 1e-11
#: The work of following an edge, and of entering a move.
_STEP_WORK, _MOVE_WORK = 3, 40


class Graph(NamedTuple):
    cluster: np.ndarray  #: (rows, slots)
    cost: np.ndarray  #: (rows, slots)
    flow: np.ndarray  #: (rows, slots): how much of the row's weight is in that cluster
    next_row: np.ndarray  #: links the rows of a cluster
    price: np.ndarray  #: (k + 1,)
    distance: np.ndarray  #: (k + 1,), infinite between searches
    nodes: np.ndarray
    edges: np.ndarray
    moves: np.ndarray
    visits: np.ndarray  #: the queue of a search
    sinks: np.ndarray  #: the nodes with a deficit that it has found
    counts: np.ndarray


def cheapest_flow(
    lists: Shortlists,
    weight: np.ndarray,
    size: np.ndarray,
    price: np.ndarray,
    limits: Limits,
    reach: float,
    effort: Effort,
) -> tuple[np.ndarray, np.ndarray] | None:
    """The flow into each slot and the new prices, or None if the time ran out.

    `size` holds with each row in its first slot, and may count further rows, which stay. A row may
    use that slot, and those within `reach` of its cheapest.
    """
    (n, slots), k = lists.cost.shape, len(price)
    size, price, flow = size.copy(), np.append(price, 0.0), np.empty((n, slots))
    room = _start_flow(*lists, weight, price, reach, size, flow) * 2 + 4 * k * slots + 2048
    edges = min(room, k * k)
    graph = Graph(
        *lists,
        flow,
        np.empty(n, np.int64),
        price,
        np.empty(k + 1),
        np.empty(k + 1, _NODE),
        np.empty(edges, _EDGE),
        np.empty(room, _MOVE),
        np.empty(edges + 3 * k + 1, _VISIT),
        np.empty(k + 1, np.int64),
        np.empty(5, np.int64),
    )
    rounding = _ROUNDING * size.sum() / k
    while True:
        done = _balance(graph, size, limits.low, limits.high, rounding, _STEPS_AT_ONCE + 4 * room)
        effort.spent += _STEP_WORK * graph.counts[_STEPS] + _MOVE_WORK * graph.counts[_MOVES]
        if done:
            # Where sizes are fixed, nothing else keeps the prices from drifting up together.
            return flow, price[:k] - (price[:k].mean() if limits.low == limits.high else 0)
        if effort.out_of_time():
            return None


@kernel
def _start_flow(
    cluster: np.ndarray,
    cost: np.ndarray,
    weight: np.ndarray,
    price: np.ndarray,
    reach: float,
    size: np.ndarray,
    flow: np.ndarray,
) -> int:
    """Put each row in its cheapest slot, and count the open slots."""
    count = 0
    for row in range(len(cost)):
        best, least = 0, np.inf
        for slot in range(cost.shape[1]):
            flow[row, slot] = cost[row, slot] + price[cluster[row, slot]]
            if flow[row, slot] < least:
                best, least = slot, flow[row, slot]
        for slot in range(cost.shape[1]):
            is_open = slot == 0 or flow[row, slot] - least <= reach
            flow[row, slot] = 0.0 if is_open else _CLOSED
            count += is_open
        flow[row, best] = weight[row]
        size[cluster[row, 0]] -= weight[row]
        size[cluster[row, best]] += weight[row]
    return count


@kernel
def _balance(
    graph: Graph, size: np.ndarray, low: float, high: float, rounding: float, steps: int
) -> bool:
    """Carry excess away, and say whether all is gone. If not, call again."""
    nodes, price, hub = graph.nodes, graph.price, len(size)
    nodes[hub]["excess"] = 0.0
    for node in range(hub):
        quota = min(max(size[node], low), high)
        quota = high if price[node] > 0 else low if price[node] < 0 else quota
        nodes[node]["quota"], nodes[node]["excess"] = quota, size[node] - quota
        nodes[hub]["excess"] -= size[node] - quota
    _build(graph)
    last_move, done = len(graph.moves) - hub * graph.cost.shape[1], True
    while done:
        sinks = _shortest_paths(graph, low, high, rounding)
        if sinks == 0:
            break
        for place in range(sinks):
            if graph.counts[_MOVES] < last_move:
                _augment(graph, graph.sinks[place], low, high)
        done = graph.counts[_STEPS] < steps and graph.counts[_MOVES] < last_move
    for node in range(hub):
        quota, relative = nodes[node]["quota"], price[node] - price[hub]
        size[node] = quota + nodes[node]["excess"]
        binds = quota >= high - rounding if relative > 0 else quota <= low + rounding
        price[node] = relative if binds else 0.0
    price[hub] = 0.0
    return done


@subroutine
def _build(graph: Graph) -> None:
    """Enter the moves cluster by cluster, so that a cluster's edges lie together."""
    nodes, flow = graph.nodes, graph.flow
    for place in range(len(graph.counts)):
        graph.counts[place] = NONE if place == _INDEXED else 0
    for node in range(len(nodes)):
        nodes[node]["rows"] = nodes[node]["edges"] = nodes[node]["edge_here"] = NONE
        graph.distance[node] = np.inf
    for row in range(len(flow)):
        slot = 0
        while flow[row, slot] <= 0:
            slot += 1
        home = nodes[graph.cluster[row, slot]]
        graph.next_row[row], home["rows"] = home["rows"], row
    for node in range(len(nodes)):
        row = nodes[node]["rows"]
        while row != NONE:
            for slot in range(flow.shape[1]):
                if flow[row, slot] > 0:
                    _enter_moves(graph, row, slot)
            row = graph.next_row[row]


@inlined
def _enter_moves(graph: Graph, row: int, source: int) -> None:
    """Enter the moves of a row out of a slot."""
    nodes, edges, counts, tail = graph.nodes, graph.edges, graph.counts, graph.cluster[row, source]
    if counts[_INDEXED] != tail:
        counts[_INDEXED], edge = tail, nodes[tail]["edges"]
        while edge != NONE:
            nodes[edges[edge]["head"]]["edge_here"], edge = edge, edges[edge]["next"]
    for target in range(graph.flow.shape[1]):
        if target == source or graph.flow[row, target] == _CLOSED:
            continue
        head = graph.cluster[row, target]
        edge = nodes[head]["edge_here"]
        if edge == NONE or edges[edge]["tail"] != tail:
            edge = nodes[head]["edge_here"] = counts[_EDGES]
            counts[_EDGES] += 1
            edges[edge]["tail"], edges[edge]["head"], edges[edge]["moves"] = tail, head, NONE
            edges[edge]["next"], nodes[tail]["edges"] = nodes[tail]["edges"], edge
        move = graph.moves[counts[_MOVES]]
        move["row"], move["source"], move["target"] = row, source, target
        change = graph.cost[row, target] - graph.cost[row, source]
        root = push(graph.moves, np.int64(edges[edge]["moves"]), counts[_MOVES], change)
        edges[edge]["moves"], edges[edge]["key"] = root, graph.moves[root]["key"]
        counts[_MOVES] += 1


@subroutine
def _shortest_paths(graph: Graph, low: float, high: float, rounding: float) -> int:
    """Dijkstra's search from all excess at once, until the deficits found could take it.

    Prices rise to make their paths free. Return the number of those `sinks`.
    """
    nodes, edges, moves, visits = graph.nodes, graph.edges, graph.moves, graph.visits
    price, distance, hub, none = graph.price, graph.distance, len(nodes) - 1, np.int64(NONE)
    graph.counts[_VISITS] = steps = sinks = 0
    queue: Any = none
    excess = length = 0.0
    for node in range(len(nodes)):
        if nodes[node]["excess"] > rounding:
            queue = _reach(graph, queue, node, 0.0, none, none)
            excess += nodes[node]["excess"]
    while queue != NONE:
        node, so_far = visits[queue]["node"], visits[queue]["key"]
        queue = pop(visits, queue)
        if so_far > distance[node]:
            continue
        if nodes[node]["excess"] < -rounding:
            graph.sinks[sinks], sinks, length = node, sinks + 1, so_far
            excess += nodes[node]["excess"]
            if excess <= rounding:
                break
        base, edge = so_far - price[node], nodes[node]["edges"]
        while edge != NONE:
            way, edge, steps = edges[edge], edges[edge]["next"], steps + 1
            head = np.int64(way["head"])
            while so_far < distance[head] and base + way["key"] + price[head] < distance[head]:
                move = np.int64(way["moves"])
                if graph.flow[moves[move]["row"], moves[move]["source"]] > 0:
                    further = max(base + way["key"] + price[head], so_far)
                    queue = _reach(graph, queue, head, further, node, move)
                    break
                way["moves"] = move = pop(moves, move)
                way["key"] = np.inf if move == NONE else moves[move]["key"]
        first = 0 if node == hub else hub
        for head in range(first, hub + (node != hub)):  # type: ignore[assignment]
            is_open = nodes[head]["quota"] > low if node == hub else nodes[node]["quota"] < high
            further = max(base + price[head], so_far)
            if is_open and further < distance[head]:
                queue = _reach(graph, queue, head, further, node, none)
    for visit in range(graph.counts[_VISITS]):
        node = visits[visit]["node"]
        price[node] += max(length - distance[node], 0.0)
        distance[node] = np.inf
    graph.counts[_STEPS] += steps + 10 * graph.counts[_VISITS] + hub // 2
    return sinks


@inlined
def _reach(graph: Graph, queue: int, node: int, distance: float, parent: int, move: int) -> int:
    visit = graph.counts[_VISITS]
    graph.counts[_VISITS] += 1
    graph.distance[node], graph.visits[visit]["node"] = distance, node
    graph.nodes[node]["parent"], graph.nodes[node]["move"] = parent, move
    return push(graph.visits, queue, visit, distance)


@subroutine
def _augment(graph: Graph, sink: int, low: float, high: float) -> None:
    """Send as much along the path as it still takes, which may be nothing."""
    nodes, flow, hub = graph.nodes, graph.flow, len(graph.nodes) - 1
    amount, node = -nodes[sink]["excess"], sink
    while nodes[node]["parent"] != NONE:
        parent = nodes[node]["parent"]
        if node == hub:
            amount = min(amount, high - nodes[parent]["quota"])
        elif parent == hub:
            amount = min(amount, nodes[node]["quota"] - low)
        else:
            move = graph.moves[nodes[node]["move"]]
            amount = min(amount, flow[move["row"], move["source"]])
        node = parent
    source, amount = node, min(amount, nodes[node]["excess"])
    if amount <= 0:
        return
    nodes[source]["excess"] -= amount
    nodes[sink]["excess"] += amount
    node = sink
    while node != source:
        parent = nodes[node]["parent"]
        if node == hub:
            nodes[parent]["quota"] += amount
        elif parent == hub:
            nodes[node]["quota"] -= amount
        else:
            move = graph.moves[nodes[node]["move"]]
            row, target = np.int64(move["row"]), np.int64(move["target"])
            if flow[row, target] == 0:
                _enter_moves(graph, row, target)
            flow[row, move["source"]] -= amount
            flow[row, target] += amount
        node = parent
