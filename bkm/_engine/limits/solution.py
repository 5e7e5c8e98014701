"""Labels, centres and prices, and the descent that improves them within the limits."""

import copy
import math
from typing import NamedTuple, Self

import numpy as np

from bkm._engine.limits.effort import Effort
from bkm._engine.limits.filling import filled_greedily
from bkm._engine.limits.flow import cheapest_flow
from bkm._engine.limits.rows import Rows
from bkm._engine.limits.shortlists import Shortlists
from bkm._engine.limits.sizes import Limits
from bkm._engine.rows import unit_rows

#: The length of a row's list.
SLOTS = 6
#: A flow takes at most this many of the rows that are content where they are, or this share.
_MOST_CONTENT_ROWS, _MOST_CONTENT_SHARE = 30_000, 0.1
#: With more rows, prices move no further in a step than the flow has looked.
_PROBED = 15_000
#: A bold step moves a centre past its mean by this share of the way. Below 1 it cannot lose.
_OVERSHOOT = 0.7
#: From this many columns on, a row owes much of its nearness to its own pull on the centre.
_WIDE = 8
#: A descent is given up if so many steps like its last would not reach the goal.
_HOPE = 12
#: New lists wait until the steps since the last have been this many times as much work.
_LISTING_PAUSE = 1.0
#: The work of a step: once, for each listed cluster, and for each coordinate of a centre.
_STEP_WORK, _SLOT_WORK, _CENTER_WORK = 120_000, 2, 8
#: Sums of costs differ by this share through rounding alone.
ROUNDING = 1e-12


class Problem(NamedTuple):
    rows: Rows
    weight: np.ndarray
    limits: Limits
    spherical: bool
    max_iter: int
    effort: Effort


class Solution:
    """With limits on counts, the labels keep them at every moment.

    Rows of unequal weight are rounded from a flow that splits a few, and have yet to be packed.
    """

    def __init__(self, problem: Problem, centers: np.ndarray, price: np.ndarray) -> None:
        self.problem, self.price = problem, price
        self.centers = centers.astype(problem.rows.dtype)
        n, k = len(problem.weight), len(centers)
        self.lists = Shortlists.around(0, n, min(SLOTS, k))
        self.size: np.ndarray = np.zeros(k)
        self.sums = np.zeros(centers.shape)
        self.error, self.iterations = math.inf, 0
        #: Rows that another cluster would cost this much more take no part in the next flow.
        self.reach = math.inf
        #: The last step of each price, where it was cut short.
        self._held_back = np.zeros(k)
        self.list_anew()
        self.lists.promote(np.arange(n), (self.lists.cost + price[self.lists.cluster]).argmin(1))
        self.fill(np.argsort(-self.lists.margins(price), kind="stable"))

    @property
    def label(self) -> np.ndarray:
        return self.lists.cluster[:, 0]

    def copy(self) -> Self:
        other = copy.copy(self)
        other.lists = Shortlists(self.lists.cluster.copy(), self.lists.cost.copy())
        other.centers, other.price = self.centers.copy(), self.price.copy()
        other.size, other.sums = self.size.copy(), self.sums.copy()
        return other

    def fill(self, order: np.ndarray) -> None:
        """Let the rows choose their clusters anew, in that order."""
        rows, weight, limits = self.problem[:3]
        self.relabel(
            filled_greedily(rows, weight, self.centers, self.price, limits, self.lists, order)
        )

    def relabel(self, label: np.ndarray) -> None:
        changed = np.flatnonzero(label != self.label)
        self.lists.cluster[changed, 0] = label[changed]
        self.list_rows(changed)
        self.size = np.bincount(label, self.problem.weight, len(self.size))
        self.sums[:] = 0
        self.problem.rows.add(np.arange(len(label)), self.problem.weight, label, self.sums)

    def list_anew(self) -> None:
        rows, effort = self.problem.rows, self.problem.effort
        rows.list_cheapest(self.centers, self.price, self.lists)
        effort.spent += rows.listing_work(len(self.size))
        self._listed_at = effort.spent

    def list_rows(self, rows: np.ndarray) -> None:
        if len(rows):
            lists = self.lists.of(rows)
            self.problem.rows.list_cheapest(self.centers, self.price, lists, rows)
            self.lists.cluster[rows], self.lists.cost[rows] = lists

    def move(self, rows: np.ndarray, slot: np.ndarray) -> None:
        """Move those rows to those slots' clusters."""
        weight, k = self.problem.weight[rows], len(self.size)
        source, target = self.lists.cluster[rows, 0], self.lists.cluster[rows, slot]
        self.problem.rows.add(rows, -weight, source, self.sums)
        self.problem.rows.add(rows, weight, target, self.sums)
        self.size += np.bincount(target, weight, k) - np.bincount(source, weight, k)
        self.lists.promote(rows, slot)

    def assign(self, bias: np.ndarray | None = None) -> int:
        """Share the rows within reach at the least cost, and count those that moved.

        `bias` is added to each row's cost of staying.
        """
        _, weight, limits, _, _, effort = self.problem
        margin = self.lists.margins(self.price)
        if bias is not None:
            margin -= bias
        rows = (margin <= self.reach).nonzero()[0]
        if len(rows) > _MOST_CONTENT_ROWS:
            content = max(_MOST_CONTENT_ROWS, int(_MOST_CONTENT_SHARE * len(margin)))
            if len(rows) > (most := np.count_nonzero(margin <= 0) + content):
                self.reach = np.partition(margin[rows], most)[most]
                rows = rows[margin[rows] <= self.reach]
        lists = self.lists.of(rows)
        if bias is not None:
            lists.cost[:, 0] += bias[rows]
        effort.spent += _STEP_WORK + _SLOT_WORK * (self.lists.cost.size + 4 * lists.cost.size)
        found = cheapest_flow(
            lists, weight[rows], self.size, self.price, limits, self.reach, effort
        )
        if found is None:
            return 0
        slot, self.price = found[0].argmax(axis=1), self._trusted(found[1])
        moved = slot.nonzero()[0]
        self.move(rows[moved], slot[moved])
        needed = np.abs(margin[rows[moved]])
        self.reach = max(
            2 * margin[rows[moved]].max(initial=0), 2 * needed.sum() / (len(moved) + 1)
        )
        return len(moved)

    def means(self) -> tuple[np.ndarray, np.ndarray]:
        """The best centres for the labels, and each one's error per squared distance from there."""
        mass = self.size
        if self.problem.spherical:
            mass = np.sqrt(np.einsum("ij,ij->i", self.sums, self.sums))
        is_lost = mass <= ROUNDING
        means = self.sums / np.maximum(mass, ROUNDING)[:, None]
        means[is_lost] = self.centers[is_lost]
        return means, np.maximum(mass, ROUNDING)

    def appraise(self) -> tuple[np.ndarray, np.ndarray]:
        """Set `error` to that of the labels about their means, and return `means()`."""
        means, mass = self.means()
        offset = means - self.centers
        excess = np.einsum("i,ij,ij->", mass, offset, offset)
        self.error = max(np.einsum("i,i->", self.problem.weight, self.lists.cost[:, 0]) - excess, 0)
        return means, mass

    def place(self, centers: np.ndarray) -> None:
        """Move the centres, and bring the lists up to date."""
        rows, effort, slots = self.problem.rows, self.problem.effort, self.lists.cost.shape[1]
        centers = centers.astype(rows.dtype, copy=False)
        moved, self.centers = (centers != self.centers).any(axis=1), centers
        measuring = rows.measuring_work(slots * np.count_nonzero(moved) / len(moved))
        effort.spent += _CENTER_WORK * centers.size
        since = effort.spent - self._listed_at
        if since >= _LISTING_PAUSE * (rows.listing_work(len(moved)) - measuring):
            self.list_anew()
        else:
            rows.measure(centers, moved, self.lists)
            effort.spent += measuring

    def descend(self, tol: float, goal: float = math.inf, until: float = math.inf) -> None:
        """Assign rows and move centres in turn, until a step saves less than the share `tol`.

        Steps are bold at first. It ends sooner if the error will hardly fall below `goal`, or once
        the effort has reached `until`.
        """
        problem, bias, is_bold, self.error = self.problem, None, True, math.inf
        for step in range(problem.max_iter):
            self.iterations, before = max(self.iterations, step + 1), self.error
            self.assign(bias)
            means, mass = self.appraise()
            gain = before - self.error
            is_slow = gain <= max(tol, ROUNDING) * self.error
            is_hopeless = self.error - goal > _HOPE * abs(gain)
            is_late = problem.effort.spent >= until or problem.effort.out_of_time()
            if is_hopeless or is_late or (is_slow and not is_bold):
                return
            is_bold = is_bold and not is_slow
            self.place(self._beyond(means) if is_bold and step else means)
            bias = self._own_pull(mass) if is_bold and means.shape[1] >= _WIDE else None

    def settle(self, until: float) -> None:
        """Take plain steps until no row moves, or the effort has reached `until`."""
        effort, means = self.problem.effort, self.appraise()[0]
        for _ in range(self.problem.max_iter):
            before = self.error
            self.place(means)
            self.assign()
            means = self.appraise()[0]
            if (
                self.error >= before * (1 - ROUNDING)
                or effort.spent >= until
                or effort.out_of_time()
            ):
                return

    def on_sphere(self, centers: np.ndarray) -> np.ndarray:
        return unit_rows(centers) if self.problem.spherical else centers

    def _trusted(self, price: np.ndarray) -> np.ndarray:
        """A flow sees only a few moves of each row, and so may drive a price far too high or low.

        Among many rows, the next flow would take long to undo that.
        """
        cluster, cost = (array[:: len(array) // _PROBED + 1] for array in self.lists)
        if len(self.label) <= _PROBED or cost.shape[1] == len(price):
            return price
        priced, limits = cost + self.price[cluster], self.problem.limits
        most = min(np.median(np.ptp(priced, axis=1)), self.reach) or np.inf
        step = price - self.price
        if limits.low == limits.high:
            step -= np.median(step)
        # A price that keeps pushing the same way may go twice as far each time.
        most = np.where(step * self._held_back > 0, 2 * np.abs(self._held_back), 0).clip(most)
        self._held_back = np.where(np.abs(step) > most, np.copysign(most, step), 0)
        return self.price + step.clip(-most, most)

    def _beyond(self, means: np.ndarray) -> np.ndarray:
        return self.on_sphere(means + _OVERSHOOT * (means - self.centers))

    def _own_pull(self, mass: np.ndarray) -> np.ndarray:
        """What a row saves by leaving, beyond its cost: both centres would follow (Hartigan)."""
        cost, share = self.lists.cost[:, 0], self.problem.weight / mass[self.label]
        if self.problem.spherical:
            share *= 1 - cost / 4
        return 2 * cost * np.minimum(share, 0.25)
