"""All algorithms against the best-known SSE: ranks, curves over budgets, and duels."""

import re
from functools import cached_property

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import CONFIDENCE, across_machines, estimate_gap, ratio, t_quantile
from results.analysis.rows import Key
from results.analysis.samples import Sample, Samples
from results.store.experiment import Experiment

#: The columns that `bkm.BKMeans` fills.
OURS = ("breathing", "default", paper.PLUS)
#: Mean SSEs within this many percent are the same.
SAME = paper.OPTIMUM_TOLERANCE
#: A gap of this many percent doubles the SSE.
_COLLAPSE = 100
_SHORTEST_TIME = 1e-6


def split_budget(name: str) -> tuple[str, str]:
    """A column such as "greedy@n_init=10" as its algorithm and its budget, which may be empty."""
    match = re.fullmatch(r"(.+)@(\w+=[^@]+)", name)
    return (match[1], match[2]) if match else (name, "")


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
        base, frames = samples[samples.baseline], {}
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
        """The plain algorithms, best first, with the ranks that their intervals allow.

        One that lacks a problem has no rank, and comes last.
        """
        cells = self.at(key).loc[self.plain]
        cells = cells[cells["value"].notna() | (cells["failed"] > 0)]
        whole = cells[cells["lacking"] == 0]
        low, high = (whole[side].fillna(whole["value"]).to_numpy() for side in ("low", "high"))
        is_behind = low[:, None] > high + SAME
        ranks = pd.DataFrame(
            {"first": 1 + is_behind.sum(axis=1), "last": len(whole) - is_behind.sum(axis=0)},
            whole.index,
        )
        cells = cells.join(ranks).assign(is_partial=cells["lacking"] > 0)
        return cells.sort_values(["is_partial", "value", "seconds"])

    def points(self, group: str) -> pd.DataFrame:
        """Every algorithm and budget with flawless runs on the whole group, fastest first."""
        cells = self.at(("group", group)).query("lacking == 0 and failed == 0")
        return cells.sort_values("seconds", kind="stable")

    def curves(self) -> pd.DataFrame:
        """The points of all groups, in the line-up's order: group, algorithm, seconds and gap."""
        order = list(dict.fromkeys(split_budget(name)[0] for name in self.samples.names))
        points = [
            (group, split_budget(point.Index)[0], point.seconds, point.value)
            for group in self.samples.rows.groups
            for point in self.points(group).itertuples()
        ]
        frame = pd.DataFrame(points, columns=["group", "algorithm", "seconds", "gap"])
        return frame.sort_values("algorithm", key=lambda n: n.map(order.index), kind="stable")

    def advice(self, group: str, fits: float) -> pd.Series | None:
        """The lowest gap within that time; of equals, the fastest. Never a collapse."""
        points = self.points(group)
        points = points[(points["fits"] <= fits) & (points["value"] < _COLLAPSE)]
        points = points[points["value"] <= points["value"].min() + SAME]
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
        return [name for name in self.plain if name not in OURS and self.samples.has(name)]

    def outrun_by(self, ours: str, group: str) -> pd.DataFrame:
        """The points of other algorithms that are no slower on the group, with a lower gap."""
        points = self.points(group)
        if ours not in points.index:
            return points[:0]
        own = points.loc[ours]
        is_rival = np.array([split_budget(name)[0] not in OURS for name in points.index])
        is_better = (points["seconds"] <= own.seconds) & (points["value"] < own.value - SAME)
        return points[is_better & is_rival].sort_values("value")


def _is_swept(name: str, names: list[str]) -> bool:
    algorithm, budget = split_budget(name)
    return bool(budget) and algorithm in names


def _log_time(sample: Sample) -> np.ndarray:
    return np.log(np.maximum(sample.cpu, _SHORTEST_TIME))
