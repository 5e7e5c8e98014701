"""Rewrite the generated parts of README.md and docs/ from the reference results."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from reports._blocks import update_docs
from reports.figures.picture import Picture
from reports.figures.plots import depth_plots, result_plots
from results import (
    REFERENCE,
    Report,
    StoreError,
    Table,
    stored_lineups,
    table_of_rows,
    whole,
    words,
)

_NEED_OTHER_LINEUPS = (
    "fair-start",
    "fair-start/sse",
    "originals-sse",
    "originals-cpu",
    "original/paper-sse",
    "original/cpu",
)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m reports.docs", description=__doc__)
    parser.add_argument("--check", action="store_true", help="only list what is out of date")
    parser.add_argument("--root", type=Path, default=Path(__file__).parents[1], help="the checkout")
    parser.add_argument("--reference", type=Path, default=REFERENCE, help="the stored results")
    options = parser.parse_args(arguments)
    try:
        reports = {
            lineup: Report.of_reference(lineup, options.reference)
            for lineup in {"portable": None, **dict.fromkeys(stored_lineups(options.reference))}
        }
    except (StoreError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return update_docs(
        options.root, _blocks(reports), _pictures(reports), owns=_is_ours, check=options.check
    )


def _is_ours(block: str) -> bool:
    """The blocks called speed-* belong to the benchmarks."""
    return not block.startswith("speed-")


def _pictures(reports: dict[str, Report]) -> list[Picture]:
    portable = reports["portable"]
    return result_plots(portable.samples) + (depth_plots(portable.sweep) if portable.sweep else [])


def _blocks(reports: dict[str, Report]) -> dict[str, str | Table]:
    """Every table of the portable report by its name, those of the others as LINEUP/name."""
    portable = reports["portable"]
    blocks: dict[str, str | Table] = dict.fromkeys(
        _NEED_OTHER_LINEUPS, "Not among the stored results."
    )
    blocks |= portable.tables
    for lineup, report in reports.items():
        if lineup in ("fair-start", "original"):
            blocks |= {f"{lineup}/{name}": table for name, table in report.tables.items()}
    return blocks | {
        "headline": portable.headline,
        "verdict-line": " ".join(portable.verdict[:2]),
        "plus-summary": portable.headline,
        "plus-verdict": " ".join(standing.sentence() for standing in portable.standings.values()),
        "reference": _inventory(reports),
    }


def _inventory(reports: dict[str, Report]) -> Table:
    rows = [
        [
            words(lineup),
            words(report.samples.seeds_note(report.samples.names).removeprefix("Seeds: ")[:-1]),
            whole(len(report.experiment.runs)),
            whole(sum(report.experiment.runs["status"] != "ok")),
            words(", ".join(report.experiment.environments["cpu"].unique())),
        ]
        for lineup, report in reports.items()
    ]
    return table_of_rows("reference", "", ["line-up", "seeds", "runs", "failed", "CPU"], rows)


if __name__ == "__main__":
    sys.exit(main())
