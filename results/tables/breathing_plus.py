"""The tables of breathing-plus, our addition to the paper's algorithms."""

from dataclasses import replace

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import estimate_lead, improvement
from results.analysis.field import split_budget
from results.analysis.rows import row_title
from results.analysis.samples import Sample, Samples
from results.tables.paper_tables import Tabulator
from results.tables.table import MISSING, Cell, Table, column, decimal, heading, interval, words


def plus_summaries(samples: Samples) -> list[Table]:
    if paper.PLUS not in samples.names:
        return []
    tables = Tabulator(samples, samples.names)
    return [
        replace(table, title=f"With {paper.PLUS}: {table.title}")
        for table in (tables.sse_summary("plus-sse"), tables.cpu_summary("plus-cpu"))
    ]


class Standing:
    """Breathing-plus against the best other algorithm of `rivals`, problem by problem.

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
        self._best = _pick(others, best)
        plus, base = samples[paper.PLUS], samples[samples.baseline]
        lead = estimate_lead(samples.rows, plus, self._best, base).loc["problem"]
        tie = paper.OPTIMUM_TOLERANCE
        is_tied = lead["low"].notna() | (lead["value"].abs() <= tie)
        verdict = np.select(
            [lead["low"] > tie, lead["high"] < -tie, is_tied], ["lowest", "higher", "tied"], ""
        )
        lead = lead.assign(rival=[self._names[i] for i in best], verdict=verdict)
        self.frame = lead.dropna(subset="value")

    def sentence(self, with_tuning: bool = True) -> str:
        verdicts = self.frame["verdict"]
        lowest, tied = sum(verdicts == "lowest"), sum(verdicts == "tied")
        higher = verdicts.index[verdicts == "higher"]
        sentence = (
            f"Against the algorithms of {self._rivals.experiment.lineup}, {paper.PLUS} has the "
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
        samples, base = self._samples, self._samples[self._samples.baseline]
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
                    words(paper.algorithm_title(row.rival)),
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
            f"Gains are SSE improvements over {paper.algorithm_title(samples.baseline)}; "
            "the lead is their difference in points.",
            self.sentence(),
        )
        title = f"{paper.PLUS} against the best other algorithm of {self._rivals.experiment.lineup}"
        return [Table(name, title, pd.DataFrame(rows, self.frame.index, labels), headings, notes)]


def _is_other(name: str) -> bool:
    return split_budget(name)[0] != paper.PLUS


def _pick(samples: list[Sample], choice: np.ndarray) -> Sample:
    """For each problem, the runs of the chosen one of `samples`."""

    def field(name: str) -> list:
        return [getattr(samples[chosen], name)[problem] for problem, chosen in enumerate(choice)]

    arrays = (np.array(field(name)) for name in ("seeds", "failed", "cpu", "machine"))
    return Sample(field("sse"), field("times"), *arrays)
