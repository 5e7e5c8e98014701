"""Label all rows in one last read, and write what the flags ask for."""

import argparse
import math
from contextlib import ExitStack
from pathlib import Path

from bkm._command.errors import CommandError
from bkm._command.fitting import Fit
from bkm._command.labelling import label
from bkm._command.memory import max_memory
from bkm._command.source import Source
from bkm._command.staging import Staging
from bkm._command.tally import Tally
from bkm._command.targets import output_paths, wants_folder
from bkm._files import Dataset, RowOutputs, open_labels, save_model, write, write_centers

#: The share of the memory for the points that a plot shows.
_PLOT_SHARE = 1 / 8


class Results:
    """Made before the first read, so that `--output` can object to the rows before the fit."""

    def __init__(
        self, arguments: argparse.Namespace, dataset: Dataset, staging: Staging, k: int
    ) -> None:
        self._arguments, self._staging = arguments, staging
        self._outputs = None
        if arguments.output:
            paths = output_paths(arguments, dataset.shards)
            if wants_folder(arguments):
                dataset.notices += _folder_notices(arguments.output, list(paths.values()))
                staged = staging.folder(arguments.output)
                paths = {
                    s: staged / path.relative_to(arguments.output) for s, path in paths.items()
                }
            else:
                paths = {shard: staging.file(path) for shard, path in paths.items()}
            added = ["cluster", "distance"] if arguments.distances else ["cluster"]
            self._outputs = RowOutputs(paths, added, k, dataset.notices)
            if not arguments.model:  # Without a fit, the rows are written as they are read.
                dataset.on_first_read = self._outputs.check

    def write(self, source: Source, fit: Fit) -> Tally:
        arguments, dataset, staged = self._arguments, source.dataset, self._staging.file
        tally, shown = Tally(fit.model), None
        if arguments.plot:
            from bkm._command import plot  # matplotlib takes long to import.

            shown = plot.Shown(fit.model, int(_PLOT_SHARE * max_memory(arguments)))
        _require_finite(fit.sse or 0)
        with ExitStack() as stack:
            writers = [stack.enter_context(self._outputs.open())] if self._outputs else []
            if arguments.labels:
                flags = arguments.row_numbers, arguments.distances
                labels = open_labels(staged(arguments.labels), dataset.shards, *flags)
                writers.append(stack.enter_context(labels))
            for labelled in label(source, fit, with_records=self._outputs is not None):
                source.tell_notices()
                tally.add(labelled)
                if shown:
                    shown.add(labelled)
                columns = labelled.by_row(fit.model.metric, arguments.distances) if writers else []
                for append in writers:
                    append(labelled.batch, columns)
        _require_finite(tally.sse)

        if arguments.centers:
            names = dataset.columns if dataset.first.has_header else None
            write_centers(staged(arguments.centers), tally.centers(source.spread.mean), names)
        if arguments.save:
            save_model(staged(arguments.save), fit.model)
        if shown:
            centers, kind = tally.marks(source.spread.mean), arguments.plot.suffix[1:]
            write(staged(arguments.plot), plot.draw(shown, fit, centers, dataset.columns, kind))
        return tally


def _require_finite(sse: float) -> None:
    if not math.isfinite(sse):
        raise CommandError("the SSE is too large for a float; scale the values down, or --scale")


def _folder_notices(folder: Path, paths: list[Path]) -> list[str]:
    if not folder.is_dir():
        is_like_a_file = folder.suffix and folder.suffix.lower() != ".parquet"
        return [f"--output {folder} is a folder, with a file for each input"] * bool(is_like_a_file)
    ours, suffixes = set(paths), {path.suffix for path in paths}
    others = (path for path in folder.rglob("*") if path.suffix in suffixes and path not in ours)
    stale = next((path for path in others if not any(p[0] == "." for p in path.parts[-2:])), None)
    return [f"--output {folder} also holds earlier files, such as {stale}"] if stale else []
