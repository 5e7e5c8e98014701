"""The tables of BKMeans refined, our addition to the paper's algorithms."""

from dataclasses import replace

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import estimate_lead, improvement
from results.analysis.rows import row_title
from results.analysis.samples import Samples, pick
from results.analysis.titles import algorithm_title, plain_name
from results.tables.paper_tables import Tabulator
from results.tables.table import MISSING, Cell, Table, column, decimal, heading, interval, words

TITLE = algorithm_title(paper.PLUS)


def plus_summaries(samples: Samples) -> list[Table]:
    if paper.PLUS not in map(plain_name, samples.names):
        return []
    tables = Tabulator(samples, samples.names)
    return [
        replace(table, title=f"With {TITLE}: {table.title}")
        for table in (tables.sse_summary("plus-sse"), tables.cpu_summary("plus-cpu"))
    ]


class Standing:
    """BKMeans refined against the best other algorithm of `rivals`, problem by problem.

    `frame` has a row per contested problem: rival, the lead over it in points (value, low, high),
    and verdict, which is lowest, tied, higher or, without an interval, empty.
    """

    def __init__(self, samples: Samples, rivals: Samples) -> None:
        self._samples, self._rivals = samples, Samples(rivals.experiment, samples.problems)
        self._names = [n for n in rivals.names if _is_other(n) and self._rivals.has(n)]
        self.frame = pd.DataFrame(columns=["verdict"])
        if not (samples.has(paper.PLUS) and self._names):
            return
        others = [self._rivals[name] for name in self._names]
        best = np.nan_to_num([other.mean for other in others], nan=np.inf).argmin(axis=0)
        self._best = pick(others, best)
        plus, base = samples[paper.PLUS], samples.base
        lead = estimate_lead(samples.rows, plus, self._best, base).loc["problem"]
        tie = paper.OPTIMUM_TOLERANCE
        is_tied = lead["low"].notna() | (lead["value"].abs() <= tie)
        verdict = np.select(
            [lead["low"] > tie, lead["high"] < -tie, is_tied], ["lowest", "higher", "tied"], ""
        )
        lead = lead.assign(rival=[self._names[i] for i in best], verdict=verdict)
        self.frame = lead.dropna(subset="value")

    @property
    def _others(self) -> str:
        if self._rivals.experiment.lineup == "fair-start":
            return "the other algorithms, all started from k-means++"
        return "the other algorithms"

    def sentence(self, with_tuning: bool = True) -> str:
        verdicts = self.frame["verdict"]
        lowest, tied = sum(verdicts == "lowest"), sum(verdicts == "tied")
        higher = verdicts.index[verdicts == "higher"]
        sentence = (
            f"Against {self._others}, {TITLE} has the "
            f"lowest mean SSE on {lowest} of {len(verdicts)} problems, ties within sampling error "
            f"on {tied} and is higher on {len(higher)}"
        )
        sentence += f" ({', '.join(higher)})." if 0 < len(higher) <= 10 else "."
        tuned = verdicts[verdicts.index.isin(paper.TUNED_ON)]
        if with_tuning and len(tuned):
            won = sum(tuned == "lowest")
            sentence += f" It was tuned on {len(tuned)} of them, which give {won} of its wins."
        if undecided := sum(verdicts == ""):
            sentence += f" {undecided} need a second seed."
        return sentence

    def tables(self, name: str) -> list[Table]:
        if self.frame.empty:
            return []
        samples, base = self._samples, self._samples.base
        ours, theirs = (
            column(samples.rows, improvement(sample, base), [sample, base], scale="sse")
            for sample in (samples[paper.PLUS], self._best)
        )
        rows = []
        for row in self.frame.itertuples():
            key = ("problem", row.Index)
            rows.append(
                [
                    words(row_title(key)),
                    ours[key],
                    words(algorithm_title(row.rival)),
                    theirs[key],
                    Cell(decimal(row.value, 2, "+"), row.value),
                    Cell(interval(row, lambda value: decimal(value, 2))),
                    Cell(
                        row.verdict or MISSING, scale="flagged" if row.verdict == "higher" else ""
                    ),
                ]
            )
        labels = [
            "problem",
            paper.PLUS,
            "best other",
            "its gain",
            "lead",
            "95% interval",
            "SSE is",
        ]
        headings = [heading(samples, h) if h == paper.PLUS else (h,) for h in labels]
        notes = (
            f"{samples.seeds_note([paper.PLUS])[:-1]}; of the others, "
            f"{self._rivals.seeds_note(self._names).removeprefix('Seeds: ')}",
            f"Gains are SSE improvements over {algorithm_title(samples.baseline)}; "
            "the lead is their difference in points.",
            self.sentence(),
        )
        title = f"{TITLE} against the best of {self._others}"
        return [Table(name, title, pd.DataFrame(rows, self.frame.index, labels), headings, notes)]


def _is_other(name: str) -> bool:
    return plain_name(name) != paper.PLUS
