"""The stored runs, and their means by case and solver."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..running import store
from ..running.solvers import SOLVERS

_NEED_REFERENCE = {"wide", "sparse", "cosine"}


class NotMeasuredError(Exception):
    def __init__(self, section: str) -> None:
        super().__init__(f"Not measured: run `python -m benchmarks {section}`.")


class Stored:
    """The finished sections of a folder."""

    def __init__(self, folder: Path) -> None:
        found = {path.stem: store.read(path) for path in sorted(folder.glob("*.jsonl"))}
        self.records = {section: record for section, record in found.items() if record}

    def runs(self, *sections: str) -> pd.DataFrame:
        for section in sections:
            if section not in self.records:
                raise NotMeasuredError(section)
        return pd.DataFrame([run for section in sections for run in self.records[section].runs])

    def means(self, column: str, *sections: str) -> pd.DataFrame:
        """A row per case and a column per solver."""
        return _by_case(self.runs(*sections), column, "mean")

    def medians(self, column: str, section: str) -> pd.DataFrame:
        return _by_case(self.runs(section), column, "median")

    def quality(self, *sections: str, column: str = "sse") -> pd.DataFrame:
        """Like `means`, with the untimed reference runs on the same cases."""
        runs = own = self.runs(*sections)
        if _NEED_REFERENCE.intersection(sections):
            runs = pd.concat([own, self.runs("reference")])
        runs = runs[runs["case"].isin(own["case"])].dropna(subset=column)
        return _by_case(runs.drop_duplicates(["case", "solver", "seed"]), column, "mean")


def _by_case(runs: pd.DataFrame, column: str, average: str) -> pd.DataFrame:
    table = runs.pivot_table(column, "case", "solver", average, sort=False)
    places = {solver: place for place, solver in enumerate(SOLVERS)}
    return table[sorted(table.columns, key=lambda solver: places.get(solver, len(places)))]


def worst(values: pd.Series | pd.DataFrame) -> float:
    """The largest value. A gap gives NaN, which misses every target."""
    return float(np.max(values.to_numpy()))


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.log(np.asarray(values)).mean()))


def k_of(table: pd.DataFrame) -> np.ndarray:
    return np.array([int(title.rpartition("k=")[2].replace(",", "")) for title in table.index])
