"""Deep breathing: the search for wide, for sparse and for large unstructured data.

`breathing.py` is the schedule, and the place to start.
"""

from bkm._engine.deep.fit import TooCoarseError, fit_deep
from bkm._engine.deep.walk import walk_deep

__all__ = ["TooCoarseError", "fit_deep", "walk_deep"]
