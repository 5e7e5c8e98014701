"""Our SSE figures beside the paper's, so that each cell shows why it agrees or differs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from results.analysis.agreement import (
    FEWEST_SEEDS,
    FITTED,
    OWN,
    RECONSTRUCTED,
    compare_with_paper,
    has_our_points,
)
from results.analysis.estimates import CONFIDENCE
from results.analysis.rows import MEAN, Key, row_title
from results.analysis.samples import Samples
from results.analysis.titles import algorithm_title, group_title
from results.tables.paper_tables import summary_rows
from results.tables.table import (
    HEAVY_TAIL,
    OUR_POINTS,
    Cell,
    Table,
    column,
    decimal,
    heading,
    percent,
    scientific,
    table_of_rows,
    whole,
    words,
)

_MEASURES = {"sse": "improvement", "best-of-10": "best of 10", "baseline": "mean SSE"}
_DATA = {OWN: "the paper's own", RECONSTRUCTED: "rebuilt by us"}
_HOW_TO_READ = (
    "Each cell gives ours, the paper's value, and the range in which that should lie, given the "
    "sampling error of both and its rounding. One in 20 misses the 95% range by chance; such a "
    "cell also gives the range corrected for the number of cells on its kind of data, and differs "
    "if it misses that too. A fitted cell is no evidence and is not counted. A problem is judged "
    f"from {FEWEST_SEEDS} seeds on, if none failed."
)


class Agreement:
    """`cells` is the frame of `compare_with_paper`."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples.of_the_paper
        self._our_points = has_our_points(self._samples)
        self.cells = compare_with_paper(samples)

    def counts(self, data: str) -> tuple[int, int, int]:
        """On one kind of data, how many cells are judged, agree, and agree uncorrected."""
        if self.cells.empty:
            return 0, 0, 0
        cells = self.cells[self.cells["judged"] & (self.cells["data"] == data)]
        return len(cells), sum(~cells["differs"]), sum(~cells["outside"])

    def sentence(self) -> str:
        (own, agree, _), (other, others_agree, _) = map(self.counts, _DATA)
        if not own + other:
            return (
                "No SSE figure can be compared with the paper: that takes KMeans, and two seeds on "
                f"a whole group or {FEWEST_SEEDS} on a problem."
            )
        sentence = "No SSE figure on the paper's own data can be judged."
        if own:
            sentence = f"On the paper's own data, {agree} of {own} SSE figures are reproduced."
        return sentence + f" On rebuilt data, {others_agree} of {other} are." * bool(other)

    def departures_sentence(self) -> str:
        names = self.cells.index[self.cells["differs"]].get_level_values(1)
        counts = [f"{algorithm_title(n)} {c}" for n, c in names.value_counts().items()]
        return f"The figures that differ, by algorithm: {', '.join(counts) or 'none'}."

    def summary(self) -> Table:
        rows = []
        for data, title in _DATA.items():
            judged, agree, plainly = self.counts(data)
            numbers = judged, agree, plainly, round(CONFIDENCE * judged)
            rows.append([words(title), *map(whole, numbers)])
        fitted = self.cells[self.cells["data"] == FITTED].dropna(subset=["value", "paper"])
        baselines = sum(fitted.index.get_level_values(0) == "baseline")
        note = (
            "By chance alone, one figure in 20 lies outside its 95% range. So a figure agrees if "
            "it lies in a wider range, which allows for the number of figures. Not counted, since "
            f"the data was fitted to them: {baselines} SSEs of KMeans and "
            f"{len(fitted) - baselines} further figures of the problems called squares."
        )
        headings = ["data", "figures", "agree", "within the 95% range", "expected within it"]
        return table_of_rows(
            "agreement", "SSE figures that agree with the paper", headings, rows, note
        )

    def tables(self) -> list[Table]:
        if self.cells.empty:
            return []
        samples, means = self._samples, summary_rows(self._samples)
        baseline, single, best = map(self._columns, ("baseline", "sse", "best-of-10"))
        title = "SSE improvement, ours beside the paper's"
        return [
            self.summary(),
            *([self._table("paper-sse", title, "group", means, single)] if single else []),
            self._table("paper-best-of-10", f"Best of 10 runs: {title}", "group", means, best),
            *(
                self._table(
                    f"paper-sse-{group}",
                    f"{group_title(group)}: {title}",
                    "problem",
                    samples.rows.of_group(group)[:-1],
                    baseline | single,
                )
                for level, group in means
                if level == "group"
            ),
            self._departures(),
        ]

    def _departures(self) -> Table:
        rows = []
        for (measure, name, *row), cell in self.cells[self.cells["differs"]].iterrows():
            show = _format(measure)
            rows.append(
                [
                    self._label((row[0], row[1])),
                    words(algorithm_title(name)),
                    words(_MEASURES[measure]),
                    Cell(show(cell.value), cell.value, marks=HEAVY_TAIL * cell.heavy_tailed),
                    Cell(_range(measure, cell.wide_low, cell.wide_high)),
                    Cell(show(cell.paper)),
                ]
            )
        headings = ["problem or group", "algorithm", "figure", "ours", "corrected range", "paper"]
        return table_of_rows("departures", "Departures from the paper", headings, rows)

    def _label(self, key: Key) -> Cell:
        return replace(words(row_title(key)), marks=OUR_POINTS * int(self._our_points[key]))

    def _columns(self, measure: str) -> dict[str, dict[Key, Cell]]:
        samples, columns = self._samples, {}
        for (kind, name), frame in self.cells.groupby(level=[0, 1], sort=False):
            if kind != measure:
                continue
            frame = frame.droplevel([0, 1])
            values = frame.loc[samples.rows.problems, "value"].to_numpy()
            cells = column(samples.rows, values, [samples[name], samples["greedy"]], _format(kind))
            for row in frame.dropna(subset="value").itertuples():
                cells[row.Index] = replace(
                    cells[row.Index],
                    scale="flagged" if row.differs else "",
                    marks=cells[row.Index].marks + HEAVY_TAIL * row.heavy_tailed,
                    details=_details(measure, row),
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
        notes = self._samples.seeds_note(columns), _HOW_TO_READ
        headings = [(label,), *(heading(self._samples, algorithm) for algorithm in columns)]
        cells = pd.DataFrame(rows, pd.MultiIndex.from_tuples(keys), [label, *columns])
        return Table(name, title, cells, headings, notes, ends_with_mean=keys[-1] == MEAN)


def _format(measure: str) -> Callable[[float], str]:
    return scientific if measure == "baseline" else percent


def _range(measure: str, low: float, high: float) -> str:
    """With one digit more than the paper prints, so that its value is seen to be in or out."""
    if measure == "baseline":
        return f"[{low:.4g}, {high:.4g}]"
    digits = 2 if high - low < 100 else 0
    return f"[{decimal(low, digits)}, {decimal(high, digits)}]"


def _details(measure: str, cell: pd.Series) -> tuple[str, ...]:
    if np.isnan(cell.paper):
        return ()
    theirs = f"paper {_format(measure)(cell.paper)}"
    if not cell.judged:
        return theirs, "fitted" if cell.data == FITTED else "not judged"
    plain = f"95% {_range(measure, cell.plain_low, cell.plain_high)}"
    if not cell.outside:
        return theirs, plain, "agrees"
    wide = f"corrected {_range(measure, cell.wide_low, cell.wide_high)}"
    return theirs, plain, wide, "differs" if cell.differs else "agrees if corrected"
