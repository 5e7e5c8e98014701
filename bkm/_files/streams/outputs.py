"""Write the rows and the labels batch by batch, in the input's order."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from bkm._files.streams.shards import Shard
from bkm._files.streams.types import Batch
from bkm._files.types import WriteError
from bkm._files.writers import Output, open_array
from bkm._files.writers.cells import as_plain_text
from bkm._files.writers.delimited import quoted

#: Takes a batch, and for each of its data rows the cluster and perhaps the distance.
Append = Callable[[Batch, list[np.ndarray]], None]


class RowOutputs:
    """`--output`: a file for each file of the input."""

    def __init__(
        self, paths: dict[Shard, Path], added: Sequence[str], k: int, notices: list[str]
    ) -> None:
        self._paths, self._added, self._k, self._notices = paths, added, k, notices
        self._remarks: list[str] = []
        self._tried: tuple[Batch, Output] | None = None

    def check(self, batch: Batch) -> None:
        """Refuse or note, before the fit, what the format cannot hold."""
        if self._tried and self._tried[0].shard == batch.shard:
            self._tried[1].check(batch.points)
        else:
            self._tried = batch, self._output_for(batch)
        self._pass_on_remarks()

    @contextmanager
    def open(self) -> Iterator[Append]:
        shard: Shard | None = None
        write: Callable[..., None]

        def append(batch: Batch, columns: list[np.ndarray]) -> None:
            nonlocal shard, write
            if batch.shard != shard:
                current.close()
                tried, shard, self._tried = self._tried, batch.shard, None
                output = tried[1] if tried and batch.is_all else self._output_for(batch)
                _make_folder(self._paths[shard].parent)
                write = current.enter_context(output.open())
            write(batch.points, *columns)
            self._pass_on_remarks()

        with ExitStack() as current:
            yield append

    def _output_for(self, batch: Batch) -> Output:
        return Output(self._paths[batch.shard], batch.points, self._remarks, self._added, self._k)

    def _pass_on_remarks(self) -> None:
        """Files of one kind draw the same ones."""
        self._notices += [new for new in dict.fromkeys(self._remarks) if new not in self._notices]
        self._remarks.clear()


@contextmanager
def open_labels(
    path: Path, shards: list[Shard], with_rows: bool, with_distances: bool
) -> Iterator[Append]:
    """`--labels`: one file for all. A .npy file gives the input's files as numbers, from 1."""
    with_files, is_text = with_rows and len(shards) > 1, path.suffix.lower() != ".npy"
    header = ["file"] * with_files + ["row"] * with_rows + ["label"] + ["distance"] * with_distances
    names = quoted([as_plain_text(shard.name) for shard in shards], "\t,")
    files = dict(zip(shards, names if is_text else range(1, len(shards) + 1), strict=True))

    def append(batch: Batch, columns: list[np.ndarray]) -> None:
        rows = batch.points.data_rows
        columns = [rows] * with_rows + columns
        if with_files:
            columns.insert(0, np.full(len(rows), files[batch.shard], object if is_text else None))
        if is_text and with_distances:  # Whole numbers stay whole beside them.
            columns = [column.astype(object) for column in columns]
        write(np.column_stack(columns) if len(columns) > 1 else columns[0])

    with open_array(path, header if len(header) > 1 else None) as write:
        yield append


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WriteError(f"cannot write {folder}: {error.strerror}") from None
