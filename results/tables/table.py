"""A finished table: every number, text and mark. LaTeX, HTML and the terminal only draw it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from results.analysis.rows import Key, Rows
from results.analysis.samples import Sample, Samples
from results.analysis.titles import algorithm_title

Scale = Literal["", "text", "sse", "cpu", "optimum", "baseline-sse", "baseline-cpu", "flagged"]

MISSING = "\N{EN DASH}"
INCOMPLETE, FAILED, MACHINES, OUR_POINTS, HEAVY_TAIL = "†", "‡", "§", "*", "¶"
OUTSIDE_LIMITS = "#"
_MEANING = {
    INCOMPLETE: "An incomplete mean: some of its problems or groups have no result.",
    FAILED: "Some runs behind this figure failed or timed out; it counts the others only.",
    MACHINES: "The CPU times behind this figure come from different machines and do not compare.",
    OUR_POINTS: "Includes data that we rebuilt, because the paper does not publish it.",
    HEAVY_TAIL: "Heavy-tailed: a few bad runs decide the mean, so intervals may be too narrow.",
    OUTSIDE_LIMITS: "Its clusters break the size limits, so its SSE does not compare.",
    MISSING: "No result, or too few seeds.",
}


@dataclass(frozen=True)
class Cell:
    text: str
    value: float = math.nan
    #: How `value` is coloured; "text" is for words, which are set flush left.
    scale: Scale = ""
    marks: str = ""
    best: bool = False
    #: Further lines, in small print.
    details: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    #: `Cell` objects; the first column names the rows.
    cells: pd.DataFrame
    #: For each column, its title and any lines of small print.
    headings: list[tuple[str, ...]]
    notes: tuple[str, ...] = ()
    ends_with_mean: bool = False
    #: What a mark means in this table, where that is not the usual.
    meanings: Mapping[str, str] = field(default_factory=dict)

    @property
    def rows(self) -> list[list[Cell]]:
        return self.cells.to_numpy().tolist()

    @property
    def footnotes(self) -> list[str]:
        """The notes, then the meaning of each mark in use."""
        cells = self.cells.to_numpy().ravel()
        used = {mark for cell in cells for mark in cell.marks}
        used |= {MISSING} & {cell.text for cell in cells}
        meanings = {**_MEANING, **self.meanings}
        legend = [f"{mark} {meaning}" for mark, meaning in meanings.items() if mark in used]
        return [*self.notes, *legend]

    @property
    def is_blank(self) -> bool:
        """Whether it has nothing to show but missing cells."""
        cells = self.cells.to_numpy().ravel()
        if any(not math.isnan(cell.value) or FAILED in cell.marks for cell in cells):
            return False
        return any(cell.text == MISSING for cell in cells)


def table_of_rows(
    name: str, title: str, headings: Sequence[str], rows: Iterable[Sequence[Cell]], *notes: str
) -> Table:
    cells = pd.DataFrame(list(rows), columns=list(headings), dtype=object)
    return Table(name, title, cells, [(heading,) for heading in headings], notes)


def words(text: object) -> Cell:
    return Cell(str(text), scale="text")


def whole(number: float) -> Cell:
    return Cell(MISSING if pd.isna(number) else f"{int(number)}")


def decimal(value: float, digits: int = 1, sign: str = "") -> str:
    if abs(value) >= 1e8:
        return f"{value:{sign}.1e}"
    return f"{value:{sign}z.{digits}f}"


def percent(value: float, digits: int = 1) -> str:
    return f"{decimal(value, digits)}%"


def times_text(factor: float) -> str:
    """A ratio to two digits."""
    return f"{float(f'{factor:.2g}'):,g}" if factor < 1e6 else f"{factor:.1e}"


def duration(seconds: float) -> str:
    """A time to two digits."""
    return f"{times_text(seconds)} s" if seconds >= 0.0995 else f"{times_text(1000 * seconds)} ms"


def scientific(value: float) -> str:
    return f"{value:.2e}"


def seconds(value: float) -> str:
    return f"{value:.{2 if value >= 1 else 4}f}s"


def interval(estimate: pd.Series, show: Callable[[float], str] = decimal) -> str:
    if math.isnan(estimate.low):
        return "[no interval]"
    return f"[{show(estimate.low)}, {show(estimate.high)}]"


def heading(samples: Samples, algorithm: str, *more: str) -> tuple[str, ...]:
    implementation = str(samples.algorithms.at[algorithm, "implementation"])
    return (algorithm_title(algorithm), implementation, *more)


def column(
    rows: Rows,
    values: np.ndarray,
    sources: Sequence[Sample],
    show: Callable[[float], str] = percent,
    scale: Scale = "",
    mixed: np.ndarray | None = None,
) -> dict[Key, Cell]:
    """A cell for every row, from `values` per problem and the samples they were computed from.

    `mixed` tells on which problems the CPU times come from different machines.
    """
    absent = rows.total(np.isnan(values))
    failed = np.array([rows.total(source.failed) for source in sources])
    machines = rows.total(np.zeros(len(values)) if mixed is None else mixed)
    cells = {}
    for key, value, gaps, own, failures, apart in zip(
        rows.index, rows.average(values), absent, failed[0], failed.sum(0), machines, strict=True
    ):
        if math.isnan(value):
            cells[key] = Cell("failed" if own else MISSING, marks=FAILED * bool(failures))
        else:
            marks = INCOMPLETE * bool(gaps) + FAILED * bool(failures) + MACHINES * bool(apart)
            cells[key] = Cell(show(value), value, scale, marks)
    return cells


def box_best(cells: list[Cell], scores: Sequence[float], digits: int = 1) -> list[Cell]:
    """Box the highest score, ties as printed too. A cell with a flaw of its own cannot win."""
    measured = [cell for cell in cells if not math.isnan(cell.value)]
    shared = {mark for mark in _MEANING if all(mark in cell.marks for cell in measured)}
    rounded = [
        -math.inf if math.isnan(cell.value) or set(cell.marks) - shared else round(score, digits)
        for cell, score in zip(cells, scores, strict=True)
    ]
    if len(measured) < 2 or max(rounded) == -math.inf:
        return cells
    return [replace(c, best=s == max(rounded)) for c, s in zip(cells, rounded, strict=True)]
