"""The files as the engine reads them, and what the first read finds out about the columns."""

from collections.abc import Iterator
from typing import Any

from scipy import sparse

from bkm._command.progress import Progress
from bkm._command.scaling import Spread, dominance_notice
from bkm._engine.pieces import Piece, Stream
from bkm._files import Batch, Dataset, Scaling


class Source:
    def __init__(self, dataset: Dataset, progress: Progress, *, scale: bool) -> None:
        self.dataset, self._progress, self._scale = dataset, progress, scale
        self.stream = Stream(self._pieces, self.compared)
        self._spread: Spread | None = None
        self._is_surveyed = self._with_records = False
        self._told = 0

    @property
    def spread(self) -> Spread:
        assert self._spread is not None
        return self._spread

    @property
    def scaling(self) -> Scaling | None:
        return self.spread.scaling(sparse.issparse(self.dataset.first.X)) if self._scale else None

    def compared(self, X: Any) -> Any:
        return scaling.apply(X) if (scaling := self.scaling) else X

    def batches(self, stage: str, *, with_records: bool = False) -> Iterator[Batch]:
        """By way of the stream, which notices if they change between two reads."""
        self._with_records = with_records
        return (piece.extra for piece in self.stream.read(stage))

    def note_dominance(self) -> None:
        if not self._scale and self.dataset.first.image is None:
            notice = dominance_notice(self.spread, self.dataset.columns)
            self.dataset.notices += filter(None, [notice])

    def tell_notices(self) -> None:
        """Those that are new."""
        for notice in self.dataset.notices[self._told :]:
            self._progress.say(f"note: {notice}")
        self._told = len(self.dataset.notices)

    def _pieces(self, stage: str) -> Iterator[Piece]:
        self._progress.begin(stage)
        for batch in self.dataset.batches(with_records=self._with_records):
            points = batch.points
            if not self._is_surveyed:
                spread = Spread.of(points.X, points.weights)
                self._spread = spread if self._spread is None else self._spread.joined(spread)
            yield Piece(points.X, points.weights, batch.shard.name, int(points.data_rows[0]), batch)
        self._is_surveyed = True
