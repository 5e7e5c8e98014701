"""The last assignment, and prices under which each row prefers its own cluster."""

import numpy as np

from bkm._engine.limits.solution import Solution

#: Among many rows, prices may need more rounds than they are worth.
_MOST_ROUNDS = 6
#: Prices are spread on the evidence of so many rows for each cluster, in so many sweeps.
_CLOSE_ROWS, _SWEEPS = 12, 40


def assign_exactly(solution: Solution) -> None:
    """Make the labels the cheapest for the centres that keep the limits, listed or not.

    Among many rows it may stop just short of that.
    """
    lists, effort = solution.lists, solution.problem.effort
    solution.list_anew()
    # No cluster outside a row's list cost less than `beyond` at the prices `listed`.
    listed, beyond = solution.price, lists.cost[:, -1] + solution.price[lists.cluster[:, -1]]
    scale = lists.cost[:, 0].mean() + np.abs(listed).max()
    rounding = 16 * np.finfo(solution.centers.dtype).eps * scale
    for _ in range(_MOST_ROUNDS):
        solution.assign()
        price = solution.price
        if lists.cost.shape[1] < len(price):
            beyond += (price - listed).min()
            listed, own = price, lists.cost[:, 0] + price[solution.label]
            doubtful = np.flatnonzero(own > beyond + rounding)
            solution.list_rows(doubtful)
            beyond[doubtful] = lists.cost[doubtful, -1] + price[lists.cluster[doubtful, -1]]
        regret = -lists.margins(price).min()
        if regret <= rounding or effort.out_of_time():
            return
        solution.reach = max(solution.reach, 2 * regret)


def spread_prices(solution: Solution) -> np.ndarray:
    """A flow leaves a row on each border that binds. These prices put the border between rows."""
    limits, price = solution.problem.limits, solution.price
    margin, k = solution.lists.margins(price), len(price)
    count = min(_CLOSE_ROWS * k, len(margin) - 1)
    widest = np.partition(margin, count)[count]
    cluster, cost = solution.lists.of(np.argsort(margin, kind="stable")[: count + 1])
    priced = cost + price[cluster]
    gap = priced[:, 1:] - priced[:, :1]
    row, slot = np.nonzero(gap <= widest)
    gap, tail, head = gap[row, slot], cluster[row, 0], cluster[row, slot + 1]
    binds, shift = (solution.size <= limits.low) | (solution.size >= limits.high), np.zeros(k)
    for _ in range(_SWEEPS):
        up, down, left = widest / 2 - shift, widest / 2 + shift, gap + shift[head] - shift[tail]
        np.minimum.at(up, tail, left)
        np.minimum.at(down, head, left)
        shift += binds * (up - down) / 3
    return price + shift
