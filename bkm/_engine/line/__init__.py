"""One column, solved exactly (docs/one-column.md).

| Module | Job |
| --- | --- |
| `fit` | From a task to centres |
| `values` | The sorted distinct values, their gaps, and the means of runs of them |
| `search` | The penalty at which the best partition has k clusters |
| `penalized` | The best partition when each cluster costs a penalty |
| `estimate` | From the density alone: the first penalty, and a partition if time runs out |
"""

from bkm._engine.line.fit import fit_line, fit_line_series, suits_line

__all__ = ["fit_line", "fit_line_series", "suits_line"]
