"""Weka's ARFF, dense or sparse. Only the attributes that it declares numeric are coordinates."""

import re

import numpy as np
import pandas as pd

# The loader behind `fetch_openml`. SciPy's reads no strings, no sparse rows and only ASCII.
from sklearn.externals import _arff

from bkm._files.limits import require_memory, require_width
from bkm._files.options import Options
from bkm._files.tables import from_frame, from_table
from bkm._files.types import PointFile, ReadError, quote

_ATTRIBUTE = re.compile(
    r"""@attribute\s+(?P<name>'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^\s{]+)\s*"""
    r"(?:(?P<numeric>numeric|real|integer)|(?P<nominal>\{.*\})|(?P<text>string)|(?P<date>date))",
    re.IGNORECASE,
)
_REASONS = {"nominal": "which is nominal", "text": "which holds text", "date": "which holds dates"}


def recognizes(text: str) -> bool:
    return re.match(r"(?i)(?:\s*+%.*)*+\s*@relation\s", text) is not None


def read(text: str, options: Options, notices: list[str]) -> PointFile:
    lines = {row: line.strip() for row, line in enumerate(text.split("\n"), 1)}
    lines = {row: line for row, line in lines.items() if line and line[0] != "%"}
    marker = next((row for row, line in lines.items() if line[:5].lower() == "@data"), None)
    if marker is None:
        raise ReadError("is an ARFF file without a line @data; get a complete copy")
    attributes = [
        _attribute(row, line)
        for row, line in lines.items()
        if row < marker and line.lower().startswith("@attribute")
    ]
    data = {row: line for row, line in lines.items() if row > marker}
    require_width(len(attributes))
    require_memory(60 * len(data) * len(attributes))

    frame = pd.DataFrame(_load(attributes, data), columns=map(_name, attributes), dtype=object)
    kinds = [attribute.lastgroup for attribute in attributes]
    declared = {j: _REASONS[kind] for j, kind in enumerate(kinds) if kind in _REASONS}
    table = from_frame(frame, options, rows=np.array(list(data)), declared=declared)
    return from_table(table, options, notices)


def _attribute(row: int, line: str) -> re.Match[str]:
    if attribute := _ATTRIBUTE.match(line):
        return attribute
    raise ReadError(f"row {row}: {quote(line)} is not numeric, nominal, string or date; mend it")


def _name(attribute: re.Match[str]) -> str:
    name = attribute["name"]
    return re.sub(r"\\(.)", r"\1", name[1:-1]) if name[0] in "'\"" else name


def _load(attributes: list[re.Match[str]], data: dict[int, str]) -> list[list[object]]:
    """The loader gets a plain header: it knows no dates, and would cut an integer's fraction."""
    kinds = (a["nominal"] or ("numeric" if a["numeric"] else "string") for a in attributes)
    header = ["@relation r", *(f"@attribute a{j} {kind}" for j, kind in enumerate(kinds)), "@data"]
    records: list[list[object]] = []
    try:
        loaded = _arff.load(iter([*header, *data.values()]), return_type=_arff.DENSE_GEN)
    except (_arff.ArffException, ValueError):
        raise ReadError("has no attributes, or a broken list of nominal values; mend it") from None
    try:
        for record in loaded["data"]:
            records.append(record)
    except (_arff.ArffException, ValueError):
        row, line = list(data.items())[len(records)]
        raise ReadError(
            f"row {row}: {quote(line)} does not fit the {len(attributes):,} attributes; mend it"
        ) from None
    return records
