"""Which columns of a table are coordinates, when `--columns` does not say."""

import re
from collections import Counter

import numpy as np
from scipy import sparse

from bkm._files.tables.lookalikes import TOTAL
from bkm._files.tables.numbers import is_missing, is_number, shown_decimal, to_numbers
from bkm._files.tables.types import HEAD_ROWS, Cells, Table
from bkm._files.tables.vectors import is_value, is_vector
from bkm._files.types import ReadError, quote

#: As the reason why a column is no coordinate, it calls for no notice.
WEIGHTS = "the weights"

_INDEX_NAME = re.compile(r"|#|Unnamed: \d+(\.\d+)?")
_ID_NAME = re.compile(r"(?i:(.*[ _.])?(id|index|idx))|.*[a-z]I[dD]")
_NUMBER = r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?"
#: What a wrong delimiter leaves: numbers with a bracket or another delimiter attached.
_JOINED = re.compile(
    rf"[\[({{]+{_NUMBER}|{_NUMBER}[\])}};,]+|{_NUMBER}(?:[;\t] ?{_NUMBER})+"
    rf"|(?=.*\.){_NUMBER}(?: +{_NUMBER})+"
)
#: Text that is mostly a number, such as 3:0.5, x=2 or 12 kg, but no time of day.
_NEARLY_NUMBER = re.compile(rf"(?!\d\d?:\d\d\b)(\w+[:=]|[<>~])? ?{_NUMBER} ?\D{{0,5}}")
_DATE = re.compile(r"\d+\.\d+\.\d+")
#: So many cells are looked at to see that a column is plainly numeric.
_SAMPLE_CELLS = 200_000


def choose_columns(table: Table, notices: list[str]) -> list[int]:
    is_plain = _plainly_numeric(table.cells)
    index = _leading_index(table, notices)
    chosen, texts = [], []
    for j in range(index, len(is_plain)):
        if is_plain[j] and j not in table.declared:
            chosen.append(j)
        elif table.declared.get(j) == WEIGHTS:
            continue
        elif _is_empty(table, j):
            notices.append(f"left out {table.label(j)}, which has no values")
        elif reason := table.declared.get(j) or _why_text(table, j, notices):
            notices.append(f"left out {table.label(j)}, {reason}")
            texts.append(j)
        else:
            chosen.append(j)
    if not chosen:
        delimiter = ", or check --delimiter" * bool(table.delimiter)
        raise ReadError(f"has no column of numbers; choose --columns{delimiter}")

    lists = [j for j in chosen if not is_plain[j] and holds_lists(table, j)]
    if not lists:
        _refuse_leaving_out_most(table, chosen, texts)
        return chosen
    _refuse_several_vectors(table, lists)
    if table.is_nested:
        if around := [table.label(j) for j in chosen if j not in lists]:
            more = f" and {len(around) - 5:,} more" * (len(around) > 5)
            notices.append(
                f"left out {', '.join(around[:5])}{more}: the vector in {table.label(lists[0])} "
                "is the point; see --columns"
            )
        return lists
    # Beside an embedding, whose numbers are small, an identifier would decide everything.
    identifiers = [j for j in chosen if j not in lists and _is_identifier(table, j)]
    notices += [f"left out {table.label(j)}, which identifies the rows" for j in identifiers]
    chosen = [j for j in chosen if j not in identifiers]
    if beside := [j for j in chosen if j not in lists]:
        notices.append(
            f"{', '.join(map(table.label, beside[:5]))} will count beside the lists in "
            f"{table.label(lists[0])}; --columns {lists[0] + 1} uses the lists alone"
        )
    return chosen


def _refuse_several_vectors(table: Table, lists: list[int]) -> None:
    """Side by side in a flat table they are joined. Within nested records, one is the point."""
    for j in lists if len(lists) > 1 and not table.is_nested else ():
        if table.header and table.header[j].rpartition(".")[2] == "indices":
            raise ReadError(
                f"{table.label(j)} seems to hold the indices of sparse vectors; "
                "save these as Parquet or JSON lines, or choose --columns"
            )
    if table.is_nested and len(lists) > 1:
        raise ReadError(
            f"the records hold {len(lists):,} vectors, such as {table.label(lists[0])} and "
            f"{table.label(lists[1])}; choose with --columns, as in --columns {lists[0] + 1}"
        )
    if table.is_nested and lists[0] in table.stacked:
        raise ReadError(
            f"{table.label(lists[0])} holds {table.stacked[lists[0]]:,} vectors in each row; save "
            f"a row for each, or join them into one point with --columns {lists[0] + 1}"
        )


def holds_lists(table: Table, j: int) -> bool:
    if j in table.faults:
        return True
    if j in table.stored:
        return table.stored[j].ndim == 2
    for cell in table.cells[:, j]:
        if is_value(cell):
            return is_vector(cell)
    return False


def counts_rows(values: np.ndarray) -> np.ndarray:
    """For each column of the matrix, whether it goes 0, 1, 2 ... or 1, 2, 3 ..."""
    counts = np.isin(values[0], (0, 1)) & (values[-1] == values[0] + len(values) - 1)
    counts[counts] = (np.diff(values[:, counts], axis=0) == 1).all(axis=0)
    return counts


def _plainly_numeric(cells: Cells) -> list[bool]:
    count = min(max(_SAMPLE_CELLS // cells.shape[1], 2), 50, len(cells))
    sample = cells[np.linspace(0, len(cells) - 1, count).astype(int)]
    numbers = np.fromiter(map(is_number, sample.flat), bool, sample.size).reshape(sample.shape)
    return list((numbers.mean(axis=0) >= 0.75).tolist())


def _leading_index(table: Table, notices: list[str]) -> int:
    """How many columns at the left are a margin, or the row names of pandas or R."""
    for j in range(table.cells.shape[1]):
        name = table.header[j] if table.header else None
        if not name and _is_empty(table, j):
            continue
        if name is None or j in table.declared or not _INDEX_NAME.fullmatch(name):
            return j
        values = _whole_column(table, j)
        if (values[np.isfinite(values)] % 1).any():
            raise ReadError(
                f"{table.label(j)} has no name, like an index, but holds fractions; "
                "name it, or choose --columns"
            )
        notices.append(f"left out {table.label(j)}, an unnamed index")
    return table.cells.shape[1]


def _is_empty(table: Table, j: int) -> bool:
    if j in table.faults or sparse.issparse(table.stored.get(j)):
        return False
    if j in table.stored:
        return not np.isfinite(table.stored[j]).any()
    return all(map(is_missing, table.cells[:, j]))


def _why_text(table: Table, j: int, notices: list[str]) -> str | None:
    """None if half of the values are numbers. The others are then errors, not text."""
    if j in table.stored or j in table.faults:
        return None
    counts = {cell: n for cell, n in Counter(table.cells[:, j]).items() if not is_missing(cell)}
    texts = [cell for cell in counts if not is_value(cell)]
    numbers = sum(counts.values()) - sum(counts[cell] for cell in texts)
    if 2 * numbers >= sum(counts.values()):
        return None
    if table.delimiter and all(_JOINED.fullmatch(cell.strip()) for cell in texts[:HEAD_ROWS]):
        raise ReadError(
            f"{table.label(j)} holds values such as {quote(texts[0])}, which are not single "
            "numbers; set --delimiter, or choose --columns"
        )
    if total := next(filter(TOTAL.fullmatch, texts), None):
        notices.append(
            f"{table.label(j)} has the label {quote(total)}; such rows are read as points"
        )
    but = f", though {numbers:,} of its values are numbers" if numbers else ""
    return f"which holds text such as {quote(texts[0])}{but}"


def _refuse_leaving_out_most(table: Table, chosen: list[int], texts: list[int]) -> None:
    """A few names beside the numbers are usual. Beyond that, we have misread the file."""
    if len(texts) < len(chosen):
        return
    unread = [j for j in texts if j not in table.declared and _is_nearly_numeric(table, j)]
    is_bare = len(table.rows) > 4 and all(_is_identifier(table, j) for j in chosen)
    if len(texts) > 2 * len(chosen) or len(unread) >= len(chosen) or is_bare:
        j = (unread or texts)[0]
        example = next(filter(str.strip, table.cells[:, j]), "")
        reason = table.declared.get(j, f"which holds {quote(example)}")
        numbers = ",".join(str(j + 1) for j in chosen[:20]) + ",..." * (len(chosen) > 20)
        raise ReadError(
            f"most of the file would be left out: {len(texts):,} of {len(texts) + len(chosen):,} "
            f"columns are not numbers, such as {table.label(j)}, {reason}; "
            f"to cluster the rest, pass --columns {numbers}"
        )


def _is_nearly_numeric(table: Table, j: int) -> bool:
    cells = [cell.strip() for cell in table.cells[:HEAD_ROWS, j] if not is_missing(cell)]
    is_like = [_NEARLY_NUMBER.fullmatch(cell) and not _DATE.fullmatch(cell) for cell in cells]
    return 2 * sum(map(bool, is_like)) > len(cells)


def _is_identifier(table: Table, j: int) -> bool:
    if table.header and _ID_NAME.fullmatch(table.header[j]):
        return True
    return len(table.rows) > 4 and bool(counts_rows(_whole_column(table, j)[:, None])[0])


def _whole_column(table: Table, j: int) -> np.ndarray:
    if j in table.stored:
        values = table.stored[j]
        return values if values.ndim == 1 else np.full(len(table.rows), np.nan)
    column = table.cells[:, j]
    return to_numbers(column, shown_decimal(column[:HEAD_ROWS]) or ".")
