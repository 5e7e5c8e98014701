"""The paper's claims about the SSE."""

from collections.abc import Iterable

import numpy as np
from scipy.stats import rankdata

from results.analysis import paper
from results.analysis.claims.measures import LEVEL, Measures, by_group, members, overall, printed
from results.analysis.claims.rule import Reading, Test, at_least, at_most, exactly, near
from results.analysis.titles import algorithm_title

_ALL = list(paper.ALGORITHMS)
_BREATHING = _ALL.index("breathing")
_GROUPS = list(paper.GROUPS)
_COLLAPSING = ("genetic", "random-swap")
#: How many problems "several" are.
_SEVERAL = 3


def _gains(m: Measures) -> np.ndarray:
    """An array of algorithm x problem."""
    return np.array([m.gain(name) for name in _ALL])


def _leads(gains: np.ndarray, name: str) -> np.ndarray:
    """Where the algorithm is the best, or level with it."""
    return gains[_ALL.index(name)] >= gains.max(axis=0) - LEVEL


def _titles(chosen: Iterable[object]) -> str:
    return ", ".join(algorithm_title(n) for n, c in zip(_ALL, chosen, strict=True) if c)


def _leader(means: np.ndarray) -> str:
    return f"{algorithm_title(_ALL[means.argmax()])} ({means.max():.1f}%)"


def _mean_gain(m: Measures) -> Reading:
    gain = overall(m.gain("breathing"))
    return Reading(gain > 0, near(gain, 8.1), f"{gain:.1f}%")


def _always_ahead(m: Measures) -> Reading:
    ahead = (by_group(_gains(m)) > 0).all(axis=1)
    claimed = np.isin(_ALL, ["better", "breathing"])
    faults = [
        f"{verb} {names}"
        for verb, names in (("also", _titles(ahead > claimed)), ("not", _titles(ahead < claimed)))
        if names
    ]
    return Reading(not faults, 0, "; ".join(faults) or "just these two")


def _lead_over(rival: str, runs: int, m: Measures) -> Reading:
    ours, theirs = (overall(x.gain("breathing") - x.gain(rival, runs)) for x in (m, printed()))
    return Reading(ours > 0, at_least(ours, theirs), f"by {ours:.1f} points (paper {theirs:.1f})")


def _best_in_groups(m: Measures) -> Reading:
    groups = by_group(_gains(m))
    leads, means = (
        np.delete(_leads(groups, "breathing"), _GROUPS.index("literature")),
        groups.mean(1),
    )
    evidence = f"in {leads.sum()} of 4; best on average is {_leader(means)}"
    return Reading(leads.all() or means.argmax() == _BREATHING, exactly(leads.all()), evidence)


def _few_exceptions(m: Measures) -> Reading:
    ours, theirs = (~_leads(_gains(x), "breathing") for x in (m, printed()))
    evidence = f"behind on {ours.sum()} of 51 (paper {theirs.sum()})"
    return Reading(ours.mean() < 0.5, ours.mean(), evidence)


def _best_on(name: str, problems: np.ndarray, m: Measures) -> Reading:
    gains = _gains(m)[:, problems]
    leads, on_average = _leads(gains, name), _leads(gains.mean(axis=1), name)
    return Reading(on_average.all(), exactly(leads.all()), f"on {leads.sum()} of {len(leads)}")


def _vanilla(m: Measures) -> Reading:
    ours, theirs = (-overall(x.gain("vanilla")) for x in (m, printed()))
    return Reading(ours > 0, at_least(ours, theirs), f"by {ours:.1f}% (paper {theirs:.1f}%)")


def _worst(m: Measures) -> Reading:
    gains, index = _gains(m), _ALL.index("hartigan-wong")
    groups = by_group(gains)
    is_last, problems = groups.argmin(axis=0) == index, sum(gains.argmin(axis=0) == index)
    evidence = f"in {is_last.sum()} of 5 groups, and on {problems} of 51 problems"
    return Reading(groups.mean(axis=1).argmin() == index, exactly(is_last.all()), evidence)


def _mostly_ahead(m: Measures) -> Reading:
    counts = [sum(m.gain(name) > LEVEL) for name in _COLLAPSING]
    return Reading(min(counts) > 51 / 2, 0, "on {} and {} of 51".format(*counts))


def _collapse(m: Measures) -> Reading:
    ours, theirs = (
        -np.sort([x.gain(n) for n in _COLLAPSING])[:, :_SEVERAL] for x in (m, printed())
    )
    evidence = f"SSE {ours.mean():+z,.0f}% on their {_SEVERAL} worst (paper {theirs.mean():+,.0f}%)"
    return Reading((ours > LEVEL).all(), at_least(ours.mean(), theirs.mean()), evidence)


def _optima(m: Measures) -> Reading:
    known = members("known-optimum")
    above = np.array([100 * (m.sse[name][known] / m.optimum[known] - 1) for name in _ALL])
    reached = (above <= paper.OPTIMUM_TOLERANCE).sum(axis=1)
    ours, others = reached[_BREATHING], np.delete(reached, _BREATHING).max()
    evidence = f"{ours} of 9, and no other more than {others}"
    return Reading(ours > others, exactly(ours == len(known)), evidence)


def _tiny_spread(m: Measures) -> Reading:
    ours, theirs = (overall(x.spread("breathing")) for x in (m, printed()))
    evidence = f"{ours:.2f}% (paper {theirs:.2f}%)"
    return Reading(ours < overall(m.spread("greedy")), at_most(ours, theirs), evidence)


def _correlation(m: Measures) -> float:
    """Spearman's, over the cells of the tables of gain and of spread."""
    tables = by_group(_gains(m)), by_group(np.array([m.spread(name) for name in _ALL]))
    return np.corrcoef([rankdata(table.ravel()) for table in tables])[0, 1]


def _spread_falls(m: Measures) -> Reading:
    ours, theirs = _correlation(m), _correlation(printed())
    evidence = f"rank correlation {ours:.2f} (paper {theirs:.2f})"
    return Reading(ours < 0, at_least(ours, theirs), evidence)


def _restarts_add_little(m: Measures) -> Reading:
    ours, theirs, greedy = (
        overall(x.gain(name, paper.BLOCK) - x.gain(name))
        for x, name in ((m, "breathing"), (printed(), "breathing"), (m, "greedy"))
    )
    return Reading(ours < greedy, at_most(ours, theirs), f"{ours:.2f} points (paper {theirs:.2f})")


def _one_against_ten(m: Measures) -> Reading:
    groups = by_group(np.array([m.gain(n, 1 if n == "breathing" else paper.BLOCK) for n in _ALL]))
    firsts, means = _leads(groups, "breathing").sum(), groups.mean(axis=1)
    evidence = f"in {firsts} of 5; best on average is {_leader(means)}"
    return Reading(means.argmax() == _BREATHING, exactly(firsts >= 3), evidence)


def _better_on_dense(m: Measures) -> Reading:
    gains = m.gain("better")[members("modified-literature")]
    return Reading(gains.mean() > 0, exactly((gains > 0).all()), f"on {sum(gains > 0)} of 9")


def _same_solution(m: Measures) -> Reading:
    gains = _gains(m)[:, paper.problems().index.get_loc("norm25-k25")]
    misses = gains < gains.max() - LEVEL
    evidence = f"missed by {_titles(misses) or 'none'}"
    return Reading((misses == np.isin(_ALL, "hartigan-wong")).all(), 0, evidence)


_PAIR = ("greedy", "breathing")
QUALITY = [
    Test(
        "Breathing lowers the SSE of KMeans by 8.1% on average.", "abstract, 5.2", _mean_gain, _PAIR
    ),
    Test(
        "Only breathing and better k-means++ beat KMeans in every group.",
        "abstract, 5.2",
        _always_ahead,
    ),
    Test(
        "Breathing gains much more than better k-means++.",
        "abstract, 5.2",
        lambda m: _lead_over("better", 1, m),
        (*_PAIR, "better"),
    ),
    Test("Breathing is best in every group but Literature.", "5.2", _best_in_groups),
    Test("Breathing is best on all but a few problems.", "6", _few_exceptions),
    Test(
        "Random swap is best on every literature problem.",
        "5.2, A",
        lambda m: _best_on("random-swap", members("literature"), m),
        group="literature",
    ),
    Test(
        "Only breathing reaches all known optima.",
        "6, A",
        _optima,
        group="known-optimum",
        on_rebuilt_data=True,
    ),
    Test("Vanilla k-means++ is much worse than KMeans.", "5.2, 6", _vanilla, ("greedy", "vanilla")),
    Test("Hartigan-Wong is the worst in every group.", "5.2, 6", _worst),
    Test(
        "The genetic algorithm and random swap mostly beat KMeans.",
        "6",
        _mostly_ahead,
        ("greedy", *_COLLAPSING),
    ),
    Test(
        "Those two are far worse than KMeans on several problems.",
        "6",
        _collapse,
        ("greedy", *_COLLAPSING),
    ),
    Test("Breathing's spread over seeds is tiny.", "5.2", _tiny_spread, _PAIR, seeds=paper.BLOCK),
    Test("A larger gain goes with a smaller spread.", "5.2", _spread_falls, seeds=paper.BLOCK),
    Test(
        "Ten runs add little to breathing.", "5.4", _restarts_add_little, _PAIR, seeds=paper.BLOCK
    ),
    Test(
        "One breathing run is much better than ten of KMeans.",
        "abstract, 6",
        lambda m: _lead_over("greedy", paper.BLOCK, m),
        _PAIR,
        seeds=paper.BLOCK,
    ),
    Test(
        "One breathing run beats ten of any other, on average and in three groups.",
        "abstract, 5.4, 6",
        _one_against_ten,
        seeds=paper.BLOCK,
    ),
    Test(
        "Breathing is best on every modified literature problem.",
        "A",
        lambda m: _best_on("breathing", members("modified-literature"), m),
        group="modified-literature",
        on_rebuilt_data=True,
    ),
    Test(
        "Better k-means++ beats KMeans on every modified literature problem.",
        "A",
        _better_on_dense,
        ("greedy", "better"),
        "modified-literature",
        on_rebuilt_data=True,
    ),
    Test(
        "Breathing is best on the last seven spirals.",
        "A",
        lambda m: _best_on("breathing", members("evil-spiral")[2:], m),
        group="evil-spiral",
        on_rebuilt_data=True,
    ),
    Test(
        "Only Hartigan-Wong misses the solution of norm25-k25.",
        "A",
        _same_solution,
        group="high-dimensional",
        on_rebuilt_data=True,
    ),
]
