"""Our estimator against each other algorithm, and where it loses."""

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.field import SAME, Field
from results.tables.ranking import column_title, gap_text
from results.tables.table import Cell, Table, table_of_rows, times_text, whole, words

_OUTCOMES = ("lower", "tied", "higher")
_TEST = (
    "Tied means that Welch's test at 5% finds no difference, which says little with few seeds. A "
    "single run is taken to vary as the other side does."
)


def loss_tables(field: Field) -> list[Table]:
    if not (field.ours and field.rivals):
        return []
    ours = _strongest(field)
    duels = {rival: field.duel(ours, rival) for rival in field.rivals}
    duels = {rival: duel for rival, duel in duels.items() if len(duel)}
    return [_duels(ours, duels), _lost_problems(ours, duels), _outrun(field)]


def losses_sentence(field: Field) -> str:
    if not (field.ours and field.rivals):
        return ""
    ours = _strongest(field)
    duels = pd.concat([field.duel(ours, rival) for rival in field.rivals])
    lost = duels.index[duels["outcome"] == "higher"].nunique()
    return (
        f"On {lost} of {duels.index.nunique()} problems another algorithm has a lower mean SSE "
        f"than {ours}, beyond sampling error."
    )


def duel_sentence(field: Field, rival: str) -> str:
    ours = _strongest(field)
    duel = field.duel(ours, rival)
    lower, tied, higher = (sum(duel["outcome"] == outcome) for outcome in _OUTCOMES)
    return (
        f"Against {paper.algorithm_title(rival)}, the mean SSE of {ours} is lower on {lower} of "
        f"{len(duel)} problems, within sampling error on {tied} and higher on {higher}. "
        "At worst it is "
        f"{_signed(duel['excess'].max())} ({duel['excess'].idxmax()}). It takes "
        f"{times_text(100 * _typical(duel['time']))}% of the time (geometric mean), at most "
        f"{times_text(100 * duel['time'].max())}% ({duel['time'].idxmax()}), and over a tenth on "
        f"{sum(duel['time'] > 0.1)}."
    )


def losses_list(field: Field) -> str:
    """Where we lose, as a Markdown list."""
    ours, lines = _strongest(field), []
    for rival in field.rivals:
        duel = field.duel(ours, rival)
        if len(lost := duel[duel["excess"] > SAME]):
            lines.append(
                f"The mean SSE of {ours} is above that of {paper.algorithm_title(rival)} on "
                f"{len(lost)} problem{'s' * (len(lost) > 1)} ({sum(lost['outcome'] == 'higher')} "
                f"beyond sampling error), by up to {gap_text(lost['excess'].max())}% "
                f"({lost['excess'].idxmax()})."
            )
    lines = lines or [f"No algorithm has a lower mean SSE than {ours} on any problem."]
    for name in (name for name in field.ours if name != ours):
        lines += _ahead(field, name)
    for name in field.ours:
        outrun = {g: field.outrun_by(name, g) for g in field.samples.rows.groups}
        if by := [f"{column_title(p.index[0])} on `{g}`" for g, p in outrun.items() if len(p)]:
            lines.append(f"Both faster and better than {name}: {'; '.join(by)}.")
    return "\n".join(f"- {line}" for line in lines)


def _ahead(field: Field, ours: str) -> list[str]:
    """A sentence on the rivals with a lower gap than `ours` on some group, if there are any."""
    counts = dict.fromkeys(field.rivals, 0)
    for group in field.samples.rows.groups:
        for rival in field.rivals:
            excess = field.duel(ours, rival)["excess"]
            excess = excess[field.samples.problems["group"].reindex(excess.index) == group]
            counts[rival] += bool(len(excess) and _typical(1 + excess / 100) > 1 + SAME / 100)
    names = [f"{paper.algorithm_title(rival)} ({n})" for rival, n in counts.items() if n]
    start = f"A lower SSE than {paper.algorithm_title(ours)}, with the number of groups"
    return [f"{start}: {', '.join(names)}."] if names else []


def _strongest(field: Field) -> str:
    return paper.PLUS if paper.PLUS in field.ours else field.ours[-1]


def _typical(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios).mean()))


def _signed(excess: float) -> str:
    return f"{'+' * bool(round(excess, 3) > 0)}{gap_text(excess)}%"


def _duels(ours: str, duels: dict[str, pd.DataFrame]) -> Table:
    rows = [
        [
            words(paper.algorithm_title(rival)),
            *(whole(sum(duel["outcome"] == outcome)) for outcome in _OUTCOMES),
            Cell(_signed(duel["excess"].max()), duel["excess"].max()),
            Cell(times_text(_typical(duel["time"])), _typical(duel["time"])),
        ]
        for rival, duel in duels.items()
    ]
    note = (
        f"On how many problems the mean SSE of {ours} is lower, tied or higher; how it compares "
        f"at worst; and its CPU time over the other's, as a geometric mean. {_TEST}"
    )
    headings = ["against", *_OUTCOMES, "at worst", "time"]
    return table_of_rows("duels", f"{ours} against each other algorithm", headings, rows, note)


def _lost_problems(ours: str, duels: dict[str, pd.DataFrame]) -> Table:
    rows = [
        [
            words(row.Index),
            words(paper.algorithm_title(rival)),
            Cell(_signed(row.excess), row.excess),
            Cell(times_text(row.time), row.time),
        ]
        for rival, duel in duels.items()
        for row in duel.query("outcome == 'higher'").itertuples()
    ]
    headings = ["problem", "lost to", "our SSE", "our time over theirs"]
    return table_of_rows("losses", f"Problems on which {ours} loses", headings, rows, _TEST)


def _outrun(field: Field) -> Table:
    rows = []
    for ours in field.ours:
        for group in field.samples.rows.groups:
            own = field.at(("group", group)).loc[ours]
            for point in field.outrun_by(ours, group).head(1).itertuples():
                rows.append(
                    [
                        words(paper.group_title(group)),
                        words(paper.algorithm_title(ours)),
                        Cell(f"{gap_text(own.value)}%", own.value),
                        words(column_title(point.Index)),
                        Cell(f"{gap_text(point.value)}%", point.value),
                        Cell(times_text(point.seconds / own.seconds), point.seconds / own.seconds),
                    ]
                )
    headings = ["group", "ours", "our gap", "outrun by", "its gap", "its time over ours"]
    note = "The best other algorithm, at any budget, that is no slower and has a lower gap."
    return table_of_rows("outrun", "Groups on which ours is outrun", headings, rows, note)
