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
    prepare_output,
    write,
    write_centers,
    write_labels,
)

__all__ = [
    "IMAGE_SUFFIXES",
    "STDOUT",
    "PointFile",
    "ReadError",
    "WriteError",
    "add_reader_arguments",
    "prepare_output",
    "read_points",
    "reader_options",
    "write",
    "write_centers",
    "write_labels",
]
