"""The `bkm` command: cluster the points in a file."""

import argparse
import os
import sys
from collections.abc import Sequence

from bkm._command import summary
from bkm._command.arguments import parse_arguments
from bkm._command.clustering import Clustering, cluster
from bkm._command.errors import CommandError, say
from bkm._command.progress import Progress
from bkm._command.scaling import Spread, dominance_notice
from bkm._command.targets import check_targets
from bkm._extras import MissingExtraError
from bkm._files import (
    STDOUT,
    Output,
    PointFile,
    ReadError,
    WriteError,
    read_points,
    reader_options,
    write,
    write_centers,
    write_labels,
)
from bkm._precompile import compile_all


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(argv)
    try:
        if arguments.compile:
            compile_all()
        else:
            _run(arguments)
    except BrokenPipeError:
        # Else Python complains once more when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ReadError, WriteError, CommandError, MissingExtraError, OSError) as error:
        say(f"error: {error}")
        return 1
    except MemoryError:
        say("error: out of memory; use fewer rows, --columns or clusters")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(arguments: argparse.Namespace) -> None:
    check_targets(arguments)
    with Progress("reading"):
        points = read_points(arguments.file, keep_sparse=True, **reader_options(arguments))
        spread = Spread.of(points.X)
        notices = list(points.notices)
        output = arguments.output and Output(arguments.output, points, notices)
    if not arguments.scale and points.image is None:
        notices += filter(None, [dominance_notice(spread, points.columns)])
    for notice in notices:
        say(f"note: {notice}")

    clustering = cluster(points, spread, arguments)
    with Progress("writing", is_wanted=STDOUT not in _text_targets(arguments)):
        if output:
            with output.open() as append:
                append(points, clustering.row_labels)
        _write_results(points, clustering, arguments)

    # Where results go to standard output, the summary must not mix with them.
    stream = sys.stderr if STDOUT in _text_targets(arguments) else sys.stdout
    if arguments.json:
        text = summary.as_json(points, spread, clustering, arguments, notices)
    else:
        text = summary.as_text(points, spread, clustering, arguments)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _text_targets(arguments: argparse.Namespace) -> tuple[object, ...]:
    return arguments.labels, arguments.centers, arguments.output


def _write_results(
    points: PointFile, clustering: Clustering, arguments: argparse.Namespace
) -> None:
    if arguments.labels:
        rows = points.data_rows if arguments.row_numbers else None
        write_labels(arguments.labels, clustering.row_labels, rows)
    if arguments.centers:
        names = points.columns if points.has_header else None
        write_centers(arguments.centers, clustering.centers, names)
    if arguments.plot:
        from bkm._command.plot import draw  # matplotlib takes long to import.

        write(arguments.plot, draw(points, clustering, arguments.plot.suffix[1:]))
