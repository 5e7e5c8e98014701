"""The 51 k-means problems of the paper, by name.

>>> import problems
>>> problems.names("known-optimum")[:2]
['squares-3x3', 'squares-5x5']
>>> problem = problems.load("squares-3x3")
>>> problem.X.shape, problem.k, round(problem.optimum, 6)
((225, 2), 9, 2.25)
"""

from problems._catalog import Problem, load, names

__all__ = ["Problem", "load", "names"]
