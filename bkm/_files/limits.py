"""Refuse a file that is too wide or will not fit, before it has taken the time or the memory."""

import contextlib
import sys
from pathlib import Path

import psutil

from bkm._files.types import ReadError

MOST_COLUMNS = 2_000_000

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise ReadError(
            f"has more than {MOST_COLUMNS:,} columns, which is the limit; "
            "save one row for each point, or fewer columns"
        )


def require_memory(needed: float) -> None:
    free = free_memory()
    if needed > free:
        raise ReadError(
            f"too large: reading it needs about {needed / 1e9:,.1f} GB of memory and "
            f"{free / 1e9:,.1f} GB is free; use part of it, or a .npy file, which needs the least"
        )


def free_memory() -> int:
    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
        for path in _CONTAINER_LIMITS:
            with contextlib.suppress(OSError, ValueError):
                limits.append(int(Path(path).read_text()) - used.rss)
    return int(min(limits))
