"""What the documentation quotes of the stored results."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import improvement, ratio
from results.analysis.race import KINDS, Race
from results.analysis.rows import MEAN
from results.analysis.titles import algorithm_title, group_title
from results.store.experiment import Experiment
from results.store.reference import stored_lineups
from results.tables import race_verdict
from results.tables.claims import brief_table, counted, start_sentence
from results.tables.contrasts import both_starts
from results.tables.losses import duel_sentence, losses_list
from results.tables.race import problems_table, summary, threads_table
from results.tables.ranking import against_published
from results.tables.report import Report
from results.tables.table import Table, percent, table_of_rows, times_text, whole, words

Excerpt = str | Table
#: The packages whose versions the manual gives with the times.
_MEASURED = (
    *("bkm", "scikit-learn", "faiss-cpu", "superkmeans", "sparsekmeans", "bkmeans"),
    *("k-means-constrained", "ckwrap", "kmeans1d"),
)


class Excerpts(Mapping[str, Excerpt]):
    """Sentences and tables by name, made when asked for.

    A name is one of those below, a table of portable, or LINEUP/TABLE.
    """

    def __init__(self, root: Path) -> None:
        lineups = dict.fromkeys(["portable", *stored_lineups(root)])
        self.reports = {lineup: Report.of_reference(lineup, root) for lineup in lineups}
        portable = self.reports["portable"]
        raced = [report.experiment for report in self.reports.values() if report.is_race]
        self.race = Race(*raced)
        self._makers: dict[str, Callable[[], Excerpt]] = {
            "verdict-line": lambda: _verdict_line(portable),
            "start-line": lambda: start_sentence(portable.claims),
            "headline": lambda: both_starts(portable.samples, portable.family.get("fair-start")),
            "claims-quality": lambda: brief_table(portable.claims, "quality"),
            "claims-time": lambda: brief_table(portable.claims, "time"),
            "departures-line": portable.agreement.departures_sentence,
            "original/agreement-line": lambda: self.reports["original"].agreement.sentence(),
            "plus-line": lambda: _plus_line(portable),
            "plus-verdict": lambda: " ".join(
                s.sentence(with_tuning=not i) for i, s in enumerate(portable.standings.values())
            ),
            "advice": self._advice,
            "survey/losses-list": lambda: self._losses("survey", *paper.GROUPS),
            "modern/losses-list": lambda: self._losses("modern", "records"),
            "modern/records-line": self._records_line,
            "reference": self._inventory,
            "fits-headline": self._if_measured(race_verdict.headline),
            "fits-problems": self._if_measured(partial(problems_table, without="paper")),
            "fits-threads": self._if_measured(threads_table),
            "fits-losses": self._if_measured(race_verdict.losses_table),
            "fits-unanswered": self._if_measured(race_verdict.unanswered_sentence),
            "fits-machine": self._if_measured(lambda _: _machines(raced)),
            **{f"fits-{k}": self._if_measured(partial(summary, kind=k), k) for k in KINDS},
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

    def _if_measured(
        self, make: Callable[[Race], Excerpt], kind: str | None = None
    ) -> Callable[[], Excerpt]:
        def excerpt() -> Excerpt:
            made = make(self.race) if len(self.race.compared(kind)) else ""
            is_empty = made.cells.empty if isinstance(made, Table) else not made
            return "No results are stored." if is_empty else made

        return excerpt

    def _advice(self) -> Table:
        survey, modern = (self.reports[name].tables["advice"] for name in ("survey", "modern"))
        records = modern.cells[[row[0].text == group_title("records") for row in modern.rows]]
        return replace(survey, cells=pd.concat([survey.cells, records], ignore_index=True))

    def _losses(self, lineup: str, *groups: str) -> str:
        field = self.reports[lineup].field
        return losses_list(field, groups) if field else "None."

    def _records_line(self) -> str:
        field = self.reports["modern"].field
        return " ".join(
            [duel_sentence(field, "hg-means", "records"), *against_published(field)]
            if field
            else []
        )

    def _inventory(self) -> Table:
        rows = [
            [
                words(lineup),
                words(report.samples.seeds_note(report.samples.names)[len("Seeds: ") : -1]),
                whole(len(report.experiment.runs)),
                whole(sum(report.experiment.runs["status"] != "ok")),
                words(", ".join(report.experiment.environments["cpu"].unique())),
                words(_releases(report.experiment)),
            ]
            for lineup, report in self.reports.items()
        ]
        headings = ["line-up", "seeds", "runs", "failed", "CPU", "version of bkm"]
        return table_of_rows("reference", "", headings, rows)


def _machines(experiments: list[Experiment]) -> str:
    environments = pd.concat(experiment.environments for experiment in experiments)
    packages = [json.loads(versions) for versions in environments["packages"]]
    versions = sorted({f"{name} {p[name]}" for p in packages for name in _MEASURED if name in p})
    return f"Measured on {', '.join(environments['cpu'].unique())}, with {', '.join(versions)}."


def _releases(experiment: Experiment) -> str:
    """The versions that made the runs, and those that repeated some and got the same SSE."""
    made, confirmed = (
        ", ".join(sorted(set(versions) - {""}))
        for versions in (experiment.releases(), experiment.algorithms["confirmed"])
    )
    is_confirmed = experiment.algorithms["confirmed"] != ""
    share = f" for {is_confirmed.sum()} of {len(is_confirmed)} columns" * (not is_confirmed.all())
    return made + f"; SSE confirmed by {confirmed}{share}" * bool(confirmed)


def _verdict_line(report: Report) -> str:
    """Whether the paper holds, in three sentences."""
    samples, claims = report.samples.of_the_paper, report.claims
    base, main = samples["greedy"], claims[0]
    speed = next(claim for claim in claims if claim.subject == "time")
    sentences = [
        f"The paper's main result {main.verdict}: on its {len(base.sse)} problems, breathing "
        f"lowers the SSE of `KMeans` by {main.evidence} on average.",
        f"Of {len(claims)} claims that we took from it, {counted(claims, 'holds')} in full and "
        f"{counted(claims, 'fails')}; its claim of speed "
        f"{speed.verdict if speed.as_run.reading else 'was not tested'}.",
    ]
    if fair := report.family.get("fair-start"):
        runs = {name: fair.of_the_paper[name] for name in paper.RANDOM_START}
        runs["breathing"] = samples["breathing"]
        best = max(runs, key=lambda name: samples.rows.average(improvement(runs[name], base))[MEAN])
        sentence = "Breathing keeps its lead when the paper's other algorithms get its start."
        if best != "breathing":
            time = np.exp(np.log(ratio(runs[best].cpu, fair.of_the_paper["breathing"].cpu)).mean())
            sentence = (
                "Part of breathing's lead comes from its rivals' random start: from k-means++, the "
                f"{algorithm_title(best)} reaches a lower SSE, though it takes "
                f"{times_text(time)} times as long."
            )
        sentences.append(sentence)
    return " ".join(sentences)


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
