"""Keep built data sets on disk, where every process can map the same copy."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from problems._download import DataUnavailableError, data_directory


def read(name: str) -> Any:
    """A read-only memory map, or a CSR matrix. None if the set is not there, or is damaged."""
    try:
        if _path(f"{name}.npz").exists():
            return sparse.load_npz(_path(f"{name}.npz"))
        return np.load(_path(f"{name}.npy"), mmap_mode="r")
    except Exception:  # NumPy and zipfile have many names for a damaged file.
        return None


def write(name: str, X: Any) -> None:
    is_sparse = sparse.issparse(X)
    with _replacing(_path(f"{name}.npz" if is_sparse else f"{name}.npy")) as draft:
        if is_sparse:
            sparse.save_npz(draft, X, compressed=False)
        else:
            np.save(draft, X)


def in_steps(name: str, n: int, step: int, make: Callable[[slice], np.ndarray]) -> np.ndarray:
    """Rows 0 to n-1 from `make`. Finished steps are kept, so an interrupted build carries on."""
    parts = []
    for start in range(0, n, step):
        part = f"{name}.steps/{n}-{step}-{start}"
        if read(part) is None:
            write(part, make(slice(start, start + step)))
        parts.append(read(part))
    rows = np.concatenate(parts)
    shutil.rmtree(_path(f"{name}.steps"), ignore_errors=True)
    return rows


def _path(filename: str) -> Path:
    return data_directory() / "built" / filename


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """Write atomically, since other processes may be reading the cache."""
    draft = path.with_suffix(f".{os.getpid()}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DataUnavailableError(
            f"cannot write {path} ({error.strerror or error}): free some space, or set "
            "BKM_DATA_DIR to a folder that can be written"
        ) from error
