"""Targets, each with what was measured and whether that meets it."""

from collections.abc import Iterable
from typing import NamedTuple

from .tables import change, markdown, ratio


class Target(NamedTuple):
    what: str
    target: str
    measured: str
    met: bool


def at_most(what: str, value: float, limit: float) -> Target:
    return Target(what, f"≤{limit:g}", ratio(value), bool(value <= limit))


def at_least(what: str, value: float, limit: float) -> Target:
    return Target(what, f"≥{limit:g}", ratio(value), bool(value >= limit))


def no_higher(what: str, excess: float, limit: float = 0) -> Target:
    """`excess` is relative: 0.01 for an SSE 1 % above the other. Rounding error is no excess."""
    return Target(what, f"≤{limit * 100:g}%", change(excess), bool(excess <= limit + 1e-12))


def lower(what: str, excess: float) -> Target:
    return Target(what, "below 0%", change(excess), bool(excess < 0))


def target_table(targets: Iterable[Target]) -> str:
    return markdown(
        {
            "What": what,
            "Target": target,
            "Measured": measured if met else f"**{measured}, missed**",
        }
        for what, target, measured, met in targets
    )
