"""The paper's claims about the CPU time of the programs that it ran.

It warns that times in different languages do not compare, and so claims no ranking of them all.
What it does say across languages is judged like any other claim, and says so.
"""

from results.analysis import paper
from results.analysis.claims.measures import Measures, overall, printed
from results.analysis.claims.rule import Reading, Test, at_least, exactly, near
from results.analysis.titles import algorithm_title

#: The author's better k-means++ is unpublished, so no run of it can be timed.
_PROGRAMS = [name for name in paper.ALGORITHMS if name != "better"]
_ACROSS = "; across languages"
UNPUBLISHED = (
    "Better k-means++ takes 9.5 times as long as KMeans.",
    "5.3",
    "the author's code is unpublished, so the other claims on time leave it out",
)


def _costs(m: Measures) -> dict[str, float]:
    return {name: overall(m.cost(name)) for name in _PROGRAMS}


def _twice_as_fast(m: Measures) -> Reading:
    shares = 100 * m.cost("breathing") / paper.BLOCK
    share = overall(shares)
    evidence = f"{share:.1f}%, and over 100% on {sum(shares > 100)} of 51 problems"
    return Reading(share < 100, near(share, 55.6), evidence)


def _quickest_against_ten(m: Measures) -> Reading:
    costs = _costs(m)
    once = costs.pop("breathing")
    rival = min(costs, key=costs.__getitem__)
    ten = paper.BLOCK * costs[rival]
    evidence = (
        f"{once:.2f} KMeans fits, against {ten:.2f} for ten of {algorithm_title(rival)}{_ACROSS}"
    )
    return Reading(once < ten, 0, evidence)


def _vanilla(m: Measures) -> Reading:
    saving = 100 * (1 - overall(m.cost("vanilla")))
    return Reading(saving > 0, near(saving, 23), f"{saving:.0f}% less")


def _hartigan_wong(m: Measures) -> Reading:
    costs = _costs(m)
    fastest, saving = min(costs, key=costs.__getitem__), 100 * (1 - costs["hartigan-wong"])
    evidence = f"{saving:.0f}% less; the fastest is {algorithm_title(fastest)}{_ACROSS}"
    return Reading(fastest == "hartigan-wong", near(saving, 40), evidence)


def _genetic_against_swap(m: Measures) -> Reading:
    factor = overall(m.cost("random-swap")) / overall(m.cost("genetic"))
    return Reading(factor > 1, exactly(factor > 30), f"{factor:.0f} times")


def _slowest(m: Measures) -> Reading:
    ours, theirs = (c.pop("random-swap") / max(c.values()) for c in map(_costs, (m, printed())))
    evidence = f"{ours:.0f} times the next (paper {theirs:.0f}){_ACROSS}"
    return Reading(ours > 1, at_least(ours, theirs), evidence)


CPU_TIME = [
    Test(
        "One breathing run takes 55.6% of the time of ten KMeans fits.",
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
    Test(
        "Vanilla k-means++ takes 23% less time than KMeans.", "5.3", _vanilla, ("greedy", "vanilla")
    ),
    Test(
        "Hartigan-Wong is fastest, with 40% less time than KMeans.",
        "5.3",
        _hartigan_wong,
        _PROGRAMS,
    ),
    Test(
        "The genetic algorithm is over 30 times as fast as random swap.",
        "5.3",
        _genetic_against_swap,
        ("greedy", "genetic", "random-swap"),
    ),
    Test("Random swap is by far the slowest.", "5.3", _slowest, _PROGRAMS),
]
