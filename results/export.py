"""Make results folders the stored reference results: a maintainer's command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from results.analysis import paper
from results.analysis.samples import Samples
from results.store.database import StoreError, load
from results.store.experiment import Experiment
from results.store.reference import FIELD_LINEUPS, LINEUPS, REFERENCE, save_reference
from results.tables.provenance import trouble_sentences


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m results.export", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="one per line-up")
    parser.add_argument("--to", type=Path, default=REFERENCE, help="default: the package's data")
    parser.add_argument(
        "--with-gaps", action="store_true", help="let survey and modern lack some cells"
    )
    options = parser.parse_args(arguments)
    try:
        experiments = [
            _fit_for_reference(load(folder), folder, options.with_gaps)
            for folder in options.folders
        ]
        if len({experiment.lineup for experiment in experiments}) < len(experiments):
            raise StoreError("Two of the folders hold the same line-up. Name one of each.")
        for experiment in experiments:
            folder = save_reference(experiment, options.to)
            size = sum(file.stat().st_size for file in folder.iterdir())
            samples = Samples(experiment)
            print(
                f"{experiment.lineup}: {len(experiment.runs)} runs, {size / 1000:.0f} kB.",
                samples.seeds_note(samples.names),
                *trouble_sentences(experiment),
            )
    except (StoreError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    print("Now run `python -m reports.docs`.")
    return 0


def _fit_for_reference(experiment: Experiment, folder: Path, with_gaps: bool) -> Experiment:
    if experiment.lineup not in LINEUPS:
        wanted = ", ".join(LINEUPS)
        raise StoreError(f"{folder} holds the line-up {experiment.lineup!r}, not one of {wanted}.")
    if experiment.lineup in FIELD_LINEUPS:
        _refuse_own_data(experiment, folder)
        if not with_gaps:
            _refuse_gaps(experiment, folder)
        return experiment
    samples = Samples(experiment).of_the_paper
    if len(experiment.problems) > samples.problems["asked"].sum():
        raise StoreError(f"{folder} holds problems that are not the paper's. Use a fresh folder.")
    for name in samples.names:
        if lacking := sum(samples[name].count == 0):
            raise StoreError(f"{folder} lacks {name} on {lacking} problem(s). Finish the run.")
    return experiment


def _refuse_own_data(experiment: Experiment, folder: Path) -> None:
    if not experiment.problems["group"].isin([*paper.GROUPS, *paper.EXTRA_GROUPS]).all():
        raise StoreError(f"{folder} holds problems that are not the suite's. Use a fresh folder.")


def _refuse_gaps(experiment: Experiment, folder: Path) -> None:
    """An algorithm may sit out a whole group, but not part of one."""
    groups = experiment.problems.set_index("problem")["group"]
    runs = experiment.runs.assign(group=experiment.runs["problem"].map(groups))
    if empty := sorted(set(groups.index) - set(runs["problem"])):
        raise StoreError(f"{folder} has no run on {', '.join(empty)}. Finish the run.")
    for (name, group), count in runs.groupby(["algorithm", "group"])["problem"].nunique().items():
        if lacking := sum(groups == group) - count:
            raise StoreError(f"{folder} lacks {name} on {lacking} problem(s). Finish the run.")


if __name__ == "__main__":
    sys.exit(main())
