"""Exact labels and distances for given centres: predict, transform and score, for every search."""

from bkm._engine.nearest.labels import nearest_centers, nearest_labels
from bkm._engine.nearest.lloyd import ExactSteps
from bkm._engine.nearest.metrics import METRICS
from bkm._engine.nearest.products import (
    MAX_COLUMNS,
    TILE,
    Rounded,
    empty_panels,
    empty_tiles,
    multiply,
    pack_center,
    padded,
)

__all__ = [
    "MAX_COLUMNS",
    "METRICS",
    "TILE",
    "ExactSteps",
    "Rounded",
    "empty_panels",
    "empty_tiles",
    "multiply",
    "nearest_centers",
    "nearest_labels",
    "pack_center",
    "padded",
]
