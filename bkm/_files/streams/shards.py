"""From the names that the user gives to the files that hold the data, in order."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bkm._files.types import ReadError, quote

_PACKINGS = (".gz", ".bz2", ".xz", ".zst", ".zip", ".tar")
#: In a folder, these stand beside the data.
_DOCUMENT = re.compile(r"(?i)(readme|licen[sc]e|changelog)(\.\w+)?|.*\.(md|crc|ya?ml|log|py|sh)")
#: These tables keep replaced and deleted files, which only their log tells from the present ones.
_LOGS = {"_delta_log": "a Delta", ".hoodie": "a Hudi", "metadata/version-hint.text": "an Iceberg"}


class Shard(NamedTuple):
    """One of the files of the data."""

    #: "-" is standard input.
    path: str
    #: Its path below the folder that all the files share.
    relative: Path

    @property
    def name(self) -> str:
        return "standard input" if self.path == "-" else self.path

    @property
    def unpacked(self) -> Path:
        """`relative` without an ending such as .gz."""
        path = self.relative
        while path.suffix.lower() in _PACKINGS:
            path = path.with_suffix("")
        return path


def list_shards(names: Sequence[str], notices: list[str]) -> list[Shard]:
    """Files in the order given, and those of a folder by name: part-2 before part-10."""
    paths, roots = [], []
    for name in names:
        is_folder = name != "-" and os.path.isdir(name)
        paths += _data_in(name, notices) if is_folder else [name]
        roots.append(os.path.abspath(name if is_folder else os.path.dirname(name)))
    seen = set()
    for path in paths:
        if (real := os.path.realpath(path)) in seen:
            raise ReadError(f"{path} is among the files twice; name it once")
        seen.add(real)
    root = os.path.commonpath(roots)
    return [Shard(path, Path(os.path.relpath(path or "-", root))) for path in paths]


def _data_in(folder: str, notices: list[str]) -> list[str]:
    paths = sorted(_walk(folder, set()), key=_natural_order)
    kinds: dict[str, list[str]] = {}
    for path in paths:
        kinds.setdefault(_kind(path), []).append(path)
    left_out = kinds.pop("document", [])
    if len(kinds) > 1 and len(kinds.get(".json", ())) <= 2:  # Such as dataset_info.json.
        left_out += kinds.pop(".json", [])
    if not kinds:
        raise ReadError(f"{folder}: the folder holds no files of data")
    if len(kinds) > 1:
        most = max(kinds, key=lambda kind: len(kinds[kind]))
        other = next(found[0] for kind, found in kinds.items() if kind != most)
        raise ReadError(
            f"{folder}: the folder holds files of several kinds, such as {kinds[most][0]} and "
            f"{other}; name those that you mean, as in {os.path.join(folder, '*' + most)}"
        )
    if key := re.search(r"([^/\\=]+)=[^/\\]*[/\\]", os.path.relpath(paths[-1], folder)):
        notices.append(f"left out {quote(key[1])}, which only the subfolders' names hold")
    if left_out:
        more = f" and {len(left_out) - 3:,} more" * (len(left_out) > 3)
        notices.append(
            f"left out {', '.join(left_out[:3])}{more}, which are not of the data's kind"
        )
    return next(iter(kinds.values()))


def _walk(folder: str, visited: set[str]) -> Iterator[str]:
    """Names that start with . or _ are a writer's own notes, such as _SUCCESS."""
    if (real := os.path.realpath(folder)) in visited:
        return
    visited.add(real)
    for log, kind in _LOGS.items():
        if os.path.exists(os.path.join(folder, log)):
            raise ReadError(
                f"{folder}: is {kind} table, whose files may hold outdated rows; "
                "export it as plain Parquet"
            )
    try:
        entries = list(os.scandir(folder))
    except OSError as error:
        raise ReadError(f"{folder}: cannot be read: {error.strerror}") from None
    for entry in entries:
        is_partition = entry.is_dir() and "=" in entry.name
        if is_partition or not entry.name.startswith((".", "_")):
            yield from _walk(entry.path, visited) if entry.is_dir() else [entry.path]


def _kind(path: str) -> str:
    if _DOCUMENT.fullmatch(os.path.basename(path)):
        return "document"
    suffix = Shard(path, Path(path)).unpacked.suffix.lower()
    return "" if suffix[1:].isdecimal() else suffix


def _natural_order(path: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", path)
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], path
