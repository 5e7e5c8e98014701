"""The paper's claims about the CPU time of the programs that it ran."""

from itertools import combinations

from results.analysis import paper
from results.analysis.claims.measures import Measures, by_group, overall, printed
from results.analysis.claims.rule import Reading, Test, at_least, exactly, near

#: The author's better k-means++ is unpublished, so no run of it can be timed.
_PROGRAMS = [name for name in paper.ALGORITHMS if name != "better"]
UNPUBLISHED = (
    "Better km++ takes 9.5 times as long as greedy.",
    "5.3",
    "the author's code is unpublished, so the other claims on time leave it out",
)


def _costs(m: Measures) -> dict[str, float]:
    return {name: overall(m.cost(name)) for name in _PROGRAMS}


def _twice_as_fast(m: Measures) -> Reading:
    shares = 100 * m.cost("breathing") / paper.BLOCK
    share, groups = overall(shares), by_group(shares)
    evidence = (
        f"{share:.1f}%; {groups.max():.1f}% in the group {list(paper.GROUPS)[groups.argmax()]}; "
        f"slower on {sum(shares > 100)} of 51 problems"
    )
    return Reading(share < 100, near(share, 55.6), evidence)


def _quickest_against_ten(m: Measures) -> Reading:
    costs = _costs(m)
    once = costs.pop("breathing")
    rival = min(costs, key=costs.__getitem__)
    ten = paper.BLOCK * costs[rival]
    evidence = f"{once:.2f} greedy runs, against {ten:.2f} for {paper.algorithm_title(rival)}"
    return Reading(once < ten, 0, evidence)


def _vanilla(m: Measures) -> Reading:
    saving = 100 * (1 - overall(m.cost("vanilla")))
    return Reading(saving > 0, near(saving, 23), f"{saving:.0f}% less")


def _hartigan_wong(m: Measures) -> Reading:
    costs = _costs(m)
    fastest, saving = min(costs, key=costs.__getitem__), 100 * (1 - costs["hartigan-wong"])
    evidence = f"{saving:.0f}% less; the fastest is {paper.algorithm_title(fastest)}"
    return Reading(fastest == "hartigan-wong", near(saving, 40), evidence)


def _genetic_against_swap(m: Measures) -> Reading:
    factor = overall(m.cost("random-swap")) / overall(m.cost("genetic"))
    return Reading(factor > 1, exactly(factor > 30), f"{factor:.0f} times")


def _slowest(m: Measures) -> Reading:
    ours, theirs = (c.pop("random-swap") / max(c.values()) for c in map(_costs, (m, printed())))
    evidence = f"{ours:.0f} times the next (paper {theirs:.0f})"
    return Reading(ours > 1, at_least(ours, theirs), evidence)


def _order(m: Measures) -> Reading:
    ours, theirs = _costs(m), _costs(printed())
    swaps = [
        f"{paper.algorithm_title(a)} ({ours[a]:.2f} greedy runs) and "
        f"{paper.algorithm_title(b)} ({ours[b]:.2f}) change places"
        for a, b in combinations(_PROGRAMS, 2)
        if (ours[a] < ours[b]) != (theirs[a] < theirs[b])
    ]
    return Reading(not swaps, 0, "; ".join(swaps) or "the same order")


CPU_TIME = [
    Test(
        "One breathing run takes 55.6% of the time of ten greedy runs.",
        "abstract, 5.3, 5.4, 6",
        _twice_as_fast,
        ("greedy", "breathing"),
    ),
    Test(
        "One breathing run is quicker than ten of any other.",
        "5.4",
        _quickest_against_ten,
        _PROGRAMS,
    ),
    Test("Vanilla km++ takes 23% less time than greedy.", "5.3", _vanilla, ("greedy", "vanilla")),
    Test("Hartigan-Wong is fastest, with 40% less than greedy.", "5.3", _hartigan_wong, _PROGRAMS),
    Test(
        "The genetic algorithm is over 30 times as fast as random swap.",
        "5.3",
        _genetic_against_swap,
        ("greedy", "genetic", "random-swap"),
    ),
    Test("Random swap is by far the slowest.", "5.3", _slowest, _PROGRAMS),
    Test("The programs rank by time as in the paper's table.", "5.3", _order, _PROGRAMS),
]
