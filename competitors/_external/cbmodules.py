"""The genetic algorithm and random swap from CBModules, run as `cbga` and `cbrs`.

The points go in CBModules' binary format, as integers up to a million. Text input is scaled to a
range at which `cbga` returns poor centres without any error.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from competitors._external.program import find_program, run_program

FOLDER_VARIABLE = "BKM_CBMODULES_DIR"

_GRID_MAXIMUM = 1_000_000
_VALUE_BYTES = 3
_COUNT_BYTES = 4
_HEADER_END = b"-" * 37 + b"\n"
_LARGEST_SEED = 99_999


def genetic(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    return run("cbga", [f"-Y{_their_seed(seed)}"], X, k)


def random_swap(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    return run("cbrs", [f"-Z{_their_seed(seed)}"], X, k)


def _their_seed(seed: int) -> int:
    return seed % _LARGEST_SEED + 1  # 0 would mean the clock.


def run(program: str, options: Sequence[str], X: np.ndarray, k: int) -> np.ndarray:
    """The k centres that one of CBModules' programs finds with these options."""
    origin = X.min(axis=0)
    step = (X.max(axis=0) - origin).max() / _GRID_MAXIMUM or 1.0  # one factor for all axes
    grid = np.rint((X - origin) / step).astype(np.uint32)
    # The programs would search for ever for another distinct point.
    if len(np.unique(grid[:, 0])) <= k and len(np.unique(grid, axis=0)) <= k:
        raise ValueError(f"{program} needs more than {k} distinct points on its integer grid")
    return origin + step * run_program(
        find_program(program, FOLDER_VARIABLE),
        ["-O", "-Q0", f"-S{k}", *options, "in.ts", "out.cb"],
        {"in.ts": _training_set(grid)},
        lambda folder: _read_codebook(folder / "out.cb", k, X.shape[1]),
    )


def _training_set(grid: np.ndarray) -> bytes:
    n, d = grid.shape
    fields = ["VQ TRAINING SET 2.0", d, 1, n, n, _VALUE_BYTES, 0, _GRID_MAXIMUM, 1, "bkm"]
    # A record is an empty NUL-terminated name, the big-endian values, and a count of 1.
    records = np.zeros((n, 1 + d * _VALUE_BYTES + _COUNT_BYTES), np.uint8)
    octets = np.ascontiguousarray(grid, ">u4").view(np.uint8).reshape(n, d, 4)
    records[:, 1:-_COUNT_BYTES] = octets[:, :, -_VALUE_BYTES:].reshape(n, -1)
    records[:, -1] = 1
    return "".join(f"{field}\n" for field in fields).encode() + _HEADER_END + records.tobytes()


def _read_codebook(path: Path, k: int, d: int) -> np.ndarray:
    if not path.exists():
        raise ValueError("wrote no codebook")
    header, _, body = path.read_bytes().partition(_HEADER_END)
    if not header.startswith(b"VQ CODEBOOK 2.0\n"):
        raise ValueError("wrote a file that is not a codebook")
    size = k * (1 + d * _VALUE_BYTES + _COUNT_BYTES)
    if len(body) != size:
        raise ValueError(f"wrote {len(body)} bytes of centres where {size} were due")
    records = np.frombuffer(body, np.uint8).reshape(k, -1)
    octets = records[:, 1:-_COUNT_BYTES].reshape(k, d, _VALUE_BYTES)
    return octets @ 256.0 ** np.arange(_VALUE_BYTES)[::-1]
