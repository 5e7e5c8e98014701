"""Until the engine offers these."""

from contextlib import nullcontext as single_thread
from typing import Any

Metric = Any
__all__ = ["Metric", "NeedsCopyError", "single_thread"]


class NeedsCopyError(Exception):
    pass
