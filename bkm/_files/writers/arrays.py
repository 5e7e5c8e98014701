"""The labels and the centres as files, and CSV in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bkm._files.writers.atomic import write

#: Where a spreadsheet might start a cell, which depends on the delimiter it assumes.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@])")


def write_labels(path: Path, labels: NDArray[np.integer], rows: NDArray[np.int64] | None) -> None:
    if rows is None:
        _write_array(path, labels, None)
    else:
        _write_array(path, np.column_stack([rows, labels]), ["row", "label"])


def write_centers(path: Path, centers: NDArray[np.floating], names: list[str] | None) -> None:
    _write_array(path, centers, names and list(map(as_plain_text, names)))


def as_plain_text(text: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    return _FORMULA_START.sub(r"\1'", text)


def as_csv(rows: Iterable[Iterable[object]], delimiter: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="replace")


def _write_array(path: Path, array: NDArray[np.number], header: list[str] | None) -> None:
    if path.suffix.lower() == ".npy":
        binary = io.BytesIO()
        np.save(binary, array)
        write(path, binary.getvalue())
        return
    rows = [header] * bool(header) + array.reshape(len(array), -1).tolist()
    write(path, as_csv(rows, "\t" if path.suffix.lower() == ".tsv" else ","))
