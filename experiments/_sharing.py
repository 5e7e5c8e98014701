"""Let all workers map one copy of large rows, where each would otherwise be sent its own."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from experiments.execution.case import Case, Mapped

#: Rows of up to this many bytes are simply sent.
_LARGEST_SENT = 64_000_000
_FOLDER = ".shared-rows"


@contextmanager
def shared(cases: Mapping[str, Case], directory: Path | None) -> Iterator[dict[str, Case]]:
    """Large rows that are in no file yet get one in `directory`, if given, until the end."""
    folder = directory and directory / _FOLDER
    handles: dict[int, Any] = {}

    def handle(X: Any) -> Any:
        if id(X) not in handles:  # Several k share their rows.
            handles[id(X)] = _handle(X, folder and folder / f"{len(handles)}.npy")
        return handles[id(X)]

    try:
        yield {
            name: case._replace(X=handle(case.X), held_out=handle(case.held_out))
            for name, case in cases.items()
        }
    finally:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)


def _handle(X: Any, spare_file: Path | None) -> Any:
    if not isinstance(X, np.ndarray):
        return X
    if X.nbytes <= _LARGEST_SENT:
        return np.asarray(X)
    if isinstance(X, np.memmap) and X.flags.c_contiguous:
        return Mapped.of(X)
    if spare_file is None:
        return X
    spare_file.parent.mkdir(exist_ok=True)
    np.save(spare_file, np.ascontiguousarray(X))
    return Mapped.of(np.load(spare_file.resolve(), mmap_mode="r"))
