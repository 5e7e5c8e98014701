"""The stages of the reader, in their order."""

import os
from dataclasses import replace
from typing import Any

from bkm._extras import MissingExtraError
from bkm._files.arrays import densify
from bkm._files.formats import read_format
from bkm._files.missing import settle_missing
from bkm._files.options import Options
from bkm._files.source import read_bytes
from bkm._files.types import PointFile, ReadError

_MOST_NOTICES = 30


def read_points(
    path: str | os.PathLike[str], *, keep_sparse: bool = False, **settings: Any
) -> PointFile:
    """Read the points in `path` ("-" is standard input). The settings are `Options`' fields."""
    name = "standard input" if path == "-" else os.fspath(path)
    notices: list[str] = []
    try:
        options = Options(**settings)
        points = read_format(read_bytes(os.fspath(path)), options, notices)
        if len(notices) > _MOST_NOTICES + 1:
            notices[_MOST_NOTICES:] = [f"and {len(notices) - _MOST_NOTICES:,} more notices"]
        points = settle_missing(points, options, notices)
        return replace(points, X=points.X if keep_sparse else densify(points.X), notices=notices)
    except (ReadError, MissingExtraError) as error:
        raise ReadError(f"{name}: {error}") from None
    except MemoryError:
        raise ReadError(f"{name}: too large for the free memory; use part of it") from None
