"""Fits for a series of neighbouring k, from one walk through them."""

from collections.abc import Callable, Sequence

from scipy import sparse

from bkm._engine.deep import coding_for, most_clusters, walk_deep
from bkm._engine.extremes import survey
from bkm._engine.fit import fit, suits_deep
from bkm._engine.line import fit_line_series, suits_line
from bkm._engine.paper import fit_unpruned, walk_paper
from bkm._engine.task import Series, Settings, Task

#: With fewer k, separate fits are as quick.
_FEWEST = 4


def fit_series(
    task: Task, ks: Sequence[int], settings: Settings, announce: Callable[[int], object]
) -> Series | None:
    """Unrefined fits for rising `ks`, or None if they are better made one by one."""
    if suits_line(task, settings):
        return fit_line_series(task, ks, settings, announce)
    if len(ks) < _FEWEST or settings.m == 0 or ks[-1] > len(task.counted):
        return None
    span, narrowing = survey(task, ks[-1], tightly=True)
    task, is_sparse = task._replace(span=span), sparse.issparse(task.X)
    if narrowing or (is_sparse and not settings.any_search):
        return None
    announce(ks[0])
    start = fit(task, [None], settings._replace(k=ks[0], rounds=0))[0]
    is_deep = settings.any_search and suits_deep(task, ks[len(ks) // 2])
    if is_deep and (is_sparse or coding_for(task, most_clusters(task, ks))):
        return walk_deep(task, start, ks, settings, announce)
    series = walk_paper(task, start, ks, settings, announce)
    if task.spherical:  # The best centres for unit rows are a good start on the sphere.
        descent = settings._replace(m=0, rounds=0)
        series = [
            fit_unpruned(task, [task.as_centers(centers)], descent._replace(k=len(centers)))
            for centers, _ in series
        ]
    return [(centers.astype(task.dtype, copy=False), count) for centers, count in series]
