"""Rewrite the generated parts of README.md and docs/ from the reference results."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from reports._blocks import update_docs
from reports.figures.budgets import budget_curves
from reports.figures.picture import Picture
from reports.figures.plots import result_plots
from results import REFERENCE, Excerpts, Report, StoreError


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m reports.docs", description=__doc__)
    parser.add_argument("--check", action="store_true", help="only list what is out of date")
    parser.add_argument("--root", type=Path, default=Path(__file__).parents[1], help="the checkout")
    parser.add_argument("--reference", type=Path, default=REFERENCE, help="the stored results")
    options = parser.parse_args(arguments)
    try:
        excerpts = Excerpts(options.reference)
    except (StoreError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return update_docs(
        options.root, excerpts, _pictures(excerpts.reports), owns=_is_ours, check=options.check
    )


def _is_ours(block: str) -> bool:
    """The blocks called speed-* belong to the benchmarks."""
    return not block.startswith("speed-")


def _pictures(reports: dict[str, Report]) -> list[Picture]:
    pictures = [p for p in result_plots(reports["portable"].samples) if p.name == "quality-time"]
    for lineup, report in reports.items():
        pictures += budget_curves(report, f"curves-{lineup}")
    return pictures


if __name__ == "__main__":
    sys.exit(main())
