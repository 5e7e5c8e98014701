"""Pairing heaps, many to an array of records. A heap is known by the index of its root."""

from typing import Any

import numpy as np

from bkm._engine.jit import inlined, subroutine

#: The empty heap, and the end of a linked list.
NONE = -1
#: The fields that a record needs to be in a heap.
HEAP_FIELDS = [("key", np.float64), ("child", np.int32), ("sibling", np.int32)]


@inlined
def _meld(items: np.ndarray, first: int, second: int) -> int:
    if first == NONE:
        return second
    if items[second]["key"] < items[first]["key"]:
        first, second = second, first
    items[second]["sibling"] = items[first]["child"]
    items[first]["child"] = second
    return first


@inlined
def push(items: np.ndarray, root: int, item: int, key: float) -> int:
    """Add an item that is in no heap, and return the new root."""
    items[item]["key"], items[item]["child"] = key, NONE
    return _meld(items, root, item)


@subroutine
def pop(items: np.ndarray, root: int) -> int:
    """Remove the root, which has the least key, and return the new one."""
    waiting, pairs = np.int64(items[root]["child"]), np.int64(NONE)
    while waiting != NONE:
        pair, partner = waiting, np.int64(items[waiting]["sibling"])
        waiting = partner
        if partner != NONE:
            waiting = np.int64(items[partner]["sibling"])
            pair = _meld(items, pair, partner)
        items[pair]["sibling"], pairs = pairs, pair
    melded: Any = np.int64(NONE)
    while pairs != NONE:
        pair, pairs = pairs, np.int64(items[pairs]["sibling"])
        melded = _meld(items, melded, pair)
    return melded
