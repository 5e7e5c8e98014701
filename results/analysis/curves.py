"""The numbers behind the plots."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from results.analysis.estimates import (
    across_machines,
    estimate_improvement,
    improvement,
    ratio,
    relative_cpu,
)
from results.analysis.rows import MEAN
from results.analysis.samples import Samples
from results.analysis.titles import versions_note


def depths(names: Iterable[str]) -> dict[int, str]:
    """The algorithms of a depth sweep, by their depth m."""
    matches = [re.fullmatch(r"breathing-m(\d+)", name) for name in names]
    return dict(sorted((int(match[1]), match[0]) for match in matches if match))


def depth_columns(samples: Samples) -> dict[int, str]:
    return depths(filter(samples.has, samples.names))


def depth_curve(sweep: Samples) -> pd.DataFrame:
    """For each depth: the mean improvement (value, low, high) and CPU time (cpu), in percent."""
    rows, base = sweep.rows, sweep.base
    curve = {}
    for depth, name in depth_columns(sweep).items():
        gain = estimate_improvement(rows, sweep[name], base).loc[MEAN, ["value", "low", "high"]]
        curve[depth] = {**gain, "cpu": rows.average(relative_cpu(sweep[name], base))[MEAN]}
    return pd.DataFrame.from_dict(curve, orient="index")


def quality_and_time(samples: Samples) -> pd.DataFrame:
    """For each algorithm: gain (the mean improvement) and time (a multiple of the baseline's).

    Time is the geometric mean over problems, which no single problem dominates.
    """
    base, points = samples.base, {}
    for name in samples.names:
        times = ratio(samples[name].cpu, base.cpu)
        if (times > 0).any():
            gain = samples.rows.average(improvement(samples[name], base))[MEAN]
            points[name] = gain, np.exp(np.log(times[times > 0]).mean())
    return pd.DataFrame.from_dict(points, orient="index", columns=["gain", "time"]).dropna()


def excess_over_best(samples: Samples) -> pd.DataFrame:
    """By how many percent each mean SSE exceeds the lowest on its problem; NaN without result."""
    means = pd.DataFrame({name: samples[name].mean for name in samples.names if samples.has(name)})
    means = means.dropna(how="all")
    excess = 100 * (ratio(means.to_numpy(), means.min(axis=1).to_numpy()[:, None]) - 1)
    return pd.DataFrame(excess, columns=means.columns)


def caveats(samples: Samples, timed: bool) -> str:
    """What a plot of means over all problems must admit, after the number of seeds."""
    base, asked = samples.base, samples.problems["asked"].to_numpy(bool)
    every = [samples[name] for name in samples.names]
    notes = [samples.seeds_note(samples.names), f"Problems: {sum(base.count > 0)}."]
    if any((sample.count[asked] == 0).any() for sample in every):
        notes.append("Some results are missing.")
    if any(sample.failed.any() for sample in every):
        notes.append("Some runs failed and are left out.")
    if timed and any(across_machines(sample, base).any() for sample in every):
        notes.append("CPU times come from different machines.")
    return " ".join([*notes, *versions_note(samples.names)])
