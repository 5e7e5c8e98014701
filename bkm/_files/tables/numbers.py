"""How numbers are written: decimal marks, thousands separators, signs, missing values."""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from bkm._files.tables.types import Cells


class StoredNumber(str):
    """A cell stored as a number: it has a decimal point, however those around it are typed."""


def _grammar(decimal: str, separator: str) -> re.Pattern[str]:
    thousands = rf"\d{{1,3}}(?:[{separator} ']\d{{3}})+"
    lakhs = rf"\d\d?(?:{separator}\d\d)+{separator}\d{{3}}"
    grouped = f"(?!0)(?:{thousands}|{lakhs})"
    mantissa = rf"(?:{grouped}|\d+)(?:{decimal}\d+)?|{decimal}\d+|\d+\.(?<={decimal})"
    return re.compile(rf"[+-]?(?:{mantissa})(?:[eE][+-]?\d+|[dD][+-]\d+)?")


_GRAMMARS = {".": _grammar(r"\.", ","), ",": _grammar(",", r"\.")}
_TO_ASCII = str.maketrans("\u2212\u2013\uff0d\uff0e\uff0c\xa0\u202f\u2009\u2019", "---.,   '")
_TO_PYTHON = {".": str.maketrans("dD", "ee", ", '"), ",": str.maketrans(",dD", ".ee", ". '")}
_ACCOUNTING_NEGATIVE = re.compile(r"\(([^-+]+)\)|([^-+]+)-")
SYMBOLS = "%$€£¥₹"
_SYMBOL = re.compile(rf"^([(+-]?)[{SYMBOLS[1:]}] ?| ?[{SYMBOLS}](\)?)$")

SPREADSHEET_ERROR = r"#(?:N/A|NV|NA|DIV/0!|NAME\?|[A-Z]{3,6}!|#{2,}(?=[,;\t]))"
_MISSING = re.compile(
    rf"|[-?.\u2013\u2014]|--|n[./]?a\.?|<na>|null|none|missing|\\N|[+-]?(?:nan|inf|infinity|∞)"
    rf"|{SPREADSHEET_ERROR}",
    re.IGNORECASE,
)
# Quick answers for most cells.
_USUALLY_MISSING = frozenset(["", "NA", "N/A", "?", "-", "null", "#N/A"])
_SIMPLE = re.compile(r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")
_COULD_BE_NUMBER = re.compile(r"\W*+\d[\d\WeEdD]*")

#: Cells are converted in blocks, so that an odd one slows down its block only.
_BLOCK = 10_000
#: Up to this many columns go one by one, so that an odd one is in its own blocks only.
_NARROW = 50


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or holds a usual stand-in for a finite number."""
    return _MISSING.fullmatch(cell.strip()) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    if _SIMPLE.fullmatch(cell):
        return True
    return bool(_COULD_BE_NUMBER.fullmatch(cell) and _possible_marks(cell))


def to_number(cell: str, decimal: str) -> float:
    """The cell's value, or NaN."""
    if isinstance(cell, StoredNumber):
        return float(cell)
    text = _plain(cell)
    if not _GRAMMARS[decimal].fullmatch(text):
        return math.nan
    return float(text.translate(_TO_PYTHON[decimal]))


def to_numbers(cells: Cells, decimal: str) -> NDArray[np.float64]:
    """The values of a column or a table of cells, with NaN for those that have none."""
    if cells.ndim == 2 and 0 < cells.shape[1] <= _NARROW:
        return np.column_stack([to_numbers(column, decimal) for column in cells.T])
    blocks = np.split(cells.ravel(), range(_BLOCK, cells.size, _BLOCK))
    return np.concatenate([_convert(block, decimal) for block in blocks]).reshape(cells.shape)


def _convert(block: Cells, decimal: str) -> NDArray[np.float64]:
    cells = block.tolist()
    text = "\0".join(cells)
    # `float` is quick and rounds correctly, but would take the label 2024_01 for a number.
    if "_" not in text and ("." if decimal == "," else ",") not in text:
        plain = text.replace(",", ".").split("\0") if decimal == "," else cells
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, plain), np.float64, len(cells))
        with contextlib.suppress(ValueError):
            return np.array([math.nan if c in _USUALLY_MISSING else float(c) for c in plain])
    return np.array([to_number(cell, decimal) for cell in cells])


def shown_decimal(column: Iterable[str]) -> str | None:
    """The decimal mark that the column's cells prove: 1,5 and 1.234,5 do, 1,234 does not."""
    possible = map(_possible_marks, islice(marked_cells(column), _BLOCK))
    votes = Counter(islice((marks for marks in possible if len(marks) == 1), 9))
    return votes.most_common(1)[0][0] if votes else None


def marked_cells(column: Iterable[str]) -> Iterable[str]:
    """The cells whose value depends on the decimal mark."""
    return (c for c in column if ("." in c or "," in c) and not isinstance(c, StoredNumber))


def _possible_marks(cell: str) -> str:
    text = _plain(cell)
    return "".join(mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text))


def _plain(cell: str) -> str:
    text = _SYMBOL.sub(r"\1\2", cell.strip().translate(_TO_ASCII), count=1)
    if negative := _ACCOUNTING_NEGATIVE.fullmatch(text):
        return "-" + (negative[1] or negative[2])
    return text
