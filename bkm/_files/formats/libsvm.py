"""The sparse format of LIBSVM and SVMlight: a label, then pairs `index:value`."""

import io
import re
from typing import Any

import numpy as np

from bkm._files.arrays import from_array
from bkm._files.limits import require_width
from bkm._files.options import Options
from bkm._files.types import PointFile, ReadError, quote

_LINE = re.compile(r"\s*(?P<label>[^\s:#]*+(?!:)|)(?P<pairs>[^#]*)")
_PAIRS = re.compile(r"(?:\s*qid:\d+)?(?:\s*\d+:[^\s:,;]+(?!\S))+\s*")
#: A table with times of day, such as "3 12:30", has the same shape.
_TIME = re.compile(r"[012]?\d:[0-5]\d")


def recognizes(text: str) -> bool:
    start = text[:20_000] if len(text) <= 20_000 else text[:20_000].rpartition(" ")[0]
    lines = [pairs for _, _, pairs in _split(start) if pairs.strip()]
    if 2 * sum(bool(_PAIRS.fullmatch(pairs)) for pairs in lines) <= len(lines):
        return False
    if not all(_TIME.fullmatch(pair) for pairs in lines for pair in pairs.split()):
        return True
    # Features recur from line to line in rising order, and there are several.
    return len({len(pairs.split()) for pairs in lines}) > 1 or all(
        re.match(r"\s*[01]:\S+\s+[12]:", pairs) for pairs in lines
    )


def read(text: str, options: Options, notices: list[str]) -> PointFile:
    rows, labels, lines = map(list, zip(*_split(text), strict=True))
    try:
        X = _load(lines)
    except (ValueError, OverflowError):
        i = _first_broken(lines)
        raise ReadError(
            f"row {rows[i]}: {quote(lines[i])} is not a list of index:value with rising indices, "
            "as LIBSVM's format has; mend it"
        ) from None
    require_width(X.shape[1])
    if any(labels):
        notices.append("left out the label at the start of each LIBSVM row")
    return from_array(X, options, rows=np.array(rows), labels=labels if any(labels) else None)


def _split(text: str) -> list[tuple[int, str, str]]:
    """The row, the label and the pairs of each line that has either."""
    matches = enumerate(map(_LINE.match, text.split("\n")), 1)
    return [(row, m["label"], m["pairs"]) for row, m in matches if m and m[0].strip()]


def _load(lines: list[str]) -> Any:
    from sklearn.datasets import load_svmlight_file  # It takes long to import.

    # The loader takes only numbers for labels, so it gets zeros.
    content = "".join(f"0 {pairs}\n" for pairs in lines).encode(errors="replace")
    return load_svmlight_file(io.BytesIO(content))[0]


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
