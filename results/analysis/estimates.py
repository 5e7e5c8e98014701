"""Means over seeds, with their sampling error. docs/reports.md gives the method."""

from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special

from results.analysis import paper
from results.analysis.rows import Rows
from results.analysis.samples import SEVERAL_MACHINES, Sample

RESAMPLES = 1000
CONFIDENCE = 0.95


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """`top / bottom`, where 0 / 0 is a tie and anything else over 0 has no value."""
    with np.errstate(all="ignore"):
        quotient = np.where(top == bottom, 1.0, top / bottom)
    return np.where(np.isfinite(quotient), quotient, np.nan)


def percent_of(values: np.ndarray, baseline: Sample) -> np.ndarray:
    """Spreads or differences of SSE, in percent of the baseline's mean."""
    return 100 * np.where((values == 0) & (baseline.count > 0), 0, ratio(values, baseline.mean))


def improvement(sample: Sample, baseline: Sample) -> np.ndarray:
    """By how many percent the mean SSE on each problem is below the baseline's."""
    return 100 * (1 - ratio(sample.mean, baseline.mean))


def relative_cpu(sample: Sample, baseline: Sample) -> np.ndarray:
    return 100 * ratio(sample.cpu, baseline.cpu)


def across_machines(sample: Sample, baseline: Sample) -> np.ndarray:
    """Where a ratio of CPU times would involve more than one machine."""
    mixed = (sample.machine != baseline.machine) | (sample.machine == SEVERAL_MACHINES)
    return mixed & (sample.seeds > 0) & (baseline.seeds > 0)


def resampled_means(sample: Sample, stream: int) -> np.ndarray:
    """Bootstrap means, a row per problem. A seed is drawn for all problems together.

    Different streams are independent of each other.
    """
    means = np.full((len(sample.sse), RESAMPLES), np.nan)
    for count in np.unique(sample.count[sample.count > 0]):
        which = np.flatnonzero(sample.count == count)
        means[which] = np.array([sample.sse[i] for i in which]) @ _resampling_weights(count)
    return means[:, np.random.RandomState(stream).permutation(RESAMPLES)]


@lru_cache(maxsize=16)
def _resampling_weights(count: int) -> np.ndarray:
    draws = np.random.RandomState(count).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    return draws.T / count


def shared_luck(sample: Sample, shares: np.ndarray) -> np.ndarray:
    """The factor by which a sum over problems varies more than if they were independent.

    A seed that draws bad starting rows on one problem tends to do so on similar ones. Each row of
    `shares` describes one sum: the standard deviation that each problem contributes to it.
    """
    factors = np.ones(len(shares))
    for row, share in enumerate(shares):
        used = np.flatnonzero((share > 0) & (sample.std > 0))
        if len(used) > 1:
            seeds, largest = sample.count[used].min(), share[used].max()
            parts = np.array([sample.sse[p][:seeds] / sample.std[p] * share[p] for p in used])
            parts /= largest
            factors[row] = np.fmax(1, ratio(parts.sum(axis=0).var(), parts.var(axis=1).sum()))
    return factors


def estimate_improvement(rows: Rows, sample: Sample, baseline: Sample) -> pd.DataFrame:
    value = improvement(sample, baseline)
    resampled = 100 * (1 - ratio(resampled_means(sample, 0), resampled_means(baseline, 1)))
    spreads = [
        (percent_of(sample.std, baseline), sample),
        (percent_of(baseline.std, baseline) * (1 - value / 100), baseline),
    ]
    frame = _estimate(rows, value, resampled, spreads)
    return frame.assign(high=frame["high"].clip(upper=100))


def estimate_lead(rows: Rows, sample: Sample, rival: Sample, baseline: Sample) -> pd.DataFrame:
    """By how many points `sample` improves more on the baseline than `rival` does."""
    value = percent_of(rival.mean - sample.mean, baseline)
    gaps = resampled_means(rival, 1) - resampled_means(sample, 0)
    spreads = [(percent_of(side.std, baseline), side) for side in (sample, rival)]
    return _estimate(rows, value, percent_of(gaps.T, baseline).T, spreads)


def estimate_mean(rows: Rows, sample: Sample) -> pd.DataFrame:
    frame = _estimate(rows, sample.mean, resampled_means(sample, 0), [(sample.std, sample)])
    return frame.assign(low=frame["low"].clip(lower=0))


def estimate_gap(rows: Rows, sample: Sample, best: np.ndarray) -> pd.DataFrame:
    """By how many percent the mean SSE exceeds `best`: value, low and high.

    Means over problems are geometric, so that one collapse does not drown the others.
    """
    with np.errstate(divide="ignore"):
        value = np.log(ratio(sample.mean, best))
    spread = np.where(sample.std == 0, 0, ratio(sample.std, sample.mean))
    # A problem with a single run borrows the spread of the others, lest it void every interval.
    known = spread[~np.isnan(spread)]
    is_single = (sample.count == 1) & (len(known) > 0)
    spread = np.where(is_single, np.sqrt(np.mean(known**2)) if len(known) else np.nan, spread)
    # Resampled logarithms of a few runs all lie low, so the interval is Student's alone.
    frame = _estimate(rows, value, value[:, None], [(spread, sample)])
    return (100 * np.expm1(frame[["value", "low", "high"]])).clip(lower=0)


def is_heavy_tailed(estimate: pd.DataFrame) -> pd.Series:
    """Where a single seed would be uncertain by more than 25 points."""
    return estimate["paper_error"] * np.sqrt(paper.SEEDS) > 25


def t_quantile(freedom: np.ndarray, error_rate: float) -> np.ndarray:
    """The two-sided critical value of Student's t."""
    return -special.stdtrit(freedom, error_rate / 2)


def _freedom(sample: Sample) -> np.ndarray:
    """The degrees of freedom of each spread. A single run's can only be borrowed from the rest."""
    own = np.maximum(sample.count - 1, 0)
    return np.where(own > 0, own, own.sum())


def _estimate(
    rows: Rows, value: np.ndarray, resampled: np.ndarray, spreads: list[tuple[np.ndarray, Sample]]
) -> pd.DataFrame:
    """For every row: value, low and high (the interval), error (the standard error), freedom
    (its degrees of freedom) and paper_error (the standard error at the paper's number of seeds).

    `spreads` holds the standard deviation that one run of each sample gives the value.
    """
    weights = rows.weights(~np.isnan(value))
    variance = uncertainty = paper_variance = np.zeros(len(rows.index))
    with np.errstate(all="ignore"):
        for spread, sample in spreads:
            term = spread**2 / sample.count
            factor = np.r_[np.ones(len(term)), shared_luck(sample, weights * spread)]
            independent = rows.extend(term, weights**2)
            variance = variance + factor * independent
            uncertainty = uncertainty + rows.extend(term**2 / _freedom(sample), weights**4)
            # What the problems have in common is seen only once per seed.
            seeds = rows.extend(sample.count.astype(float), weights)
            uncertainty = uncertainty + ((factor - 1) * independent) ** 2 / np.fmax(seeds - 1, 1)
            at_paper = term * sample.seeds / paper.SEEDS
            paper_variance = paper_variance + factor * rows.extend(at_paper, weights**2)
        # Welch and Satterthwaite's formula.
        freedom = np.where(uncertainty > 0, variance**2 / uncertainty, 1)
        value, resampled = rows.extend(value, weights), rows.extend(resampled, weights)
        tail = (1 - CONFIDENCE) / 2
        reach = np.quantile(resampled, [tail, 1 - tail], axis=1) - value
        # With few seeds a percentile interval is too narrow: keep its skew, give it t's width.
        width = 2 * t_quantile(freedom, 1 - CONFIDENCE) * np.sqrt(variance)
        below = np.clip(np.nan_to_num(-reach[0] / (reach[1] - reach[0]), nan=0.5), 0, 1)
        width = np.maximum(width, np.nan_to_num(reach[1] - reach[0]))
    columns = {
        "value": value,
        "low": value - below * width,
        "high": value + (1 - below) * width,
        "error": np.sqrt(variance),
        "freedom": freedom,
        "paper_error": np.sqrt(paper_variance),
    }
    return pd.DataFrame(columns, rows.index)
