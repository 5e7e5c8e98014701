"""Tables of the gap to the best-known SSE, and the advice that follows from them."""

import math
from dataclasses import replace

import pandas as pd

from results.analysis import paper
from results.analysis.field import SAME, Field, split_budget
from results.analysis.rows import MEAN, Key, row_title
from results.tables.paper_tables import group_slug
from results.tables.table import (
    FAILED,
    INCOMPLETE,
    MACHINES,
    MISSING,
    Cell,
    Table,
    box_best,
    decimal,
    interval,
    table_of_rows,
    times_text,
    whole,
    words,
)

#: The columns of the advice, in runs of the baseline.
BUDGETS = (0.1, 0.3, 1, 10, math.inf)
#: With more algorithms than this, they become the rows of a table.
MOST_COLUMNS = 11

_GAP = "The gap is the mean SSE above the best known"


def gap_text(value: float) -> str:
    """Three decimals where the contest is close, and none for a collapse."""
    return decimal(value, sum(abs(value) < limit for limit in (1, 10, 100)))


def column_title(name: str) -> str:
    algorithm, budget = split_budget(name)
    return ", ".join(filter(None, [paper.algorithm_title(algorithm), budget]))


def ranking(field: Field) -> Table:
    return _ranking(field, MEAN, "ranking", "Ranking")


def ranking_sentence(field: Field) -> str:
    ranked = field.ranking(MEAN).query("lacking == 0")
    if ranked.empty:
        return ""
    leaders = ", then ".join(
        f"{paper.algorithm_title(cell.Index)} ({gap_text(cell.value)}% above)"
        for cell in ranked.head(3).itertuples()
    )
    return (
        f"Of the {len(ranked)} algorithms that ran on all {len(field.best)} problems, nearest to "
        f"the best-known SSE is {leaders}."
    )


def rankings(field: Field) -> list[Table]:
    """Over all problems, then group by group."""
    rows, tables = field.samples.rows, [ranking(field)]
    if len(rows.groups) > 1:
        title = "Gap to the best-known SSE, by group"
        tables.append(_by_algorithm(field, "gaps", title, rows.means))
        for group in rows.groups:
            name, title = f"ranking-{group_slug(field.samples, group)}", paper.group_title(group)
            tables.append(_ranking(field, ("group", group), name, f"{title}: ranking"))
    return tables


def gap_tables(field: Field) -> list[Table]:
    """Each problem's gaps, and the values that they are measured from."""
    tables = []
    for group in field.samples.rows.groups:
        name = f"gaps-{group_slug(field.samples, group)}"
        title = f"{paper.group_title(group)}: gap to the best-known SSE"
        draw = _by_algorithm if len(field.plain) > MOST_COLUMNS else _by_problem
        tables.append(draw(field, name, title, field.samples.rows.of_group(group)))
    return [*tables, _best_known(field)]


def advice(field: Field) -> Table:
    samples, rows = field.samples, []
    for group in samples.rows.groups:
        unit = field.at(("group", group)).at[samples.baseline, "seconds"]
        if math.isnan(unit):
            continue
        rows.append([replace(words(paper.group_title(group)), details=(_duration(unit),))])
        for budget in BUDGETS:
            point = field.advice(group, budget)
            rows[-1].append(words("nothing") if point is None else _advised(point, budget))
    note = (
        f"Time is counted in runs of {paper.algorithm_title(samples.baseline)}; the first column "
        "gives that of one. Each cell names what came nearest to the best-known SSE in that time, "
        "and its gap, if that is under 100%. Both are geometric means over the group."
    )
    headings = ["data", *(f"time {b:g}" if b < math.inf else "any time" for b in BUDGETS)]
    return table_of_rows("advice", "What to run in a given time", headings, rows, note)


def _advised(point: pd.Series, budget: float) -> Cell:
    details = [f"{gap_text(point.value)}%", f"time {times_text(point.fits)}"]
    marks = MACHINES * bool(point.mixed)
    shown = tuple(details[: 1 + (budget == math.inf)])
    return Cell(column_title(str(point.name)), scale="text", marks=marks, details=shown)


def _duration(seconds: float) -> str:
    return f"{times_text(seconds)} s" if seconds >= 1 else f"{times_text(1000 * seconds)} ms"


def _gap(cell: pd.Series) -> Cell:
    failed = FAILED * bool(cell.failed)
    if math.isnan(cell.value):
        return Cell("failed" if failed else MISSING, marks=failed)
    marks = INCOMPLETE * bool(cell.lacking) + failed
    return Cell(f"{gap_text(cell.value)}%", cell.value, marks=marks)


def _gaps(field: Field, key: Key) -> list[Cell]:
    cells = [_gap(cell) for cell in field.at(key).loc[field.plain].itertuples()]
    return box_best(cells, [-cell.value for cell in cells], digits=3)


def _ranking(field: Field, key: Key, name: str, title: str) -> Table:
    samples, rows = field.samples, []
    problems = samples.problems["group"].isin([key[1]] if key != MEAN else samples.rows.groups)
    for cell in field.ranking(key).itertuples():
        seeds = samples[cell.Index].seeds[problems.to_numpy()]
        seeds = seeds[seeds > 0] if seeds.any() else seeds
        time = Cell(times_text(cell.fits), cell.fits, marks=MACHINES * bool(cell.mixed))
        rows.append(
            [
                words(paper.algorithm_title(cell.Index)),
                Cell(MISSING) if cell.is_partial else _span(cell.first, cell.last),
                _gap(cell),
                Cell(interval(cell, gap_text)),
                Cell(MISSING) if math.isnan(cell.fits) else time,
                _span(seeds.min(), seeds.max()),
            ]
        )
    note = (
        f"{_GAP}, and time is in runs of {paper.algorithm_title(samples.baseline)}: geometric "
        f"means over {sum(problems)} problems{', each group counting alike' * (key == MEAN)}. "
        "Intervals are over seeds. The rank spans all that they allow."
    )
    if any(row[3].text == "[no interval]" for row in rows):
        note += " Without an interval, it is that of a single seed."
    headings = ["algorithm", "rank", "gap", "95% interval", "time", "seeds"]
    return table_of_rows(name, title, headings, rows, note)


def _span(low: float, high: float) -> Cell:
    return Cell(f"{low:.0f}" if low == high else f"{low:.0f}-{high:.0f}", (low + high) / 2)


def _notes(field: Field) -> tuple[str, str]:
    return field.samples.seeds_note(field.plain), f"{_GAP}. Means over problems are geometric."


def _by_algorithm(field: Field, name: str, title: str, keys: list[Key]) -> Table:
    labels = [words(paper.algorithm_title(algorithm)) for algorithm in field.plain]
    rows = dict(
        zip(field.plain, zip(labels, *(_gaps(field, k) for k in keys), strict=True), strict=True)
    )
    ordered = [rows[algorithm] for algorithm in field.ranking(keys[-1]).index]
    headings = ["algorithm", *map(row_title, keys[:-1]), "Mean"]
    return table_of_rows(name, title, headings, ordered, *_notes(field))


def _by_problem(field: Field, name: str, title: str, keys: list[Key]) -> Table:
    labels = [*map(row_title, keys[:-1]), "Mean"]
    rows = [[words(label), *_gaps(field, key)] for label, key in zip(labels, keys, strict=True)]
    headings = ["problem", *map(paper.algorithm_title, field.plain)]
    return replace(table_of_rows(name, title, headings, rows, *_notes(field)), ends_with_mean=True)


def _best_known(field: Field) -> Table:
    best = field.best.join(field.samples.problems[["n", "d", "k"]]).dropna(subset="sse")
    rows = [
        [words(b.Index), *map(whole, (b.n, b.d, b.k)), Cell(f"{b.sse:.9g}", b.sse), words(b.source)]
        for b in best.itertuples()
    ]
    headings = ["problem", "n", "d", "k", "SSE", "source"]
    note = "A run of ours is no claim to a record: others may have published lower values."
    notes = note, *against_published(field)
    return table_of_rows("best-known", "The best-known SSE", headings, rows, *notes)


def against_published(field: Field) -> list[str]:
    """A sentence for each problem with a published value."""
    sentences, samples = [], field.samples
    for name in field.ours[-1:]:
        for index, best in enumerate(field.best.itertuples()):
            runs = samples[name].sse[index]
            if math.isnan(best.published) or not len(runs):
                continue
            excess = 100 * (runs / best.published - 1)
            side = "above" if excess.mean() > 0 else "below"
            sentences.append(
                f"On {best.Index} the mean SSE of {name} is {gap_text(abs(excess.mean()))}% {side} "
                f"the published {best.published:,.9g} ({best.publication}); "
                f"{sum(excess < -SAME)} of {len(runs)} seeds are below it."
            )
    return sentences
