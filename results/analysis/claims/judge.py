"""Put each claim to the runs that can decide it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from results.analysis import paper
from results.analysis.claims.cpu_time import CPU_TIME, UNPUBLISHED
from results.analysis.claims.depth import DEPTH_QUALITY, DEPTH_TIME, DEPTH_TREND
from results.analysis.claims.measures import Measures, measured, members, resampled
from results.analysis.claims.quality import QUALITY
from results.analysis.claims.rule import Reading, Test, Verdict
from results.analysis.estimates import CONFIDENCE, across_machines
from results.analysis.samples import Sample, Samples
from results.analysis.titles import algorithm_title

RESAMPLES = 100


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    evidence: str
    #: None if the claim is not testable.
    reading: Reading | None = None
    #: Whether other seeds could well have given another verdict.
    is_close: bool = False


@dataclass(frozen=True)
class Claim:
    statement: str
    #: Where the paper makes it; "A" is its first appendix.
    section: str
    subject: Literal["quality", "time"]
    #: With the algorithms started as the paper started them.
    as_run: Finding
    #: With all started from greedy k-means++. None for time, or without such runs.
    fair_start: Finding | None = None
    on_rebuilt_data: bool = False

    @property
    def verdict(self) -> Verdict:
        return self.as_run.verdict

    @property
    def evidence(self) -> str:
        return self.as_run.evidence


def judge_claims(
    samples: Samples,
    *,
    other_start: Samples | None = None,
    timed: Samples | None = None,
    sweep: Samples | None = None,
    timed_sweep: Samples | None = None,
    resamples: int = RESAMPLES,
) -> list[Claim]:
    """Quality is judged on `samples`, the programs' times on `timed` and the depth on `sweep`,
    but for its cost in the author's program, which is judged on `timed_sweep`.

    `other_start` is the line-up fair-start or, if `samples` is that, portable. It lends only the
    algorithms whose start differs, so that nothing else stands between the two verdicts.
    """
    own = _runs(samples)
    as_run, fair = _Judge(samples, own, resamples), None
    if other_start is not None:
        kept = {name: runs for name, runs in own.items() if name not in paper.RANDOM_START}
        lent = {n: runs for n, runs in _runs(other_start).items() if n in paper.RANDOM_START}
        fair = _Judge(samples, kept | lent, resamples)
        if samples.experiment.lineup == "fair-start":
            as_run, fair = fair, as_run
    programs = _Judge(timed, _runs(timed), resamples, "needs the line-up original")
    depth = _Judge(sweep, _runs(sweep), resamples, "needs the depth sweep")
    cost = _Judge(timed_sweep, _runs(timed_sweep), resamples, "needs the line-up original-depth")

    claims = []
    for test in QUALITY:
        findings = as_run(test), fair(test) if fair else None
        claims.append(
            Claim(test.statement, test.section, "quality", *findings, test.on_rebuilt_data)
        )
    for test in DEPTH_QUALITY:  # no algorithm of the sweep starts at random
        finding = depth(test)
        again = finding if fair else None
        claims.append(Claim(test.statement, test.section, "quality", finding, again))
    for judge, tests in ((programs, CPU_TIME), (depth, DEPTH_TREND), (cost, DEPTH_TIME)):
        claims += [Claim(t.statement, t.section, "time", judge(t, is_timed=True)) for t in tests]
    statement, section, reason = UNPUBLISHED
    return [*claims, Claim(statement, section, "time", Finding("not testable", reason))]


def _runs(samples: Samples | None) -> dict[str, Sample]:
    if samples is None:
        return {}
    samples = samples.of_the_paper
    return {name: samples[name] for name in samples.names if samples.has(name)}


@dataclass
class _Judge:
    samples: Samples | None
    runs: Mapping[str, Sample]
    resamples: int
    #: What to say if there are no samples.
    excuse: str = ""

    def __call__(self, test: Test, is_timed: bool = False) -> Finding:
        if reason := self._obstacle(test, is_timed):
            return Finding("not testable", reason)
        with np.errstate(all="ignore"):
            reading = test.read(self._measures[0])
            verdict = reading.verdict()
            if min(self.runs[name].count[_problems(test)].min() for name in test.algorithms) < 2:
                return Finding(verdict, f"{reading.evidence}; from a single seed", reading)
            others = [test.read(other).verdict() for other in self._measures[1:]]
        few = (1 - CONFIDENCE) * self.resamples
        # Luck with the seeds must neither refute a claim nor confirm one.
        if sum((other == "fails") != (verdict == "fails") for other in others) > few:
            return Finding("undecided", reading.evidence, reading, is_close=True)
        return Finding(verdict, reading.evidence, reading, sum(v != verdict for v in others) > few)

    @cached_property
    def _measures(self) -> list[Measures]:
        """Those of the runs, then those of each resample."""
        assert self.samples is not None
        optimum = self.samples.of_the_paper.problems["optimum"].to_numpy(float, na_value=np.nan)
        others = resampled(self.runs, optimum, self.resamples) if self.resamples else []
        return [measured(self.runs, optimum), *others]

    def _obstacle(self, test: Test, is_timed: bool) -> str:
        """Why the runs cannot decide the claim, if they cannot."""
        if self.samples is None:
            return self.excuse
        wanted = _problems(test)
        for name in test.algorithms:
            title = algorithm_title(name)
            if name not in self.runs:
                return f"needs results of {title}"
            sample = self.runs[name]
            if lacking := sum(sample.count[wanted] == 0):
                scope = f"the group {test.group}" if test.group else "all five groups"
                return f"needs {scope}; {title} lacks {lacking} problem(s)"
            if sample.failed[wanted].any():
                return f"some runs of {title} failed"
            if (fewest := sample.count[wanted].min()) < test.seeds:
                return f"needs {test.seeds} seeds; {title} has {fewest}"
            if is_timed and across_machines(sample, self.runs["greedy"]).any():
                return "the CPU times come from different machines"
        return ""


def _problems(test: Test) -> np.ndarray | slice:
    return members(test.group) if test.group else slice(None)
