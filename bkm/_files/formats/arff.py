"""Weka's ARFF, dense or sparse. Only the attributes that it declares numeric are coordinates."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bkm._files.limits import require_memory, require_width
from bkm._files.options import Options
from bkm._files.tables import from_columns, from_table, with_numbers
from bkm._files.types import Column, Form, PointFile, ReadError, Records, name_column, quote

#: A quoted value, a brace, a bare value, a comment, or a quote that never closes.
_TOKEN = re.compile(
    r"""'(?:\\.|[^'\\])*+'|"(?:\\.|[^"\\])*+"|[{}]|[^\s,{}%'"][^\s,{}%]*|%.*|['"]"""
)
_NOT_PLAIN = re.compile(r"""[{}%'"]""")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_NUMERIC = ("numeric", "real", "integer")
_REASONS = {
    "{": "which is nominal",
    "string": "which holds text",
    "date": "which holds dates",
    "relational": "which is relational",
}


class _Attribute(NamedTuple):
    name: str
    #: Why it is no coordinate; None if it is numeric.
    reason: str | None
    #: Those of a nominal attribute.
    values: list[str | None]


def recognizes(text: str) -> bool:
    return re.match(r"(?i)(?:\s*+%.*)*+\s*@relation\s", text) is not None


def read(text: str, options: Options, notices: list[str]) -> PointFile:
    lines = ((row, line.strip()) for row, line in enumerate(text.split("\n"), 1))
    lines = ((row, line) for row, line in lines if line.strip(", \t") and line[0] != "%")
    attributes = _header(lines)
    data = dict(lines)
    require_width(len(attributes))
    require_memory(60 * len(data) * len(attributes))

    # A sparse row omits zeros, and the first value of a nominal attribute.
    omitted = [a.values[0] if a.values else None if a.reason else "0" for a in attributes]
    instances = [_instance(row, line, omitted) for row, line in data.items()]
    cells = [[instance[j] for instance in instances] for j in range(len(attributes) + 1)]
    if any(cells[-1]):
        name = "weight" if all(a.name != "weight" for a in attributes) else "instance weight"
        attributes.append(_Attribute(name, None, []))
        cells[-1] = [weight or "1" for weight in cells[-1]]
    declared = {j: a.reason for j, a in enumerate(attributes) if a.reason}
    declared[len(omitted)] = "the instances' weights; --weights uses them"
    names, rows = [a.name for a in attributes], np.array(list(data), np.int64)
    columns = [_column(a, j, cells[j], rows) for j, a in enumerate(attributes)]

    def records(_: Form) -> Records:
        exact = [
            column if a.reason else with_numbers([cell or "" for cell in typed], np.asarray(column))
            for a, column, typed in zip(attributes, columns, cells, strict=False)
        ]
        return Records(names, exact)

    table = from_columns(names, columns, options, rows=rows, declared=declared, records=records)
    return from_table(table, options, notices)


def _header(lines: Iterator[tuple[int, str]]) -> list[_Attribute]:
    """Takes the lines up to @data."""
    attributes: list[_Attribute] = []
    depth = 0  # A relational attribute has attributes of its own, up to a line @end.
    for row, line in lines:
        keyword, name, kind, *rest = [*_tokens(line), "", "", ""]
        keyword, kind = keyword.lower(), kind.lower().partition("[")[0]
        if keyword == "@data":
            if depth or not attributes:
                raise ReadError("has no attributes, or a relational one without @end; mend it")
            return attributes
        depth -= keyword == "@end" and depth > 0
        if keyword != "@attribute":
            continue
        if kind not in (*_NUMERIC, *_REASONS) or (kind == "{" and "}" not in rest):
            raise ReadError(
                f"row {row}: {quote(line)} is not numeric, nominal, string or date; mend it"
            )
        if not depth:
            values = list(map(_value, rest[: rest.index("}")])) if kind == "{" else []
            attributes.append(_Attribute(_value(name) or name, _REASONS.get(kind), values))
        depth += kind == "relational"
    raise ReadError("is an ARFF file without a line @data; get a complete copy")


def _tokens(line: str) -> list[str]:
    if not _NOT_PLAIN.search(line):
        return line.replace(",", " ").split()
    return [token for token in _TOKEN.findall(line) if token[0] != "%"]


def _value(token: str) -> str | None:
    if token[0] not in "'\"":
        return None if token == "?" else token
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), token[1:-1])


def _instance(row: int, line: str, omitted: list[str | None]) -> list[Any]:
    """A value for each attribute, then the weight or None."""
    tokens, weight = _tokens(line), None
    if len(tokens) > 3 and tokens[-3] == "{" and tokens[-1] == "}":
        tokens, weight = tokens[:-3], tokens[-2]
    is_sparse = tokens[:1] == ["{"] and tokens[-1] == "}"
    tokens = tokens[1:-1] if is_sparse else tokens
    if {"{", "}", "'", '"'}.isdisjoint(tokens):
        if not is_sparse and len(tokens) == len(omitted):
            return [*map(_value, tokens), weight]
        indices = [int(i) for i in tokens[::2] if is_sparse and i.isdecimal() and len(i) < 9]
        if 2 * len(set(indices)) == len(tokens) and max(indices, default=0) < len(omitted):
            values = [*omitted, weight]
            for j, token in zip(indices, tokens[1::2], strict=True):
                values[j] = _value(token)
            return values
    raise ReadError(
        f"row {row}: {quote(line)} does not fit the {len(omitted):,} attributes; mend it"
    )


def _column(attribute: _Attribute, j: int, cells: list[Any], rows: np.ndarray) -> Column:
    def refuse(i: int, fault: str) -> ReadError:
        label = name_column(j, attribute.name)
        return ReadError(f"row {rows[i]}, {label}: {quote(cells[i])} is {fault}; mend it")

    if attribute.values and (strays := set(cells) - {None, *attribute.values}):
        raise refuse(min(map(cells.index, strays)), "not among the declared values")
    if attribute.reason:
        return cells
    numbers: list[float] = []
    try:
        for cell in cells:
            numbers.append(np.nan if cell is None else float(cell))
    except ValueError:
        raise refuse(len(numbers), "not a number") from None
    return np.array(numbers)
