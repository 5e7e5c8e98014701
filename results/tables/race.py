"""Tables of BKMeans against today's programs: by kind of data, and by problem."""

import math
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from results.analysis.race import (
    KINDS,
    NEAR_BEST,
    PROBLEM,
    Race,
    geometric_mean,
    kind_title,
    summarize,
)
from results.analysis.titles import algorithm_title, versions_note
from results.tables.table import (
    FAILED,
    INCOMPLETE,
    MACHINES,
    MISSING,
    OUTSIDE_LIMITS,
    Cell,
    Table,
    decimal,
    duration,
    table_of_rows,
    times_text,
    whole,
    words,
)

STRONGEST = (
    "A problem's strongest peer is the quickest program and setting within "
    f"{NEAR_BEST:.1%} of the lowest SSE that any peer reached on it."
)


def change(factor: float) -> str:
    """A ratio as a signed percentage, with two decimals where the contest is close."""
    if not math.isfinite(factor):  # one side has an SSE of 0
        return MISSING
    excess = round(100 * (factor - 1), 6)
    return f"{decimal(excess, sum(abs(excess) < limit for limit in (10, 100)), '+')}%"


def multiple(factor: float) -> str:
    return f"{times_text(factor)}\N{MULTIPLICATION SIGN}"


def seeds_note(cells: pd.DataFrame) -> str:
    seeds = cells.loc[cells["seeds"] > 0, "seeds"]
    return f"Seeds: {' to '.join(f'{n:.0f}' for n in sorted({seeds.min(), seeds.max()}))}."


def race_tables(race: Race) -> list[Table]:
    """A summary of each kind of data, then the list of problems."""
    kinds = [kind for kind in race.kinds if len(race.compared(kind))]
    tables = [summary(race, kind) for kind in kinds]
    return [*tables, problems_table(race)] if len(race.peers) else tables


def summary(race: Race, kind: str) -> Table:
    """Each method against our default fit: on the held-out problems, then on the others."""
    cells, foremost = race.compared(kind), race.foremost(kind)
    rest, reference = cells.drop(foremost.index), cells["reference"].iloc[0]
    methods = summarize(cells)
    columns: dict[tuple[str, ...], list[Cell]] = {
        ("method",): [_method(name, row) for name, row in methods.iterrows()]
    }
    columns |= _figures(foremost, methods.index, reference)
    if len(rest):
        more = _figures(rest, methods.index, reference)
        columns |= {(name, "tuned on"): more[(name,)] for name in ("time", "SSE")}

    scope = _count(foremost, "held-out" if foremost["is_held_out"].all() else "")
    if len(rest):
        scope += f"; the last two columns, {_count(rest)} that we tuned on"
    elif not foremost["is_held_out"].any() and foremost["tuned"].notna().all():
        scope += " that we tuned on"
    notes = (
        f"{scope}. The row {algorithm_title(reference)} gives its own figures, and the other rows "
        "compare with it on the same problems. Times are geometric means, the rest medians.",
        seeds_note(cells),
        *versions_note(methods.index),
    )
    slug = kind if kind in KINDS else f"own-{race.kinds.index(kind) + 1}"
    frame = pd.DataFrame(dict(enumerate(columns.values())), dtype=object)
    meanings = {INCOMPLETE: "Not run on all of these problems.", MISSING: "Not run."}
    return Table(f"fits-{slug}", kind_title(kind), frame, list(columns), notes, meanings=meanings)


def _count(cells: pd.DataFrame, adjective: str = "") -> str:
    count = cells["problem"].nunique()
    return " ".join(filter(None, [f"{count}", adjective, "problem" + "s" * (count > 1)]))


def _method(name: str, row: pd.Series) -> Cell:
    marks = OUTSIDE_LIMITS * (not row.keeps_limits) + FAILED * bool(row.failed)
    return replace(words(algorithm_title(name)), marks=marks)


def _cell(value: float, show: Callable[[float], str], marks: str = "") -> Cell:
    return Cell(MISSING) if math.isnan(value) else Cell(show(value), value, marks=marks)


def _figures(
    cells: pd.DataFrame, methods: pd.Index, reference: str
) -> dict[tuple[str, ...], list[Cell]]:
    """The columns that have something to show."""
    figures, count = summarize(cells).reindex(methods), cells["problem"].nunique()
    rows = []
    for name, row in figures.iterrows():
        marks = INCOMPLETE * (row.problems < count) + MACHINES * (row.is_mixed is True)
        if name == reference:
            own = Cell(""), Cell(""), _cell(row.imbalance, "{:.2f}".format)
            rows.append([_cell(row.seconds, duration), *own, _cell(row.recall, "{:.3f}".format)])
        else:
            rows.append(
                [
                    _cell(row.time, multiple, marks),
                    _cell(row.sse_ratio, change),
                    _cell(row.held_out_ratio, change),
                    _cell(row.more_imbalance, "{:+z.2f}".format),
                    _cell(row.more_recall, "{:+z.3f}".format),
                ]
            )
    shown = {
        "time": True,
        "SSE": True,
        "SSE of unseen rows": cells["held_out_sse"].notna().any(),
        "imbalance": cells["imbalance"].notna().any() and _needs_balance(cells),
        "recall@10": cells["recall"].notna().any(),
    }
    columns = zip(shown.items(), zip(*rows, strict=True), strict=True)
    return {(name,): list(column) for (name, is_shown), column in columns if is_shown}


def _needs_balance(cells: pd.DataFrame) -> bool:
    """Even sizes matter to an index, and where they are asked for."""
    return bool(cells[["held_out_sse", "violation"]].notna().any(axis=None))


def problems_table(race: Race, without: str = "") -> Table:
    """Our default fit and its strongest peer on each problem, but those of the kind `without`."""
    strongest, rows = race.strongest().set_index(PROBLEM), []
    cells = race.cells[(race.cells["algorithm"] == race.cells["reference"])]
    for own in cells[cells["kind"] != without].itertuples():
        row = [
            words(own.problem),
            Cell(f"{own.n:,.0f} \N{MULTIPLICATION SIGN} {own.d:,.0f}", own.n * own.d),
            words(_standing(own)),
            _cell(own.cpu_s, duration, FAILED * bool(own.failed)) if own.seeds else Cell("failed"),
        ]
        if (own.kind, own.problem) in strongest.index:
            peer = strongest.loc[own.kind, own.problem]
            time = _cell(peer.time, multiple, MACHINES * bool(peer.is_mixed))
            row += [words(algorithm_title(peer.algorithm)), time, _cell(peer.sse_ratio, change)]
        rows.append(row + [Cell(MISSING)] * (7 - len(row)))
    headings = ["problem", "rows \N{MULTIPLICATION SIGN} columns", "held out", "our time"]
    headings += ["strongest peer", "its time", "its SSE"]
    table = table_of_rows("fits-problems", "Problem by problem", headings, rows, STRONGEST)
    return replace(table, meanings={MISSING: "No peer has a result."})


def _standing(cell: pd.Series) -> str:
    return "" if math.isnan(cell.tuned) else "yes" if cell.is_held_out else "no"


def problem_table(race: Race, problem: str) -> Table:
    """All that was measured on one problem, as it was measured."""
    cells = race.cells[race.cells["problem"] == problem].set_index("algorithm")
    reference = ", ".join(map(algorithm_title, cells["reference"].unique()))
    shows: dict[str, tuple[str, Callable[[float], str]]] = {
        "time": ("cpu_s", duration),
        "mean SSE": ("sse", "{:.6g}".format),
        f"against {reference}": ("sse_ratio", change),
        "SSE of unseen rows": ("held_out_sse", "{:.6g}".format),
        "imbalance": ("imbalance", "{:.2f}".format),
        "recall@10": ("recall", "{:.3f}".format),
    }
    columns = {"algorithm": [_method(name, row) for name, row in cells.iterrows()]}
    for heading, (measure, show) in shows.items():
        if cells[measure].notna().any():
            columns[heading] = [_cell(value, show) for value in cells[measure]]
    lowest = cells.loc[cells["keeps_limits"], "sse"].min()
    if "mean SSE" in columns:
        columns["mean SSE"] = [replace(c, best=c.value == lowest) for c in columns["mean SSE"]]
    columns["seeds"] = [*map(whole, cells["seeds"])]
    frame = pd.DataFrame(columns, cells.index, dtype=object)
    headings: list[tuple[str, ...]] = [(heading,) for heading in columns]
    return Table("problem", "Results", frame, headings, tuple(versions_note(cells.index)))


def threads_table(race: Race) -> Table:
    cells, rows = race.on_more_threads(), []
    for (name, threads), runs in cells.groupby(["algorithm", "threads"], sort=False):
        rows.append(
            [
                words(algorithm_title(name)),
                whole(threads),
                _cell(geometric_mean(runs["speed_up"]), "{:.2f}\N{MULTIPLICATION SIGN}".format),
                _cell(runs["speed_up"].min(), "{:.2f}\N{MULTIPLICATION SIGN}".format),
                whole(len(runs)),
            ]
        )
    headings = ["method", "threads", "speed-up", "at worst", "problems"]
    note = "The elapsed time on one thread over that on several, as a geometric mean."
    return table_of_rows("fits-threads", "More threads", headings, rows, note)
