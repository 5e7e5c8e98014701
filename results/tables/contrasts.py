"""One algorithm in two line-ups: ours against the originals, and the effect of a fair start."""

from dataclasses import replace

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import (
    CONFIDENCE,
    across_machines,
    estimate_lead,
    improvement,
    is_heavy_tailed,
    ratio,
    t_quantile,
)
from results.analysis.rows import MEAN, Key, row_title
from results.analysis.samples import Sample, Samples
from results.analysis.titles import algorithm_title
from results.tables.paper_tables import summary_rows
from results.tables.table import (
    HEAVY_TAIL,
    MISSING,
    Cell,
    Table,
    box_best,
    column,
    decimal,
    interval,
    percent,
    table_of_rows,
    words,
)


def against_originals(portable: Samples, original: Samples) -> list[Table]:
    pair = _Pair(portable, original, [*paper.RANDOM_START, "breathing"])
    if not pair.names:
        return []
    title = "Our implementations against the paper's programs"
    return [
        pair.quality("originals-sse", f"{title}: SSE", "ours", "original"),
        pair.speed("originals-cpu", f"{title}: speed"),
    ]


def fair_start_effect(fair_start: Samples, portable: Samples) -> list[Table]:
    pair = _Pair(fair_start, portable, [*paper.RANDOM_START])
    if not pair.names:
        return []
    title = "What a start from greedy k-means++ changes"
    return [pair.quality("fair-start", title, "from k-means++", "from random points")]


def both_starts(portable: Samples, fair_start: Samples | None) -> Table:
    """Each algorithm's mean gain as the paper ran it, and from k-means++."""
    samples, greedy = portable.of_the_paper, portable.of_the_paper["greedy"]
    fair = fair_start.of_the_paper if fair_start else None

    def gain(sample: Sample | None) -> Cell:
        if sample is None:
            return Cell(MISSING)
        gains = improvement(sample, greedy)
        cell = column(samples.rows, gains, [sample, greedy])[MEAN]
        collapses = sum(gains < -100)
        return replace(cell, text=f"collapses on {collapses}") if collapses else cell

    names = [name for name in samples.names if name != "greedy"]
    as_run = [gain(samples[name]) for name in names]
    lent = {name: fair[name] if fair else None for name in paper.RANDOM_START}
    fairly = [lent.get(name, samples[name]) for name in names]
    columns = [box_best(c, [cell.value for cell in c]) for c in (as_run, [*map(gain, fairly)])]
    rows = zip((words(algorithm_title(name)) for name in names), *columns, strict=True)
    note = (
        "By how much the SSE is below that of KMeans on the paper's 51 problems, as the mean of "
        "its five groups. To collapse on a problem is to more than double that SSE. "
        f"{samples.seeds_note(names)}"
    )
    if fair:
        seeds = fair.seeds_note(paper.RANDOM_START).removeprefix("Seeds: ")
        note = f"{note[:-1]}; for the three with a changed start, {seeds}"
    headings = ["algorithm", "started as in the paper", "all from k-means++"]
    return table_of_rows("both-starts", "SSE improvement from both starts", headings, rows, note)


class _Pair:
    """Two experiments on the paper's problems; the greedy with more seeds is the baseline."""

    def __init__(self, first: Samples, second: Samples, names: list[str]) -> None:
        self._sides = self._first, self._second = first.of_the_paper, second.of_the_paper
        self._rows, self._keys = self._first.rows, summary_rows(self._first)
        greedy = [side["greedy"] for side in self._sides if side.has("greedy")]
        self.names = [n for n in names if greedy and all(side.has(n) for side in self._sides)]
        if greedy:
            self._base = max(greedy, key=lambda sample: sample.count.sum())

    def quality(self, name: str, title: str, first_label: str, second_label: str) -> Table:
        rows, base, columns = self._rows, self._base, {}
        error_rate = (1 - CONFIDENCE) / (len(self.names) * len(self._keys))
        for algorithm in self.names:
            first, second = (side[algorithm] for side in self._sides)
            lead = estimate_lead(rows, first, second, base)
            per_problem = lead.loc["problem", "value"].to_numpy()
            gains = [
                rows.average(np.where(np.isnan(per_problem), np.nan, improvement(sample, base)))
                for sample in (first, second)
            ]
            margin = t_quantile(lead["freedom"], error_rate) * lead["error"]
            differs = lead["value"].abs() > np.maximum(margin, paper.OPTIMUM_TOLERANCE)
            heavy = is_heavy_tailed(lead)
            cells = column(rows, per_problem, [first, second], lambda v: decimal(v, 2, "+"))
            for key in self._keys:
                if np.isnan(cells[key].value):
                    continue
                cells[key] = replace(
                    cells[key],
                    scale="flagged" if differs[key] else "",
                    marks=cells[key].marks + HEAVY_TAIL * int(heavy[key]),
                    details=(
                        interval(lead.loc[key], lambda v: decimal(v, 2)),
                        f"{first_label} {percent(gains[0][key])}",
                        f"{second_label} {percent(gains[1][key])}",
                        *(["differs"] if differs[key] else []),
                    ),
                )
            columns[algorithm] = cells
        note = (
            f"The SSE improvement over KMeans, {first_label} minus {second_label}, in points, "
            "with its 95% bootstrap interval. The word differs marks a gap beyond sampling error, "
            "allowing for the number of cells."
        )
        return self._table(name, title, columns, note)

    def speed(self, name: str, title: str) -> Table:
        columns = {}
        for algorithm in self.names:
            ours, theirs = (side[algorithm] for side in self._sides)
            with np.errstate(divide="ignore"):
                logs = np.log(ratio(theirs.cpu, ours.cpu))
            columns[algorithm] = column(
                self._rows,
                np.where(np.isfinite(logs), logs, np.nan),
                [ours, theirs],
                lambda log: f"{decimal(np.exp(log))}x",
                mixed=across_machines(ours, theirs),
            )
        note = "The original's CPU time over ours, as geometric means: above 1, ours is faster."
        return self._table(name, title, columns, note)

    def _table(
        self, name: str, title: str, columns: dict[str, dict[Key, Cell]], note: str
    ) -> Table:
        rows = [[words(row_title(k)), *(c[k] for c in columns.values())] for k in self._keys]
        headings: list[tuple[str, ...]] = [("group",)]
        for algorithm in columns:
            first, second = (s.algorithms.at[algorithm, "implementation"] for s in self._sides)
            headings.append((algorithm_title(algorithm), first, f"vs {second}"))
        seeds = [
            side.seeds_note(columns).replace("Seeds", f"Seeds of {side.experiment.lineup}")
            for side in self._sides
        ]
        cells = pd.DataFrame(rows, pd.MultiIndex.from_tuples(self._keys), ["group", *columns])
        return Table(name, title, cells, headings, (*seeds, note), ends_with_mean=True)
