"""`--output`: the input's rows with their clusters, or the input's picture in k colours."""

import io
import json
import math
import re
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bkm._files.types import PointFile, ReadError, WriteError
from bkm._files.writers.arrays import as_csv, as_plain_text
from bkm._files.writers.picture import IMAGE_SUFFIXES, recolor

#: Text that starts with a sign, but that no spreadsheet would run.
_HARMLESS = re.compile(
    r"\s*[-+]+\s*|\s*[-+][$€£¥₹]?\s?([\d.,' \xa0\u202f]+([eEdD][-+]?\d+)?|inf)\s?\W?"
)
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_CELL = 1_048_575, 16_383, 32_767


def prepare_output(
    path: Path, points: PointFile, notices: list[str]
) -> Callable[[np.ndarray], bytes]:
    """Fail now if the file cannot be made. The function that is returned makes its content."""
    suffix = path.suffix.lower()
    if suffix in IMAGE_SUFFIXES:
        if points.image is None:
            raise WriteError(f"--output {path}: the input is no image; use .csv, or --plot")
        if suffix in (".jpg", ".jpeg"):
            notices.append("JPEG blurs the k colours into many; .png keeps them")
        return lambda labels: recolor(points, labels, suffix)

    encode = {".parquet": _as_parquet, ".xlsx": _as_workbook, ".jsonl": _as_json_lines}.get(suffix)
    try:
        frame = points.records(encode is not None)
    except ReadError:
        raise WriteError(f"--output {path} would not fit in memory; use --labels") from None
    if suffix == ".xlsx" and (len(frame) > _SHEET_ROWS or frame.shape[1] > _SHEET_COLUMNS):
        raise WriteError(f"--output {path}: the table is too large for a sheet; use .csv")
    names = list(map(str, frame.columns))
    if suffix in (".parquet", ".jsonl"):  # These tell their columns apart by name.
        names = _unique(names)
    if (name := _free_name("cluster", set(names))) != "cluster":
        notices.append(f"the input has a column 'cluster', so --output names the new one {name!r}")
    # Decimal commas stay as they were typed, and so need their semicolons.
    delimiter = "\t" if suffix == ".tsv" else ";" if points.delimiter == ";" else ","

    def render(labels: np.ndarray) -> bytes:
        table = frame.set_axis(names, axis=1).assign(**{name: labels})
        return encode(table) if encode else _as_text(table, delimiter)

    return render


def _free_name(name: str, taken: set[str]) -> str:
    numbered = (f"{name}_{i}" for i in count(2))
    return name if name not in taken else next(n for n in numbered if n not in taken)


def _unique(names: list[str]) -> list[str]:
    taken: set[str] = set()
    unique = []
    for name in names:
        unique.append(_free_name(name, taken))
        taken.add(unique[-1])
    return unique


def _rows(table: pd.DataFrame) -> list[list[Any]]:
    """The header and the rows, as Python's values."""
    return [list(table.columns), *table.to_numpy(dtype=object).tolist()]


def _plain(value: Any) -> Any:
    """What JSON can hold, with None for anything missing."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    return value if isinstance(value, str | int) else str(value)


def _scalar(value: Any) -> Any:
    value = _plain(value)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _as_text(table: pd.DataFrame, delimiter: str) -> bytes:
    def field(value: Any) -> Any:
        if not isinstance(value, str) and not isinstance(value := _scalar(value), str):
            return value
        guarded = as_plain_text(value)
        return value if guarded == value or _HARMLESS.fullmatch(value) else guarded

    return as_csv((map(field, row) for row in _rows(table)), delimiter)


def _as_json_lines(table: pd.DataFrame) -> bytes:
    names, *rows = _rows(table)
    records = (dict(zip(names, map(_plain, row), strict=True)) for row in rows)
    lines = (json.dumps(record, ensure_ascii=False) + "\n" for record in records)
    return "".join(lines).encode(errors="replace")


def _as_parquet(table: pd.DataFrame) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def to_array(column: pd.Series) -> Any:
        try:
            return pa.array(column, from_pandas=True)
        except (pa.ArrowException, OverflowError, UnicodeError):  # Mixed types become text.
            texts = (None if (v := _scalar(value)) is None else str(v) for value in column)
            return pa.array([text and text.encode(errors="replace").decode() for text in texts])

    file = io.BytesIO()
    pq.write_table(pa.table({name: to_array(column) for name, column in table.items()}), file)
    return file.getvalue()


def _as_workbook(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    rows = [list(map(_scalar, row)) for row in _rows(table)]
    if any(isinstance(value, str) and len(value) > _SHEET_CELL for row in rows for value in row):
        raise WriteError("--output: a cell is too long for a sheet; use .csv or .parquet")
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("clusters")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"  # Never a formula.
        return text

    for row in rows:
        sheet.append(list(map(cell, row)))
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()
