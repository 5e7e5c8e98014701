"""Clusters within size limits.

`fit.py` is the place to start. Rows are shared out by a minimum-cost flow, whose dual solution
gives each cluster a price. `breathing.py` moves centres to where those prices call for them.
"""

from bkm._engine.limits.fit import fit_within_limits
from bkm._engine.limits.labels import error_of_labels, priced_labels

__all__ = ["error_of_labels", "fit_within_limits", "priced_labels"]
