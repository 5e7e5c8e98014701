"""Rewrite the `speed-` blocks of README.md and docs/, and their chart, from the stored runs."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from reports import update_docs

from ..analysis import Stored
from ..running.store import MEASURED, ROOT
from .blocks import blocks
from .chart import chart


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.docs", description=__doc__)
    parser.add_argument("--check", action="store_true", help="only list what is out of date")
    parser.add_argument("--root", type=Path, default=ROOT, help="the checkout")
    parser.add_argument("--measured", type=Path, default=MEASURED, help="the stored runs")
    options = parser.parse_args(arguments)
    if not options.measured.is_dir():
        parser.error(f"there is no folder {options.measured}")
    try:
        stored = Stored(options.measured)
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return update_docs(
        options.root,
        blocks(stored),
        [chart(stored)],
        owns=lambda name: name.startswith("speed-"),
        check=options.check,
    )


if __name__ == "__main__":
    sys.exit(main())
