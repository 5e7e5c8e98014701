"""Excel's workbooks."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import IO, Any

import numpy as np

from bkm._files.types import Column, PointFile, WriteError
from bkm._files.writers.cells import Note, as_text, as_values, is_blank
from bkm._files.writers.table import Append, TableWriter

_ROWS, _COLUMNS, _CHARACTERS, _DIGITS = 1_048_576, 16_384, 32_767, 15
#: What XML cannot hold has an escape such as _x000D_, and so has text that looks like one.
_TO_ESCAPE = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
#: Before this day, programs disagree about Excel's calendar.
_FIRST_DAY = (1900, 3, 1)


class WorkbookWriter(TableWriter):
    form = "flat"
    module = "openpyxl"
    rows = 1

    def convert(self, points: PointFile) -> Any:
        self.rows += len(points.data_rows)
        if self.rows <= _ROWS and len(points.layout.names) < _COLUMNS - 1:
            return super().convert(points)
        raise WriteError("the table is too large for a sheet; use .csv or .parquet")

    def column(self, column: Column, note: Note) -> Any:
        return [_storable(value, note) for value in as_values(column)]

    @contextmanager
    def open(self, file: IO[bytes]) -> Iterator[Append]:
        from openpyxl import Workbook
        from openpyxl.cell import WriteOnlyCell

        workbook = Workbook(write_only=True)
        sheet = workbook.create_sheet("clusters")
        has_header = False

        def cell(value: Any) -> Any:
            if not isinstance(value, str | float):
                return value
            # openpyxl would make a formula of "=1", and round a float to 16 digits.
            written = WriteOnlyCell(sheet, str(value))
            written.data_type = "s" if isinstance(value, str) else "n"
            return written

        def append(converted: Any, added: dict[str, np.ndarray]) -> None:
            nonlocal has_header
            names, columns = converted
            if not has_header:
                sheet.append(list(map(cell, self.column([*names, *added], self.note))))
                has_header = True
            more = [self.column(values, self.note) for values in added.values()]
            for row in zip(*columns, *more, strict=True):
                sheet.append(list(map(cell, row)))

        try:
            yield append
        except BaseException:
            with suppress(Exception):  # Else openpyxl complains when it is collected.
                sheet.close()
            raise
        workbook.save(saved := io.BytesIO())
        _copy_with_carriage_returns(saved, file)


def _storable(value: Any, note: Note) -> Any:
    """The value if a cell can hold it exactly, and else its text."""
    if is_blank(value):
        return None
    if isinstance(value, bool) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, int | float | Decimal):
        if abs(value) < 10**_DIGITS and Decimal(f"{float(value):.{_DIGITS}g}") == value:
            return value if isinstance(value, int) else float(value)
        note(f"holds numbers beyond a sheet's {_DIGITS} digits; they are written as text")
    elif isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        if _fits_calendar(value):
            if isinstance(value, datetime.datetime) and value.time() == datetime.time():
                return value.date()
            return value
        note("holds times with a zone, before 1900 or finer than 1 ms; they are written as text")
    text = _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", as_text(value, note))
    if len(text) > _CHARACTERS:
        raise WriteError("a cell is too long for a sheet; use .csv or .parquet")
    return text


def _fits_calendar(value: Any) -> bool:
    if isinstance(value, datetime.timedelta):
        return not value % datetime.timedelta(milliseconds=1)
    if isinstance(value, datetime.date) and (value.year, value.month, value.day) < _FIRST_DAY:
        return False
    is_finer = getattr(value, "microsecond", 0) % 1000 or getattr(value, "nanosecond", 0)
    return not is_finer and getattr(value, "tzinfo", None) is None


def _copy_with_carriage_returns(saved: IO[bytes], file: IO[bytes]) -> None:
    """XML reads a bare one as a line feed, and pandas shows _x000D_ as it is. All know &#13;."""
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(file, "w") as target:
        for member in source.infolist():
            content = re.sub(rb"_x000D_(?<!_x005F_x000D_)", b"&#13;", source.read(member))
            target.writestr(member, content)
