"""A section's runs as averages, and those as text."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd


def medians(runs: pd.DataFrame, column: str = "seconds") -> pd.DataFrame:
    """A row per case and a column per solver."""
    return runs.pivot_table(column, "case", "solver", "median", sort=False)


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.log(np.asarray(values)).mean()))


def ratio(value: float) -> str:
    places = 0 if value >= 20 else 1 if value >= 6 else 2
    return "-" if np.isnan(value) else f"{value:,.{places}f}"


def change(value: float) -> str:
    return f"{value:+,.0%}" if value >= 1 else f"{value:+.2%}"


def duration(seconds: float) -> str:
    amount, unit = (seconds * 1000, "ms") if seconds < 0.1 else (seconds, "s")
    return f"{amount:.0f} {unit}" if amount >= 9.95 else f"{amount:#.2g} {unit}"


def span(values: pd.Series, form: Callable[[float], str] = ratio) -> str:
    """As in "0.31 to 0.92"."""
    return " to ".join(dict.fromkeys([form(values.min()), form(values.max())]))


def markdown(rows: Iterable[Mapping[str, str]]) -> str:
    table = list(rows)
    lines = [table[0].keys(), ["---"] * len(table[0]), *(row.values() for row in table)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def plain_table(values: pd.DataFrame, form: Callable[[float], str] = duration) -> str:
    return markdown(
        {"Case": str(case)} | {name: form(x) if pd.notna(x) else "-" for name, x in row.items()}
        for case, row in values.iterrows()
    )
