"""From a file to points, and from rows with their clusters to a file.

`source` gets the bytes. `formats` has a module for each format, and guesses nothing: it hands an
array to `arrays`, and anything with columns to `tables`, where all the guesses are. `missing` has
the last word. Whatever is left out gets a notice. `writers` makes the files. `streams`
does both batch by batch, for several files or a huge one. `model` is the format of saved models.
"""

from bkm._files.model import Model, Scaling, load_model, save_model
from bkm._files.options import add_reader_arguments, reader_options
from bkm._files.read import read_points
from bkm._files.streams import Batch, Dataset, RowOutputs, Shard, list_shards, open_labels
from bkm._files.types import PointFile, ReadError, WriteError
from bkm._files.writers import (
    IMAGE_SUFFIXES,
    STDOUT,
    Output,
    check_output_name,
    write,
    write_centers,
)

__all__ = [
    "IMAGE_SUFFIXES",
    "STDOUT",
    "Batch",
    "Dataset",
    "Model",
    "Output",
    "PointFile",
    "ReadError",
    "RowOutputs",
    "Scaling",
    "Shard",
    "WriteError",
    "add_reader_arguments",
    "check_output_name",
    "list_shards",
    "load_model",
    "open_labels",
    "read_points",
    "reader_options",
    "save_model",
    "write",
    "write_centers",
]
