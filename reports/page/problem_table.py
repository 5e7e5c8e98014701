"""One problem's table: a row per algorithm, with the paper's figures beside ours."""

from dataclasses import replace

import numpy as np
import pandas as pd

from results import MISSING, Cell, Report, Table, algorithm_title, paper, words


def problem_table(report: Report, problem: str, group: str) -> Table:
    samples, key = report.samples, ("problem", problem)
    row = samples.problems.index.get_loc(problem)
    ours = {
        measure: [by_algorithm[name][key] for name in samples.names]
        for measure, by_algorithm in report.measures.items()
    }
    theirs = _papers_columns(report, problem, group)
    whose = ("ours",) if theirs else ()
    columns: dict[tuple[str, ...], list[Cell] | None] = {
        ("algorithm",): [words(algorithm_title(name)) for name in samples.names],
        (*whose, "improvement"): ours["improvement"],
        ("paper", "improvement"): theirs.get("improvement"),
        ("mean SSE",): _box_lowest(ours["mean"]),
        ("deviation",): ours["std"],
        (*whose, "CPU time"): [replace(cell, scale="") for cell in ours["cpu"]],
        ("paper", "CPU time"): theirs.get("cpu"),
        ("seeds",): [_seeds(samples[n].seeds[row], samples[n].failed[row]) for n in samples.names],
        ("against the paper",): theirs.get("agreement"),
    }
    shown = {heading: cells for heading, cells in columns.items() if cells}
    cells = pd.DataFrame(dict(enumerate(shown.values())), samples.names, dtype=object)
    note = (
        "The improvement and the standard deviation are in percent of the mean SSE of "
        f"{algorithm_title(samples.baseline)}, and CPU times in percent of its time."
    )
    if theirs:
        note += " The paper timed other programs, on another machine."
    if "agreement" in theirs:
        note += " The last column gives the range in which the paper's value should lie."
    title = "Ours beside the paper's" if theirs else "Results"
    return Table("problem", title, cells, list(shown), (note,))


def _papers_columns(report: Report, problem: str, group: str) -> dict[str, list[Cell]]:
    """Empty unless the paper has this problem, and our baseline is its own."""
    printed, names = paper.per_problem(), report.samples.names
    printed = printed[(printed["problem"] == problem) & (printed["group"] == group)]
    rows = {row.algorithm: row for row in printed.itertuples()}
    if not rows or report.samples.baseline not in report.samples.versions("greedy"):
        return {}
    improvement = {name: f"{row.improvement_pct:.1f}%" for name, row in rows.items()}
    cpu = {name: f"{row.cpu_pct:.1f}%" for name, row in rows.items()}
    cpu["greedy"] = f"{rows['greedy'].baseline_cpu_s:.2f}s"
    columns = {
        "improvement": [Cell(improvement.get(name, "")) for name in names],
        "cpu": [Cell(cpu.get(name, "")) for name in names],
    }
    compared = report.tables.get(f"paper-sse-{group}")
    if compared is not None and ("problem", problem) in compared.cells.index:
        judged = compared.cells.loc["problem", problem]
        columns["agreement"] = [_agreement(judged.get(name, Cell(""))) for name in names]
    return columns


def _agreement(cell: Cell) -> Cell:
    if len(cell.details) < 2:
        return Cell("")
    *evidence, verdict = cell.details
    lines = [", ".join(evidence[:2]), *evidence[2:]]
    return Cell(verdict, scale=cell.scale, marks=cell.marks, details=tuple(lines))


def _box_lowest(cells: list[Cell]) -> list[Cell]:
    """Ties as printed count, and an algorithm with failed runs cannot win."""
    sound = [cell for cell in cells if not np.isnan(cell.value) and not cell.marks]
    if len(sound) < 2:
        return cells
    lowest = min(sound, key=lambda cell: cell.value).text
    return [replace(cell, best=cell.text == lowest and not cell.marks) for cell in cells]


def _seeds(succeeded: int, failed: int) -> Cell:
    text = f"{succeeded}" if succeeded or failed else MISSING
    return Cell(text, details=(f"{failed} failed",) if failed else ())
