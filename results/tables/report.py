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
from results.analysis.race import Race
from results.analysis.samples import Samples
from results.analysis.titles import algorithm_title
from results.store.experiment import Experiment
from results.store.reference import (
    FIELD_LINEUPS,
    PAPER_LINEUPS,
    REFERENCE,
    SPEED_LINEUPS,
    load_reference,
    stored_lineups,
)
from results.tables import race_verdict
from results.tables.agreement import Agreement
from results.tables.breathing_plus import Standing, plus_summaries
from results.tables.claims import claims_sentence, claims_table, start_sentence, verdicts_table
from results.tables.contrasts import against_originals, fair_start_effect
from results.tables.losses import loss_tables, losses_sentence
from results.tables.paper_tables import Columns, Tabulator, paper_tables
from results.tables.provenance import provenance_tables, trouble_sentences
from results.tables.race import problem_table, race_tables, threads_table
from results.tables.ranking import advice, gap_tables, ranking, ranking_sentence, rankings
from results.tables.table import Table

#: The line-ups that are compared with each other.
_FAMILY = ("portable", "fair-start", "original")
#: The line-up that times the author's program at two depths.
_TIMED_SWEEP = "original-depth"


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
        what = "Our stored results" if self.stored else "Your run"
        seeds = self.samples.seeds_note(self.samples.names)
        return f"{what} of the line-up {self.experiment.lineup}. {seeds}"

    @cached_property
    def headline(self) -> Table:
        """The SSE summary with every algorithm or, beyond the paper, who leads."""
        if self.is_race and (race := self.race):
            if len(race.peers):
                return race_verdict.headline(race, held_out=False)
            return race_tables(race)[0]
        if self.is_survey and self.field:
            return ranking(self.field)
        return Tabulator(self.samples, self.samples.names).sse_summary()

    @property
    def is_survey(self) -> bool:
        """Whether the line-up compares the whole field, and so has none of the paper's tables."""
        return self.experiment.lineup in FIELD_LINEUPS or self.is_race

    @cached_property
    def is_race(self) -> bool:
        """Whether the runs set BKMeans against today's programs, or all have size limits."""
        violations = self.experiment.runs.query("status == 'ok'")["violation"]
        has_limits = len(violations) > 0 and bool(violations.notna().all())
        return self.experiment.lineup in SPEED_LINEUPS or has_limits

    @cached_property
    def race(self) -> Race | None:
        """Also for a line-up of the user's, if its problems have held-out rows or size limits."""
        has_more = self.experiment.runs[["held_out_sse", "violation"]].notna().any(axis=None)
        race = Race(self.experiment) if self.is_race or has_more else None
        return race if race and len(race.compared()) else None

    @property
    def is_on_the_paper(self) -> bool:
        return not self.is_survey and bool(self.samples.of_the_paper.problems["asked"].any())

    @cached_property
    def field(self) -> Field | None:
        """The runs against the best-known SSE, unless they only repeat the paper's experiment."""
        # A result outside the size limits solves another problem.
        experiment = replace(self.experiment, runs=self.experiment.runs.query("not violation > 0"))
        is_all_papers = self.samples.of_the_paper.problems["asked"].sum() == len(
            experiment.problems
        )
        if experiment.lineup in PAPER_LINEUPS and is_all_papers:
            return None
        if self.is_race or not (experiment.runs["status"] == "ok").any():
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
            self.samples.fullest,
            other_start=family.get("portable" if lineup == "fair-start" else "fair-start"),
            timed=family.get("original") if self.stored or lineup == "original" else None,
            sweep=None if lineup == _TIMED_SWEEP else self.sweep and self.sweep.fullest,
            timed_sweep=self._timed_sweep(),
        )

    def _timed_sweep(self) -> Samples | None:
        if self.experiment.lineup == _TIMED_SWEEP:
            return self.samples.fullest
        if self.stored and _TIMED_SWEEP in stored_lineups(self._root):
            return Samples(load_reference(_TIMED_SWEEP, self._root))
        return None

    @cached_property
    def measures(self) -> dict[str, Columns]:
        """The cells of every problem, by measure and algorithm."""
        return Tabulator(self.samples, self.samples.names).measures()

    @cached_property
    def agreement(self) -> Agreement:
        return Agreement(self.samples.fullest)

    @cached_property
    def standings(self) -> dict[str, Standing]:
        """BKMeans refined against its own line-up and, from portable, against fair-start."""
        samples = self.samples.fullest
        rivals = {"plus-problems": samples}
        if self.experiment.lineup == "portable" and "fair-start" in self.family:
            rivals["plus-fair-start"] = self.family["fair-start"]
        standings = {name: Standing(samples, other) for name, other in rivals.items()}
        return {name: standing for name, standing in standings.items() if len(standing.frame)}

    @property
    def verdict(self) -> list[str]:
        """The opening sentences. Where stored runs join the reader's, each says whose it uses."""
        as_run, from_greedy = (f"From {source}: " if source else "" for source in self._sources)
        own = "" if self.stored else "From your run: "
        sentences = []
        if self.is_on_the_paper:
            sentences += [as_run + claims_sentence(self.claims), own + self.agreement.sentence()]
        if self.race and len(self.race.peers):
            sentences += [
                race_verdict.losses_sentence(self.race),
                race_verdict.unanswered_sentence(self.race),
            ]
        if self.is_survey and self.field:
            sentences += filter(None, [ranking_sentence(self.field), losses_sentence(self.field)])
        elif not self.is_survey and "plus-problems" in self.standings:
            sentences.append(own + self.standings["plus-problems"].sentence())
        if self.is_on_the_paper and (sentence := start_sentence(self.claims)):
            sentences.append(from_greedy + sentence)
        sentences += trouble_sentences(self.experiment)
        if self.is_on_the_paper and (earlier := self._judged_on_earlier()):
            sentences.append(
                "The verdicts use the version of each algorithm that has the most runs. That is "
                f"an earlier one for {', '.join(earlier)}."
            )
        return sentences

    def _judged_on_earlier(self) -> list[str]:
        earlier = self.samples.fullest.algorithms["earlier"]
        return [algorithm_title(f"{name} [{mark}]") for name, mark in earlier.items() if mark]

    @property
    def _sources(self) -> tuple[str, str]:
        """Whose runs judge the claims with the paper's starts, and with all from k-means++."""
        if self.stored:
            return "", ""
        mixed = "your run and our stored runs"
        return (
            (mixed, "your run") if self.experiment.lineup == "fair-start" else ("your run", mixed)
        )

    @cached_property
    def sections(self) -> list[Section]:
        """Every table, also those without results."""
        field = self.field
        return [
            Section("Verdict", self._claims_tables() if self.is_on_the_paper else []),
            *([] if self.is_survey else self._papers_sections()),
            Section("Time and SSE", self._race_tables()),
            Section("Ranking", [advice(field), *rankings(field)] if field else []),
            Section("Where we lose", loss_tables(field) if field else []),
            Section("Gaps by problem", gap_tables(field) if field else []),
            Section("Seeds, failures and provenance", provenance_tables(self.experiment)),
        ]

    def _race_tables(self) -> list[Table]:
        if not (race := self.race):
            return []
        more = race_verdict.losses_table(race), threads_table(race)
        return [*race_tables(race), *(table for table in more if len(table.cells))]

    def problem_table(self, problem: str) -> Table | None:
        """All measures of one problem, where there is more to it than the SSE."""
        return problem_table(self.race, problem) if self.race else None

    def _papers_sections(self) -> list[Section]:
        plus = plus_summaries(self.samples)
        for name, standing in self.standings.items():
            plus += [
                t if name == "plus-problems" else self._credit(t) for t in standing.tables(name)
            ]
        return [
            Section("The paper's tables", paper_tables(self.samples)),
            Section(f"Beyond the paper: {algorithm_title(paper.PLUS)}", plus),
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
        return {**stored, lineup: self.samples.fullest}

    def _claims_tables(self) -> list[Table]:
        sources = [source for source in self._sources if source]
        return [claims_table(self.claims, sources), verdicts_table(self.claims)]

    def _contrasts(self) -> list[Table]:
        family, lineup, tables = self.family, self.experiment.lineup, []
        if {"portable", "fair-start"} <= set(family) and lineup != "original":
            tables += fair_start_effect(family["fair-start"], family["portable"])
        if {"portable", "original"} <= set(family) and lineup != "fair-start":
            tables += against_originals(family["portable"], family["original"])
        return tables

    def _credit(self, table: Table) -> Table:
        """Say in the title of a table that sets the reader's run against ours which is which."""
        side = {
            "portable": "bkm's implementations, started as in the paper",
            "fair-start": "the start from k-means++",
            "original": "the paper's programs",
        }[self.experiment.lineup]
        side = algorithm_title(paper.PLUS) if table.name.startswith("plus") else side
        whose = f"your run: {side}; the other side: stored results"
        return table if self.stored else replace(table, title=f"{table.title} ({whose})")
