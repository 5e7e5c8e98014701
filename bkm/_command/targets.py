"""Where the command writes, checked before the work."""

import argparse
import os
from pathlib import Path

from bkm._command.errors import CommandError
from bkm._extras import require_extra
from bkm._files import IMAGE_SUFFIXES, STDOUT

_PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
#: Names that promise a format other than the text or array that would be written.
_MISLEADING_SUFFIXES = (".xlsx", ".xls", ".gz", ".zip", ".npz", ".json", ".parquet")
_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".txt")
#: The other formats of `--output`, and the optional package that each needs.
_OUTPUT_SUFFIXES = {".jsonl": None, ".parquet": "pyarrow", ".xlsx": "openpyxl"}


def check_targets(arguments: argparse.Namespace) -> None:
    """Fail before the work is done, and never overwrite the input."""
    source = arguments.file
    taken = {_identity(Path("/dev/stdin" if source == "-" else source)): "the input"}
    for flag in ("--labels", "--centers", "--plot", "--output"):
        if (path := getattr(arguments, flag[2:])) is None:
            continue
        _check_suffix(flag, path)
        if os.path.isdir(path):
            raise CommandError(f"{flag} {path} is a folder; name a file")
        if not os.path.isdir(path.parent):
            raise CommandError(f"{flag} {path}: the folder {path.parent} does not exist")
        if path != STDOUT and not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
            raise CommandError(f"{flag} {path} is not writable; choose another place")
        if (other := taken.setdefault(_identity(path), flag)) != flag:
            raise CommandError(f"{flag} {path} would overwrite {other}; choose another name")


def _check_suffix(flag: str, path: Path) -> None:
    suffix = path.suffix.lower()
    if flag == "--plot":
        if suffix not in _PLOT_SUFFIXES:
            raise CommandError(f"--plot {path}: the name must end in {', '.join(_PLOT_SUFFIXES)}")
        require_extra("matplotlib", "--plot")
    elif flag == "--output":
        if suffix not in (*_TEXT_SUFFIXES, *_OUTPUT_SUFFIXES, *IMAGE_SUFFIXES):
            raise CommandError(
                f"--output {path}: cannot write {suffix}; use .csv, .tsv, "
                f"{', '.join(_OUTPUT_SUFFIXES)}, or .png for an image"
            )
        if module := _OUTPUT_SUFFIXES.get(suffix):
            require_extra(module, f"--output {path}")
    elif suffix in _MISLEADING_SUFFIXES:
        raise CommandError(f"{flag} {path}: cannot write {path.suffix}; use .csv, .tsv or .npy")


def _identity(path: Path) -> object:
    if os.path.isfile(path):
        status = path.stat()
        return status.st_dev, status.st_ino
    return os.path.realpath(path)
