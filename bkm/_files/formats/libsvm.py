"""The sparse format of LIBSVM and SVMlight: a label, then pairs `index:value`."""

import io
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bkm._files.arrays import from_array
from bkm._files.limits import require_width
from bkm._files.options import Options
from bkm._files.selection import select_rows
from bkm._files.tables import with_numbers
from bkm._files.types import Form, NoRowsError, PointFile, ReadError, Records, quote

_LINE = re.compile(
    r"(?:(?P<weighted>[-+.\d][-+.\deE]*+:[^\s:#]++)|\s*(?P<label>[^\s:#]*+(?!:)|))"
    r"(?:\s*qid:(?P<qid>\d+))?(?P<pairs>[^#]*)#?(?P<comment>.*)"
)
_PAIRS = re.compile(r"(?:\s*\d+:[^\s:,;]+(?!\S))+\s*")
#: A table with times of day, such as "3 12:30", has the same shape.
_TIME = re.compile(r"[012]?\d:[0-5]\d")
_WEIGHTED = "weighted"


class _Line(NamedTuple):
    row: int
    #: A pair at the very start of the line: XGBoost's label:weight, or else a feature.
    weighted: str
    label: str
    qid: str
    pairs: str
    comment: str

    @property
    def all_pairs(self) -> str:
        return self.weighted + self.pairs


def recognizes(text: str) -> bool:
    start = text[:20_000] if len(text) <= 20_000 else text[:20_000].rpartition(" ")[0]
    lines = [line for line in _split(start, 1) if line.all_pairs.strip()]
    sound = sum(bool(_PAIRS.fullmatch(line.pairs.strip() or line.weighted)) for line in lines)
    if 2 * sound <= len(lines):
        return False
    texts = [line.all_pairs for line in lines]
    if not all(_TIME.fullmatch(pair) for pairs in texts for pair in pairs.split()):
        return True
    # Features recur from line to line in rising order, and there are several.
    return len({len(pairs.split()) for pairs in texts}) > 1 or all(
        re.match(r"\s*[01]:\S+\s+[12]:", pairs) for pairs in texts
    )


def read(text: str, options: Options, notices: list[str]) -> PointFile:
    lines, like = _split(text, options.first_row), options.like
    if not lines:
        raise NoRowsError("has no rows")
    variant = (like and like.variant) or _variant(lines)
    is_weighted = variant == _WEIGHTED
    X = _features(lines, [line.pairs if is_weighted else line.all_pairs for line in lines])
    first_index = like.first_index if like and options.first_index is None else options.first_index
    if first_index is None:
        first_index = int(0 not in X.indices)
    if first_index and 0 in X.indices:
        i = np.searchsorted(X.indptr, X.indices.argmin(), side="right") - 1
        raise ReadError(
            f"row {lines[i].row} has the index 0, and the rows before count from 1; "
            "write 0:0 after the label of the very first row"
        )
    require_width(X.shape[1] - first_index)
    X.resize(len(lines), max(X.shape[1], first_index + (len(like.names) if like else 1)))
    points = from_array(X[:, first_index:], options, rows=np.array([line.row for line in lines]))

    beside = _beside_features(lines[select_rows(options, len(lines))], is_weighted)
    if is_weighted and not like:
        notices.append(
            "left out the label:weight at the start of each LIBSVM row; "
            "if that is a feature, start each row with a space"
        )
    elif "label" in beside and not like:
        notices.append("left out the label at the start of each LIBSVM row")

    def records(form: Form) -> Records:
        names, columns = points.records(form)
        more = [cells if form == "text" else with_numbers(cells) for cells in beside.values()]
        return Records([*beside, *names], [*more, *columns])

    layout = replace(points.layout, first_index=first_index, variant=variant)
    return replace(points, layout=layout, records=records)


def _split(text: str, first_row: int) -> list[_Line]:
    """The lines that have a label or pairs."""
    matches = enumerate(map(_LINE.match, text.split("\n")), first_row)
    lines = (_Line(row, *match.groups("")) for row, match in matches if match)
    return [line for line in lines if line.label or line.all_pairs.strip()]


def _variant(lines: list[_Line]) -> str | None:
    """The format wants a label, so a pair in its place is label:weight, unless it cannot be."""
    starts = [line for line in lines if line.weighted]
    if not starts:
        return None
    labels, _, weights = zip(*(line.weighted.partition(":") for line in starts), strict=True)
    later = [re.findall(r"(\d{1,18}):", line.pairs) for line in starts[:1000]]
    for label, indices in zip(labels, later, strict=False):
        if not label.isdecimal() or len(label) > 18 or (indices and int(label) >= int(indices[0])):
            return _WEIGHTED
    recurs = set(labels) & {index for indices in later for index in indices} - {"0", "1"}
    is_negative = any(weight.startswith("-") for weight in weights)
    return (
        "bare" if recurs or is_negative or any("," in line.label for line in lines) else _WEIGHTED
    )


def _beside_features(lines: list[_Line], is_weighted: bool) -> dict[str, list[str]]:
    starts = [(line.weighted * is_weighted or line.label).partition(":") for line in lines]
    columns = {
        "label": [label for label, _, _ in starts],
        "weight": [weight for _, _, weight in starts],
        "qid": [line.qid for line in lines],
        "comment": [line.comment.strip() for line in lines],
    }
    return {name: cells for name, cells in columns.items() if any(cells)}


def _features(lines: list[_Line], pairs: list[str]) -> Any:
    try:
        return _load(pairs)
    except (ValueError, OverflowError):
        i = _first_broken(pairs)
        raise ReadError(
            f"row {lines[i].row}: {quote(pairs[i])} is not a list of index:value with rising "
            "indices, as LIBSVM's format has; mend it"
        ) from None


def _load(lines: list[str]) -> Any:
    from sklearn.datasets import load_svmlight_file  # It takes long to import.

    # The loader takes only numbers for labels, so it gets zeros.
    content = "".join(f"0 {pairs}\n" for pairs in lines).encode(errors="replace")
    return load_svmlight_file(io.BytesIO(content), zero_based=True)[0]


def _first_broken(lines: list[str]) -> int:
    """By bisection, since the loader does not say."""
    low, high = 0, len(lines)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            _load(lines[low:middle])
            low = middle
        except (ValueError, OverflowError):
            high = middle
    return low
