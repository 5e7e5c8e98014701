"""From a file to points, and from rows with their clusters to a file.

`source` gets the bytes. `formats` has a module for each format, and guesses nothing: it hands an
array to `arrays`, and anything with columns to `tables`, where all the guesses are. `missing` has
the last word. Whatever is left out gets a notice. `writers` makes the files.
"""

from bkm._files.options import add_reader_arguments, reader_options
from bkm._files.read import read_points
from bkm._files.types import PointFile, ReadError, WriteError
from bkm._files.writers import (
    IMAGE_SUFFIXES,
    STDOUT,
    Output,
    check_output_name,
    open_array,
    replacing,
    write,
    write_centers,
    write_labels,
)

__all__ = [
    "IMAGE_SUFFIXES",
    "STDOUT",
    "Output",
    "PointFile",
    "ReadError",
    "WriteError",
    "add_reader_arguments",
    "check_output_name",
    "open_array",
    "read_points",
    "reader_options",
    "replacing",
    "write",
    "write_centers",
    "write_labels",
]
