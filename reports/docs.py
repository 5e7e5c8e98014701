"""Rewrite the generated parts of README.md and docs/ from the reference results."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from reports._blocks import update_docs
from reports.figures.budgets import budget_curves
from reports.figures.picture import Picture
from reports.figures.plots import result_plots
from reports.figures.race import race_curves
from results import REFERENCE, Excerpts, StoreError, paper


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
        options.root, excerpts, _pictures(excerpts), owns=_is_ours, check=options.check
    )


def _is_ours(block: str) -> bool:
    """The blocks called speed-* belong to the benchmarks."""
    return not block.startswith("speed-")


def _pictures(excerpts: Excerpts) -> list[Picture]:
    reports = excerpts.reports
    pictures = [p for p in result_plots(reports["portable"].samples) if p.name == "quality-time"]
    # Wide data has line-ups of its own, and so is left out of modern's picture.
    for lineup, groups in (("survey", paper.GROUPS), ("modern", ["records"])):
        if lineup in reports:
            pictures += budget_curves(reports[lineup], f"curves-{lineup}", groups)
    return [*pictures, race_curves(excerpts.race, ["embeddings", "large-k", "sparse", "paper"])]


if __name__ == "__main__":
    sys.exit(main())
