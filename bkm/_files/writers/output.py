"""`--output`: the input's rows with their clusters, or the input's picture in k colours."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bkm._extras import require_extra
from bkm._files.types import PointFile, ReadError, WriteError
from bkm._files.writers.atomic import replacing
from bkm._files.writers.delimited import DelimitedWriter
from bkm._files.writers.jsonl import JsonLinesWriter
from bkm._files.writers.parquet import ParquetWriter
from bkm._files.writers.picture import IMAGE_SUFFIXES, PictureWriter
from bkm._files.writers.table import TableWriter, free_name
from bkm._files.writers.xlsx import WorkbookWriter

_TABLES: dict[str, type[TableWriter]] = {
    **dict.fromkeys(("", ".csv", ".tsv", ".txt"), DelimitedWriter),
    ".jsonl": JsonLinesWriter,
    ".parquet": ParquetWriter,
    ".xlsx": WorkbookWriter,
}
_MOST_NOTICES = 20


def check_output_name(path: Path) -> None:
    """Fail on what can be known before the input is read."""
    suffix = path.suffix.lower()
    if suffix not in (*_TABLES, *IMAGE_SUFFIXES):
        raise WriteError(
            f"--output {path}: cannot write {suffix}; use .csv, .tsv, .jsonl, .parquet, .xlsx, "
            "or .png or .tif for an image"
        )
    if suffix in _TABLES and (module := _TABLES[suffix].module):
        require_extra(module, f"--output {path}")


class Output:
    """Made before the fit, when it refuses or notes what the format cannot hold of `first`.

    Later batches may add to `notices`. `k` is the most clusters that there can be.
    """

    def __init__(
        self,
        path: Path,
        first: PointFile,
        notices: list[str],
        added: Sequence[str] = ("cluster",),
        k: int = 1,
    ) -> None:
        check_output_name(path)
        self._path, self._first, self._notices = path, first, notices
        self._noted: set[str] = set()
        suffix = path.suffix.lower()
        self._writer: TableWriter | PictureWriter
        with self._naming():
            if suffix in IMAGE_SUFFIXES:
                self._writer = PictureWriter(first, suffix, self._note, k)
            else:
                self._writer = _TABLES[suffix](first, suffix, self._note)
            self._converted = self._writer.convert(first)
        for remark in first.unwritten:
            self._note(remark)
        taken = set(self._writer.names)
        self._added = [free_name(name, taken) for name in added]
        for name, free in zip(added, self._added, strict=True):
            if free != name:
                self._note(f"the input has a column {name!r}, so the new one is {free!r}")

    def check(self, points: PointFile) -> None:
        """Refuse a later batch now, as writing it would. Batches add up, so write none after."""
        is_new = points.layout.names != self._first.layout.names
        if points is not self._first and (is_new or isinstance(self._writer, WorkbookWriter)):
            self._convert(points)

    @contextmanager
    def open(self) -> Iterator[Callable[..., None]]:
        """A function of a batch and of its added columns, with a value for each data row."""

        def append(points: PointFile, *columns: np.ndarray) -> None:
            converted = self._converted if points is self._first else self._convert(points)
            with self._naming():
                write(converted, dict(zip(self._added, columns, strict=True)))

        with replacing(self._path) as file, self._writer.open(file) as write:
            yield append

    def _convert(self, points: PointFile) -> Any:
        with self._naming():
            converted = self._writer.convert(points)
            if clash := set(self._added) & set(self._writer.names):
                raise WriteError(f"later rows have a field {clash.pop()!r}; rename it")
        return converted

    def _note(self, remark: str) -> None:
        if remark not in self._noted:
            self._noted.add(remark)
            if len(self._noted) <= _MOST_NOTICES + 1:
                is_last = len(self._noted) > _MOST_NOTICES
                self._notices.append(f"--output: {'and more of the like' if is_last else remark}")

    @contextmanager
    def _naming(self) -> Iterator[None]:
        try:
            yield
        except WriteError as error:
            raise WriteError(f"--output {self._path}: {error}") from None
        except RecursionError:
            raise WriteError(
                f"--output {self._path}: a cell is nested too deeply; use --labels"
            ) from None
        except ReadError:  # The reader refuses to make the records for nothing but their size.
            raise WriteError(
                f"--output {self._path} would not fit in memory; use --labels"
            ) from None
