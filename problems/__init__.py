"""The 51 k-means problems of the paper, by name.

>>> import problems
>>> problems.names("known-optimum")[:2]
['squares-3x3', 'squares-5x5']
>>> problem = problems.load("squares-3x3")
>>> problem.X.shape, problem.k, round(problem.optimum, 6)
((225, 2), 9, 2.25)
"""

from problems._catalog import GROUPS, Problem, describe, load, load_cached, names, optimal_centers
from problems._download import DataUnavailableError, how_to_supply
from problems._names import UnknownNameError, unknown_name

__all__ = [
    "GROUPS",
    "DataUnavailableError",
    "Problem",
    "UnknownNameError",
    "describe",
    "how_to_supply",
    "load",
    "load_cached",
    "names",
    "optimal_centers",
    "unknown_name",
]
