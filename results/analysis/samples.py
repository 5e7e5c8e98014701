"""An experiment's runs, sorted into one sample per algorithm and problem."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.rows import Rows
from results.analysis.titles import algorithm_title, split_version
from results.store.experiment import Experiment

#: Stands for the machine of a sample whose runs came from more than one.
SEVERAL_MACHINES = "(several)"
#: The most algorithms that a note on seeds lists.
_MOST_EXCEPTIONS = 5


@dataclass(frozen=True)
class Sample:
    """One algorithm's runs. Every field has an entry per problem; NaN means too few runs."""

    #: The SSE of the successful runs, in the order of their seeds.
    sse: list[np.ndarray]
    #: Their CPU seconds.
    times: list[np.ndarray]
    #: The number of successful runs behind `sse`.
    seeds: np.ndarray
    failed: np.ndarray
    cpu: np.ndarray
    machine: np.ndarray

    @cached_property
    def count(self) -> np.ndarray:
        return np.array([len(values) for values in self.sse], dtype=int)

    @cached_property
    def mean(self) -> np.ndarray:
        return self._each(np.mean, at_least=1)

    @cached_property
    def std(self) -> np.ndarray:
        # Scaled first: squaring an SSE can overflow.
        return self._each(lambda x: x.max() and np.std(x / x.max(), ddof=1) * x.max(), at_least=2)

    def best_of(self, block: int) -> "Sample":
        """The best run of each whole block of consecutive seeds."""
        blocks = [x[: len(x) - len(x) % block].reshape(-1, block) for x in self.sse]
        return replace(self, sse=[x.min(axis=1) for x in blocks], cpu=self.cpu * block)

    def _each(self, statistic: Callable[[np.ndarray], float], at_least: int) -> np.ndarray:
        return np.array([statistic(x) if len(x) >= at_least else np.nan for x in self.sse], float)


def pick(samples: list[Sample], choice: np.ndarray) -> Sample:
    """For each problem, the runs of the chosen one of `samples`."""

    def field(name: str) -> list:
        return [getattr(samples[chosen], name)[problem] for problem, chosen in enumerate(choice)]

    arrays = (np.array(field(name)) for name in ("seeds", "failed", "cpu", "machine"))
    return Sample(field("sse"), field("times"), *arrays)


class Samples:
    """The `Sample` of each algorithm of an experiment.

    `problems` are the rows to use. By default they are the experiment's own and, if it has any of
    the paper's, the rest of those too, so that a mean over part of a group is seen as such.
    """

    def __init__(self, experiment: Experiment, problems: pd.DataFrame | None = None) -> None:
        self.experiment = experiment
        self.problems = _with_the_papers(experiment) if problems is None else problems
        self.algorithms = experiment.algorithms.set_index("algorithm")
        self.rows = Rows(self.problems["group"])
        self._samples = _sort(experiment, self.problems)

    def __getitem__(self, algorithm: str) -> Sample:
        return self._samples[algorithm]

    @property
    def names(self) -> list[str]:
        return list(self._samples)

    def has(self, algorithm: str) -> bool:
        return algorithm in self._samples and bool(self[algorithm].count.any())

    def versions(self, algorithm: str) -> list[str]:
        """The algorithm's columns with results, that with the most runs first."""
        names = [n for n in self.names if split_version(n)[0] == algorithm and self.has(n)]
        return sorted(names, key=lambda name: -self[name].count.sum())

    @cached_property
    def baseline(self) -> str:
        """KMeans or, without results of it, the first algorithm that has some."""
        return next(filter(self.has, [*self.versions("greedy"), *self.names]), self.names[0])

    @cached_property
    def base(self) -> Sample:
        """The baseline's runs and, on a problem that it lacks, those of another of its versions."""
        samples = [self[name] for name in self.versions(split_version(self.baseline)[0])]
        if len(samples) < 2:
            return self[self.baseline]
        return pick(samples, np.argmax([sample.count > 0 for sample in samples], axis=0))

    @cached_property
    def fullest(self) -> "Samples":
        """Each algorithm in the one version that has the most runs, under its plain name.

        The version moves to the label of its implementation.
        """
        experiment = self.experiment
        if experiment.algorithms["earlier"].eq("").all():
            return self
        names = dict.fromkeys(split_version(name)[0] for name in self.names)
        plain = {column: name for name in names for column in self.versions(name)[:1]}
        algorithms, runs = (
            frame[frame["algorithm"].isin(plain)].replace({"algorithm": plain})
            for frame in (experiment.algorithms, experiment.runs)
        )
        marks = algorithms["earlier"].map(lambda version: f" [{version}]" * bool(version))
        algorithms = algorithms.assign(implementation=algorithms["implementation"] + marks)
        return Samples(replace(experiment, algorithms=algorithms, runs=runs)) if plain else self

    @cached_property
    def of_the_paper(self) -> "Samples":
        """The same runs on the paper's 51 problems, leaving out the user's own."""
        return Samples(self.experiment, _papers_rows(self.experiment))

    def seeds_note(self, algorithms: Iterable[str]) -> str:
        """How many seeds stand behind the cells, as "Seeds: 10 (random swap: 3)."."""
        by_text: dict[str, list[str]] = {}
        algorithms = list(filter(self.has, algorithms))
        for name in algorithms:
            counts, asked = self[name].seeds, int(self.algorithms.at[name, "seeds"])
            low, high = counts[counts > 0].min(), counts.max()
            text = f"{low}" if low == high else f"{low} to {high}"
            text += f" of {asked}" if low < asked else ""
            by_text.setdefault(text, []).append(algorithm_title(name))
        if not by_text:
            return "No run has succeeded."
        usual = max(by_text, key=lambda text: len(by_text[text]))
        if sum(map(len, by_text.values())) - len(by_text[usual]) > _MOST_EXCEPTIONS:
            counts = np.concatenate([self[name].seeds for name in algorithms])
            return f"Seeds: {counts[counts > 0].min()} to {counts.max()}, by algorithm and problem."
        others = [f"{', '.join(names)}: {text}" for text, names in by_text.items() if text != usual]
        return f"Seeds: {usual}" + (f" ({'; '.join(others)})." if others else ".")


def _papers_rows(experiment: Experiment) -> pd.DataFrame:
    published = paper.problems()[["group", "n", "k"]]
    own = experiment.problems.set_index("problem")
    own = own[own["group"] == published["group"].reindex(own.index)]
    rows = own.reindex(published.index).assign(
        group=published["group"], asked=published.index.isin(own.index)
    )
    return rows.assign(**{size: rows[size].astype(float).fillna(published[size]) for size in "nk"})


def _with_the_papers(experiment: Experiment) -> pd.DataFrame:
    published = _papers_rows(experiment)
    own = experiment.problems.set_index("problem").assign(asked=True)
    if not published["asked"].any():
        return own
    own = own.drop(published.index[published["asked"]])
    return pd.concat([published.drop(own.index, errors="ignore"), own]) if len(own) else published


def _sort(experiment: Experiment, problems: pd.DataFrame) -> dict[str, Sample]:
    names, size = pd.Index(experiment.algorithms["algorithm"]), len(problems)
    # A problem of the same name in another group is another problem.
    listed = experiment.problems.set_index("problem")["group"].reindex(problems.index)
    same = np.append((listed == problems["group"]).to_numpy(bool), False)
    runs = experiment.runs.sort_values("seed", kind="stable")
    problem = problems.index.get_indexer(runs["problem"])
    algorithm = names.get_indexer(runs["algorithm"])
    known, ok = same[problem] & (algorithm >= 0), (runs["status"] == "ok").to_numpy(bool)
    cell, cells = algorithm * size + problem, pd.RangeIndex(len(names) * size)

    failed = np.bincount(cell[known & ~ok], minlength=len(cells))
    cell, runs = cell[known & ok], runs[known & ok]
    count = np.bincount(cell, minlength=len(cells))
    order = np.argsort(cell, kind="stable")
    sse, times = (
        np.split(runs[c].to_numpy(float)[order], count.cumsum()) for c in ("sse", "cpu_s")
    )
    cpu = runs["cpu_s"].astype(float).groupby(cell).mean().reindex(cells).to_numpy()
    machine_of = experiment.environments.set_index("environment")["machine"]
    machines = runs["environment"].map(machine_of).astype(str).groupby(cell)
    machine = machines.first().where(machines.nunique() == 1, SEVERAL_MACHINES).reindex(cells)
    machine = machine.fillna("").to_numpy(object)

    parts = {name: slice(i * size, (i + 1) * size) for i, name in enumerate(names)}
    return {
        name: Sample(sse[part], times[part], count[part], failed[part], cpu[part], machine[part])
        for name, part in parts.items()
    }
