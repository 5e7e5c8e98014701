"""Drive the steps by a loop, over pieces that can be read again and again."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bkm._engine.nearest import Metric
from bkm._engine.pieces.budget import Budget
from bkm._engine.pieces.piece import Piece, PieceError, check_values, converted
from bkm._engine.pieces.sample import Reservoir, Sample, winners
from bkm._engine.pieces.tally import Labelled, Question, Tally, combined, label_piece, tally_piece


class _Seen(NamedTuple):
    name: str
    first: int
    shape: tuple[int, int]
    is_sparse: bool
    checksum: int


class Stream:
    """Pieces from `read(stage)`, which starts from the top and cuts at the same rows each time.

    `prepare` maps rows to those that are clustered. It is first called after the sample has been
    read, so it may depend on what that read found.
    """

    def __init__(
        self, read: Callable[[str], Iterable[Piece]], prepare: Callable[[Any], Any] | None = None
    ) -> None:
        self._read, self._prepare = read, prepare
        self._seen: list[_Seen] | None = None
        self.rows = 0  #: known after the first read

    def read(self, stage: str) -> Iterator[Piece]:
        """The first read checks the values, and later ones that nothing has changed."""
        before, seen = self._seen, list[_Seen]()
        for piece in map(converted, self._read(stage)):
            X = piece.X
            seen.append(_Seen(piece.name, piece.first, X.shape, sparse.issparse(X), _sum_up(piece)))
            if before is None:
                _check_columns(seen[0], seen[-1])
                check_values(piece)
            elif seen[-1:] != before[len(seen) - 1 : len(seen)]:
                raise _changed(*before[len(seen) - 1 : len(seen)], seen[-1], after=seen[-2:-1])
            yield piece
        if before is not None and len(seen) < len(before):
            raise _changed(before[len(seen)], after=[])
        self._seen, self.rows = seen, sum(each.shape[0] for each in seen)

    def prepared(self, X: Any) -> Any:
        return X if self._prepare is None or not X.shape[0] else self._prepare(X)

    def sample(self, budget: Budget) -> Sample:
        reservoir, first = Reservoir(budget), 0
        for piece in self.read("sampling"):
            if count := piece.X.shape[0]:
                part = winners(piece.X, piece.weight, first, budget.settings.seed, reservoir.limit)
                first += count
                reservoir.add(part)
        sample = reservoir.sample()
        return sample._replace(X=self.prepared(sample.X))

    def tally(self, question: Question, stage: str) -> Tally:
        total, first = Tally(np.zeros(len(question.centers)), 0.0), 0
        for piece in self.read(stage):
            part = tally_piece(piece._replace(X=self.prepared(piece.X)), first, question)
            total, first = combined(question.most_strays, total, part), first + piece.X.shape[0]
        return total

    def labelled(self, centers: np.ndarray, metric: Metric) -> Iterator[Labelled]:
        for piece in self.read("labelling"):
            X = self.prepared(piece.X)
            if X.shape[1] != centers.shape[1]:
                raise PieceError(
                    f"{piece.name} has {X.shape[1]} columns, but the centres have "
                    f"{centers.shape[1]}. Give the columns that the model was fitted on."
                )
            yield label_piece(piece._replace(X=X), centers, metric)._replace(piece=piece)


def _sum_up(piece: Piece) -> int:
    """A checksum. Adding up each dense row's bits is several times as fast as hashing them."""
    X = piece.X
    if sparse.issparse(X):
        parts = [X.data, X.indices, X.indptr]
    else:
        word = np.dtype(f"u{X.itemsize}")
        parts = [np.einsum("ij->i", X.view(word))]
    checksum = 0
    for part in parts if piece.weight is None else [*parts, piece.weight]:
        checksum = zlib.crc32(np.ascontiguousarray(part).data, checksum)
    return checksum


def _check_columns(first: _Seen, other: _Seen) -> None:
    if other.shape[1] != first.shape[1]:
        raise PieceError(
            f"{other.name} has {other.shape[1]} columns, but {first.name} has {first.shape[1]}. "
            "All rows must have the same columns."
        )
    if other.is_sparse != first.is_sparse:
        raise PieceError(
            f"Of {first.name} and {other.name}, only one is sparse. Convert the other."
        )


def _changed(*versions: _Seen, after: list[_Seen]) -> PieceError:
    """If the versions are of two files, the one that was being read has grown or shrunk."""
    piece = next((each for each in versions if after and each.name == after[0].name), versions[0])
    rows = max(each.shape[0] for each in versions if each.name == piece.name)
    return PieceError(
        f"{piece.name} changed between two reads, in rows {piece.first} to "
        f"{piece.first + max(rows - 1, 0)}. Cluster data that nothing is writing to."
    )
