"""Rewrite the generated parts of README.md and docs/ from the reference results."""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from reports.figures.picture import Picture
from reports.figures.plots import depth_plots, result_plots
from reports.tables.markdown import markdown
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

_BLOCK = re.compile(
    r"^(<!-- generated: (\S+) -->\n).*?^(<!-- end generated -->)", re.DOTALL | re.MULTILINE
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
    images = options.root / "docs" / "img"
    try:
        reports = {
            lineup: Report.of_reference(lineup, options.reference)
            for lineup in {"portable": None, **dict.fromkeys(stored_lineups(options.reference))}
        }
        pages = _changed_pages(options.root, _blocks(reports))
    except (StoreError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    pictures = [picture for picture in _pictures(reports) if not picture.is_current(images)]
    if not options.check:
        images.mkdir(parents=True, exist_ok=True)
        for path, text in pages.items():
            path.write_text(text, encoding="utf-8")
        for picture in pictures:
            picture.save(images, ["png"])
    changed = [*pages, *(images / f"{picture.name}.png" for picture in pictures)]
    for path in changed:
        print("Out of date:" if options.check else "Wrote", path.relative_to(options.root))
    return 1 if changed and options.check else 0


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


def _changed_pages(root: Path, blocks: dict[str, str | Table]) -> dict[Path, str]:
    def fill(match: re.Match[str]) -> str:
        if match[0].count("<!-- generated:") > 1 or match[2] not in blocks:
            raise StoreError(
                f"The block {match[2]!r} in {path} lacks its end marker, is misspelt, or needs a "
                "line-up that is not stored. docs/reports.md lists the blocks."
            )
        block = blocks[match[2]]
        if isinstance(block, Table):
            block = "None." if block.cells.empty else markdown(block)
        return f"{match[1]}\n{block}\n\n{match[3]}"

    pages = {}
    for path in [root / "README.md", *sorted(root.glob("docs/*.md"))]:
        old = path.read_text(encoding="utf-8")
        new, filled = _BLOCK.subn(fill, old)
        if filled != len(re.findall(r"^<!-- generated:", old, re.MULTILINE)):
            raise StoreError(f"A block in {path} lacks its line `<!-- end generated -->`.")
        if new != old:
            pages[path] = new
    return pages


if __name__ == "__main__":
    sys.exit(main())
