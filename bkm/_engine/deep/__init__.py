"""Deep breathing: the search for wide, for sparse and for large unstructured data.

`breathing.py` is the place to start, and `schedule.py` has its numbers.
"""

from bkm._engine.deep.fit import fit_deep
from bkm._engine.deep.precision import coding_for
from bkm._engine.deep.walk import most_clusters, walk_deep

__all__ = ["coding_for", "fit_deep", "most_clusters", "walk_deep"]
