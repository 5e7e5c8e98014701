"""Check a results folder against the reference results and the paper. Exits 1 on a regression."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from results.analysis import paper
from results.analysis.agreement import compare_with_paper
from results.analysis.regression import compare_with_reference
from results.analysis.samples import Samples
from results.store.database import StoreError, load
from results.store.experiment import Experiment
from results.store.reference import LINEUPS, load_reference, stored_lineups
from results.tables.provenance import trouble_sentences
from results.tables.table import decimal, percent

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m results.check", description=__doc__)
    parser.add_argument("folder", nargs="?", default="out/portable", type=Path, metavar="DIR")
    parser.add_argument(
        "--reference",
        metavar="NAME|DIR",
        help="a stored line-up or another results folder (default: the run's own line-up if it "
        "is stored, else portable)",
    )
    options = parser.parse_args(arguments)
    try:
        run = load(options.folder)
        name = options.reference or (run.lineup if run.lineup in stored_lineups() else "portable")
        reference = load_reference(name) if name in LINEUPS else load(name)
    except StoreError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    faults = _check(run, reference, name)
    print(f"FAILED: {'; '.join(faults)}." if faults else "Passed.")
    return 1 if faults else 0


def _check(run: Experiment, reference: Experiment, reference_name: str) -> list[str]:
    """Print the comparison, and return the reasons to fail."""
    for sentence in trouble_sentences(run):
        print(sentence)
    if any((side.runs["status"] != "ok").all() for side in (run, reference)):
        return ["the run or the reference has no successful runs"]
    cells = compare_with_reference(run, reference)
    if cells.empty:
        return [f"the run shares no algorithm and problem with the reference {reference_name}"]

    samples, compared = Samples(run), cells.index.unique(0)
    problems = cells.xs("problem", level=1).index.unique(1)
    print(
        f"Compared {len(cells)} cells of {len(compared)} algorithm(s) on {len(problems)} "
        f"problem(s) with the reference {reference_name}. {samples.seeds_note(compared)}"
    )
    if new := [name for name in samples.names if name not in compared and samples.has(name)]:
        print(f"Not in the reference, so not checked: {', '.join(new)}.")
    _print_summary(cells, Samples(reference))
    moved = cells[cells["moved"]]
    for (algorithm, level, name), cell in moved.iterrows():
        where = "the mean of the groups" if level == "mean" else f"{level} {name}"
        print(
            f"MOVED {algorithm} on {where}: {percent(cell.run, 2)}, which is "
            f"{'worse' if cell.run < cell.reference else 'better'} than the reference's "
            f"{percent(cell.reference, 2)} by more than {decimal(cell.tolerance, 2)} points"
        )

    faults = [f"{len(moved)} cell(s) moved"] if len(moved) else []
    if (run.runs["status"] != "ok").any():
        faults.append("some runs failed")
    keeps_limits = reference.runs.groupby("algorithm")["violation"].max() == 0
    breaks = run.runs.loc[run.runs["violation"] > 0, "algorithm"].unique()
    if broken := [name for name in breaks if keeps_limits.get(name, False)]:
        faults.append(f"{', '.join(broken)} broke the size limits")
    if absent := [name for name in samples.names if not samples.has(name)]:
        faults.append(f"no results of {', '.join(absent)}")
    return faults


def _print_summary(cells: pd.DataFrame, reference: Samples) -> None:
    """The group means, beside the paper's where they cover the same problems."""
    agreement = compare_with_paper(reference)
    known = set(agreement.index[agreement["differs"]]) if len(agreement) else set()
    printed, group_of = paper.summary("sse"), paper.problems()["group"]
    lines = []
    for (algorithm, level, name), cell in cells.drop("problem", level=1).iterrows():
        members = group_of.index if level == "mean" else group_of.index[group_of == name]
        compared = set(cells.xs(algorithm).xs("problem").index)
        is_whole = set(members) == compared if level == "mean" else set(members) <= compared
        is_in_paper = is_whole and algorithm in printed.columns and name in printed.index
        is_known = is_in_paper and ("sse", algorithm, level, name) in known
        lines.append(
            {
                "algorithm": algorithm,
                "group": name,
                "run": percent(cell.run),
                "reference": percent(cell.reference),
                "tolerance": decimal(cell.tolerance, 2),
                "paper": percent(printed.at[name, algorithm]) + " *"[is_known]
                if is_in_paper
                else "",
                "": "MOVED" if cell.moved else "",
            }
        )
    print(pd.DataFrame(lines).to_string(index=False))
    if any(line["paper"].endswith("*") for line in lines):
        print("* The reference itself differs from the paper here: a finding, not a regression.")


if __name__ == "__main__":
    sys.exit(main())
