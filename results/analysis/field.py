"""All algorithms against the best-known SSE: ranks, curves over budgets, and duels."""

from functools import cached_property

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import CONFIDENCE, across_machines, estimate_gap, ratio, t_quantile
from results.analysis.rows import Key
from results.analysis.samples import Sample, Samples
from results.analysis.titles import OURS, plain_name, split_budget
from results.store.experiment import Experiment

#: Mean SSEs within this many percent are the same.
SAME = paper.OPTIMUM_TOLERANCE
_SHORTEST_TIME = 1e-6


class Field:
    """The runs on the problems that have some, measured against the frame of `best_known`."""

    def __init__(self, experiment: Experiment, best: pd.DataFrame) -> None:
        problems = experiment.problems.set_index("problem").assign(asked=True)
        problems = problems[problems.index.isin(experiment.runs["problem"].unique())]
        self.samples = Samples(experiment, problems)
        self.best = best.reindex(problems.index)
        #: The algorithms at their default budget.
        self.plain = [
            name for name in self.samples.names if not _is_swept(name, self.samples.names)
        ]

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row per level, name and algorithm.

        Columns: value, low and high (the gap in percent), seconds and fits (geometric means of CPU
        time, the latter in runs of the baseline), and the counts lacking, failed and mixed (of
        problems without a result, of failed runs, and of times from different machines).
        """
        samples, rows = self.samples, self.samples.rows
        base, frames = samples.base, {}
        for name in samples.names:
            sample = samples[name]
            frame = estimate_gap(rows, sample, self.best["sse"].to_numpy(float))
            frames[name] = frame.assign(
                seconds=np.exp(rows.average(_log_time(sample))),
                fits=np.exp(rows.average(_log_time(sample) - _log_time(base))),
                lacking=rows.total(frame.loc["problem", "value"].isna().to_numpy()),
                failed=rows.total(sample.failed),
                mixed=rows.total(across_machines(sample, base)),
            )
        return pd.concat(frames, names=["algorithm"]).reorder_levels([1, 2, 0])

    def at(self, key: Key) -> pd.DataFrame:
        """The cells of one problem, group or the mean, by algorithm."""
        return self._by_row[key]

    @cached_property
    def _by_row(self) -> dict[Key, pd.DataFrame]:
        rows = self.cells.groupby(level=[0, 1], sort=False)
        return {key: frame.droplevel([0, 1]) for key, frame in rows}

    def ranking(self, key: Key) -> pd.DataFrame:
        """The plain algorithms, best first, with their median gap and the ranks they may have.

        One is behind another only if their intervals are apart, and stay so without any one
        problem. One that lacks a problem has no rank, and comes last.
        """
        cells = self.at(key).loc[self.plain]
        cells = cells[cells["value"].notna() | (cells["failed"] > 0)]
        whole = cells[cells["lacking"] == 0]
        gaps = self._gaps_by_problem(key)
        low, high = (
            (100 + whole[side].fillna(whole["value"]).to_numpy()) * self._without_each(key, whole)
            for side in ("low", "high")
        )
        is_behind = (low[:, :, None] > high[:, None, :] + SAME).all(axis=0)
        ranks = pd.DataFrame(
            {"first": 1 + is_behind.sum(axis=1), "last": len(whole) - is_behind.sum(axis=0)},
            whole.index,
        )
        cells = cells.join(ranks).assign(is_partial=cells["lacking"] > 0)
        cells["median"] = gaps.median().reindex(cells.index)
        return cells.sort_values(["is_partial", "value", "seconds"])

    def members(self, key: Key) -> np.ndarray:
        """Which problems a row covers."""
        level, name = key
        problems = self.samples.problems
        if level == "mean":
            return np.ones(len(problems), bool)
        return np.asarray((problems["group"] if level == "group" else problems.index) == name)

    def _gaps_by_problem(self, key: Key) -> pd.DataFrame:
        gaps = self.cells["value"].xs("problem").unstack()
        return gaps.loc[self.samples.problems.index[self.members(key)]]

    def _without_each(self, key: Key, cells: pd.DataFrame) -> np.ndarray:
        """By what factor each algorithm's mean SSE moves: not at all, then without each problem."""
        members, rows = self.members(key), self.samples.rows
        if members.sum() < 2:
            return np.ones((1, len(cells)))
        left_out = np.eye(len(members), dtype=bool)[members]
        shares = np.array([rows.weights(m)[-1, members] for m in (members, *members & ~left_out)])
        logs = np.log1p(self._gaps_by_problem(key)[cells.index].to_numpy() / 100)
        return np.exp((shares - shares[0]) @ logs)

    def points(self, group: str) -> pd.DataFrame:
        """Every algorithm and budget with flawless runs on the whole group, fastest first."""
        cells = self.at(("group", group)).query("lacking == 0 and failed == 0")
        return cells.sort_values("seconds", kind="stable")

    def curves(self) -> pd.DataFrame:
        """The points of all groups, in the line-up's order: group, algorithm, seconds and gap."""
        curve = {n: n if n in self.plain else split_budget(n)[0] for n in self.samples.names}
        order = list(dict.fromkeys(curve.values()))
        points = [
            (group, curve[point.Index], point.seconds, point.value)
            for group in self.samples.rows.groups
            for point in self.points(group).itertuples()
        ]
        frame = pd.DataFrame(points, columns=["group", "algorithm", "seconds", "gap"])
        return frame.sort_values("algorithm", key=lambda n: n.map(order.index), kind="stable")

    def best_within(self, group: str, fits: float) -> pd.Series | None:
        """The lowest gap in the time of that many baseline fits; of equals, the fastest."""
        points = self.points(group)
        points = points[points["fits"] <= fits]
        points = points[points["value"] <= points["value"].min() + SAME]
        return points.iloc[0] if len(points) else None

    def quickest_ahead(self, group: str) -> pd.Series | None:
        """The fastest of those with a lower gap than the baseline's."""
        points = self.points(group)
        baseline = self.at(("group", group)).at[self.samples.baseline, "value"]
        points = points[points["value"] < baseline - SAME]
        return points.iloc[0] if len(points) else None

    def duel(self, ours: str, rival: str) -> pd.DataFrame:
        """A row per shared problem: excess (of our mean SSE over the rival's, in percent),
        outcome (lower, tied or higher, by Welch's test) and time (ours over the rival's).
        """
        a, b = self.samples[ours], self.samples[rival]
        excess = 100 * (ratio(a.mean, b.mean) - 1)
        spreads = [100 * ratio(side.std, b.mean) for side in (a, b)]
        # A single run is taken to vary as the other side does, and two of them not at all.
        spreads = [np.nan_to_num(np.where(np.isnan(s), np.fmax(*spreads), s)) for s in spreads]
        with np.errstate(all="ignore"):
            terms = np.array([s**2 / side.count for s, side in zip(spreads, (a, b), strict=True)])
            spare = np.fmax([a.count - 1, b.count - 1], 0)
            spare = np.where(spare > 0, spare, spare.max(axis=0))
            freedom = terms.sum(axis=0) ** 2 / (terms**2 / spare).sum(axis=0)
            margin = t_quantile(freedom, 1 - CONFIDENCE) * np.sqrt(terms.sum(axis=0))
        margin = np.fmax(margin, SAME)
        frame = {
            "excess": excess,
            "outcome": np.select([excess < -margin, excess > margin], ["lower", "higher"], "tied"),
            "time": np.exp(_log_time(a) - _log_time(b)),
        }
        return pd.DataFrame(frame, self.samples.problems.index).dropna(subset="excess")

    @property
    def ours(self) -> list[str]:
        return [name for name in self.plain if name in OURS and self.samples.has(name)]

    @property
    def rivals(self) -> list[str]:
        return [
            name for name in self.plain if plain_name(name) not in OURS and self.samples.has(name)
        ]

    def outrun_by(self, ours: str, group: str) -> pd.DataFrame:
        """The points of other algorithms that are no slower on the group, with a lower gap."""
        points = self.points(group)
        if ours not in points.index:
            return points[:0]
        own = points.loc[ours]
        is_rival = np.array([plain_name(name) not in OURS for name in points.index])
        is_better = (points["seconds"] <= own.seconds) & (points["value"] < own.value - SAME)
        return points[is_better & is_rival].sort_values("value")


def _is_swept(name: str, names: list[str]) -> bool:
    """A setting in words, such as another start, is a method of its own and no budget."""
    algorithm, budget = split_budget(name)
    return "=" in budget and algorithm in names


def _log_time(sample: Sample) -> np.ndarray:
    return np.log(np.maximum(sample.cpu, _SHORTEST_TIME))
