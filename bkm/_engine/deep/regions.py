"""Regions: groups of neighbouring clusters, so that a search can visit the nearest groups alone.

All regions have the same room. Without that, wide data puts most clusters into a few of them.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bkm._engine.jit import LANES, aligned, filled, kernel, load, minimum, store, where
from bkm._engine.nearest import (
    PAIR_OF_PANELS,
    TILE,
    Panels,
    Rounded,
    empty_panels,
    empty_vectors,
    fill_panels,
    multiply,
    padded,
    round_vector,
)
from bkm._engine.rows import read_only

#: With fewer clusters there are no regions.
_LEAST_CLUSTERS = 400
#: Up to this many clusters a region is a pair of panels. Then it grows with their root.
_SMALLEST_UP_TO = 10_000
#: Room to spare, or the last clusters would have to join any region.
_SLACK = 1.05


class Layout(NamedTuple):
    """Where each cluster lies in the panels. Kernels keep hold of it, so it changes in place."""

    position: np.ndarray  #: (slots,), or -1 for none
    slot: np.ndarray  #: (positions,), the inverse; any slot for an unused position
    slope: np.ndarray  #: (positions,), from a squared distance to about its cost
    offset: np.ndarray  #: infinite for an unused position
    centers: Panels  #: of the regions


class Regions:
    """Region r has the `room` positions from `r * room` on."""

    def __init__(self, slots: int, d: int | None, rng: np.random.Generator) -> None:
        """Sparse rows have no `d`, and keep each cluster at the position of its slot."""
        self.count, self.room, self._rng = 1, slots, rng
        self._centers, self._size = np.empty((0, d or 1)), np.empty(0, int)
        positions = padded(int(_SLACK * slots) + _room_for(slots), PAIR_OF_PANELS)
        self.most = positions // PAIR_OF_PANELS if d and slots >= _LEAST_CLUSTERS else 1
        self.layout = Layout(
            position=np.arange(slots, dtype=np.int32),
            slot=np.minimum(np.arange(positions, dtype=np.int32), slots - 1),
            slope=aligned((positions,), np.float32, 0),
            offset=aligned((positions,), np.float32, np.inf),
            centers=empty_panels(self.most, d or 1),
        )

    def regroup(self, slots: np.ndarray, means: np.ndarray, in_bytes: bool) -> None:
        """Lay out the clusters in these slots, after a step of k-means on their means."""
        layout = self.layout
        layout.offset[:] = np.inf
        if len(slots) < _LEAST_CLUSTERS:
            self.count = 1
            layout.position[:] = layout.slot[: len(means)] = np.arange(len(means))
            return
        self.room = _room_for(len(slots))
        self.count = math.ceil(_SLACK * len(slots) / self.room)
        # The fullest regions stay, and new ones start from random clusters.
        kept = self._centers[np.argsort(-self._size, kind="stable")[: self.count]]
        drawn = self._rng.choice(slots, self.count - len(kept), replace=False)
        self._place(np.vstack([kept, means[drawn, : kept.shape[1]]]), in_bytes)
        position = self._positions(slots, means, in_bytes)

        region = position // self.room
        self._size = np.bincount(region, minlength=self.count)
        share = (1 / self._size[region]).astype(np.float32)
        centers = sparse.csr_array((share, (region, slots)), (self.count, len(means))) @ means
        self._place(centers[:, : kept.shape[1]].astype(np.float64), in_bytes)
        layout.centers.norm.ravel()[np.flatnonzero(self._size == 0)] = np.inf
        layout.position[:] = -1
        layout.position[slots], layout.slot[position] = position, slots

    def _place(self, centers: np.ndarray, in_bytes: bool) -> None:
        self._centers, origin = centers, np.zeros(centers.shape[1])
        fill_panels(self.layout.centers, read_only(centers), 1.0, origin, in_bytes)

    def _positions(self, slots: np.ndarray, means: np.ndarray, in_bytes: bool) -> np.ndarray:
        """A cluster joins the nearest region with room. Those that gain most by it come first."""
        panels, tiles = self.layout.centers, empty_vectors(TILE, 2 * means.shape[1])
        table = aligned((TILE, padded(self.count, PAIR_OF_PANELS) // LANES, LANES), np.float32)
        position, size = np.full(len(slots), -1), np.zeros(self.count, np.int64)
        while len(waiting := np.flatnonzero(position < 0)):
            distance, panel = np.empty((2, len(waiting), LANES), np.float32)
            places = np.arange(TILE, dtype=np.int32)
            _offers(means, slots[waiting], panels, in_bytes, tiles, places, table, distance, panel)
            is_open = distance < np.inf
            usual = distance.sum(axis=1, where=is_open) / is_open.sum(axis=1)
            order = np.argsort(distance - usual[:, None], axis=None)[: is_open.sum()]
            _accept(order, waiting, panel, self.room, size, position)
            panels.norm.ravel()[np.flatnonzero(size == self.room)] = np.inf
        return position


def _room_for(k: int) -> int:
    return PAIR_OF_PANELS * math.ceil(math.sqrt(k / _SMALLEST_UP_TO))


@kernel
def _offers(
    means: np.ndarray,
    slots: np.ndarray,
    regions: Panels,
    in_bytes: bool,
    tiles: Rounded,
    places: np.ndarray,
    table: np.ndarray,
    distance: np.ndarray,
    panel: np.ndarray,
) -> None:
    """For each of these slots and each lane: the distance to the nearest region, and its panel."""
    for first in range(0, len(slots), TILE):
        count = min(TILE, len(slots) - first)
        for i in range(count):
            round_vector(means[slots[first + i]], in_bytes, tiles, i)
        multiply(tiles, places[:count], regions, np.int64(0), table.shape[1], in_bytes, table)
        for i in range(count):
            least, nearest = filled(table, np.inf), filled(table, 0)
            for each in range(table.shape[1]):
                nearest = where(load(table, (i, each)) < least, each, nearest)
                least = minimum(load(table, (i, each)), least)
            store(distance, first + i, least)
            store(panel, first + i, nearest)


@kernel
def _accept(
    order: np.ndarray,
    waiting: np.ndarray,
    panel: np.ndarray,
    room: int,
    size: np.ndarray,
    position: np.ndarray,
) -> None:
    """Go through the offers in that order."""
    for offer in order:
        i, lane = offer // LANES, offer % LANES
        region = np.int64(panel[i, lane]) * LANES + lane
        if position[waiting[i]] < 0 and size[region] < room:
            position[waiting[i]] = region * room + size[region]
            size[region] += 1
