"""The number of threads, for a library that does not look it up itself."""

import os


def allowed_threads() -> int:
    """The runner states it as OpenMP's limit. Outside the runner it may be unset."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, int(limit)) if limit.isdecimal() else 1
