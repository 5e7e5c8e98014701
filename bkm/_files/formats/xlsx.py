"""Excel's workbooks."""

import io
import warnings
import zipfile
from itertools import islice
from typing import Any

import numpy as np

from bkm._extras import require_extra
from bkm._files.limits import require_memory
from bkm._files.options import Options
from bkm._files.selection import select_sheet
from bkm._files.tables import HEAD_ROWS, Grid, as_cell, find_table, from_table, has_value
from bkm._files.types import PointFile, ReadError, damaged, quote


def recognizes(content: bytes) -> bool:
    return content.startswith(b"PK") and b"xl/workbook.xml" in content


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    require_extra("openpyxl", "reading a workbook")
    import openpyxl

    with damaged("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions that openpyxl lacks.
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        require_memory(5 * sum(member.file_size for member in members))
        workbook = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        sheets = {sheet.title: sheet for sheet in workbook.worksheets}
        cells = _cells(sheets[_choose_sheet(sheets, options.sheet, notices)])

    is_filled = (cells != "").any(axis=1)
    kept = np.flatnonzero(is_filled)
    kept = kept[kept >= (options.skip_rows or 0)]
    kept = kept[: max(len(kept) - (options.skip_footer or 0), 0)]
    blank = np.flatnonzero(~is_filled[: kept.max(initial=0)])
    grid = Grid(cells[kept], kept + 1, blank[blank > kept.min(initial=len(cells))] + 1)
    return from_table(find_table(grid, options, notices), options, notices)


def _choose_sheet(sheets: dict[str, Any], wanted: str | None, notices: list[str]) -> str:
    names = list(sheets)
    if wanted is not None:
        return select_sheet(wanted, names)
    if len(names) == 1:
        return names[0]

    tables = [
        name
        for name in names
        if sheets[name].sheet_state == "visible"
        and sum(map(has_value, _cells(sheets[name], HEAD_ROWS))) > 1
    ]
    if len(tables) > 1:
        raise ReadError(f"sheets {', '.join(map(quote, tables))} hold numbers; choose with --sheet")
    chosen = (tables or names)[0]
    notices.append(f"read sheet {quote(chosen)}; --sheet chooses another")
    return chosen


def _cells(sheet: Any, most_rows: int | None = None) -> np.ndarray:
    sheet.reset_dimensions()  # Some programs state a wrong size.
    rows = []
    for values in islice(sheet.iter_rows(values_only=True), most_rows):
        row = list(map(as_cell, values))
        while row and not row[-1]:
            row.pop()
        rows.append(row)
    width = max(map(len, rows), default=0)
    require_memory(16 * len(rows) * width)
    cells = np.full((len(rows), width), "", dtype=object)
    for i, row in enumerate(rows):
        cells[i, : len(row)] = row
    return cells
