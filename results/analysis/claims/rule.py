"""The verdicts, and the one rule by which every claim gets its verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from results.analysis import paper
from results.analysis.claims.measures import Measures

Verdict = Literal["holds", "partly holds", "undecided", "fails", "not testable"]

TOLERANCE = 0.1
#: What each verdict means.
MEANINGS: dict[Verdict, str] = {
    "holds": f"The effect is there, and its size is within {TOLERANCE:.0%} of the claim.",
    "partly holds": "The effect is there, but not at the size claimed, or not in every case named.",
    "undecided": "Other seeds could well turn holding into failing, or failing into holding.",
    "fails": "The effect is absent or reversed.",
    "not testable": "The program or the runs that it needs are missing.",
}
RULE = (
    'A word such as "tiny" stands for the figure in the paper\'s own tables, and "a few" for '
    f'{TOLERANCE:.0%} of the cases. Ranks, bounds, "only" and "every" must hold exactly.'
)


@dataclass(frozen=True)
class Reading:
    """What the runs say about a claim."""

    #: Whether the effect points the way that the paper says.
    direction: bool | np.bool_
    #: By what share it misses the claimed strength.
    miss: float
    evidence: str

    def verdict(self, tolerance: float = TOLERANCE) -> Verdict:
        if not self.direction:
            return "fails"
        return "holds" if self.miss <= tolerance else "partly holds"


@dataclass(frozen=True)
class Test:
    """A claim, where the paper makes it, and the runs that it takes to judge it."""

    statement: str
    section: str
    read: Callable[[Measures], Reading]
    algorithms: Sequence[str] = tuple(paper.ALGORITHMS)
    #: The one group that it speaks of, if not of all.
    group: str = ""
    seeds: int = 1
    #: Whether all the data that it speaks of is our rebuilding of what the paper left unpublished.
    on_rebuilt_data: bool = False


def near(ours: float, stated: float) -> float:
    """The miss of a stated figure."""
    return abs(ours / stated - 1)


def at_least(ours: float, printed: float) -> float:
    """The miss of a word such as "much", for which the paper's tables give `printed`."""
    return 1 - ours / printed


def at_most(ours: float, printed: float) -> float:
    """The miss of a word such as "tiny"."""
    return ours / printed - 1


def exactly(is_true: object) -> float:
    """The miss of a rank, a bound, an "only" or an "every"."""
    return 0 if is_true else float("inf")
