"""From rows to centres. `fit.py` chooses the search, and each search has a folder."""

from bkm._engine.fit import NeedsCopyError, fit, way_for
from bkm._engine.jit import folder_for_compiling, inlined, kernel, subroutine, vectorized
from bkm._engine.nearest import METRICS, nearest_centers
from bkm._engine.series import fit_series
from bkm._engine.task import Settings, Task, task_for

__all__ = [
    "METRICS",
    "NeedsCopyError",
    "Settings",
    "Task",
    "fit",
    "fit_series",
    "folder_for_compiling",
    "inlined",
    "kernel",
    "nearest_centers",
    "subroutine",
    "task_for",
    "vectorized",
    "way_for",
]
