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
from results.analysis.rows import Key, row_title
from results.analysis.samples import Samples
from results.tables.claims import changed_verdicts
from results.tables.paper_tables import summary_rows
from results.tables.table import HEAVY_TAIL, Cell, Table, column, decimal, interval, percent, words

_FROM_RANDOM_POINTS = ["hartigan-wong", "genetic", "random-swap"]


def against_originals(portable: Samples, original: Samples) -> list[Table]:
    pair = _Pair(portable, original, [*_FROM_RANDOM_POINTS, "breathing"])
    if not pair.names:
        return []
    title = "Our implementations against the paper's programs"
    return [
        pair.quality("originals-sse", f"{title}: SSE", "ours", "original"),
        pair.speed("originals-cpu", f"{title}: speed"),
    ]


def fair_start_effect(fair_start: Samples, portable: Samples) -> list[Table]:
    pair = _Pair(fair_start, portable, _FROM_RANDOM_POINTS)
    if not pair.names:
        return []
    title = "What a start from greedy k-means++ changes"
    table = pair.quality("fair-start", title, "greedy start", "random start")
    return [replace(table, notes=(*table.notes, changed_verdicts(portable, fair_start)))]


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
            f"The SSE improvement over greedy km++, {first_label} minus {second_label}, in points, "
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
            headings.append((paper.algorithm_title(algorithm), first, f"vs {second}"))
        seeds = [
            side.seeds_note(columns).replace("Seeds", f"Seeds of {side.experiment.lineup}")
            for side in self._sides
        ]
        cells = pd.DataFrame(rows, pd.MultiIndex.from_tuples(self._keys), ["group", *columns])
        return Table(name, title, cells, headings, (*seeds, note), ends_with_mean=True)
