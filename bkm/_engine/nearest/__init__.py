"""Exact labels and distances for given centres: predict, transform and score, for every search."""

from bkm._engine.nearest.exact import tabulate_directly
from bkm._engine.nearest.labels import nearest_centers, nearest_labels
from bkm._engine.nearest.lloyd import ExactSteps
from bkm._engine.nearest.metrics import METRICS, Metric
from bkm._engine.nearest.products import (
    LARGEST_BYTE,
    MAX_COLUMNS,
    PAIR_OF_PANELS,
    SHORT_LENGTH,
    TILE,
    UNSIGNED,
    Panels,
    Rounded,
    empty_panels,
    empty_vectors,
    fill_panels,
    multiply,
    pack,
    padded,
    round_vector,
    take_nearest,
)
from bkm._engine.nearest.screening import Screen, sharp_screen_for, tabulate_tile

__all__ = [
    "LARGEST_BYTE",
    "MAX_COLUMNS",
    "METRICS",
    "PAIR_OF_PANELS",
    "SHORT_LENGTH",
    "TILE",
    "UNSIGNED",
    "ExactSteps",
    "Metric",
    "Panels",
    "Rounded",
    "Screen",
    "empty_panels",
    "empty_vectors",
    "fill_panels",
    "multiply",
    "nearest_centers",
    "nearest_labels",
    "pack",
    "padded",
    "round_vector",
    "sharp_screen_for",
    "tabulate_directly",
    "tabulate_tile",
    "take_nearest",
]
