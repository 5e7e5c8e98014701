"""Make results folders the stored reference results: a maintainer's command."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from results.analysis import paper
from results.analysis.samples import Samples
from results.store.database import StoreError, load
from results.store.experiment import Experiment
from results.store.reference import (
    LINEUPS,
    PAPER_LINEUPS,
    REFERENCE,
    SPEED_LINEUPS,
    load_reference,
    save_reference,
    stored_lineups,
)
from results.store.updating import Change, updated
from results.tables.provenance import trouble_sentences


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        exports = [_prepared(folder, options) for folder in options.folders]
        if len({experiment.lineup for experiment, _ in exports}) < len(exports):
            raise StoreError("Two of the folders hold the same line-up. Name one of each.")
        for experiment, changes in exports:
            folder = save_reference(experiment, options.to)
            size = sum(file.stat().st_size for file in folder.iterdir())
            samples = Samples(experiment)
            print(
                f"{experiment.lineup}: {len(experiment.runs)} runs, {size / 1000:.0f} kB.",
                samples.seeds_note(samples.names),
                *trouble_sentences(experiment),
            )
            _print_changes(changes)
    except (StoreError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    print("Now run `python -m reports.docs`.")
    if any(change.what == "differs" for _, changes in exports for change in changes):
        print(
            "error: where the SSE differs, the stored runs are of other code, and were left as "
            "they are. Run as many seeds as are stored, or accept fewer with --replace.",
            file=sys.stderr,
        )
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m results.export", description=__doc__)
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="DIR", help="one per line-up")
    add("--to", type=Path, default=REFERENCE, help="default: the package's data")
    add("--with-gaps", action="store_true", help="let survey and modern lack some cells")
    add("--update", action="store_true",
        help="keep the stored runs of the algorithms and groups that DIR lacks. Where DIR has "
        "fewer seeds, only confirm that the stored SSE values are still right")  # fmt: skip
    add("--replace", action="store_true", help="like --update, but fewer seeds replace them too")
    return parser


def _prepared(folder: Path, options: argparse.Namespace) -> tuple[Experiment, list[Change]]:
    experiment, changes = load(folder), list[Change]()
    if experiment.algorithms["earlier"].ne("").any():
        raise StoreError(f"{folder} holds runs of an earlier version. Use a fresh folder.")
    if (options.update or options.replace) and experiment.lineup in stored_lineups(options.to):
        stored = load_reference(experiment.lineup, options.to)
        experiment, changes = updated(stored, experiment, force=options.replace)
    return _fit_for_reference(experiment, folder, options.with_gaps), changes


def _print_changes(changes: list[Change]) -> None:
    for what in dict.fromkeys(change.what for change in changes):
        groups: dict[str, list[str]] = {}
        for change in changes:
            if change.what == what:
                groups.setdefault(change.algorithm, []).append(change.group)
        names = [f"{n} ({', '.join(g)})" if what == "differs" else n for n, g in groups.items()]
        print(f"  {what}: {', '.join(names)}")


def _fit_for_reference(experiment: Experiment, folder: Path, with_gaps: bool) -> Experiment:
    if experiment.lineup not in LINEUPS:
        wanted = ", ".join(LINEUPS)
        raise StoreError(f"{folder} holds the line-up {experiment.lineup!r}, not one of {wanted}.")
    if experiment.lineup not in PAPER_LINEUPS:
        _refuse_own_data(experiment, folder)
        if experiment.lineup in SPEED_LINEUPS:
            return _what_was_run(experiment, folder)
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


def _what_was_run(experiment: Experiment, folder: Path) -> Experiment:
    """Slow programs sit out large problems, so gaps are the rule. No centres are drawn."""
    runs, problems, algorithms = experiment.runs, experiment.problems, experiment.algorithms
    if runs.empty:
        raise StoreError(f"{folder} holds no runs.")
    return replace(
        experiment,
        problems=problems[problems["problem"].isin(runs["problem"])],
        algorithms=algorithms[algorithms["algorithm"].isin(runs["algorithm"])],
        drawings={},
    )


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
