"""The points of all files, as often as a fit asks for them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import Any, Self

import numpy as np
from scipy import sparse

from bkm._files.limits import free_memory
from bkm._files.model import Model
from bkm._files.options import Options
from bkm._files.streams.matching import matched, options_for
from bkm._files.streams.opening import Files
from bkm._files.streams.reading import Reading
from bkm._files.streams.remarks import Remarks
from bkm._files.streams.scratch import Spool
from bkm._files.streams.shards import Shard
from bkm._files.streams.types import Batch, Room
from bkm._files.types import PointFile

#: The shares of the memory for reading a lone table in one go, and for reading a part.
_WHOLE_SHARE, _PART_SHARE = 1 / 2, 1 / 8
#: Larger parts are read no faster.
_PART_BYTES = 32_000_000
#: The first rows only hint at how many there are, so a forecast is lowered by this factor.
_CAUTION = 0.9


class Dataset:
    """The first read goes to the files. Later ones take the quickest way to the same batches.

    With a `model` there is only one read, of the columns that the model was fitted on.
    """

    #: The first batch's points; perhaps without its rows.
    first: PointFile
    #: The names of the points' columns.
    columns: list[str]

    def __init__(
        self,
        shards: list[Shard],
        settings: dict[str, Any],
        max_memory: int,
        notices: list[str],
        model: Model | None = None,
    ) -> None:
        self.shards, self.notices, self._model = shards, notices, model
        self._options = options_for(model, Options(**settings)) if model else Options(**settings)
        self._is_by_name = settings.get("columns") is None
        part = int(min(_PART_SHARE * max_memory, _PART_BYTES))
        whole = int(_WHOLE_SHARE * min(max_memory, free_memory())) if len(shards) == 1 else part
        self._room = Room(max_memory, max(whole, part), part)
        self._closing = ExitStack()
        self._files = self._closing.enter_context(Files(part, is_read_once=model is not None))
        #: The data rows, and those of them that are points. Known after the first read.
        self.rows = self.points = 0
        self.on_first_read: Callable[[Batch], object] = lambda _: None
        self.on_progress: Callable[[float | None], object] = lambda _: None
        self._held: deque[Batch] = deque()
        self._unread: Iterator[Batch] | None = self._first_read()
        self._spool: Spool | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def hold(self, has_room: Callable[[Any, int, int], bool]) -> bool:
        """Keep the points in memory, if all fit. Call it before anything else.

        `has_room` gets rows like the others, their number so far, and the number expected.
        """
        assert self._unread is not None
        size = 0
        for batch in self._unread:
            self._held.append(batch if batch.is_all else batch.without_records())
            X = batch.points.X
            size += X.data.nbytes
            is_telling = batch.share and size > self._room.part
            forecast = int(_CAUTION * self.points / (batch.share or 1)) if is_telling else 0
            if not (batch.is_all or has_room(X, self.points, max(self.points, forecast))):
                if sparse.issparse(X):  # Only the last row settles the number of columns.
                    deque(self.batches(with_records=False), maxlen=0)
                return False
        self._unread = None
        return True

    def joined(self) -> tuple[Any, np.ndarray | None]:
        """The held points and their weights. The batches become views of them."""
        if len(self._held) == 1:
            return self._held[0].points.X, self._held[0].points.weights
        weights = [b.points.weights for b in self._held if b.points.weights is not None]
        weight = np.concatenate(weights) if weights else None
        if sparse.issparse(self.first.X):
            return sparse.vstack([self._widened(b).points.X for b in self._held], "csr"), weight
        dtype = np.result_type(*{batch.points.X.dtype for batch in self._held})
        X, stop = np.empty((self.points, len(self.columns)), dtype), self.points
        for _ in range(len(self._held)):  # Backwards, as a heap shrinks only at its end.
            batch = self._held.pop()
            view = X[stop - len(batch.points.X) : stop]
            view[:], stop = batch.points.X, stop - len(view)
            is_same = dtype == batch.points.X.dtype
            self._held.appendleft(batch.changed(X=view) if is_same else batch)
        return X, weight

    def batches(self, *, with_records: bool) -> Iterator[Batch]:
        """Always cut at the same rows."""
        batches: Any
        if self._unread is not None:
            batches = self._rest_of_first_read(self._unread)
        elif self._held and (self._held[0].is_all or not with_records):
            batches = self._held
        elif self._spool and self._spool.is_complete and not with_records:
            batches = self._spool
        else:
            batches = self._reading([])
        for batch in batches:
            self.on_progress(batch.share)
            yield self._widened(batch)

    def _rest_of_first_read(self, unread: Iterator[Batch]) -> Iterator[Batch]:
        self._unread = None
        if any(batch.is_slow for batch in self._held):
            self._spool = Spool()
            self._closing.callback(self._spool.close)
        for batch in chain((self._held.popleft() for _ in range(len(self._held))), unread):
            if self._spool:
                self._spool.add(batch)
            yield batch

    def _first_read(self) -> Iterator[Batch]:
        batches: Iterable[Batch] = self._reading(self.notices)
        if self._model:
            batches = matched(batches, self._model, self._is_by_name, self.notices)
        for batch in batches:
            points = batch.points
            if not self.rows:
                self.first = batch.without_records().changed(X=points.X[:0].copy()).points
            if not self.rows or len(points.columns) > len(self.columns):
                self.columns = points.columns
            self.rows += len(points.data_rows)
            self.points += points.X.shape[0]
            self.on_first_read(batch)
            self.on_progress(batch.share)
            yield batch

    def _reading(self, notices: list[str]) -> Reading:
        remarks = Remarks(notices, name_files=len(self.shards) > 1)
        return Reading(self.shards, self._files, self._options, self._room, remarks)

    def _widened(self, batch: Batch) -> Batch:
        """Sparse rows end with their last value."""
        X, d = batch.points.X, len(self.columns)
        if X.shape[1] == d:
            return batch
        return batch.changed(X=sparse.csr_array((X.data, X.indices, X.indptr), (X.shape[0], d)))
