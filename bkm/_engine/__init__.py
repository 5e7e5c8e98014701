"""The solver behind the estimator and our own competitors.

| For | Names | Module |
| --- | --- | --- |
| The estimator | `task_for`, `Settings`, `fit`, `fit_series`, `METRICS` | `fits`, `metrics` |
| Algorithms that move centres | `Clustering` and the operations on it | `operations` |
| Algorithms that move points or merge clusters | `Means` and the searches in it | `means` |
| Their inner loops | `kernel`, `inlined`, `subroutine`, random streams | `jit` |
"""

from bkm._engine.fit import fit
from bkm._engine.fits.growth import fit_series
from bkm._engine.fits.task import Settings, Task, task_for
from bkm._engine.jit import (
    folder_for_compiling,
    inlined,
    kernel,
    random_stream,
    subroutine,
    vectorized,
)
from bkm._engine.means import Means, cheapest_merge, least, means_at, nearest_mean, publish, retire
from bkm._engine.metrics import METRICS
from bkm._engine.operations import (
    Checkpoint,
    Clustering,
    add_center,
    checkpoint,
    clustering_at,
    draw_by_error,
    greedy_clustering,
    keep,
    lloyd,
    measure_errors,
    measure_utilities,
    move_center,
    move_to_means,
    reassign,
    remove_center,
    sse,
    undo,
    update_gains,
)
from bkm._engine.search.nearest import nearest_centers
from bkm._engine.state.rescaling import read_only

__all__ = [
    "METRICS",
    "Checkpoint",
    "Clustering",
    "Means",
    "Settings",
    "Task",
    "add_center",
    "cheapest_merge",
    "checkpoint",
    "clustering_at",
    "draw_by_error",
    "fit",
    "fit_series",
    "folder_for_compiling",
    "greedy_clustering",
    "inlined",
    "keep",
    "kernel",
    "least",
    "lloyd",
    "means_at",
    "measure_errors",
    "measure_utilities",
    "move_center",
    "move_to_means",
    "nearest_centers",
    "nearest_mean",
    "publish",
    "random_stream",
    "read_only",
    "reassign",
    "remove_center",
    "retire",
    "sse",
    "subroutine",
    "task_for",
    "undo",
    "update_gains",
    "vectorized",
]  # fmt: skip
