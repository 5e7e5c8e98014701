"""The notices of many parts, which would otherwise say the same a thousand times."""

import re

from bkm._files.options import Options
from bkm._files.streams.shards import Shard
from bkm._files.types import PointFile, ReadError, name_rows

_MOST = 30


class Remarks:
    def __init__(self, notices: list[str], *, name_files: bool) -> None:
        self._notices, self._name_files = notices, name_files
        self._said: set[str] = set()
        self._kinds: set[str] = set()
        self._unsaid = self._rows = self._dropped = 0
        self._first_dropped = ""
        self._empty: list[Shard] = []

    def add_all(self, notices: list[str]) -> None:
        """Those of the only part."""
        self._notices += notices

    def add(self, shard: Shard, notices: list[str], read: PointFile, settled: PointFile) -> None:
        """`settled` is what was `read`, without the rows that lack a number."""
        for notice in notices:
            if notice in self._said:
                continue
            if _kind(notice) in self._kinds or len(self._said) >= _MOST:
                self._unsaid += 1
            else:
                self._said.add(notice)
                self._notices.append(f"{shard.name}: " * self._name_files + notice)
        self._kinds |= set(map(_kind, notices[:_MOST])) if len(self._said) < _MOST else set()

        self._rows += read.X.shape[0]
        if dropped := read.X.shape[0] - settled.X.shape[0]:
            if not self._dropped:
                row = min(set(read.rows.tolist()) - set(settled.rows.tolist()))
                self._first_dropped = name_rows([row]) + f" of {shard.name}" * self._name_files
            self._dropped += dropped

    def add_empty(self, shard: Shard) -> None:
        self._empty.append(shard)

    def conclude(self, options: Options) -> None:
        if self._empty:
            more = f" and {len(self._empty) - 1:,} more" * (len(self._empty) > 1)
            if not self._rows:
                raise ReadError(f"there are no rows in {self._empty[0].name}{more}")
            self._notices.append(f"left out {self._empty[0].name}{more}, for having no rows")
        if self._unsaid:
            self._notices.append(f"and {self._unsaid:,} more such notices, of later rows")
        if dropped := self._dropped:
            count = f"{dropped:,} of {self._rows:,} rows"
            if dropped == self._rows or (2 * dropped > self._rows and options.columns is None):
                raise ReadError(
                    f"--missing drop would leave out {count}, from {self._first_dropped} on; "
                    "name the --columns to use"
                )
            self._notices.append(
                f"left out {count} for missing values, first {self._first_dropped}"
            )


def _kind(notice: str) -> str:
    """Without the rows' numbers."""
    return re.sub(r"[\d,]+( and [\d,]+ more)?|rows?| ", "", notice.partition(" (")[0])
