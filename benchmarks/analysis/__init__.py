"""Stored runs as means, tables and verdicts on targets."""

from .stored import NotMeasuredError, Stored, geometric_mean, k_of, worst
from .tables import change, duration, markdown, plain_table, race_table, ratio
from .targets import Target, at_least, at_most, lower, no_higher, target_table

__all__ = [
    "NotMeasuredError",
    "Stored",
    "Target",
    "at_least",
    "at_most",
    "change",
    "duration",
    "geometric_mean",
    "k_of",
    "lower",
    "markdown",
    "no_higher",
    "plain_table",
    "race_table",
    "ratio",
    "target_table",
    "worst",
]
