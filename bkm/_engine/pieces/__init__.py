"""Data that is seen a piece at a time.

The steps are `sample` and `tally`, and `fit` puts them in order. A loop (`stream`, `arrays`) or
Dask (`chunks`) drives them. `summary` serves rows that can be seen only once.
"""

from bkm._engine.pieces.arrays import (
    is_dask,
    is_long,
    is_out_of_core,
    is_stored,
    settings_for_whole,
)
from bkm._engine.pieces.budget import Budget, Layout, TooLittleMemoryError, memory_bytes, piece_rows
from bkm._engine.pieces.fit import Source, fit_in_pieces
from bkm._engine.pieces.piece import Piece, PieceError, as_rows, is_finite
from bkm._engine.pieces.sample import Sample
from bkm._engine.pieces.sources import source_for
from bkm._engine.pieces.stream import Stream
from bkm._engine.pieces.summary import Learner, Summary
from bkm._engine.pieces.tally import Labelled, Question, label_piece

__all__ = [
    "Budget",
    "Labelled",
    "Layout",
    "Learner",
    "Piece",
    "PieceError",
    "Question",
    "Sample",
    "Source",
    "Stream",
    "Summary",
    "TooLittleMemoryError",
    "as_rows",
    "fit_in_pieces",
    "is_dask",
    "is_finite",
    "is_long",
    "is_out_of_core",
    "is_stored",
    "label_piece",
    "memory_bytes",
    "piece_rows",
    "settings_for_whole",
    "source_for",
]
