"""NumPy's .npy files."""

import io

import numpy as np

from bkm._reader._memory import require_memory
from bkm._reader._options import Options
from bkm._reader._selection import column_names, select_columns
from bkm._reader._types import PointFile, ReadError, quote


def is_array(content: bytes) -> bool:
    return content.startswith(b"\x93NUMPY")


def read_array(content: bytes, options: Options) -> PointFile:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except MemoryError:
        raise
    except Exception as error:  # A damaged header fails in many ways.
        if "allow_pickle" in str(error):
            raise ReadError(
                "holds pickled objects, which could run code and are never loaded; "
                "save the array with a numeric dtype"
            ) from None
        raise ReadError(f"is a damaged .npy file ({quote(str(error))})") from None
    if array.ndim not in (1, 2) or array.size == 0:
        raise ReadError(f"holds an array of shape {array.shape}; save one row for each point")

    rows = np.arange(1, len(array) + 1)
    kept = slice(options.skip_rows, max(len(array) - (options.skip_footer or 0), 0))
    array, rows = array[kept], rows[kept]
    if len(array) == 0:
        raise ReadError("no rows are left; lower --skip-rows or --skip-footer")
    header = array.dtype.names
    columns = [array[name] for name in header] if header else array.reshape(len(array), -1).T
    names = column_names(header, len(columns))

    notices = []
    wanted = select_columns(options.columns, names)
    chosen = []
    for j in wanted or range(len(names)):
        if columns[j].dtype.kind in "biuf" and columns[j].ndim == 1:
            chosen.append(j)
        elif wanted or not header:
            raise ReadError(f"holds values of type {columns[j].dtype}; save real numbers")
        else:
            notices.append(f"left out column {quote(names[j])}, which is not numeric")
    if not chosen:
        raise ReadError("has no column of numbers")

    require_memory(8 * len(array) * len(chosen))
    X = np.empty((len(array), len(chosen)))
    for position, j in enumerate(chosen):
        X[:, position] = columns[j]
    if not np.isfinite(X).all():
        i, position = np.argwhere(~np.isfinite(X))[0]
        raise ReadError(
            f"row {rows[i]}, column {chosen[position] + 1}: {X[i, position]} is not a finite "
            "number; mend it, or choose other --columns"
        )
    return PointFile(X, [names[j] for j in chosen], bool(header), rows, notices)
