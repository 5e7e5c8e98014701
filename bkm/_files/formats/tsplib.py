"""TSPLIB's problems, whose nodes have coordinates."""

import re

import numpy as np

from bkm._files.options import Options
from bkm._files.selection import select_rows
from bkm._files.tables import Table, from_table
from bkm._files.types import PointFile, ReadError, quote

_KEYWORD = r"(?m)^[ \t]*{}\b[ \t]*:?[ \t]*(.*)"
_SECTIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")


def recognizes(text: str) -> bool:
    return _keyword(text[:10_000], "(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION") is not None


def read(text: str, options: Options, notices: list[str]) -> PointFile:
    section = next(filter(None, (_keyword(text, name) for name in _SECTIONS)), None)
    if section is None:
        raise ReadError("is a TSPLIB file without coordinates; choose one with NODE_COORD_SECTION")
    nodes = _nodes(text, section.end())
    declared = _keyword(text, "DIMENSION")
    if declared and declared[1].strip() != str(len(nodes)):
        raise ReadError(
            f"has {len(nodes):,} nodes, but its DIMENSION is {quote(declared[1])}; "
            "get a complete copy, or mend that line"
        )
    if (kind := _keyword(text, "EDGE_WEIGHT_TYPE")) and kind[1].startswith("GEO"):
        notices.append("read latitude and longitude as written (degrees.minutes), in a plane")

    part = select_rows(options, len(nodes))
    cells = np.array(list(nodes.values()), dtype=object)[part]
    header = ["node", "x", "y", "z"][: cells.shape[1]]
    table = Table(cells, np.array(list(nodes))[part], header, declared={0: "the nodes' numbers"})
    return from_table(table, options, notices)


def _keyword(text: str, name: str) -> re.Match[str] | None:
    return re.search(_KEYWORD.format(name), text)


def _nodes(text: str, start: int) -> dict[int, list[str]]:
    """The fields of each line up to the next keyword, by row."""
    nodes: dict[int, list[str]] = {}
    width = None
    for row, line in enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1):
        if not (fields := line.split()):
            continue
        if fields[0][0].isalpha():
            break
        width = width or len(fields)
        if len(fields) != width or width not in (3, 4):
            raise ReadError(f"row {row}: {quote(line)} is not a node and its coordinates; mend it")
        nodes[row] = fields
    return nodes
