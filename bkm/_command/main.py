"""The `bkm` command: cluster the points in files, or label them with a saved model."""

import argparse
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from bkm._command import summary
from bkm._command.arguments import most_clusters, parse_arguments
from bkm._command.errors import CommandError, say
from bkm._command.fitting import Fit, fit, in_the_commands_words
from bkm._command.memory import max_memory
from bkm._command.progress import Progress
from bkm._command.results import Results
from bkm._command.source import Source
from bkm._command.staging import Staging
from bkm._command.targets import check_names, check_places
from bkm._extras import MissingExtraError
from bkm._files import (
    STDOUT,
    Dataset,
    ReadError,
    WriteError,
    list_shards,
    load_model,
    reader_options,
)
from bkm._precompile import compile_all


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(argv)
    try:
        if arguments.compile:
            compile_all()
        else:
            with _cleaning_up_when_terminated(), in_the_commands_words():
                _run(arguments)
    except BrokenPipeError:
        # Else Python complains once more when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ReadError, WriteError, CommandError, MissingExtraError, OSError) as error:
        say(f"error: {error}")
        return 1
    except MemoryError:
        say("error: out of memory; lower --max-memory, or use fewer --columns or clusters")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(arguments: argparse.Namespace) -> None:
    check_names(arguments)
    notices: list[str] = []
    shards = list_shards(arguments.files, notices)
    check_places(arguments, shards)
    model = arguments.model and load_model(arguments.model)
    k = len(model.centers) if model else most_clusters(arguments.k)
    is_piping = STDOUT in (arguments.labels, arguments.centers, arguments.output, arguments.save)
    settings = reader_options(arguments) | {"weights": arguments.weights}

    with (
        Progress("reading", is_wanted=not (is_piping and sys.stdout.isatty())) as progress,
        Staging() as staging,
        Dataset(shards, settings, max_memory(arguments), notices, model) as dataset,
    ):
        results = Results(arguments, dataset, staging, k)
        dataset.on_progress = progress.advance
        source = Source(dataset, progress, scale=arguments.scale)
        fitted = Fit(model) if model else fit(source, arguments, progress)
        tally = results.write(source, fitted)
        source.tell_notices()

    text = (summary.as_json if arguments.json else summary.as_text)(
        source, fitted, tally, arguments
    )
    stream = sys.stderr if is_piping else sys.stdout  # The summary must not mix with results.
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


@contextmanager
def _cleaning_up_when_terminated() -> Iterator[None]:
    """A scheduler ends a job with SIGTERM, which would leave the unfinished outputs behind."""
    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
