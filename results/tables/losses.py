"""Our estimator against each other algorithm, and where it loses."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import across_machines
from results.analysis.field import SAME, Field
from results.analysis.titles import FROM_GREEDY, algorithm_title, group_title, split_budget
from results.tables.ranking import gap_text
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
    title = algorithm_title(ours)
    return [_duels(title, duels), _lost_problems(title, duels), _outrun(field)]


def losses_sentence(field: Field) -> str:
    if not (field.ours and field.rivals):
        return ""
    ours = _strongest(field)
    duels = pd.concat([field.duel(ours, rival) for rival in field.rivals])
    lost = duels.index[duels["outcome"] == "higher"].nunique()
    return (
        f"On {lost} of {duels.index.nunique()} problems another algorithm has a lower mean SSE "
        f"than {algorithm_title(ours)}, beyond sampling error."
    )


def duel_sentence(field: Field, rival: str, group: str) -> str:
    """Our strongest against one rival: who leads on the group, and at what cost."""
    ours = _strongest(field)
    duel, ranks = field.duel(ours, rival), field.ranking(("group", group))
    lower, tied, higher = (sum(duel["outcome"] == outcome) for outcome in _OUTCOMES)
    standing = "level with"
    if ranks.at[ours, "last"] < ranks.at[rival, "first"]:
        standing = "ahead of"
    elif ranks.at[rival, "last"] < ranks.at[ours, "first"]:
        standing = "behind"
    is_mixed = across_machines(field.samples[ours], field.samples[rival]).any()
    return (
        f"{algorithm_title(ours)} is {standing} {algorithm_title(rival)}, in "
        f"{times_text(100 * _typical(duel['time']))}% of its time"
        f"{', though timed on another machine' if is_mixed else ''}. Our mean SSE is lower on "
        f"{lower} of the {len(duel)} problems, within sampling error on {tied} and higher on "
        f"{higher}."
    )


def losses_list(field: Field, groups: Sequence[str]) -> str:
    """Where we lose on those groups, as a Markdown list."""
    ours, lines = _strongest(field), []
    group_of = field.samples.problems["group"]
    for rival in field.rivals:
        duel = field.duel(ours, rival)
        duel = duel[group_of[duel.index].isin(groups)]
        if len(lost := duel[duel["excess"] > SAME]):
            lines.append(
                f"{algorithm_title(ours)} has a higher mean SSE than {algorithm_title(rival)} on "
                f"{len(lost)} problem{'s' * (len(lost) > 1)} ({sum(lost['outcome'] == 'higher')} "
                f"beyond sampling error), by up to {gap_text(lost['excess'].max())}% "
                f"({lost['excess'].idxmax()})."
            )
    title = algorithm_title(ours)
    lines = lines or [f"No algorithm has a lower mean SSE than {title} on any problem."]
    for name in (name for name in field.ours if name != ours):
        lines += _ahead(field, name, groups)
    for name in field.ours:
        outrun = {group_title(group): field.outrun_by(name, group) for group in groups}
        if by := [f"{algorithm_title(p.index[0])} on {g}" for g, p in outrun.items() if len(p)]:
            lines.append(f"Both faster and better than {algorithm_title(name)}: {'; '.join(by)}.")
    return "\n".join(f"- {line}" for line in lines)


def _ahead(field: Field, ours: str, groups: Sequence[str]) -> list[str]:
    """For each group, a sentence on the rivals with a lower gap than `ours`, if there are any."""
    lines = []
    for group in groups:
        gaps = field.points(group)["value"]
        ahead = gaps[gaps < gaps.get(ours, 0) - SAME].sort_values().index
        # A rival is named once: as published if that is enough, else with the least help.
        methods: dict[str, str] = {}
        for name in sorted(ahead, key=lambda n: (bool(split_budget(n)[1]), FROM_GREEDY in n)):
            if split_budget(name)[0] in field.rivals:
                methods.setdefault(split_budget(name)[0].removesuffix(FROM_GREEDY), name)
        names = methods.values()
        if names:
            lines.append(
                f"On the group {group_title(group)}, {algorithm_title(ours)} has a higher SSE "
                f"than {', '.join(map(algorithm_title, names))}."
            )
    return lines


def _strongest(field: Field) -> str:
    return paper.PLUS if paper.PLUS in field.ours else field.ours[-1]


def _typical(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios).mean()))


def _signed(excess: float) -> str:
    return f"{'+' * bool(round(excess, 3) > 0)}{gap_text(excess)}%"


def _duels(ours: str, duels: dict[str, pd.DataFrame]) -> Table:
    rows = [
        [
            words(algorithm_title(rival)),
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
            words(algorithm_title(rival)),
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
                        words(group_title(group)),
                        words(algorithm_title(ours)),
                        Cell(f"{gap_text(own.value)}%", own.value),
                        words(algorithm_title(point.Index)),
                        Cell(f"{gap_text(point.value)}%", point.value),
                        Cell(times_text(point.seconds / own.seconds), point.seconds / own.seconds),
                    ]
                )
    headings = ["group", "ours", "our gap", "outrun by", "its gap", "its time over ours"]
    note = "The best other algorithm, at any budget, that is no slower and has a lower gap."
    return table_of_rows("outrun", "Groups on which ours is outrun", headings, rows, note)
