"""CSV and its kin. Nothing about them is declared, so all the work is in `tables`."""

from dataclasses import replace

from bkm._files.options import Options
from bkm._files.tables import continue_table, find_table, from_table, split_text
from bkm._files.types import PointFile


def read(text: str, options: Options, notices: list[str]) -> PointFile:
    like = options.like
    if like and options.first_row > 1:
        decimal = options.decimal or like.decimal
        options = replace(options, header=False, delimiter=like.delimiter, decimal=decimal)
        table = continue_table(split_text(text, options, notices), like, options)
        return from_table(table, options, notices)

    table = find_table(split_text(text, options, notices), options, notices)
    # `split` leaves the header in the first of its files.
    if like and like.has_header and not table.header and table.cells.shape[1] == len(like.names):
        table = replace(table, header=like.names, typed_header=like.typed_header)
    return from_table(table, options, notices)
