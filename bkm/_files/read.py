"""The stages of the reader, in their order."""

import os
from dataclasses import replace
from typing import Any

from bkm._files.arrays import densify
from bkm._files.formats import read_format
from bkm._files.missing import settle_missing
from bkm._files.options import Options
from bkm._files.source import read_bytes
from bkm._files.types import PointFile, naming

_MOST_NOTICES = 30


def read_points(
    path: str | os.PathLike[str], *, keep_sparse: bool = False, **settings: Any
) -> PointFile:
    """Read the points in `path` ("-" is standard input). The settings are `Options`' fields."""
    path = os.fspath(path)
    notices: list[str] = []
    with naming("standard input" if path == "-" else path):
        options = Options(name=path, **settings)
        points = settle(read_format(read_bytes(path), options, notices), options, notices)
        return points if keep_sparse else replace(points, X=densify(points.X))


def settle(points: PointFile, options: Options, notices: list[str]) -> PointFile:
    """The last stage, whether a format has read a whole file or a part of one."""
    if len(notices) > _MOST_NOTICES + 1:
        notices[_MOST_NOTICES:] = [f"and {len(notices) - _MOST_NOTICES:,} more notices"]
    return replace(settle_missing(points, options, notices), notices=notices)
