"""The `bkm` command: cluster the points in a file."""

import argparse
import json
import math
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import bkm
from bkm._command import output as _output
from bkm._reader import PointFile, ReadError, add_reader_arguments, read_points, reader_options


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    if arguments.k < 1:
        parser.error("-k must be at least 1")
    if not 0 <= arguments.seed < 2**32:
        parser.error(f"--seed must be between 0 and {2**32 - 1}")
    if arguments.file == "-" and sys.stdin.isatty():
        parser.error("name a FILE, or pipe the points in")
    try:
        _run(arguments)
    except (ReadError, _output.CommandError) as error:
        _say(f"error: {error}")
        return 1
    except MemoryError:
        _say("error: out of memory; use fewer rows or --columns")
        return 1
    except BrokenPipeError:
        # Else Python complains once more when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bkm",
        description="Cluster the points in a file with breathing k-means.",
        epilog="example: bkm points.csv -k 20 --labels labels.csv --plot clusters.png",
    )
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        nargs="?",
        default="-",
        help="CSV, TSV, text (also .gz), .xlsx or .npy; '-' or nothing for standard input",
    )
    add("-k", type=int, required=True, help="the number of clusters")
    add("--seed", metavar="S", type=int, default=0, help="the random seed (default: 0)")
    add("--refine", action="store_true", help="search longer, for a lower SSE")
    add("--version", action="version", version=f"bkm {bkm.__version__}")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the summary as one JSON object")
    add("--labels", metavar="OUT", type=Path, help="write each point's cluster, one a line")
    add("--row-numbers", action="store_true", help="write the labels as CSV: row, label")
    add("--centers", metavar="OUT", type=Path, help="write the centres as CSV, one a line")
    add("--plot", metavar="OUT", type=Path, help="draw the clusters: .png, .pdf or .svg")
    add_reader_arguments(parser)
    return parser


def _run(arguments: argparse.Namespace) -> None:
    _output.check_targets(arguments.file, arguments.labels, arguments.centers, arguments.plot)
    points = read_points(arguments.file, **reader_options(arguments))
    for notice in points.notices:
        _say(f"note: {notice}")
    model = _fit(points, arguments)

    if arguments.labels:
        rows = points.rows if arguments.row_numbers else None
        _output.write_labels(arguments.labels, model.labels_, rows)
    if arguments.centers:
        names = points.columns if points.has_header else None
        _output.write_centers(arguments.centers, model.cluster_centers_, names)
    if arguments.plot:
        from bkm._command.plot import draw  # matplotlib takes long to import.

        picture = draw(points, model.labels_, model.cluster_centers_, arguments.plot.suffix[1:])
        _output.write(arguments.plot, picture)

    # Where labels or centres go to standard output, the summary must not mix with them.
    stream = sys.stderr if _output.STDOUT in (arguments.labels, arguments.centers) else sys.stdout
    print(_summary(points, float(model.inertia_), arguments, stream.encoding), file=stream)
    stream.flush()


def _fit(points: PointFile, arguments: argparse.Namespace) -> "bkm.BKMeans":
    if arguments.k > len(points.X):
        raise _output.CommandError(
            f"-k {arguments.k} is more than the number of points, {len(points.X):,}; lower it"
        )
    model = bkm.BKMeans(
        arguments.k, refine="auto" if arguments.refine else 0, random_state=arguments.seed
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        model.fit(points.X)
    if not math.isfinite(model.inertia_):
        raise _output.CommandError("the SSE is too large for a float; scale the values down")
    for warning in caught:
        _say(f"warning: {warning.message}")
    return model


def _summary(points: PointFile, sse: float, arguments: argparse.Namespace, encoding: str) -> str:
    n, d = points.X.shape
    if arguments.json:
        summary = {"n": n, "d": d, "k": arguments.k, "sse": sse, "seed": arguments.seed}
        details = {"refine": arguments.refine, "columns": points.columns, "notices": points.notices}
        return json.dumps(summary | details)
    names = [name if name.isprintable() else repr(name) for name in points.columns[:8]]
    listed = f" ({', '.join(names)}{', ...' * (d > 8)})" if points.has_header else ""
    text = f"points    {n}\ncolumns   {d}{listed}\nclusters  {arguments.k}\nSSE       {sse:.10g}"
    return text.encode(encoding or "utf-8", "backslashreplace").decode(encoding or "utf-8")


def _say(message: str) -> None:
    print(f"bkm: {message}", file=sys.stderr)
