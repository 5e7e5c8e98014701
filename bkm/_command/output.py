"""The files that the `bkm` command writes."""

import csv
import io
import os
import re
import shutil
import sys
import uuid
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

STDOUT = Path("-")

_PICTURE_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
#: Names that promise a format other than the text or array that would be written.
_MISLEADING_SUFFIXES = (".xlsx", ".xls", ".gz", ".zip", ".npz", ".json", ".parquet")
#: Where a spreadsheet might start a cell, which depends on the delimiter it assumes.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@])")


class CommandError(Exception):
    """The command cannot do as asked. The message names the cause and the cure."""


def check_targets(
    source: str, labels: Path | None, centers: Path | None, plot: Path | None
) -> None:
    """Fail before the work is done, and never overwrite the input."""
    if plot and plot.suffix.lower() not in _PICTURE_SUFFIXES:
        raise CommandError(f"--plot {plot}: the name must end in {', '.join(_PICTURE_SUFFIXES)}")
    taken = {_identity(Path("/dev/stdin" if source == "-" else source)): "the input"}
    for flag, path in {"--labels": labels, "--centers": centers, "--plot": plot}.items():
        if path is None:
            continue
        if path.suffix.lower() in _MISLEADING_SUFFIXES:
            raise CommandError(f"{flag} {path}: cannot write {path.suffix}; use .csv, .tsv or .npy")
        if os.path.isdir(path):
            raise CommandError(f"{flag} {path} is a folder; name a file")
        if not os.path.isdir(path.parent):
            raise CommandError(f"{flag} {path}: the folder {path.parent} does not exist")
        if path != STDOUT and not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
            raise CommandError(f"{flag} {path} is not writable; choose another place")
        if (other := taken.setdefault(_identity(path), flag)) != flag:
            raise CommandError(f"{flag} {path} would overwrite {other}; choose another name")


def _identity(path: Path) -> object:
    if os.path.isfile(path):
        status = path.stat()
        return status.st_dev, status.st_ino
    return os.path.realpath(path)


def write_labels(path: Path, labels: NDArray[np.integer], rows: NDArray[np.int64] | None) -> None:
    if rows is None:
        _write_array(path, labels, None)
    else:
        _write_array(path, np.column_stack([rows, labels]), ["row", "label"])


def write_centers(path: Path, centers: NDArray[np.float64], names: list[str] | None) -> None:
    _write_array(path, centers, names and [_FORMULA_START.sub(r"\1'", name) for name in names])


def _write_array(path: Path, array: NDArray[np.number], header: list[str] | None) -> None:
    if path.suffix.lower() == ".npy":
        binary = io.BytesIO()
        np.save(binary, array)
        write(path, binary.getvalue())
        return
    text = io.StringIO()
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    if header:
        writer.writerow(header)
    writer.writerows(array.reshape(len(array), -1).tolist())
    write(path, text.getvalue().encode(errors="replace"))


def write(path: Path, content: bytes) -> None:
    try:
        if path == STDOUT:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        elif path.is_symlink() or (path.exists() and not path.is_file()):
            path.write_bytes(content)
        else:
            _replace(path, content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror}") from None


def _replace(path: Path, content: bytes) -> None:
    """Write so that a full disk or Ctrl-C leaves the former file intact."""
    partial = path.with_name(f".bkm-{uuid.uuid4().hex}.part")
    try:
        partial.write_bytes(content)
        if path.exists():
            shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
