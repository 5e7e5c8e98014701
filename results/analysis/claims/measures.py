"""The few figures of which the paper's claims speak: from runs, resampled runs, or its tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from results.analysis import paper
from results.analysis.samples import Sample

#: Gains within this many points are level: half of the last digit that the paper prints.
LEVEL = 0.05

_Figures = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Measures:
    """By algorithm, an array with a figure for each of the paper's 51 problems."""

    sse: _Figures
    std: _Figures
    best_of_ten: _Figures
    cpu: _Figures
    optimum: np.ndarray

    def gain(self, name: str, runs: int = 1) -> np.ndarray:
        """The improvement over one run of greedy, in percent."""
        return 100 * (1 - (self.sse if runs == 1 else self.best_of_ten)[name] / self.sse["greedy"])

    def spread(self, name: str) -> np.ndarray:
        return 100 * self.std[name] / self.sse["greedy"]

    def cost(self, name: str) -> np.ndarray:
        """CPU time, in runs of greedy."""
        return self.cpu[name] / self.cpu["greedy"]


@cache
def members(group: str) -> np.ndarray:
    return np.flatnonzero(paper.problems()["group"] == group)


@cache
def _shares() -> np.ndarray:
    """An array of problem x group."""
    is_member = paper.problems()["group"].to_numpy(str)[:, None] == list(paper.GROUPS)
    return is_member / is_member.sum(axis=0)


def by_group(values: np.ndarray) -> np.ndarray:
    """The mean of each group, along the last axis."""
    return values @ _shares()


def overall(values: np.ndarray) -> float:
    """The mean of the groups, as in the paper's last rows."""
    return float(by_group(values).mean())


def measured(runs: Mapping[str, Sample], optimum: np.ndarray) -> Measures:
    return Measures(
        {name: sample.mean for name, sample in runs.items()},
        {name: sample.std for name, sample in runs.items()},
        {name: sample.best_of(paper.BLOCK).mean for name, sample in runs.items()},
        {name: sample.cpu for name, sample in runs.items()},
        optimum,
    )


def resampled(runs: Mapping[str, Sample], optimum: np.ndarray, count: int) -> Iterator[Measures]:
    """What other seeds might have given. A seed is drawn for all problems together."""
    figures = {name: _resampled(runs[name], count, stream) for stream, name in enumerate(runs)}
    for draw in range(count):
        sse, std, best, cpu = ({name: f[i, draw] for name, f in figures.items()} for i in range(4))
        yield Measures(sse, std, best, cpu, optimum)


def _resampled(sample: Sample, count: int, stream: int) -> np.ndarray:
    """An array of figure x resample x problem."""
    figures = np.full((4, count, len(sample.sse)), np.nan)
    for seeds in np.unique(sample.count[sample.count > 1]):
        drawn = np.random.RandomState(stream).randint(seeds, size=(count, seeds))
        for problem in np.flatnonzero(sample.count == seeds):
            sse = sample.sse[problem][drawn]
            figures[0, :, problem], figures[1, :, problem] = sse.mean(1), sse.std(1, ddof=1)
            if blocks := seeds // paper.BLOCK:
                whole = sse[:, : blocks * paper.BLOCK].reshape(count, blocks, paper.BLOCK)
                figures[2, :, problem] = whole.min(axis=2).mean(axis=1)
            figures[3, :, problem] = sample.times[problem][drawn].mean(axis=1)
    return figures


@cache
def printed() -> Measures:
    """The paper's own figures. Where it prints only a group's, that stands for each problem."""
    problems = paper.problems()
    base = problems["baseline_sse"].to_numpy()

    def of_problems(column: str) -> dict[str, np.ndarray]:
        table = paper.per_problem().pivot_table(column, "problem", "algorithm")
        return {name: table[name].reindex(problems.index).to_numpy() for name in table}

    def of_groups(table: str) -> dict[str, np.ndarray]:
        return {n: v[problems["group"]].to_numpy() for n, v in paper.summary(table).items()}

    above, sse = of_problems("above_optimum_pct"), {}
    optimum = base / (1 + above["greedy"] / 100)
    for name, gain in of_problems("improvement_pct").items():
        finer = optimum * (1 + above[name] / 100)
        sse[name] = np.where(np.isnan(finer), base * (1 - gain / 100), finer)
    return Measures(
        sse,
        {name: base * spread / 100 for name, spread in of_groups("sse-std").items()},
        {name: base * (1 - gain / 100) for name, gain in of_groups("best-of-10").items()},
        of_problems("cpu_pct"),
        optimum,
    )
