"""Turn the command's groups and problem names into problems."""

from collections.abc import Sequence
from typing import NamedTuple

import problems
from experiments._fingerprint import problem_fingerprint
from experiments.execution.case import Case
from problems import EXTRA_GROUPS, GROUPS, DataUnavailableError, describe, how_to_supply

#: Every problem of the suite, in table order.
ORDER = [name for group in (*GROUPS, *EXTRA_GROUPS) for name in problems.names(group)]


class Selected(NamedTuple):
    """A problem to run, or one to skip, which has no `case` but the reason in `skipped`."""

    problem: str
    group: str
    k: int
    case: Case | None
    position: int
    source: str
    optimum: float | None = None
    fidelity: str = ""
    citation: str = ""
    skipped: str = ""
    tuned: bool | None = None
    #: For a user's file, the group of the suite whose problems it is treated like.
    kind: str = ""

    def row(self) -> dict[str, object]:
        """Its row in the store's `problems` table."""
        row = self._asdict()
        del row["case"], row["kind"]
        if self.case is None:
            return row | {"fingerprint": ""}
        X, k, held_out, size_limits, metric = self.case
        more = [
            held_out is not None and problem_fingerprint(held_out, k),
            size_limits,
            metric != "euclidean" and metric,
        ]
        fingerprint = problem_fingerprint(X, k, *filter(None, more))
        return row | {"n": X.shape[0], "d": X.shape[1], "fingerprint": fingerprint}


def suite_names(groups: Sequence[str], names: Sequence[str]) -> list[str]:
    """The problems of `groups` and those in `names`, in table order."""
    wanted = {describe(name).name for name in names}.union(*map(problems.names, groups))
    return [name for name in ORDER if name in wanted]


def from_suite(name: str) -> Selected:
    try:
        loaded, skipped = problems.load(name), ""
        case = Case(loaded.X, loaded.k, loaded.X_held_out, loaded.size_limits, loaded.metric)
    except DataUnavailableError as error:
        case, skipped = None, str(error).removesuffix(how_to_supply()).rstrip(". ")
    about = describe(name)
    return Selected(
        problem=name,
        group=about.group,
        k=about.k,
        case=case,
        position=ORDER.index(name),
        source=about.source,
        optimum=about.optimum,
        fidelity=about.fidelity,
        citation=about.citation,
        skipped=skipped,
        tuned=about.tuned,
    )
