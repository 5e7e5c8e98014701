"""The paper's claims, each judged on our runs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.curves import depth_columns
from results.analysis.estimates import (
    CONFIDENCE,
    across_machines,
    improvement,
    ratio,
    relative_cpu,
    resampled_means,
)
from results.analysis.rows import MEAN
from results.analysis.samples import Samples
from results.tables.table import Cell, Table, decimal, percent, table_of_rows, words

Verdict = Literal["holds", "fails", "not testable"]
Finding = tuple[bool, str]

# How near to a figure of the paper ours must be. Sampling error alone would be too strict,
# because 32 of the problems are not the paper's own data and no machine is the author's.
MEAN_POINTS = 1.0
DEPTH_POINTS = 0.3
TIME_FACTOR = 2.0

_ALL = list(paper.ALGORITHMS)
_RIVALS = [name for name in _ALL if name != "breathing"]


@dataclass(frozen=True)
class Claim:
    statement: str
    verdict: Verdict
    evidence: str


class _NotTestableError(Exception):
    """The runs cannot decide the claim; the message says why."""


def judge_claims(samples: Samples, sweep: Samples | None, timed: Samples) -> list[Claim]:
    """Depth is judged on `sweep`, the programs' CPU times on `timed`, the rest on `samples`."""
    sources = {_depth_gain: sweep, _depth_time: sweep, _cpu_ratios: timed, _cheaper_than_ten: timed}
    claims = []
    for statement, test in _CLAIMS.items():
        try:
            source = sources.get(test, samples)
            if source is None:
                raise _NotTestableError("Needs the depth sweep.")
            holds, evidence = test(source.of_the_paper)
            claims.append(Claim(statement, "holds" if holds else "fails", evidence))
        except _NotTestableError as reason:
            claims.append(Claim(statement, "not testable", str(reason)))
    return claims


def claims_sentence(claims: list[Claim]) -> str:
    holds, fails, open_ = (
        sum(claim.verdict == verdict for claim in claims)
        for verdict in ("holds", "fails", "not testable")
    )
    sentence = f"Of the paper's {len(claims)} claims, {holds} hold{'s' * (holds == 1)}"
    failing = f"{fails} fail{'s' * (fails == 1)}"
    return (
        f"{sentence}, {failing} and {open_} cannot be tested."
        if open_
        else (f"{sentence} and {failing}.")
    )


def changed_verdicts(before: Samples, after: Samples) -> str:
    """Which claims are judged differently on `after`."""
    pairs = zip(*(judge_claims(side, None, side) for side in (before, after)), strict=True)
    tested = [(old, new) for old, new in pairs if "not testable" not in (old.verdict, new.verdict)]
    changes = [
        f'"{new.statement[:-1]}" then {new.verdict}. {new.evidence}'
        for old, new in tested
        if old.verdict != new.verdict
    ]
    count = f"The verdict changes on {len(changes)} of {len(tested)} claims testable on both sides."
    return " ".join([count, *changes])


def claims_table(claims: list[Claim]) -> Table:
    rows = [
        [
            words(claim.statement),
            Cell(claim.verdict, scale="flagged" if claim.verdict == "fails" else ""),
            words(claim.evidence),
        ]
        for claim in claims
    ]
    return table_of_rows("claims", "The paper's claims", ["claim", "verdict", "evidence"], rows)


def _require(samples: Samples, algorithms: Iterable[str], group: str = "", seeds: int = 1) -> None:
    """Insist on flawless runs of `algorithms` on a whole group, or on all problems."""
    wanted = samples.problems["group"].isin([group] if group else paper.GROUPS).to_numpy()
    for name in algorithms:
        title = paper.algorithm_title(name)
        if not samples.has(name):
            raise _NotTestableError(f"Needs results of {title}.")
        count = samples[name].count[wanted]
        if not count.all():
            scope = f"the group {group}" if group else "all five groups"
            raise _NotTestableError(f"Needs {scope}; {title} lacks {sum(count == 0)} problem(s).")
        if samples[name].failed[wanted].any():
            raise _NotTestableError(f"Some runs of {title} failed.")
        if count.min() < seeds:
            raise _NotTestableError(f"Needs {seeds} seeds; {title} has {count.min()}.")


def _gains(samples: Samples, names: list[str]) -> pd.DataFrame:
    """The improvement over greedy: a row per problem, group and mean, a column per algorithm."""
    greedy = samples["greedy"]
    return pd.DataFrame({n: samples.rows.average(improvement(samples[n], greedy)) for n in names})


def _on_means(
    samples: Samples, names: list[str], test: Callable[[np.ndarray], np.ndarray], evidence: str
) -> Finding:
    """Apply `test` to the mean improvements, and say so if other seeds could turn the answer.

    It gets an array of algorithm x group (the mean last) x resample, and answers per resample.
    """

    def means(name: str, stream: int) -> np.ndarray:
        return np.column_stack([samples[name].mean, resampled_means(samples[name], stream)])

    rows, greedy, gains = samples.rows, means("greedy", 0), []
    for stream, name in enumerate(names, 1):
        gain = 100 * (1 - ratio(greedy if name == "greedy" else means(name, stream), greedy))
        gains.append(rows.extend(gain, rows.weights(~np.isnan(gain[:, 0])))[len(gain) :])
    measured, *resampled = test(np.array(gains))
    doubt = np.mean(np.array(resampled) != measured)
    if min(samples[name].count[samples[name].count > 0].min() for name in names) < 2:
        evidence += " This rests on a single seed."
    elif doubt > 1 - CONFIDENCE:
        evidence += f" A close call: {doubt:.0%} of resamples say the opposite."
    return bool(measured), evidence


def _titles(names: Iterable[str]) -> str:
    return ", ".join(map(paper.algorithm_title, names)) or "none"


def _ranking(gains: pd.Series) -> str:
    best = gains.nlargest(2).items()
    return ", then ".join(f"{paper.algorithm_title(n)} ({percent(v)})" for n, v in best)


def _mean_gain(samples: Samples) -> Finding:
    _require(samples, ["greedy", "breathing"])
    ours = _gains(samples, ["breathing"]).at[MEAN, "breathing"]
    printed = paper.summary("sse").at["mean", "breathing"]
    evidence = f"We measure {percent(ours)}; {MEAN_POINTS:g} point is allowed."
    return _on_means(
        samples, ["breathing"], lambda gain: abs(gain[0, -1] - printed) <= MEAN_POINTS, evidence
    )


def _always_better(samples: Samples) -> Finding:
    _require(samples, _ALL)
    always = (_gains(samples, _ALL).loc["group"] > 0).all()
    claimed = np.isin(_ALL, ["better", "breathing"])[:, None]
    return _on_means(
        samples,
        _ALL,
        lambda gain: ((gain[:, :-1] > 0).all(axis=1) == claimed).all(axis=0),
        f"Ahead of greedy in all five groups: {_titles(always.index[always])}.",
    )


def _optima(samples: Samples) -> Finding:
    _require(samples, _ALL, "known-optimum")
    optimum = samples.problems["optimum"].to_numpy(float, na_value=np.nan)
    limit, total = optimum * (1 + paper.OPTIMUM_TOLERANCE / 100), sum(~np.isnan(optimum))
    reached = pd.Series({name: sum(samples[name].mean <= limit) for name in _ALL})
    runner_up = reached[_RIVALS].idxmax()
    worst = np.nanmax(100 * (samples["breathing"].mean / optimum - 1))
    return list(reached.index[reached == total]) == ["breathing"], (
        f"Breathing's mean SSE is within {paper.OPTIMUM_TOLERANCE}% on {reached['breathing']} of "
        f"{total} problems (at worst {percent(worst, 4)} above); the best of the others, "
        f"{_titles([runner_up])}, on {reached[runner_up]}."
    )


def _literature(samples: Samples) -> Finding:
    _require(samples, _ALL, "literature")
    gains, group = _gains(samples, _ALL), samples.rows.groups.index("literature")
    *problems, mean = samples.rows.of_group("literature")
    wins = sum(gains.loc[problems].idxmax(axis=1) == "random-swap")
    return _on_means(
        samples,
        _ALL,
        lambda gain: gain[:, group].argmax(axis=0) == _ALL.index("random-swap"),
        f"Best is {_ranking(gains.loc[mean])}. "
        f"Random swap wins {wins} of {len(problems)} problems.",
    )


def _worst(samples: Samples) -> Finding:
    _require(samples, _ALL)
    is_last = _gains(samples, _ALL).idxmin(axis=1) == "hartigan-wong"
    groups, problems = is_last["group"], is_last["problem"]
    return _on_means(
        samples,
        _ALL,
        lambda gain: (gain[:, :-1].argmin(axis=0) == _ALL.index("hartigan-wong")).all(axis=0),
        f"It is last in {sum(groups)} of {len(groups)} groups, "
        f"and on {sum(problems)} of {len(problems)} problems.",
    )


def _one_against_ten(samples: Samples) -> Finding:
    _require(samples, _ALL, seeds=paper.BLOCK)
    greedy = samples["greedy"]
    runs = {name: samples[name].best_of(1 if name == "breathing" else paper.BLOCK) for name in _ALL}
    gains = pd.Series({n: samples.rows.average(improvement(runs[n], greedy))[MEAN] for n in _ALL})
    return gains.idxmax() == "breathing", f"Best is {_ranking(gains)}."


def _times(samples: Samples, names: list[str]) -> pd.Series:
    """Mean CPU time, as a multiple of greedy's."""
    _require(samples, ["greedy", *names])
    greedy = samples["greedy"]
    if any(across_machines(samples[name], greedy).any() for name in names):
        raise _NotTestableError("The CPU times come from different machines.")
    relative = {name: relative_cpu(samples[name], greedy) for name in names}
    return pd.Series({n: samples.rows.average(relative[n])[MEAN] / 100 for n in names})


def _original_times(samples: Samples, names: list[str]) -> pd.Series:
    if samples.experiment.lineup != "original":
        raise _NotTestableError("Needs the paper's own programs: the line-up original.")
    return _times(samples, names)


def _is_near(ours: float, printed: float) -> bool:
    return printed / TIME_FACTOR <= ours <= printed * TIME_FACTOR


def _cpu_ratios(samples: Samples) -> Finding:
    # The paper's better k-means++ is unpublished, so its time cannot be measured again.
    ours = _original_times(samples, [name for name in _ALL if name not in ("greedy", "better")])
    printed = paper.summary("cpu").loc["mean"] / 100
    pairs = [f"{_titles([n])} {decimal(ours[n], 2)} ({decimal(printed[n], 2)})" for n in ours.index]
    return all(_is_near(ours[name], printed[name]) for name in ours.index), (
        f"The original programs, in greedy fits (paper in brackets): {', '.join(pairs)}. "
        f"A factor of {TIME_FACTOR:g} is allowed."
    )


def _cheaper_than_ten(samples: Samples) -> Finding:
    fits = _original_times(samples, ["breathing"])["breathing"]
    return fits < paper.BLOCK, f"The author's package costs {decimal(fits)} greedy fits."


def _depths(sweep: Samples) -> list[str]:
    columns = depth_columns(sweep)
    if not {5, 25} <= set(columns):
        raise _NotTestableError("Needs a depth sweep with m = 5 and m = 25.")
    return [columns[5], columns[25]]


def _depth_gain(sweep: Samples) -> Finding:
    names = _depths(sweep)
    _require(sweep, ["greedy", *names])
    shallow, deep = _gains(sweep, names).loc[MEAN]
    return _on_means(
        sweep,
        names,
        lambda gain: abs(gain[1, -1] - gain[0, -1] - paper.DEPTH_GAIN) <= DEPTH_POINTS,
        f"It gains {decimal(deep - shallow, 2)} points; {DEPTH_POINTS} either way is allowed.",
    )


def _depth_time(sweep: Samples) -> Finding:
    shallow, deep = _times(sweep, _depths(sweep))
    return _is_near(deep / shallow, paper.DEPTH_TIME), (
        f"On our engine it takes {decimal(deep / shallow)} times as long; "
        f"a factor of {TIME_FACTOR:g} is allowed."
    )


_CLAIMS: dict[str, Callable[[Samples], Finding]] = {
    "Breathing lowers greedy's SSE by 8.1% on average.": _mean_gain,
    "Only breathing and better k-means++ beat greedy in every group.": _always_better,
    "Only breathing reaches all known optima.": _optima,
    "Random swap wins the literature group.": _literature,
    "Hartigan-Wong is the worst in every group.": _worst,
    "One breathing run beats the best of ten of any other, on average.": _one_against_ten,
    "The programs' CPU times relate as in the paper.": _cpu_ratios,
    "One breathing run costs less than ten greedy runs.": _cheaper_than_ten,
    "Depth m = 25 gains 0.9 points over m = 5.": _depth_gain,
    "Depth m = 25 takes four times as long as m = 5.": _depth_time,
}
