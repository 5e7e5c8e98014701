"""The guesses about a table that a person may have typed.

    text --`split`--> Grid --`layout`--> Table --`columns`, `points`--> PointFile
      records --`nested`--> columns --`typed`--^

`split` asks `delimiter` and `comments`; `layout` asks `header` and `lookalikes`. A cell is read by
`numbers` or `vectors`. Where the evidence is weak, a guess stops and names the flag to settle it.
"""

from bkm._files.tables.layout import continue_table, find_table
from bkm._files.tables.nested import as_columns, flatten, join_vectors
from bkm._files.tables.points import from_table
from bkm._files.tables.records import with_numbers
from bkm._files.tables.split import split_text
from bkm._files.tables.typed import as_cell, from_columns
from bkm._files.tables.types import HEAD_ROWS, Grid, Table
from bkm._files.tables.vectors import has_value, is_vector

__all__ = [
    "HEAD_ROWS",
    "Grid",
    "Table",
    "as_cell",
    "as_columns",
    "continue_table",
    "find_table",
    "flatten",
    "from_columns",
    "from_table",
    "has_value",
    "is_vector",
    "join_vectors",
    "split_text",
    "with_numbers",
]
