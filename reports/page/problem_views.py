"""Gather what the page shows of each problem."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from reports.page.maps import Maps, maps, with_data
from reports.page.problem_table import problem_table
from reports.page.spread import Spread, spread
from results import Drawing, Report, Table, group_title, paper, table_of_rows, whole, words

_FIDELITY = {
    "identical": "The paper's own data.",
    "regenerated": "Drawn again from a published recipe, so not the paper's points.",
    "reconstructed": "Reconstructed from the paper's description, so not its points.",
}


class ProblemView(NamedTuple):
    name: str
    anchor: str
    #: Its row of `Experiment.problems`.
    about: pd.Series
    remarks: list[str]
    table: Table
    spread: Spread | None
    maps: Maps | None
    #: By algorithm, the SSE of the run whose centres are drawn.
    first_runs: dict[str, float]


def main_algorithms(report: Report) -> list[str]:
    """Without the columns that repeat an algorithm at another budget."""
    return report.field.plain if report.field else report.samples.names


def problem_views(report: Report) -> list[ProblemView]:
    """A view of each problem that has runs."""
    experiment, samples = report.experiment, report.samples
    views, has_runs = [], set(experiment.runs["problem"].unique())
    first_runs = experiment.runs.query("seed == 0 and status == 'ok'")
    for number, (_, about) in enumerate(experiment.problems.iterrows()):
        name = about["problem"]
        if name not in has_runs:
            continue
        row = samples.problems.index.get_loc(name)
        drawing = with_data(experiment.drawings.get(name, Drawing()), name, about["group"])
        view = ProblemView(
            name,
            f"problem-{name}" if re.fullmatch(r"[a-z0-9-]+", name) else f"problem_{number}",
            about,
            _remarks(report, about),
            report.problem_table(name) or problem_table(report, name, about["group"]),
            spread({algorithm: samples[algorithm].sse[row] for algorithm in samples.names}),
            maps(drawing, main_algorithms(report)),
            first_runs[first_runs["problem"] == name].set_index("algorithm")["sse"].to_dict(),
        )
        views.append(view)
    return views


def problem_index(views: Sequence[ProblemView]) -> Table:
    rows = [
        [
            words(view.name),
            words(group_title(view.about["group"])),
            *(whole(view.about[size]) for size in "ndk"),
            words(view.about["fidelity"] or "yours"),
            words(_leaders(view.table)),
        ]
        for view in views
    ]
    headings = ["problem", "group", "n", "d", "k", "data", "lowest mean SSE"]
    return table_of_rows("all-problems", "Choose a problem", headings, rows)


def _remarks(report: Report, about: pd.Series) -> list[str]:
    remarks = []
    if about["group"] in paper.GROUPS and about["fidelity"] in _FIDELITY:
        remarks.append(_FIDELITY[about["fidelity"]])
    if about["citation"]:
        remarks.append(f"Source: {about['citation']}.")
    if pd.notna(about["optimum"]):
        remarks.append(f"The optimal SSE is {about['optimum']:.6g}.")
    elif report.field and pd.notna((best := report.field.best.loc[about["problem"]])["sse"]):
        remarks.append(f"Best-known SSE: {best['sse']:.9g} ({best['source']}).")
    return remarks


def _leaders(table: Table) -> str:
    names = [row[0].text for row in table.rows if any(cell.best for cell in row)]
    return ", ".join(names) if len(names) < 3 else f"{len(names)} tie"
