"""The paper's 19 tables, computed from our runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import across_machines, improvement, percent_of, ratio, relative_cpu
from results.analysis.rows import MEAN, Key, row_title
from results.analysis.samples import Sample, Samples
from results.analysis.titles import (
    algorithm_title,
    group_title,
    plain_name,
    split_version,
    versions_note,
)
from results.tables.table import (
    Cell,
    Table,
    box_best,
    column,
    heading,
    percent,
    scientific,
    seconds,
    table_of_rows,
    whole,
    words,
)

Columns = dict[str, dict[Key, Cell]]
Boxing = Callable[[list[Cell]], list[Cell]]


def paper_tables(samples: Samples) -> list[Table]:
    """The summaries, the details of SSE and of CPU time, and the list of data sets."""
    names = [
        name
        for name in samples.names
        if split_version(name)[0] != paper.PLUS or name == samples.baseline
    ]
    tables = Tabulator(samples, names)
    lists = [_data_sets(samples)] if "literature" in samples.rows.groups else []
    return [*tables.summaries(), *tables.sse_details(), *tables.cpu_details(), *lists]


def summary_rows(samples: Samples) -> list[Key]:
    asked = set(samples.problems.loc[samples.problems["asked"], "group"])
    return [*(("group", group) for group in samples.rows.groups if group in asked), MEAN]


def group_slug(samples: Samples, group: str) -> str:
    """A group's part in a file name. The user's own text stays out of file names."""
    own = [name for name in samples.rows.groups if name not in paper.GROUPS | paper.EXTRA_GROUPS]
    return f"own-{own.index(group) + 1}" if group in own else group


@dataclass(frozen=True)
class Tabulator:
    """Makes tables with a column for each of `names`."""

    samples: Samples
    names: list[str]

    @property
    def _base(self) -> Sample:
        return self.samples.base

    @property
    def _against(self) -> str:
        return algorithm_title(self.samples.baseline)

    def sse_summary(self, name: str = "sse") -> Table:
        title = f"SSE improvement over {self._against}"
        note = "Higher is better; the best of a row is boxed. Mean is the mean of the groups."
        return self._summary(name, title, self._improvements(), note, boxing=_highest)

    def cpu_summary(self, name: str = "cpu") -> Table:
        return self._summary(name, f"CPU time relative to {self._against}", self._cpu(), _CPU_NOTE)

    def measures(self) -> dict[str, Columns]:
        """The cells of every problem, by measure and algorithm."""
        samples = self.samples
        means = {
            name: column(samples.rows, samples[name].mean, [samples[name]], "{:.6g}".format)
            for name in self.names
        }
        return {
            "mean": means,
            "improvement": self._improvements(),
            "std": self._spreads(),
            "cpu": self._cpu(),
        }

    def summaries(self) -> list[Table]:
        most = max(self.samples[name].count.max(initial=0) for name in self.names)
        block = int(np.clip(most, 1, paper.BLOCK))
        every = dict.fromkeys(self.names, block)
        but_one = {name: 1 if plain_name(name) == "breathing" else block for name in self.names}
        note = f"Each block of {block} seeds counts with its best run."
        if block < paper.BLOCK:
            note += f" The paper's blocks of {paper.BLOCK} need more seeds."
        one = f"One run of breathing against {block} of the others"
        return [
            self.sse_summary(),
            self._summary(
                "sse-std",
                "Standard deviation of the SSE over seeds",
                self._spreads(),
                f"In percent of the mean SSE of {self._against}.",
            ),
            self.cpu_summary(),
            self._summary(
                "best-of-10",
                f"Best of {block} runs: SSE improvement over one run of {self._against}",
                self._improvements(every),
                note,
                every,
                _highest,
            ),
            self._summary(
                "best-of-10-gain",
                f"What the best of {block} runs gains over a single run",
                self._columns(lambda s: percent_of(s.mean - s.best_of(block).mean, self._base)),
                f"In percent of the mean SSE of {self._against}. {note}",
            ),
            self._summary(
                "one-against-10",
                f"{one}: SSE improvement over one run of {self._against}",
                self._improvements(but_one),
                note,
                but_one,
                _highest,
            ),
            self._summary(
                "cpu-one-against-10",
                f"{one}: CPU time relative to {self._against}",
                self._cpu(but_one),
                _CPU_NOTE,
                but_one,
            ),
        ]

    def sse_details(self) -> list[Table]:
        rows, base = self.samples.rows, self.samples[self.samples.baseline]
        columns = self._improvements()
        zero = columns[self.samples.baseline]
        absolute = column(rows, base.mean, [base], scientific, "baseline-sse")
        columns[self.samples.baseline] = zero | {key: absolute[key] for key in rows.problems}
        title = f"SSE improvement over {self._against}"
        note = f"The grey column is the mean SSE of {self._against}. The best of a row is boxed."
        tables = []
        for group in rows.groups:
            tables.append(self._detail("sse", title, group, columns, note, _highest))
            if group == "known-optimum":
                tables.append(self._distance_to_optimum(group))
        return tables

    def cpu_details(self) -> list[Table]:
        title, columns = f"CPU time relative to {self._against}", self._cpu()
        return [self._detail("cpu", title, g, columns, _CPU_NOTE) for g in self.samples.rows.groups]

    def _distance_to_optimum(self, group: str) -> Table:
        optimum = self.samples.problems["optimum"].to_numpy(float, na_value=np.nan)
        columns = {
            name: column(
                self.samples.rows,
                100 * (ratio(self.samples[name].mean, optimum) - 1),
                [self.samples[name]],
                partial(percent, digits=2),
                "optimum",
            )
            for name in self.names
        }
        note = f"Green: within {paper.OPTIMUM_TOLERANCE}% of the optimum. Darker blue is further."
        return self._detail("optimum", "mean SSE above the optimum", group, columns, note, _closest)

    def _columns(self, measure: Callable[[Sample], np.ndarray]) -> Columns:
        samples = self.samples
        return {
            name: column(samples.rows, measure(samples[name]), [samples[name], self._base])
            for name in self.names
        }

    def _spreads(self) -> Columns:
        return self._columns(lambda sample: percent_of(sample.std, self._base))

    def _repeated(self, runs: dict[str, int] | None) -> dict[str, Sample]:
        samples = self.samples
        return {n: samples[n].best_of(runs[n]) if runs else samples[n] for n in self.names}

    def _improvements(self, runs: dict[str, int] | None = None) -> Columns:
        rows, base = self.samples.rows, self._base
        return {
            name: column(rows, improvement(sample, base), [sample, base], scale="sse")
            for name, sample in self._repeated(runs).items()
        }

    def _cpu(self, runs: dict[str, int] | None = None) -> Columns:
        rows, repeated = self.samples.rows, self._repeated(runs)
        baseline = self.samples.baseline
        base = self._base.best_of(runs[baseline]) if runs else self._base
        return {
            name: column(
                rows,
                sample.cpu if name == baseline else relative_cpu(sample, base),
                [sample, base],
                seconds if name == baseline else percent,
                "baseline-cpu" if name == baseline else "cpu",
                across_machines(sample, base),
            )
            for name, sample in repeated.items()
        }

    def _summary(
        self,
        name: str,
        title: str,
        columns: Columns,
        note: str,
        runs: dict[str, int] | None = None,
        boxing: Boxing = list,
    ) -> Table:
        keys = summary_rows(self.samples)
        rows = [[words(row_title(k)), *boxing([c[k] for c in columns.values()])] for k in keys]
        table = self._assemble(name, title, ["group"], keys, rows, note)
        if runs is None:
            return table
        counts = [f"{runs[n]} run{'s' * (runs[n] > 1)}" for n in self.names]
        heads = [heading(self.samples, *pair) for pair in zip(self.names, counts, strict=True)]
        return replace(table, headings=[table.headings[0], *heads])

    def _detail(
        self, kind: str, title: str, group: str, columns: Columns, note: str, boxing: Boxing = list
    ) -> Table:
        keys, problems = self.samples.rows.of_group(group), self.samples.problems
        labels = [[words(p), *(whole(problems.at[p, size]) for size in "nk")] for _, p in keys[:-1]]
        labels.append([words("Mean"), Cell(""), Cell("")])
        rows = [
            [*label, *boxing([cells[key] for cells in columns.values()])]
            for key, label in zip(keys, labels, strict=True)
        ]
        name = f"{kind}-{group_slug(self.samples, group)}"
        title = f"{group_title(group)}: {title}"
        return self._assemble(name, title, ["problem", "n", "k"], keys, rows, note)

    def _assemble(
        self,
        name: str,
        title: str,
        labels: list[str],
        keys: list[Key],
        rows: list[list[Cell]],
        note: str,
    ) -> Table:
        cells = pd.DataFrame(rows, pd.MultiIndex.from_tuples(keys), [*labels, *self.names])
        headings = [
            *((label,) for label in labels),
            *(heading(self.samples, n) for n in self.names),
        ]
        notes = [self.samples.seeds_note(self.names), note, *versions_note(self.names)]
        if plain_name(self.samples.baseline) != "greedy":
            notes.append(f"KMeans has no results, so {self._against} is the baseline.")
        return Table(name, title, cells, headings, tuple(notes), ends_with_mean=True)


_CPU_NOTE = "The blue column is in seconds. Below 100% (green) is faster, above (red) slower."


def _highest(cells: list[Cell]) -> list[Cell]:
    return box_best(cells, [0 if cell.scale == "baseline-sse" else cell.value for cell in cells])


def _closest(cells: list[Cell]) -> list[Cell]:
    return box_best(cells, [-cell.value for cell in cells], digits=2)


def _data_sets(samples: Samples) -> Table:
    problems = samples.problems[samples.problems["group"] == "literature"]
    rows = [
        [words(name), words(row["citation"] if row["asked"] else ""), whole(row.n), whole(row.k)]
        for name, row in problems.iterrows()
    ]
    return table_of_rows(
        "data-sets",
        "The data sets of the literature group",
        ["data set", "origin", "n", "k"],
        rows,
        "The paper's list gives pathbased n = 312 and k = 80; its results use n = 300 and k = 50.",
    )
