"""The user's rows as every search reads them: in blocks, rescaled, as directions, averaged."""

from bkm._engine.rows.arithmetic import fetch_row, shift_row, squared_length, to_lanes, two_sum
from bkm._engine.rows.blocks import as_floats, blocks_of
from bkm._engine.rows.directions import directions, has_direction, unit_rows
from bkm._engine.rows.means import cluster_means
from bkm._engine.rows.rescaling import Rescaling, read_only, rescaling_for, unscaled
from bkm._engine.rows.sparse import without_empty_columns

__all__ = [
    "Rescaling",
    "as_floats",
    "blocks_of",
    "cluster_means",
    "directions",
    "fetch_row",
    "has_direction",
    "read_only",
    "rescaling_for",
    "shift_row",
    "squared_length",
    "to_lanes",
    "two_sum",
    "unit_rows",
    "unscaled",
    "without_empty_columns",
]
