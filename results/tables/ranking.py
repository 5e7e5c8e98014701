"""Tables of the gap to the best-known SSE, and the advice that follows from them."""

import math
from dataclasses import replace

import pandas as pd

from results.analysis.field import SAME, Field
from results.analysis.rows import MEAN, Key, row_title
from results.analysis.starts import start_of
from results.analysis.titles import algorithm_title, group_title, versions_note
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
    duration,
    interval,
    table_of_rows,
    times_text,
    whole,
    words,
)

#: With more algorithms than this, they become the rows of a table.
MOST_COLUMNS = 11

_GAP = "The gap is how far the mean SSE lies above the best known"


def gap_text(value: float) -> str:
    """Three decimals where the contest is close, and none for a collapse."""
    return decimal(value, sum(abs(value) < limit for limit in (1, 10, 100)))


def ranking(field: Field) -> Table:
    return _ranking(field, MEAN, "ranking", "Ranking")


def ranking_sentence(field: Field) -> str:
    ranked = field.ranking(MEAN).query("lacking == 0")
    if ranked.empty:
        return ""
    first, *level = map(algorithm_title, ranked.index[ranked["first"] == ranked["first"].iloc[0]])
    return (
        f"Of the {len(ranked)} algorithms that ran on all {len(field.best)} problems, {first} "
        f"comes nearest to the best-known SSE: {gap_text(ranked['value'].iloc[0])}% above it."
    ) + f" Level with it: {', '.join(level)}." * bool(level)


def rankings(field: Field) -> list[Table]:
    """Over all problems, then group by group."""
    rows, tables = field.samples.rows, [ranking(field)]
    if len(rows.groups) > 1:
        title = "Gap to the best-known SSE, by group"
        tables.append(_by_algorithm(field, "gaps", title, rows.means))
        for group in rows.groups:
            name, title = f"ranking-{group_slug(field.samples, group)}", group_title(group)
            tables.append(_ranking(field, ("group", group), name, f"{title}: ranking"))
    return tables


def gap_tables(field: Field) -> list[Table]:
    """Each problem's gaps, and the values that they are measured from."""
    tables = []
    for group in field.samples.rows.groups:
        name = f"gaps-{group_slug(field.samples, group)}"
        title = f"{group_title(group)}: gap to the best-known SSE"
        draw = _by_algorithm if len(field.plain) > MOST_COLUMNS else _by_problem
        tables.append(draw(field, name, title, field.samples.rows.of_group(group)))
    return [*tables, _best_known(field)]


def advice(field: Field) -> Table:
    samples, rows = field.samples, []
    baseline = algorithm_title(samples.baseline)
    for group in samples.rows.groups:
        unit = field.at(("group", group)).loc[samples.baseline]
        if not math.isnan(unit.value):
            best = (field.best_within(group, fits) for fits in (1, math.inf))
            choices = map(_advised, (field.quickest_ahead(group), *best))
            rows.append([words(group_title(group)), words(_outcome(unit)), *choices])
    headings = [
        "problems",
        f"one {baseline} fit",
        f"the quickest that beats {baseline}",
        f"the best in the time of {baseline}",
        "the best at any cost",
    ]
    note = "A cell gives the gap and the time of one fit, as geometric means over the group."
    return table_of_rows("advice", "What to run", headings, rows, note)


def _advised(point: pd.Series | None) -> Cell:
    if point is None:
        return words("none")
    marks = MACHINES * bool(point.mixed)
    title = algorithm_title(str(point.name))
    return Cell(title, scale="text", marks=marks, details=(_outcome(point),))


def _outcome(point: pd.Series) -> str:
    return f"{gap_text(point.value)}% in {duration(point.seconds)}"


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
    samples, members, rows = field.samples, field.members(key), []
    ranked = field.ranking(key)
    for cell in ranked.itertuples():
        seeds = samples[cell.Index].seeds[members]
        seeds = seeds[seeds > 0] if seeds.any() else seeds
        time = Cell(times_text(cell.fits), cell.fits, marks=MACHINES * bool(cell.mixed))
        rows.append(
            [
                words(algorithm_title(cell.Index)),
                words(start_of(samples, cell.Index)),
                Cell(MISSING) if cell.is_partial else _span(cell.first, cell.last),
                _gap(cell),
                Cell(interval(cell, gap_text)),
                _gap(cell._replace(value=cell.median)),
                Cell(MISSING) if math.isnan(cell.fits) else time,
                _span(seeds.min(), seeds.max()),
            ]
        )
    note = (
        f"{_GAP}. Time is a multiple of one {algorithm_title(samples.baseline)} fit. Mean gap and "
        f"time are geometric means over {sum(members)} problems"
        f"{', each group counting alike' * (key == MEAN)}. Ranks overlap where other seeds, or "
        "leaving out one problem, could change the order."
    )
    if any(row[4].text == "[no interval]" for row in rows):
        note += " A single seed gives no interval."
    headings = ["algorithm", "start", "rank", "mean gap", "95% interval", "median gap", "time"]
    return table_of_rows(
        name, title, [*headings, "seeds"], rows, note, *versions_note(ranked.index)
    )


def _span(low: float, high: float) -> Cell:
    return Cell(f"{low:.0f}" if low == high else f"{low:.0f}-{high:.0f}", (low + high) / 2)


def _notes(field: Field) -> list[str]:
    note = f"{_GAP}. Means over problems are geometric."
    return [field.samples.seeds_note(field.plain), note, *versions_note(field.plain)]


def _by_algorithm(field: Field, name: str, title: str, keys: list[Key]) -> Table:
    labels = [words(algorithm_title(algorithm)) for algorithm in field.plain]
    rows = dict(
        zip(field.plain, zip(labels, *(_gaps(field, k) for k in keys), strict=True), strict=True)
    )
    ordered = [rows[algorithm] for algorithm in field.ranking(keys[-1]).index]
    headings = ["algorithm", *map(row_title, keys[:-1]), "Mean"]
    return table_of_rows(name, title, headings, ordered, *_notes(field))


def _by_problem(field: Field, name: str, title: str, keys: list[Key]) -> Table:
    labels = [*map(row_title, keys[:-1]), "Mean"]
    rows = [[words(label), *_gaps(field, key)] for label, key in zip(labels, keys, strict=True)]
    headings = ["problem", *map(algorithm_title, field.plain)]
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
                f"On {best.Index} the mean SSE of {algorithm_title(name)} is "
                f"{gap_text(abs(excess.mean()))}% {side} "
                f"the published {best.published:,.9g} ({best.publication}); "
                f"{sum(excess < -SAME)} of {len(runs)} seeds are below it."
            )
    return sentences
