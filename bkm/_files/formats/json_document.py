"""The rows of a file that is one JSON value, as pandas and web services write them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from bkm._files.types import ReadError, quote

SHAPE = (
    "save one object or list for each point, as "
    'to_json(orient="records", lines=True, date_format="iso") does'
)
_DEEPEST = 8


class Document(NamedTuple):
    rows: list[Any]
    #: The fields that hold pandas' index.
    index_fields: tuple[str, ...] = ()
    #: Whether the rows lay within other records.
    is_wrapped: bool = False
    unwritten: tuple[str, ...] = ()


def unwrap(value: Any, notices: list[str]) -> Document:
    if not isinstance(value, dict):
        return Document(value if value == [] or _are_rows(value) else [value])
    if document := _pandas_table(value) or _keyed_twice(value, notices):
        return document

    lists = {key: items for key, items in value.items() if isinstance(items, list) and items}
    found = dict(_lists_of_rows(value, "", 0))
    is_parallel = len(lists) > 1 and len(set(map(len, lists.values()))) == 1
    # Lists of numbers alone could as well be a vector for each key.
    if is_parallel and any(isinstance(items[0], str | list | dict) for items in lists.values()):
        rows = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        return Document(rows, is_wrapped=True, unwritten=_beside(len(value) > len(lists)))
    if len(found) == 1:
        ((path, rows),) = found.items()
        notices.append(f"read the rows in {quote(path)}")
        return Document(rows, is_wrapped=True, unwritten=_beside(len(value) > 1))
    if len(candidates := found or lists) > 1:
        names = ", ".join(map(quote, list(candidates)[:3]))
        raise ReadError(f"is a single JSON object with several lists, such as {names}; {SHAPE}")
    return Document([value])


def _beside(has_more: bool) -> tuple[str, ...]:
    return ("the JSON fields around the rows are not written",) * has_more


def _are_rows(value: Any) -> bool:
    is_filled = isinstance(value, list) and bool(value)
    return is_filled and all(isinstance(row, dict | list) for row in value)


def _lists_of_rows(record: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if _are_rows(value):
            yield prefix + key, value
        elif isinstance(value, dict) and depth < _DEEPEST:
            yield from _lists_of_rows(value, f"{prefix}{key}.", depth + 1)


def _pandas_table(value: dict[str, Any]) -> Document | None:
    """The orientations "table" and "split"."""
    match value:
        case {"schema": {"fields": list(), **schema}, "data": list(rows)}:
            index = schema.get("primaryKey", [])
            return Document(rows, tuple(map(str, index if isinstance(index, list) else [index])))
        case {"columns": list(names), "data": list(rows)} if _are_rows(rows):
            names = list(map(str, names))
            if any(not isinstance(row, list) or len(row) != len(set(names)) for row in rows):
                raise ReadError(f"its rows do not fit its {len(set(names)):,} names; {SHAPE}")
            records = [dict(zip(names, row, strict=False)) for row in rows]
            return _with_index(records, value.get("index"))
    return None


def _keyed_twice(value: dict[str, Any], notices: list[str]) -> Document | None:
    """The orientation "columns", which is pandas' default, and its transpose "index"."""
    parts = list(value.values())
    if not parts or not all(
        isinstance(p, dict) and p and p.keys() == parts[0].keys() for p in parts
    ):
        return None
    outer, inner = list(value), list(parts[0])
    counts_outer, counts_inner = (all(map(str.isdecimal, keys)) for keys in (outer, inner))
    if not counts_inner and len(outer) == 1 and any(map(_are_rows, parts[0].values())):
        return None
    has_rows_outside = not counts_inner and (counts_outer or len(outer) > len(inner))
    if counts_outer == counts_inner:
        what = "rows" if has_rows_outside else "columns"
        notices.append(f"took the keys such as {quote(outer[0])} for {what}; if not so, {SHAPE}")
    if has_rows_outside:
        return _with_index(parts, outer)
    return _with_index([{name: value[name][key] for name in outer} for key in inner], inner)


def _with_index(records: list[dict[str, Any]], index: Any) -> Document:
    is_there = isinstance(index, list) and len(index) == len(records)
    if not is_there or list(map(str, index)) == list(map(str, range(len(index)))):
        return Document(records)
    name = "__index_level_0__" if "index" in records[0] else "index"
    rows = [record | {name: key} for record, key in zip(records, index, strict=True)]
    return Document(rows, (name,))
