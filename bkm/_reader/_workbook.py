"""From an .xlsx workbook to a grid of cells."""

import io
import math
import warnings
import zipfile

import numpy as np
import pandas as pd

from bkm._reader._memory import require_memory
from bkm._reader._numbers import StoredNumber, is_number
from bkm._reader._options import Options
from bkm._reader._types import HEAD_ROWS, Cells, Grid, ReadError, quote


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK") and b"xl/workbook.xml" in content


def read_sheet(content: bytes, options: Options, notices: list[str]) -> Grid:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        require_memory(5 * sum(member.file_size for member in members))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions that openpyxl lacks.
            with pd.ExcelFile(io.BytesIO(content), engine="openpyxl") as workbook:
                for sheet in workbook.book.worksheets:
                    require_memory(8 * (sheet.max_row or 0) * (sheet.max_column or 0))
                cells = _cells(workbook, _choose_sheet(workbook, options.sheet, notices))
    except (ReadError, MemoryError):
        raise
    except Exception as error:  # Damaged XML fails in many ways.
        raise ReadError(f"is a damaged workbook ({quote(str(error))}); save it again") from None

    kept = np.flatnonzero((cells != "").any(axis=1))
    kept = kept[kept >= (options.skip_rows or 0)]
    kept = kept[: max(len(kept) - (options.skip_footer or 0), 0)]
    return Grid(cells[kept], kept + 1)


def _choose_sheet(workbook: pd.ExcelFile, wanted: str | None, notices: list[str]) -> str:
    names = [str(name) for name in workbook.sheet_names]
    if wanted is not None:
        sheets = {str(number): name for number, name in enumerate(names, 1)}
        sheets |= {name.casefold(): name for name in names}
        if str(wanted).casefold() not in sheets:
            listed = ", ".join(map(quote, names))
            raise ReadError(f"--sheet: there is no sheet {wanted!r}, only {listed}")
        return sheets[str(wanted).casefold()]
    if len(names) == 1:
        return names[0]

    tables = [
        name
        for name in names
        if workbook.book[name].sheet_state == "visible"
        and sum(any(map(is_number, row)) for row in _cells(workbook, name, HEAD_ROWS)) > 1
    ]
    if len(tables) > 1:
        raise ReadError(f"sheets {', '.join(map(quote, tables))} hold numbers; choose with --sheet")
    chosen = (tables or names)[0]
    notices.append(f"read sheet {quote(chosen)}; --sheet chooses another")
    return chosen


def _cells(workbook: pd.ExcelFile, sheet: str, rows: int | None = None) -> Cells:
    # Without a converter, pandas takes 1 and TRUE in one column for the same value.
    width = workbook.parse(sheet, header=None, nrows=HEAD_ROWS).shape[1]
    converters = dict.fromkeys(range(width), _as_text)
    frame = workbook.parse(sheet, header=None, nrows=rows, na_filter=False, converters=converters)
    return np.asarray(frame.map(_as_text), dtype=object)


def _as_text(value: object) -> str:
    if isinstance(value, str):
        return value if value.strip() else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    return "#N/A" if math.isnan(value) else StoredNumber(value)
