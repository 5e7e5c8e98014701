"""Find a saved model's columns in new files."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from scipy import sparse

from bkm._files.model import Model
from bkm._files.options import Options
from bkm._files.selection import column_names
from bkm._files.streams.types import Batch
from bkm._files.types import PointFile, ReadError, naming, quote

_CURE = "add it, or list the --columns to use, in the model's order"
_UNKNOWN = "left out the values beyond the model's {:,} columns"
#: How the reader says that a wanted column is absent.
_ABSENT = re.compile(
    r"--columns(?:: there is no column (.*?); nearest| ([\d-]+): the columns are).*"
)


def options_for(model: Model, given: Options) -> Options:
    return replace(given, columns=given.columns or model.fields, first_index=model.first_index)


def matched(
    batches: Iterable[Batch], model: Model, is_by_name: bool, notices: list[str]
) -> Iterator[Batch]:
    """Unless `is_by_name`, the user has said which columns stand for the model's."""
    d = model.centers.shape[1]
    try:
        for batch in batches:
            with naming(batch.shard.name):
                if is_by_name and model.fields:
                    _require_names(batch.points.used, model.fields)
                if sparse.issparse(batch.points.X):
                    batch = batch._replace(points=_resized(batch.points, model, notices))
                if (found := batch.points.X.shape[1]) != d:
                    raise ReadError(
                        f"has {found:,} columns of numbers, and the model has {d:,}; "
                        "give it the same ones, or choose --columns"
                    )
                if is_by_name and model.columns:  # Numbers may have moved between two lists.
                    _require_names(batch.points.columns, model.columns)
            yield batch
    except ReadError as error:
        if not (is_by_name and (absent := _ABSENT.search(str(error)))):
            raise
        lacks = _lacks(absent[1] or quote(absent[2]))
        raise ReadError(str(error)[: absent.start()] + lacks) from None


def _require_names(found: list[str], wanted: list[str]) -> None:
    """`--columns` takes a name such as 2 for a position, if no column has it."""
    if found != wanted:
        for have, name in zip([*found, ""], wanted, strict=False):
            if have.casefold() != name.casefold():
                raise ReadError(_lacks(quote(name)))


def _lacks(name: str) -> str:
    return f"lacks the model's column {name}; {_CURE}"


def _resized(points: PointFile, model: Model, notices: list[str]) -> PointFile:
    """Sparse rows end with their last value. Beyond the model's, no value changes a label."""
    X, d = points.X, model.centers.shape[1]
    if X.shape[1] == d or (points.layout.widths and len(points.used) > 1):
        return points
    if X.shape[1] > d and _UNKNOWN.format(d) not in notices:
        notices.append(_UNKNOWN.format(d))
    X = X.copy()
    X.resize(X.shape[0], d)
    return replace(points, X=X, columns=model.columns or column_names(None, d))
