"""From rows and their clusters to a file.

`output` chooses a module for the format. Each gives back every cell with its value, and with its
type where the format has one. What it cannot hold, it refuses or notes before the fit.
"""

from bkm._files.writers.arrays import open_array, write_centers
from bkm._files.writers.atomic import STDOUT, write
from bkm._files.writers.output import Output, check_output_name
from bkm._files.writers.picture import IMAGE_SUFFIXES

__all__ = [
    "IMAGE_SUFFIXES",
    "STDOUT",
    "Output",
    "check_output_name",
    "open_array",
    "write",
    "write_centers",
]
