"""The command's flags."""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from bkm._files import add_reader_arguments
from bkm._version import __version__


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = build_parser()
    arguments = parser.parse_args(argv)
    if arguments.compile:
        if arguments.file != "-":
            parser.error("--compile takes no FILE")
        return arguments
    if not 0 <= arguments.seed < 2**32:
        parser.error(f"--seed must be between 0 and {2**32 - 1}")
    if arguments.file == "-" and sys.stdin.isatty():
        parser.error("name a FILE, or pipe the points in")
    return arguments


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bkm",
        description="Cluster the points in a file with breathing k-means.",
        epilog="example: bkm points.csv -k auto --scale --output clustered.csv --plot clusters.png",
    )
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        nargs="?",
        default="-",
        help="CSV or other text, .xlsx, Parquet, JSON lines, ARFF, LIBSVM, TSPLIB, .npy, .npz, "
        ".fvecs or an image; '-' or nothing for standard input",
    )
    task = parser.add_mutually_exclusive_group(required=True).add_argument
    task("-k", type=_k, help="the number of clusters, a range to choose from (2-30), or auto")
    task("--compile", action="store_true", help="compile all kernels now, and stop")
    add("--scale", action="store_true", help="give every column the same variance")
    add(
        "--metric",
        choices=["euclidean", "cosine"],
        default="euclidean",
        help="cosine compares the rows' directions, as suits embeddings and text",
    )
    add("--seed", metavar="S", type=int, default=0, help="the random seed (default: 0)")
    add("--refine", action="store_true", help="search longer, for a lower SSE")
    add("--version", action="version", version=f"bkm {__version__}")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the summary as one JSON object")
    add(
        "--output",
        metavar="OUT",
        type=Path,
        help="write the input's rows with a column 'cluster', or an image in k colours",
    )
    add("--labels", metavar="OUT", type=Path, help="write each point's cluster, one a line")
    add("--row-numbers", action="store_true", help="write the labels as CSV: row, label")
    add("--centers", metavar="OUT", type=Path, help="write the centres as CSV, one a line")
    add("--plot", metavar="OUT", type=Path, help="draw the clusters: .png, .pdf or .svg")
    add_reader_arguments(parser)
    return parser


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
