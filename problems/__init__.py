"""The 51 k-means problems of the paper, and further groups such as "embeddings", by name.

>>> import problems
>>> problems.names("known-optimum")[:2]
['squares-3x3', 'squares-5x5']
>>> problem = problems.load("squares-3x3")
>>> problem.X.shape, problem.k, round(problem.optimum, 6)
((225, 2), 9, 2.25)
"""

from problems._catalog import (
    EXTRA_GROUPS,
    GROUPS,
    describe,
    load,
    load_cached,
    names,
    optimal_centers,
)
from problems._description import Problem
from problems._download import DataUnavailableError, download_all, how_to_supply, published_points
from problems._generate import BlockGrid, evil_spiral, norm25, with_dense_cluster
from problems._names import UnknownNameError, unknown_name
from problems._workloads import HELD_OUT_SHARE

__all__ = [
    "EXTRA_GROUPS",
    "GROUPS",
    "HELD_OUT_SHARE",
    "BlockGrid",
    "DataUnavailableError",
    "Problem",
    "UnknownNameError",
    "describe",
    "download_all",
    "evil_spiral",
    "how_to_supply",
    "load",
    "load_cached",
    "names",
    "norm25",
    "optimal_centers",
    "published_points",
    "unknown_name",
    "with_dense_cluster",
]
