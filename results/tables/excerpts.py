"""What the documentation quotes of the stored results."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import improvement, ratio
from results.store.reference import FIELD_LINEUPS, stored_lineups
from results.tables.claims import SELECTION, brief_table, rule_sentences
from results.tables.contrasts import both_starts
from results.tables.losses import duel_sentence, losses_list
from results.tables.ranking import against_published
from results.tables.report import Report
from results.tables.table import Table, percent, table_of_rows, whole, words

Excerpt = str | Table


class Excerpts(Mapping[str, Excerpt]):
    """Sentences and tables by name, made when asked for.

    A name is one of those below, a table of portable, or LINEUP/TABLE.
    """

    def __init__(self, root: Path) -> None:
        lineups = dict.fromkeys(["portable", *stored_lineups(root)])
        self.reports = {lineup: Report.of_reference(lineup, root) for lineup in lineups}
        portable = self.reports["portable"]
        self._makers: dict[str, Callable[[], Excerpt]] = {
            "verdict-line": lambda: " ".join(portable.verdict[:2]),
            "headline": lambda: both_starts(portable.samples, portable.family.get("fair-start")),
            "claims-rule": lambda: f"{SELECTION} {rule_sentences(portable.claims)}",
            "claims-quality": lambda: brief_table(portable.claims, "quality"),
            "claims-time": lambda: brief_table(portable.claims, "time"),
            "departures-line": portable.agreement.departures_sentence,
            "original/agreement-line": lambda: self.reports["original"].agreement.sentence(),
            "plus-line": lambda: _plus_line(portable),
            "plus-verdict": lambda: " ".join(
                s.sentence(with_tuning=not i) for i, s in enumerate(portable.standings.values())
            ),
            "advice": self._advice,
            "survey/losses-list": lambda: self._losses("survey"),
            "modern/losses-list": lambda: self._losses("modern"),
            "modern/records-line": self._records_line,
            "reference": self._inventory,
        }

    def __getitem__(self, name: str) -> Excerpt:
        if name in self._makers:
            return self._makers[name]()
        lineup, _, table = name.rpartition("/")
        return self.reports[lineup or "portable"].tables[table]

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def _advice(self) -> Table:
        survey, modern = (self.reports[name].tables["advice"] for name in FIELD_LINEUPS)
        return replace(survey, cells=pd.concat([survey.cells, modern.cells], ignore_index=True))

    def _losses(self, lineup: str) -> str:
        field = self.reports[lineup].field
        return losses_list(field) if field else "None."

    def _records_line(self) -> str:
        field = self.reports["modern"].field
        return " ".join(
            [duel_sentence(field, "hg-means"), *against_published(field)] if field else []
        )

    def _inventory(self) -> Table:
        rows = [
            [
                words(lineup),
                words(report.samples.seeds_note(report.samples.names)[len("Seeds: ") : -1]),
                whole(len(report.experiment.runs)),
                whole(sum(report.experiment.runs["status"] != "ok")),
                words(", ".join(report.experiment.environments["cpu"].unique())),
            ]
            for lineup, report in self.reports.items()
        ]
        return table_of_rows("reference", "", ["line-up", "seeds", "runs", "failed", "CPU"], rows)


def _plus_line(report: Report) -> str:
    """What refinement gains, with the conditions under which it was measured."""
    samples = report.samples
    plus, greedy = samples[paper.PLUS], samples["greedy"]
    gains, is_unseen = improvement(plus, greedy), ~samples.problems.index.isin(paper.TUNED_ON)
    time = np.exp(np.log(ratio(plus.cpu, greedy.cpu)).mean())
    return (
        f"On the paper's {len(gains)} problems, {sum(samples.problems['d'] == 2)} of them "
        f'two-dimensional, `refine="auto"` lowers the SSE of one `KMeans` fit by '
        f"{percent(np.median(gains))} (median; {percent(np.median(gains[is_unseen]))} without the "
        f"{sum(~is_unseen)} used to tune it), in the time of {time:.1f} such fits (one thread, "
        "geometric mean)."
    )
