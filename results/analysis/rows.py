"""The rows of every table: each problem, each group's mean, and the mean of the groups."""

import numpy as np
import pandas as pd

from results.analysis.titles import group_title

MEAN = ("mean", "mean")
Key = tuple[str, str]


class Rows:
    """Extends values per problem to all rows, which are keyed by (level, name)."""

    def __init__(self, group_of_problem: pd.Series) -> None:
        self.groups: list[str] = list(dict.fromkeys(group_of_problem))
        self._members = np.array(
            [group_of_problem.to_numpy() == group for group in self.groups], dtype=bool
        ).reshape(len(self.groups), len(group_of_problem))
        self.problems: list[Key] = [("problem", name) for name in group_of_problem.index]
        self.means: list[Key] = [*(("group", group) for group in self.groups), MEAN]
        self.index = pd.MultiIndex.from_tuples(self.problems + self.means, names=["level", "name"])

    def of_group(self, group: str) -> list[Key]:
        """The group's problems, then their mean."""
        members = np.flatnonzero(self._members[self.groups.index(group)])
        return [*(self.problems[i] for i in members), ("group", group)]

    def weights(self, present: np.ndarray) -> np.ndarray:
        """Each problem's share in each mean, given the problems that have a value."""
        members = self._members & present
        groups = members / np.maximum(members.sum(axis=1, keepdims=True), 1)
        return np.vstack([groups, groups.sum(axis=0) / max(members.any(axis=1).sum(), 1)])

    def extend(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """`values` with their weighted sums appended. A sum of nothing is NaN."""
        sums = [
            share[share > 0] @ values[share > 0]
            if share.any()
            else np.full(values.shape[1:], np.nan)
            for share in weights
        ]
        return np.concatenate([values, sums])

    def average(self, values: np.ndarray) -> pd.Series:
        return pd.Series(self.extend(values, self.weights(~np.isnan(values))), self.index)

    def total(self, counts: np.ndarray) -> pd.Series:
        counts = counts.astype(int)
        return pd.Series(np.r_[counts, self._members @ counts, counts.sum()], self.index)


def row_title(key: Key) -> str:
    level, name = key
    return {"problem": name, "group": group_title(name), "mean": "Mean"}[level]
