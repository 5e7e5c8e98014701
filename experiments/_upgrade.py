"""Decide what becomes of stored runs whose code is no longer today's, and say so.

After an upgrade, of bkm or of a competitor's library, they stay in the tables as a column
"NAME [VERSION]". After the user's own edit they leave, and return if the edit is undone.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from competitors import look_up
from experiments._competitor import Identity
from experiments._lineup import Lineup
from experiments._provenance import installed_version
from experiments.execution.sandbox import Task
from results import Store, StoredColumn

_LONGEST_MARK = 24
_MOST_NAMED = 8


class Outdated(NamedTuple):
    column: StoredColumn
    #: The version that it is shown with. Empty if it leaves the tables.
    mark: str
    reason: str


def mark_outdated(
    store: Store, lineup: Lineup, identities: Mapping[str, Identity]
) -> list[Outdated]:
    """To be called before today's columns are entered. `identities` lacks what cannot be loaded."""
    columns, outdated = store.columns(), []
    marks = {(c.algorithm, c.earlier) for c in columns if not c.active}
    met: set[tuple[str, str]] = set()
    for column in columns:
        name, today = column.algorithm, identities.get(column.algorithm)
        is_listed, release = name in lineup.competitors, column.packages[0].get("bkm", "")
        is_draft = (name, release) in met or (name, release) in marks
        met |= {(name, packages.get("bkm", "")) for packages in column.packages}
        if today and today.fingerprint == column.fingerprint:
            continue
        if column.earlier and not column.active:
            outdated.append(Outdated(column, column.earlier, _reason(column, lineup, today)[1]))
        elif column.active and (today or not is_listed):
            mark, reason = _reason(column, lineup, today)
            mark += f" {column.fingerprint[:4]}" * bool(mark and (name, mark) in marks)
            outdated.append(Outdated(column, mark, reason))
        elif is_listed and _is_another(release) and not (column.active or is_draft):
            # Release 0.2.0 took the runs of 0.1.0 out of the tables.
            outdated.append(Outdated(column, *_reason(column, lineup, today)))
    for column, mark, _ in outdated:
        store.keep_as_earlier(column.id, mark)
    return outdated


def notices(store: Store, outdated: Sequence[Outdated], missing: Sequence[Task]) -> Iterator[str]:
    """Which stored runs this call repeats, why, and what becomes of them."""
    planned: dict[str, set[tuple[str, int]]] = defaultdict(set)
    for problem, algorithm, seed in missing:
        planned[algorithm].add((problem, seed))
    cases: dict[tuple[str, str], list[tuple[str, int, int]]] = defaultdict(list)
    for column, mark, reason in outdated:
        name, stored = column.algorithm, store.finished(column.id)
        repeated = len(stored & planned[name])
        if stored and (column.active or repeated):
            cases[mark, reason].append((name, len(stored), repeated))
    for (mark, reason), columns in cases.items():
        names, stored_counts, repeats = zip(*columns, strict=True)
        again = _some([f"{name}: {count:,}" for name, _, count in columns if count])
        yield (
            f"{sum(stored_counts):,} stored runs of {_some(names)} are out of date: {reason}. "
            + (f"This call repeats {sum(repeats):,} ({again}). " if again else "None is repeated. ")
            + (
                f"Each column stays in the tables and in runs.csv, marked [{mark}] and apart from "
                "newer runs, until all of it is repeated."
                if mark
                else "They leave the tables, and return if the change is undone."
            )
        )


def data_notices(before: Mapping[str, str], rows: Sequence[Mapping[str, object]]) -> Iterator[str]:
    """`before` holds the fingerprints of the problems that had runs."""
    today = {str(row["problem"]): row["fingerprint"] for row in rows if row["fingerprint"]}
    if changed := [name for name in today if before.get(name, today[name]) != today[name]]:
        yield (
            f"The data or the size limits of {_some(changed)} have changed, so the runs are "
            "repeated. The stored ones leave the tables, and return if the change is undone."
        )


def _reason(column: StoredColumn, lineup: Lineup, today: Identity | None) -> tuple[str, str]:
    """The mark, if an upgrade is what outdated the column, and the cause in words."""
    packages, competitor = column.packages[0], lineup.competitors.get(column.algorithm)
    if competitor is None:
        cause = "the line-up no longer has them"
    elif competitor.parameters != column.parameters:
        cause = "the parameters have changed"
    else:
        cause = "the code has changed"
    if _is_another(release := packages.get("bkm", "")):
        return release, f"bkm {release} made them, this is {installed_version('bkm')}, and {cause}"
    for library, version in sorted(today.libraries.items() if today else ()):
        if (old := packages.get(library, version)) != version:
            return _mark(f"{library} {old}"), f"{library} was {old}, and is now {version}"
    is_same_program = competitor and competitor.label == column.implementation
    has_version = competitor and look_up(competitor.implementation).probe
    if today and is_same_program and has_version and today.version != column.version:
        return _mark(column.version), f"the program was {column.version}, and is {today.version}"
    return "", cause


def _is_another(release: str) -> bool:
    return release not in ("", installed_version("bkm"))


def _mark(version: str) -> str:
    return re.sub(r"[][]", "", version)[:_LONGEST_MARK].strip()


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
