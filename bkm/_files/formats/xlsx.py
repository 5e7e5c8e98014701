"""Excel's workbooks."""

import io
import re
import warnings
import zipfile
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from bkm._extras import require_extra
from bkm._files.limits import require_memory
from bkm._files.options import Options
from bkm._files.selection import select_sheet
from bkm._files.tables import HEAD_ROWS, Grid, as_cell, find_table, from_table, has_value
from bkm._files.types import PointFile, ReadError, damaged, quote

_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
#: As libraries write it, which calculate nothing. A result that is empty text has t="str".
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def recognizes(content: bytes) -> bool:
    return content.startswith(b"PK") and b"xl/workbook.xml" in content


def has_members(members: list[str]) -> bool:
    return "xl/workbook.xml" in members


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    require_extra("openpyxl", "reading a workbook")
    with damaged("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions that openpyxl lacks.
        archive = zipfile.ZipFile(io.BytesIO(content))
        require_memory(5 * sum(member.file_size for member in archive.infolist()))
        if b"purl.oclc.org/ooxml/spreadsheetml" in archive.read("xl/workbook.xml"):
            raise ReadError('is a "Strict Open XML" workbook; save it as a plain .xlsx')
        sheets = _sheets(content, calculated=True)
        name = _choose_sheet(sheets, options.sheet, notices)
        values = _values(sheets[name])
        parts = (archive.read(n) for n in archive.namelist() if n.startswith("xl/worksheets/"))
        with_formulas = list(filter(_FORMULA.search, parts))
        if any(map(_UNCALCULATED.search, with_formulas)):
            values = _or_else(values, _values(_sheets(content, calculated=False)[name]))
            notices.append("read formulas without saved values as text; a spreadsheet saves them")

    cells = _cells(values)
    is_filled = (cells != "").any(axis=1)
    kept = np.flatnonzero(is_filled)
    kept = kept[kept >= (options.skip_rows or 0)]
    kept = kept[: max(len(kept) - (options.skip_footer or 0), 0)]
    blank = np.flatnonzero(~is_filled[: kept.max(initial=0)])
    grid = Grid(cells[kept], kept + 1, blank[blank > kept.min(initial=len(cells))] + 1)
    table = find_table(grid, options, notices)
    table = replace(table, values=values[table.rows - 1, : table.cells.shape[1]])
    unwritten = ("formulas are written as their saved values",) * bool(with_formulas)
    return replace(from_table(table, options, notices), unwritten=unwritten)


def _sheets(content: bytes, *, calculated: bool) -> dict[str, Any]:
    import openpyxl

    workbook = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=calculated, keep_links=False
    )
    return {sheet.title: sheet for sheet in workbook.worksheets}


def _or_else(values: np.ndarray, formulas: np.ndarray) -> np.ndarray:
    i, j = np.nonzero(np.not_equal(values, np.array(None)))
    formulas[i, j] = values[i, j]
    return formulas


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
        and sum(map(has_value, _cells(_values(sheets[name], HEAD_ROWS)))) > 1
    ]
    if len(tables) > 1:
        raise ReadError(f"sheets {', '.join(map(quote, tables))} hold numbers; choose with --sheet")
    chosen = (tables or names)[0]
    notices.append(f"read sheet {quote(chosen)}; --sheet chooses another")
    return chosen


def _values(sheet: Any, most_rows: int | None = None) -> np.ndarray:
    from openpyxl.utils.escape import unescape

    sheet.reset_dimensions()  # Some programs state a wrong size.
    rows = []
    for found in islice(sheet.iter_rows(values_only=True), most_rows):
        # Such as _x000D_, for a character that XML cannot hold.
        row = [unescape(v) if isinstance(v, str) and "_x" in v else v for v in found]
        while row and row[-1] is None:
            row.pop()
        rows.append(row)
    width = max(map(len, rows), default=0)
    require_memory(24 * len(rows) * width)
    values = np.full((len(rows), width), None, dtype=object)
    for i, row in enumerate(rows):
        values[i, : len(row)] = row
    return values


def _cells(values: np.ndarray) -> np.ndarray:
    return np.fromiter(map(as_cell, values.flat), object, values.size).reshape(values.shape)
