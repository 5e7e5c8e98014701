"""Read a file of points, in the forms in which people save them (docs/command.md).

`source` gets the bytes. `formats` has a module for each format, and guesses nothing: it hands an
array to `arrays`, and anything with columns to `tables`, where all the guesses are. `missing` has
the last word. Whatever is left out gets a notice.
"""

from bkm._reader.options import add_reader_arguments, reader_options
from bkm._reader.read import read_points
from bkm._reader.types import PointFile, ReadError

__all__ = ["PointFile", "ReadError", "add_reader_arguments", "read_points", "reader_options"]
