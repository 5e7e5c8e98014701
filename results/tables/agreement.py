"""Our SSE figures beside the paper's, and whether the two agree."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import (
    estimate_improvement,
    estimate_mean,
    is_heavy_tailed,
    t_quantile,
)
from results.analysis.rows import MEAN, Key, Rows, row_title
from results.analysis.samples import Sample, Samples
from results.tables.paper_tables import summary_rows
from results.tables.table import (
    HEAVY_TAIL,
    RECONSTRUCTED,
    Cell,
    Table,
    column,
    decimal,
    heading,
    interval,
    percent,
    scientific,
    table_of_rows,
    words,
)

#: The chance that any one of all compared cells is said to differ through bad luck alone.
ERROR_RATE = 0.05
#: Half of the last digit that the paper prints of an improvement, in points.
ROUNDING = 0.05
#: Fewer runs say too little about the spread on a single problem. Means need two.
FEWEST_SEEDS = 10


class Agreement:
    """Compares an experiment with the paper, cell by cell.

    `cells` is indexed by measure ("sse", "best-of-10" or "baseline"), algorithm, level and name.
    Beside the columns of an estimate it has paper, judged and differs. It is empty if there is
    nothing to compare.
    """

    def __init__(self, samples: Samples) -> None:
        self._samples = samples = samples.of_the_paper
        self._names = list(filter(samples.has, paper.ALGORITHMS)) if samples.has("greedy") else []
        self.cells = _judge(pd.concat(self._estimates())) if self._names else pd.DataFrame()

    def _estimates(self) -> dict[tuple[str, str], pd.DataFrame]:
        samples, greedy = self._samples, self._samples["greedy"]
        rows = samples.rows
        baseline = estimate_mean(rows, greedy).loc[rows.problems]
        printed = paper.problems()["baseline_sse"].to_numpy()
        rounding = 0.005 * 10 ** np.floor(np.log10(printed))
        sound = _is_sound(rows, greedy)[rows.problems]
        frames = {
            ("baseline", "greedy"): baseline.assign(paper=printed, rounding=rounding, sound=sound)
        }
        for name in self._names:
            measures = {} if name == "greedy" else {"sse": samples[name]}
            measures["best-of-10"] = samples[name].best_of(paper.BLOCK)
            for measure, sample in measures.items():
                frame = estimate_improvement(rows, sample, greedy)
                # A mean over part of a group is not the figure that the paper prints.
                is_whole = rows.total(sample.count * greedy.count == 0) == 0
                theirs = _papers_values(measure, name).reindex(rows.index).where(is_whole)
                sound = _is_sound(rows, sample) & _is_sound(rows, greedy)
                frames[measure, name] = frame.assign(paper=theirs, rounding=ROUNDING, sound=sound)
        return frames

    def counts(self) -> tuple[int, int]:
        """How many cells could be judged, and how many of those differ."""
        if self.cells.empty:
            return 0, 0
        return int(self.cells["judged"].sum()), int(self.cells["differs"].sum())

    def sentence(self) -> str:
        judged, differing = self.counts()
        if not judged:
            return (
                "No SSE cell can be compared with the paper: that takes greedy, and two seeds on a "
                f"whole group or {FEWEST_SEEDS} on a problem."
            )
        cells = self.cells[self.cells["differs"]].index.droplevel([0, 1])
        elsewhere = int(self._other_data[cells].sum())
        sentence = f"{judged - differing} of {judged} SSE cells agree with the paper"
        if differing:
            sentence += (
                f"; {differing} differ{'s' * (differing == 1)}, {elsewhere} on reconstructed data"
            )
        return f"{sentence}."

    def tables(self) -> list[Table]:
        if not self._names:
            return []
        samples, means = self._samples, summary_rows(self._samples)
        single, best = self._columns("sse"), self._columns("best-of-10")
        title = "SSE improvement, ours beside the paper's"
        return [
            *([self._table("paper-sse", title, "group", means, single)] if single else []),
            self._table("paper-best-of-10", f"Best of 10 runs: {title}", "group", means, best),
            *(
                self._table(
                    f"paper-sse-{group}",
                    f"{paper.group_title(group)}: {title}",
                    "problem",
                    samples.rows.of_group(group)[:-1],
                    self._columns("baseline") | single,
                )
                for level, group in means
                if level == "group"
            ),
            self._departures(),
        ]

    def _departures(self) -> Table:
        """The cells that differ from the paper."""
        rows = []
        for (measure, name, *row), cell in self.cells[self.cells["differs"]].iterrows():
            show = _format(measure)
            ours = Cell(show(cell.value), cell.value, marks=HEAVY_TAIL * cell.heavy_tailed)
            rows.append(
                [
                    self._label((row[0], row[1])),
                    words(paper.algorithm_title(name)),
                    words(_MEASURES[measure]),
                    ours,
                    Cell(_interval(measure, cell)),
                    Cell(show(cell.paper)),
                ]
            )
        headings = ["problem or group", "algorithm", "figure", "ours", "95% interval", "paper"]
        return table_of_rows("departures", "Departures from the paper", headings, rows)

    @cached_property
    def _other_data(self) -> pd.Series:
        fidelity = self._samples.problems["fidelity"]
        return self._samples.rows.total(fidelity.isin(["reconstructed", "regenerated"])) > 0

    def _label(self, key: Key) -> Cell:
        return replace(words(row_title(key)), marks=RECONSTRUCTED * int(self._other_data[key]))

    def _columns(self, measure: str) -> dict[str, dict[Key, Cell]]:
        samples, columns = self._samples, {}
        show = _format(measure)
        for (kind, name), frame in self.cells.groupby(level=[0, 1], sort=False):
            if kind != measure:
                continue
            frame = frame.droplevel([0, 1])
            values = frame.loc[samples.rows.problems, "value"].to_numpy()
            cells = column(samples.rows, values, [samples[name], samples["greedy"]], show)
            for row in frame.dropna(subset="value").itertuples():
                details: tuple[str, ...] = (_interval(measure, row),)
                if not np.isnan(row.paper):
                    verdict = (
                        ("differs" if row.differs else "agrees") if row.judged else "not judged"
                    )
                    details += (f"paper {show(row.paper)}", verdict)
                cells[row.Index] = replace(
                    cells[row.Index],
                    scale="flagged" if row.differs else "",
                    marks=cells[row.Index].marks + HEAVY_TAIL * row.heavy_tailed,
                    details=details,
                )
            columns[name] = cells
        return columns

    def _table(
        self,
        name: str,
        title: str,
        label: str,
        keys: list[Key],
        columns: dict[str, dict[Key, Cell]],
    ) -> Table:
        rows = [[self._label(key), *(cells[key] for cells in columns.values())] for key in keys]
        notes = (
            self._samples.seeds_note(columns),
            "Brackets hold a 95% bootstrap interval. The verdict also allows for the paper's own "
            f"sampling error, its rounding, and the {self.counts()[0]} cells compared. "
            f"A problem is judged from {FEWEST_SEEDS} seeds on, if none failed.",
        )
        headings = [(label,), *(heading(self._samples, algorithm) for algorithm in columns)]
        cells = pd.DataFrame(rows, pd.MultiIndex.from_tuples(keys), [label, *columns])
        return Table(name, title, cells, headings, notes, ends_with_mean=keys[-1] == MEAN)


_MEASURES = {"sse": "improvement", "best-of-10": "best of 10", "baseline": "mean SSE"}


def _format(measure: str) -> Callable[[float], str]:
    return scientific if measure == "baseline" else percent


def _interval(measure: str, cell: pd.Series) -> str:
    show = (lambda value: f"{value:.3g}") if measure == "baseline" else decimal
    return interval(cell, show)


def _papers_values(measure: str, algorithm: str) -> pd.Series:
    means = paper.summary(measure)[algorithm]
    values = {MEAN if name == "mean" else ("group", name): value for name, value in means.items()}
    if measure == "sse":
        own = paper.per_problem().query("algorithm == @algorithm")
        values |= {("problem", row.problem): row.improvement_pct for row in own.itertuples()}
    return pd.Series(values)


def _is_sound(rows: Rows, sample: Sample) -> pd.Series:
    """Where the runs are fit to be judged: none failed, and there are enough."""
    is_mean = rows.index.get_level_values("level") != "problem"
    return (rows.total(sample.failed) == 0) & (is_mean | (rows.total(sample.seeds) >= FEWEST_SEEDS))


def _judge(cells: pd.DataFrame) -> pd.DataFrame:
    """Welch's test on the logarithm of the SSE, on which a collapse is not lopsided."""
    is_sse = cells.index.get_level_values(0) == "baseline"
    ours, theirs = (np.where(is_sse, cells[c], 100 - cells[c]) for c in ("value", "paper"))
    with np.errstate(all="ignore"):
        nearest = np.clip(ours, theirs - cells["rounding"], theirs + cells["rounding"])
        gap = np.abs(np.log(ours / nearest))
        error = np.hypot(cells["error"], cells["paper_error"]) / ours
    judged = gap.notna() & error.notna() & cells["sound"]
    critical = t_quantile(cells["freedom"], ERROR_RATE / max(judged.sum(), 1))
    return cells.assign(
        judged=judged,
        differs=judged & (gap > critical * error),
        heavy_tailed=~is_sse & (is_heavy_tailed(cells) | (cells["paper"] < -100)),
    )
