"""The options of `python -m experiments.run`."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path

from bkm._files import add_reader_arguments
from experiments._lineup import BUILT_IN
from problems import EXTRA_GROUPS, GROUPS

#: The groups whose problems a file of the user's can be treated like.
KINDS = ("embeddings", "sparse", "balanced", "cosine")
_MOST_SEEDS = 10_000
_MOST_JOBS = 1024


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m experiments.run",
        description="Run a line-up of k-means algorithms and write the tables. Runs that are "
        "already stored are not repeated, so the same command carries on after an interruption.",
        epilog="Exit status: 0 done; 1 a run failed, --strict found data missing, or the store or "
        "cluster gave trouble; 2 bad usage or a missing program; 130 interrupted.",
    )
    add = parser.add_argument
    add("--lineup", default="portable", metavar="NAME|FILE",
        help=f"{', '.join(BUILT_IN)} or a YAML file (default: portable)")  # fmt: skip
    for flag, metavar, text in (
        ("--group", "G", f"a group of problems: {', '.join(GROUPS + EXTRA_GROUPS)}"),
        ("--problem", "P", "one problem (default: the line-up's, unless there is --data)"),
        ("--algorithm", "A", "an algorithm of the line-up (default: all)"),
        ("--data", "FILE", "a file of your own points; needs -k"),
    ):
        add(flag, action="append", default=[], metavar=metavar, help=f"{text}; may be repeated")
    add("-k", action="append", default=[], type=_count, help="the number of clusters for --data")
    add("--kind", choices=KINDS,
        help="treat --data like the problems of this group (default: as the line-up's group, if it "
        "is one of these; else dense float64 with nothing held out)")  # fmt: skip
    for flag, bound in (("--size-min", "fewest"), ("--size-max", "most")):
        add(flag, type=_count, metavar="N", help=f"the {bound} points of --data in a cluster")
    add("--seeds", type=_count, default=100, metavar="N", help="run seeds 0 to N-1 (default: 100)")
    add("--enough", type=_seconds, metavar="S",
        help="run fewer seeds where an algorithm's runs on one problem would take over S CPU "
        "seconds in all, going by seed 0")  # fmt: skip
    add("--jobs", type=_jobs, default=-1, metavar="J", help="worker processes (default: all cores)")
    add("--out", type=Path, metavar="DIR", help="the results folder (default: out/LINEUP)")
    add("--timeout", type=_seconds, default=3600.0, metavar="S",
        help="kill a run after S seconds (default: 3600; inf for no limit)")  # fmt: skip
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, as in tcp://host:8786")
    add("--strict", action="store_true", help="fail if the data of a problem is not available")
    add("--skip-missing", action="store_true",
        help="leave out the algorithms whose program is not installed, and say so")  # fmt: skip
    add("--no-report", action="store_true", help="write only the store and runs.csv")
    add("--dry-run", action="store_true", help="only check the options and load the line-up")
    add("--list", action="store_true", help="show line-ups, implementations and problems")
    add_reader_arguments(parser)
    arguments = parser.parse_args(argv)
    if bool(arguments.data) != bool(arguments.k):
        parser.error("--data and -k go together")
    if arguments.size_min or arguments.size_max:
        if arguments.kind not in (None, "balanced"):
            parser.error("--size-min and --size-max go only with --kind balanced")
        arguments.kind = "balanced"
    if arguments.kind and not arguments.data:
        parser.error("--kind, --size-min and --size-max describe --data, so they need it")
    if arguments.seeds > _MOST_SEEDS:
        parser.error(f"--seeds can be at most {_MOST_SEEDS}")
    if arguments.jobs > _MOST_JOBS:
        parser.error(f"--jobs can be at most {_MOST_JOBS}")
    return arguments


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def _jobs(text: str) -> int:
    return -1 if text == "-1" else _count(text)  # joblib's word for all cores


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds")
    return seconds
