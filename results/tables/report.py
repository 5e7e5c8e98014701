"""Everything that a report says about an experiment, in reading order."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from results.analysis import paper
from results.analysis.best_known import best_known
from results.analysis.claims import Claim, judge_claims
from results.analysis.curves import depth_columns
from results.analysis.field import Field
from results.analysis.samples import Samples
from results.store.experiment import Experiment
from results.store.reference import (
    FIELD_LINEUPS,
    PAPER_LINEUPS,
    REFERENCE,
    load_reference,
    stored_lineups,
)
from results.tables.agreement import Agreement
from results.tables.breathing_plus import Standing, plus_summaries
from results.tables.claims import claims_sentence, claims_table
from results.tables.contrasts import against_originals, fair_start_effect
from results.tables.losses import loss_tables, losses_sentence
from results.tables.paper_tables import Columns, Tabulator, paper_tables
from results.tables.provenance import provenance_tables, trouble_sentences
from results.tables.ranking import advice, gap_tables, ranking, ranking_sentence, rankings
from results.tables.table import Table

#: The line-ups that are compared with each other.
_FAMILY = ("portable", "fair-start", "original")


@dataclass(frozen=True)
class Section:
    title: str
    tables: list[Table]


class Report:
    """`sweep` is the depth sweep, if any. `stored` says that the runs are the reference results."""

    def __init__(
        self,
        experiment: Experiment,
        sweep: Experiment | None = None,
        *,
        stored: bool = False,
        root: Path = REFERENCE,
    ) -> None:
        self.experiment, self.stored, self._root = experiment, stored, root
        self.samples = Samples(experiment)
        depths = self.samples if sweep is None else Samples(sweep)
        self.sweep = depths if depth_columns(depths) else None

    @classmethod
    def of_reference(cls, lineup: str = "portable", root: Path = REFERENCE) -> "Report":
        has_sweep = lineup in PAPER_LINEUPS and "depth-sweep" in stored_lineups(root)
        sweep = load_reference("depth-sweep", root) if has_sweep else None
        return cls(load_reference(lineup, root), sweep, stored=True, root=root)

    @property
    def origin(self) -> str:
        what = "Stored reference results" if self.stored else "Results"
        seeds = self.samples.seeds_note(self.samples.names)
        return f"{what} of the line-up {self.experiment.lineup}. {seeds}"

    @cached_property
    def headline(self) -> Table:
        """The SSE summary with every algorithm or, for the whole field, their ranking."""
        if self.is_survey and self.field:
            return ranking(self.field)
        return Tabulator(self.samples, self.samples.names).sse_summary()

    @property
    def is_survey(self) -> bool:
        """Whether the line-up compares the whole field, and so has none of the paper's tables."""
        return self.experiment.lineup in FIELD_LINEUPS

    @property
    def is_on_the_paper(self) -> bool:
        return not self.is_survey and bool(self.samples.of_the_paper.problems["asked"].any())

    @cached_property
    def field(self) -> Field | None:
        """The runs against the best-known SSE, unless they only repeat the paper's experiment."""
        experiment = self.experiment
        is_all_papers = self.samples.of_the_paper.problems["asked"].sum() == len(
            experiment.problems
        )
        if experiment.lineup in PAPER_LINEUPS and is_all_papers:
            return None
        if not (experiment.runs["status"] == "ok").any():
            return None
        has_suites = experiment.problems["fidelity"].ne("").any()
        stored = [load_reference(n, self._root) for n in stored_lineups(self._root) if has_suites]
        return Field(experiment, best_known(experiment, stored))

    @property
    def curves(self) -> pd.DataFrame:
        """The points of quality against time: group, algorithm, seconds and gap."""
        return self.field.curves() if self.field else pd.DataFrame()

    @cached_property
    def claims(self) -> list[Claim]:
        lineup, family = self.experiment.lineup, self.family
        return judge_claims(
            self.samples,
            other_start=family.get("portable" if lineup == "fair-start" else "fair-start"),
            timed=family.get("original") if self.stored or lineup == "original" else None,
            sweep=self.sweep,
        )

    @cached_property
    def measures(self) -> dict[str, Columns]:
        """The cells of every problem, by measure and algorithm."""
        return Tabulator(self.samples, self.samples.names).measures()

    @cached_property
    def agreement(self) -> Agreement:
        return Agreement(self.samples)

    @cached_property
    def standings(self) -> dict[str, Standing]:
        """Breathing-plus against its own line-up and, from portable, against the fair start."""
        rivals = {"plus-problems": self.samples}
        if self.experiment.lineup == "portable" and "fair-start" in self.family:
            rivals["plus-fair-start"] = self.family["fair-start"]
        standings = {name: Standing(self.samples, other) for name, other in rivals.items()}
        return {name: standing for name, standing in standings.items() if len(standing.frame)}

    @property
    def verdict(self) -> list[str]:
        sentences = []
        if self.is_on_the_paper:
            sentences += [claims_sentence(self.claims), self.agreement.sentence()]
        if self.is_survey and self.field:
            sentences += filter(None, [ranking_sentence(self.field), losses_sentence(self.field)])
        elif "plus-problems" in self.standings:
            sentences.append(self.standings["plus-problems"].sentence())
        return sentences + trouble_sentences(self.experiment)

    @cached_property
    def sections(self) -> list[Section]:
        """Every table, also those without results."""
        field = self.field
        return [
            Section("Verdict", [self._claims_table()] if self.is_on_the_paper else []),
            *([] if self.is_survey else self._papers_sections()),
            Section("Ranking", [advice(field), *rankings(field)] if field else []),
            Section("Where we lose", loss_tables(field) if field else []),
            Section("Gaps by problem", gap_tables(field) if field else []),
            Section("Seeds, failures and provenance", provenance_tables(self.experiment)),
        ]

    def _papers_sections(self) -> list[Section]:
        plus = plus_summaries(self.samples)
        for name, standing in self.standings.items():
            plus += [
                t if name == "plus-problems" else self._credit(t) for t in standing.tables(name)
            ]
        return [
            Section("The paper's tables", paper_tables(self.samples)),
            Section(f"Beyond the paper: {paper.PLUS}", plus),
            Section("Ours beside the paper's", self.agreement.tables()),
            Section("Across line-ups", [self._credit(table) for table in self._contrasts()]),
        ]

    @cached_property
    def tables(self) -> dict[str, Table]:
        return {table.name: table for section in self.sections for table in section.tables}

    @cached_property
    def family(self) -> dict[str, Samples]:
        """This experiment and the stored results of its sister line-ups, if it has any."""
        lineup = self.experiment.lineup
        if lineup not in _FAMILY or not self.is_on_the_paper:
            return {}
        others = [name for name in stored_lineups(self._root) if name in _FAMILY and name != lineup]
        stored = {name: Samples(load_reference(name, self._root)) for name in others}
        return {**stored, lineup: self.samples}

    def _claims_table(self) -> Table:
        table = claims_table(self.claims)
        return self._credit(table) if any(claim.fair_start for claim in self.claims) else table

    def _contrasts(self) -> list[Table]:
        family, lineup, tables = self.family, self.experiment.lineup, []
        if {"portable", "fair-start"} <= set(family) and lineup != "original":
            tables += fair_start_effect(family["fair-start"], family["portable"])
        if {"portable", "original"} <= set(family) and lineup != "fair-start":
            tables += against_originals(family["portable"], family["original"])
        return tables

    def _credit(self, table: Table) -> Table:
        note = f"{self.experiment.lineup} is this run; the other side is stored reference results."
        return table if self.stored else replace(table, notes=(*table.notes, f"The line-up {note}"))
