"""The command's flags."""

import argparse
import math
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from bkm._engine.pieces import memory_bytes
from bkm._files import add_reader_arguments
from bkm._version import __version__

#: `-k auto` goes up to this k.
AUTO_MOST = 50
#: The flags that say how to fit, which a saved model has settled.
_FITTING = ("scale", "metric", "fast", "refine", "save", "equal_sizes", "size_min", "size_max")


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = build_parser()
    arguments = parser.parse_args(argv)
    arguments.files = arguments.files or ["-"]
    if fault := _fault(arguments):
        parser.error(fault)
    arguments.metric = arguments.metric or "euclidean"
    return arguments


def has_limits(arguments: argparse.Namespace) -> bool:
    return arguments.equal_sizes or (arguments.size_min, arguments.size_max) != (None, None)


def most_clusters(k: int | range | str) -> int:
    return AUTO_MOST if isinstance(k, str) else k if isinstance(k, int) else k[-1]


def _fault(arguments: argparse.Namespace) -> str | None:
    if arguments.compile:
        return None if arguments.files == ["-"] else "--compile takes no FILE"
    if not 0 <= arguments.seed < 2**32:
        return f"--seed must be between 0 and {2**32 - 1}"
    for name in _FITTING if arguments.model else ():
        if (value := getattr(arguments, name)) is not None and value is not False:
            return f"--model labels without fitting; leave out --{name.replace('_', '-')}"
    if arguments.equal_sizes and (arguments.size_min, arguments.size_max) != (None, None):
        return "give either --equal-sizes, or --size-min and --size-max"
    if has_limits(arguments) and not isinstance(arguments.k, int):
        return "size limits need one number for -k; choose it first without them"
    if has_limits(arguments) and arguments.refine:
        return "--refine does not work within size limits; leave it out"
    if arguments.distances and not (arguments.output or arguments.labels):
        return "--distances adds a column to --output or --labels; give one of them"
    if "-" in arguments.files and sys.stdin.isatty():
        return "name a FILE, or pipe the points in"
    return None


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bkm",
        description="Cluster the points in files with breathing k-means.",
        epilog="example: bkm points.csv -k auto --scale --output clustered.csv --plot clusters.png",
    )
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="*",
        help="CSV or other text, .xlsx, Parquet, JSON lines, ARFF, LIBSVM, TSPLIB, .npy, .npz, "
        ".fvecs or an image; several of them or a folder; '-' or nothing for standard input",
    )
    task = parser.add_mutually_exclusive_group(required=True).add_argument
    task("-k", type=_k, help="the number of clusters, a range to choose from (2-30), or auto")
    task("--model", type=Path, help="label the rows with a model from --save, without fitting")
    task("--compile", action="store_true", help="compile all kernels now, and stop")
    parser.add_argument("--version", action="version", version=f"bkm {__version__}")
    _add_fitting(parser)
    _add_output(parser)
    add_reader_arguments(parser)
    return parser


def _add_fitting(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("fitting")
    add = group.add_argument
    add("--scale", action="store_true", help="give every column the same variance")
    add(
        "--metric",
        choices=["euclidean", "cosine"],
        help="cosine compares the rows' directions, as suits embeddings and text",
    )
    add("--weights", metavar="COLUMN", help="the column that says how much each row counts")
    effort = group.add_mutually_exclusive_group().add_argument
    effort("--fast", action="store_true", help="search less, for a slightly higher SSE")
    effort("--refine", action="store_true", help="search longer, for a lower SSE")
    add("--equal-sizes", action="store_true", help="make clusters of the same size")
    add("--size-min", metavar="N", type=_size, help="the least rows, or weight, of a cluster")
    add("--size-max", metavar="N", type=_size, help="the most rows, or weight, of a cluster")
    add("--seed", metavar="S", type=int, default=0, help="the random seed (default: 0)")
    add(
        "--max-memory",
        metavar="SIZE",
        type=_memory,
        help="data that needs more, such as 500MB, is read in pieces (default: 4GB)",
    )


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the summary as one JSON object")
    add(
        "--output",
        metavar="OUT",
        type=Path,
        help="write the input's rows with a column 'cluster', or an image in k colours; "
        "for several files, a folder",
    )
    add("--labels", metavar="OUT", type=Path, help="write each point's cluster, one a line")
    add("--row-numbers", action="store_true", help="write the labels as CSV: row, label")
    add("--distances", action="store_true", help="also write each row's distance to its centre")
    add("--centers", metavar="OUT", type=Path, help="write the centres as CSV, one a line")
    add("--plot", metavar="OUT", type=Path, help="draw the clusters: .png, .pdf or .svg")
    add("--save", metavar="MODEL", type=Path, help="write the model, for --model")


def _k(text: str) -> int | range | str:
    if text == "auto":
        return text
    if ends := re.fullmatch(r"(\d{1,18})(?:-|\.\.)(\d{1,18})", text):
        first, last = int(ends[1]), int(ends[2])
        if not 1 <= first < last:
            raise argparse.ArgumentTypeError("a range must rise, from at least 1, as in 2-30")
        return range(first, last + 1)
    try:
        k = int(text)
    except ValueError:
        raise argparse.ArgumentTypeError("takes a number, a range such as 2-30, or auto") from None
    if k < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return k


def _size(text: str) -> int | float:
    try:
        size = float(text)
    except ValueError:
        size = math.nan
    if not 0 <= size < math.inf:
        raise argparse.ArgumentTypeError("takes a number of at least 0")
    return int(size) if size.is_integer() else size


def _memory(text: str) -> int:
    try:
        return memory_bytes(int(text) if text.isdecimal() else text)
    except ValueError:
        raise argparse.ArgumentTypeError("takes a size such as 500MB or 2GB") from None
