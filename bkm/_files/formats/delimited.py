"""CSV and its kin. Nothing about them is declared, so all the work is in `tables`."""

from bkm._files.options import Options
from bkm._files.tables import find_table, from_table, split_text
from bkm._files.types import PointFile


def read(text: str, options: Options, notices: list[str]) -> PointFile:
    grid = split_text(text, options, notices)
    return from_table(find_table(grid, options, notices), options, notices)
