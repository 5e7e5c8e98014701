"""NumPy's .npy files."""

import io

import numpy as np
import pandas as pd

from bkm._files.arrays import from_array
from bkm._files.options import Options
from bkm._files.tables import from_frame, from_table
from bkm._files.types import PointFile, ReadError, damaged


def recognizes(content: bytes) -> bool:
    return content.startswith(b"\x93NUMPY")


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    with damaged(".npy file"):
        try:
            array = np.load(io.BytesIO(content), allow_pickle=False)
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
            raise ReadError(
                "holds pickled objects, which could run code and are never loaded; "
                "save the array with a numeric dtype"
            ) from None
    if not array.dtype.names or array.ndim != 1:
        return from_array(array, options)

    array = array.astype(array.dtype.newbyteorder("="))
    fields = {name: array[name] for name in array.dtype.names}
    frame = pd.DataFrame({name: list(v) if v.ndim > 1 else v for name, v in fields.items()})
    declared = {
        j: "which is not numeric"
        for j, values in enumerate(fields.values())
        if values.dtype.kind not in "biuf"
    }
    return from_table(from_frame(frame, options, declared=declared), options, notices)
