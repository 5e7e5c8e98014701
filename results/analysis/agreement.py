"""Whether our SSE figures agree with the paper's, cell by cell."""

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import (
    CONFIDENCE,
    estimate_improvement,
    estimate_mean,
    is_heavy_tailed,
    t_quantile,
)
from results.analysis.rows import MEAN, Rows
from results.analysis.samples import Sample, Samples

#: Half of the last digit that the paper prints of an improvement, in points.
ROUNDING = 0.05
#: Fewer runs say too little about the spread on a single problem. Means need two.
FEWEST_SEEDS = 10

#: The data behind a cell: the paper's own points, ours, or ours as fitted to that very cell.
OWN, RECONSTRUCTED, FITTED = "own", "reconstructed", "fitted"
# Their pitch was fitted to the distances from the optimum, which also fix the gain of every
# algorithm that reaches it.
_FITTED_THROUGHOUT = ("squares-3x3", "squares-5x5", "squares-7x7")


def compare_with_paper(samples: Samples) -> pd.DataFrame:
    """A row per measure ("sse", "best-of-10" or "baseline"), algorithm, level and name.

    Beside the columns of an estimate it has paper, data, judged, heavy_tailed, and two ranges in
    which the paper's value should lie: plain_low to plain_high for a single test, and wide_low to
    wide_high allowing for all cells on such data. `outside` the first, it `differs` beyond the
    second. The frame is empty if there is nothing to compare.
    """
    samples = samples.of_the_paper
    if not samples.has("greedy"):
        return pd.DataFrame()
    cells = pd.concat(_estimates(samples))
    measure, name = (cells.index.get_level_values(level) for level in (0, 3))
    is_ours = has_our_points(samples)[cells.index.droplevel([0, 1])].to_numpy()
    is_fitted = is_ours & ((measure == "baseline") | name.isin(_FITTED_THROUGHOUT))
    data = np.select([is_fitted, is_ours], [FITTED, RECONSTRUCTED], OWN)
    return _judge(cells.assign(data=data), measure == "baseline")


def has_our_points(samples: Samples) -> pd.Series:
    """For each row, whether it includes data that is not the paper's own."""
    fidelity = samples.problems["fidelity"]
    return samples.rows.total(fidelity.isin(["reconstructed", "regenerated"])) > 0


def _estimates(samples: Samples) -> dict[tuple[str, str], pd.DataFrame]:
    rows, greedy = samples.rows, samples["greedy"]
    baseline = estimate_mean(rows, greedy).loc[rows.problems]
    printed = paper.problems()["baseline_sse"].to_numpy()
    rounding = 0.005 * 10 ** np.floor(np.log10(printed))
    sound = _is_sound(rows, greedy)[rows.problems]
    frames = {
        ("baseline", "greedy"): baseline.assign(paper=printed, rounding=rounding, sound=sound)
    }
    for name in filter(samples.has, paper.ALGORITHMS):
        measures = {} if name == "greedy" else {"sse": samples[name]}
        measures["best-of-10"] = samples[name].best_of(paper.BLOCK)
        for measure, sample in measures.items():
            frame = estimate_improvement(rows, sample, greedy)
            # A mean over part of a group is not the figure that the paper prints.
            is_whole = rows.total(sample.count * greedy.count == 0) == 0
            theirs = _papers_values(measure, name).reindex(rows.index).where(is_whole)
            sound = _is_sound(rows, sample) & _is_sound(rows, greedy)
            frames[measure, name] = frame.assign(paper=theirs, rounding=ROUNDING, sound=sound)
    return frames


def _papers_values(measure: str, algorithm: str) -> pd.Series:
    means = paper.summary(measure)[algorithm]
    values = {MEAN if name == "mean" else ("group", name): value for name, value in means.items()}
    if measure == "sse":
        own = paper.per_problem().query("algorithm == @algorithm")
        values |= {("problem", row.problem): row.improvement_pct for row in own.itertuples()}
    return pd.Series(values)


def _is_sound(rows: Rows, sample: Sample) -> pd.Series:
    """Where the runs are fit to be judged: none failed, and there are enough."""
    is_mean = rows.index.get_level_values("level") != "problem"
    return (rows.total(sample.failed) == 0) & (is_mean | (rows.total(sample.seeds) >= FEWEST_SEEDS))


def _judge(cells: pd.DataFrame, is_sse: np.ndarray) -> pd.DataFrame:
    """Welch's test on the logarithm of the SSE, on which a collapse is not lopsided."""
    ours = np.where(is_sse, cells["value"], 100 - cells["value"])
    with np.errstate(all="ignore"):
        error = np.hypot(cells["error"], cells["paper_error"]) / ours
    comparable = cells["paper"].notna() & error.notna() & cells["sound"]
    judged = comparable & (cells["data"] != FITTED)
    # The paper's own data is a family apart: more cells would only make it easier to agree.
    family = judged.groupby(cells["data"]).transform("sum").clip(lower=1)

    def expected(tests: pd.Series | int) -> tuple[pd.Series, pd.Series]:
        with np.errstate(all="ignore"):
            factor = np.exp(t_quantile(cells["freedom"], (1 - CONFIDENCE) / tests) * error)
        less, more = ours / factor, ours * factor
        low, high = np.where(is_sse, less, 100 - more), np.where(is_sse, more, 100 - less)
        return low - cells["rounding"], high + cells["rounding"]

    (plain_low, plain_high), (wide_low, wide_high) = expected(1), expected(family)
    return cells.assign(
        plain_low=plain_low,
        plain_high=plain_high,
        wide_low=wide_low,
        wide_high=wide_high,
        judged=judged,
        outside=judged & ~cells["paper"].between(plain_low, plain_high),
        differs=judged & ~cells["paper"].between(wide_low, wide_high),
        heavy_tailed=~is_sse & (is_heavy_tailed(cells) | (cells["paper"] < -100)),
    )
