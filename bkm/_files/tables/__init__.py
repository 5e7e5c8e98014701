"""The guesses about a table that a person may have typed.

    text --`split`--> Grid --`layout`--> Table --`columns`, `points`--> PointFile
                                frame --`frames`--^

`split` asks `delimiter` and `comments`; `layout` asks `header` and `lookalikes`. A cell is read by
`numbers` or `vectors`. Where the evidence is weak, a guess stops and names the flag to settle it.
"""

from bkm._files.tables.frames import as_cell, from_frame
from bkm._files.tables.layout import find_table
from bkm._files.tables.points import from_table
from bkm._files.tables.split import split_text
from bkm._files.tables.types import HEAD_ROWS, Grid, Table
from bkm._files.tables.vectors import has_value, is_vector

__all__ = [
    "HEAD_ROWS",
    "Grid",
    "Table",
    "as_cell",
    "find_table",
    "from_frame",
    "from_table",
    "has_value",
    "is_vector",
    "split_text",
]
