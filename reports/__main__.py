"""Write the tables, the figures and report.html of a results folder."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console

from reports._render import render, write_report
from reports.tables.terminal import print_summary
from results import LINEUPS, STORE_NAME, Report, StoreError, load

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m reports", description=__doc__)
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help="default: out/portable, or out/reference with --reference",
    )
    parser.add_argument(
        "--reference",
        action="store_true",
        help="draw the reference results that come with bkm into DIR, not a run of your own",
    )
    parser.add_argument(
        "--lineup", choices=LINEUPS, help="which reference results to draw (default: portable)"
    )
    options = parser.parse_args(arguments)
    if options.lineup and not options.reference:
        parser.error("--lineup needs --reference; for a run of your own, name its folder")
    folder = options.folder or Path("out", "reference" if options.reference else "portable")
    console = Console(markup=False, highlight=False, emoji=False)
    try:
        if options.reference:
            if (folder / STORE_NAME).exists():
                raise StoreError(f"{folder} holds a run with its own report. Name another folder.")
            report = Report.of_reference(options.lineup or "portable")
            write_report(report, folder)
            experiment = report.experiment
            console.print(f"{report.origin} Nothing was run now.")
        else:
            experiment = load(folder)
            render(experiment, folder)
    except (StoreError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    print_summary(experiment, console)
    console.print(
        f"Wrote {folder / 'report.html'}, tables.tex, tables/ and figures/.", soft_wrap=True
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
