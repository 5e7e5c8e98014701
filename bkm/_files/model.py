"""Saved models: a zip archive of `model.json` and `.npy` arrays (docs/saved-models.md)."""

import io
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bkm._files.arrays import densify
from bkm._files.types import ReadError, damaged, naming, quote
from bkm._files.writers import write
from bkm._version import __version__

#: Rises only if a reader of the present version would get wrong labels from a newer file.
_VERSION = 1
_FORMAT, _DESCRIPTION = "bkm-model", "model.json"
_METRICS = ("euclidean", "cosine")
_BATCH_VALUES = 1 << 16


class Scaling(NamedTuple):
    """A point in the file's units is compared as `(point - offset) / unit`."""

    offset: np.ndarray
    unit: np.ndarray

    def apply(self, X: Any) -> Any:
        if sparse.issparse(X) and not self.offset.any():
            values = (X.data / self.unit[X.indices]).astype(X.dtype)
            return sparse.csr_array((values, X.indices, X.indptr), X.shape)
        scaled = np.empty(X.shape, X.dtype)
        step = _BATCH_VALUES // X.shape[1] + 1
        for start in range(0, len(scaled), step):
            scaled[start : start + step] = (
                densify(X[start : start + step]) - self.offset
            ) / self.unit
        return scaled

    def undo(self, X: Any) -> np.ndarray:
        return X * self.unit + self.offset


@dataclass(frozen=True)
class Model:
    """All that it takes to label a row."""

    #: After scaling, as the rows are compared with them.
    centers: np.ndarray
    metric: str
    scaling: Scaling | None = None
    #: Added to each cluster's squared distance, or to its 1 - cosine.
    prices: np.ndarray | None = None
    #: The name of each column of the centres, if the file had names.
    columns: list[str] | None = None
    #: The file's columns that these came from, where "v" stands for "v[0]", "v[1]" and so on.
    #: None means all that hold numbers.
    fields: list[str] | None = None
    #: Of a LIBSVM file: the index of the first column.
    first_index: int | None = None

    def compared(self, X: Any) -> Any:
        return self.scaling.apply(X) if self.scaling else X


def save_model(path: Path, model: Model) -> None:
    description = {
        "format": _FORMAT,
        "version": _VERSION,
        "written_by": f"bkm {__version__}",
        "metric": model.metric,
        "scaled": model.scaling is not None,
        "priced": model.prices is not None,
        "columns": model.columns,
        "fields": model.fields,
        "first_index": model.first_index,
    }
    arrays = {"centers": model.centers} | (model.scaling._asdict() if model.scaling else {})
    arrays |= {} if model.prices is None else {"prices": model.prices}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        # A bare ZipInfo has a fixed date, so that equal models are equal files.
        archive.writestr(zipfile.ZipInfo(_DESCRIPTION), json.dumps(description, indent=1))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    write(path, content.getvalue())


def load_model(path: Path) -> Model:
    with naming(f"--model {path}"):
        try:
            content = path.read_bytes() if _starts_like_zip(path) else b""
        except OSError as error:
            raise ReadError(f"cannot be read: {error.strerror}") from None
        if content:
            with damaged("model"), zipfile.ZipFile(io.BytesIO(content)) as archive:
                if _DESCRIPTION in archive.namelist():
                    return _read(archive)
        raise ReadError("is no model of bkm; make one with --save")


def _starts_like_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"PK"


def _read(archive: zipfile.ZipFile) -> Model:
    """Any other exception than a ReadError says what is damaged."""
    description = json.loads(archive.read(_DESCRIPTION))
    if description.get("format") != _FORMAT:
        raise ReadError("is no model of bkm; make one with --save")
    if description["version"] != _VERSION:
        version, writer = (quote(str(description.get(key))) for key in ("version", "written_by"))
        raise ReadError(
            f"has format {version}, from {writer}, and bkm {__version__} reads format {_VERSION}; "
            "upgrade bkm"
        )

    def array(name: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
        values = np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
        fits = values.shape == shape if shape else values.ndim == 2 and values.size
        if not fits or values.dtype.kind != "f" or not np.isfinite(values).all():
            raise ValueError(f"{name}.npy has the wrong shape, or other values than finite floats")
        return np.ascontiguousarray(values, np.float32 if values.itemsize == 4 else np.float64)

    centers = array("centers")
    k, d = centers.shape
    is_scaled, is_priced = description.get("scaled"), description.get("priced")
    model = Model(
        centers,
        description["metric"],
        Scaling(array("offset", (d,)), array("unit", (d,))) if is_scaled else None,
        array("prices", (k,)) if is_priced else None,
        *map(description.get, ("columns", "fields", "first_index")),
    )
    _check(model)
    return model


def _check(model: Model) -> None:
    def are_names(names: object) -> bool:
        return isinstance(names, list) and {type(name) for name in names} == {str}

    columns, d = model.columns, model.centers.shape[1]
    is_sound = {
        "metric": model.metric in _METRICS,
        "unit": model.scaling is None or (model.scaling.unit > 0).all(),
        "columns": columns is None or (are_names(columns) and len(columns) == d),
        "fields": model.fields is None or are_names(model.fields),
        "first_index": model.first_index is None or repr(model.first_index) in ("0", "1"),
    }
    for name in is_sound:
        if not is_sound[name]:
            raise ValueError(f"{name} is not as the format says")
