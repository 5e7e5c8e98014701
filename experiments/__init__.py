"""Read a line-up, run what is missing and store it: `python -m experiments.run --help`.

The door offers what other measurements need to compare with the suite's: its referee, and its
name for the processor. It imports none of our other packages, which `run` has yet to check.
"""

from experiments._provenance import cpu_name
from experiments.execution.referee import BadCentersError, checked_sse

__all__ = ["BadCentersError", "checked_sse", "cpu_name"]
