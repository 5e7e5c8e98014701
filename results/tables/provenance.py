"""Tables that say what was run, where, and what went wrong."""

import json
import re

import pandas as pd

from results.analysis.titles import algorithm_title, split_version, versions_note
from results.store.experiment import Experiment
from results.tables.table import Cell, Table, table_of_rows, whole, words

_MOST_ROWS = 40
_LONGEST_MESSAGE = 300


def trouble_sentences(experiment: Experiment) -> list[str]:
    """What a reader must know before trusting any table."""
    sentences = []
    if failed := sum(experiment.runs["status"] != "ok"):
        sentences.append(f"{failed} of {len(experiment.runs)} runs failed or timed out.")
    skipped = experiment.problems["skipped"] != ""
    if skipped.any():
        sentences.append(f"{sum(skipped)} of {len(skipped)} problems were skipped.")
    if experiment.environments["machine"].nunique() > 1:
        sentences.append("The runs come from different machines, whose CPU times do not compare.")
    return sentences + versions_note(experiment.algorithms["algorithm"])


def provenance_tables(experiment: Experiment) -> list[Table]:
    runs = experiment.runs
    is_ok = runs["status"] == "ok"
    tables = [
        _algorithms(experiment),
        _messages("failures", "Failed runs", runs[~is_ok]),
        _messages("warnings", "Warnings of successful runs", runs[is_ok & (runs["message"] != "")]),
        _skipped(experiment.problems),
        _environments(experiment),
    ]
    return [table for table in tables if len(table.cells)]


def _pairs(as_json: str, between: str) -> str:
    return ", ".join(f"{key}{between}{value}" for key, value in json.loads(as_json).items())


def _algorithms(experiment: Experiment) -> Table:
    counts = experiment.runs.value_counts(["algorithm", "status"]).to_dict()
    statuses = ("ok", "failed", "timeout")
    rows = [
        [
            words(algorithm_title(row.algorithm)),
            words(split_version(row.algorithm)[0]),
            words(row.implementation),
            words(row.version),
            words(_pairs(row.parameters, "=")),
            whole(row.seeds),
            *(whole(counts.get((row.algorithm, status), 0)) for status in statuses),
        ]
        for row in experiment.algorithms.itertuples()
    ]
    headings = ["algorithm", "--algorithm", "implementation", "version", "parameters"]
    headings += ["seeds asked", *statuses]
    return table_of_rows("algorithms", "Algorithms, seeds and runs", headings, rows)


def _some(names: pd.Series) -> Cell:
    distinct = names.unique()
    more = f" and {len(distinct) - 3} more" if len(distinct) > 3 else ""
    return words(", ".join(distinct[:3]) + more)


def _messages(name: str, title: str, runs: pd.DataFrame) -> Table:
    runs = runs.assign(message=runs["message"].str.slice(0, _LONGEST_MESSAGE))
    kinds = runs.groupby(["algorithm", "status", "message"], sort=False)
    # Taking turns, so that one algorithm with many different messages cannot hide another.
    sizes = kinds.size().sort_values(ascending=False, kind="stable")
    turn = sizes.groupby(level=0).cumcount().sort_values(kind="stable")
    rows = [
        [
            words(algorithm_title(key[0])),
            words(key[1]),
            whole(sizes[key]),
            _some(kinds.get_group(key)["problem"]),
            words(key[2]),
        ]
        for key in turn.index[:_MOST_ROWS]
    ]
    notes = [f"runs.csv has {len(sizes) - len(rows)} more messages."] * (len(sizes) > len(rows))
    headings = ["algorithm", "status", "runs", "problems", "message"]
    return table_of_rows(name, title, headings, rows, *notes)


def _skipped(problems: pd.DataFrame) -> Table:
    skipped = problems[problems["skipped"] != ""]
    rows = [
        [words(", ".join(names)), words(reason)]
        for reason, names in skipped.groupby("skipped", sort=False)["problem"]
    ]
    return table_of_rows("skipped", "Skipped problems", ["problems", "reason"], rows)


def _environments(experiment: Experiment) -> Table:
    counts = experiment.runs["environment"].value_counts()
    rows = [
        [
            words(f"{row.cpu} ({row.machine}), {row.platform}"),
            whole(counts.get(row.environment, 0)),
            whole(row.threads),
            words(re.sub(r"^([0-9a-f]{12})[0-9a-f]+", r"\1", row.commit)),
            words(f"Python {row.python}, {_pairs(row.packages, ' ')}"),
        ]
        for row in experiment.environments.itertuples()
    ]
    headings = ["machine", "runs", "threads", "commit", "software"]
    return table_of_rows("environments", "Machines and software", headings, rows)
