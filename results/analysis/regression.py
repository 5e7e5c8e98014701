"""Whether a run's SSE figures could have come from the code that made the reference."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from results.analysis.estimates import percent_of, shared_luck
from results.analysis.samples import Sample, Samples
from results.store.experiment import Experiment

#: The share of runs of unchanged code in which any cell may be said to have moved.
FALSE_ALARM_RATE = 0.001
#: No tolerance is smaller, in points: half of the last digit in the tables.
SMALLEST_TOLERANCE = 0.05

_SLOPES = np.geomspace(0.3, 300, 40)


def compare_with_reference(run: Experiment, reference: Experiment) -> pd.DataFrame:
    """A row per algorithm and problem, group or mean that both have.

    Columns: run and reference (improvements on the reference's baseline), tolerance (on the side
    that the run is on) and moved.
    """
    old = Samples(reference)
    new = Samples(run, old.problems)
    rows, base = old.rows, old[old.baseline]
    names = [name for name in new.names if new.has(name) and old.has(name)]
    error_rate = FALSE_ALARM_RATE / (2 * len(rows.index) * max(len(names), 1))
    frames = {}
    for name in names:
        shared = (new[name].count > 0) & (old[name].count > 0) & (base.mean > 0)
        frame = pd.DataFrame(
            {
                side: rows.average(np.where(shared, 100 - percent_of(sample.mean, base), np.nan))
                for side, sample in (("run", new[name]), ("reference", old[name]))
            }
        )
        shares = np.vstack([np.diag(shared), rows.weights(shared)])
        terms = {p: _terms(new[name], old[name], p, base.mean[p]) for p in np.flatnonzero(shared)}
        change = frame["run"] - frame["reference"]
        bounds = [
            _bound([(sign * share[p], *terms[p]) for p in np.flatnonzero(share)], error_rate)
            for share, sign in zip(shares, np.where(change < 0, -1, 1), strict=True)
        ]
        widening = np.sqrt(shared_luck(old[name], shares * percent_of(old[name].std, base)))
        frame["tolerance"] = np.maximum(bounds * widening, SMALLEST_TOLERANCE)
        frames[name] = frame.assign(moved=change.abs() > frame["tolerance"]).dropna()
    return pd.concat(frames) if frames else pd.DataFrame()


def _terms(new: Sample, old: Sample, problem: np.integer, scale: float) -> tuple[np.ndarray, int]:
    """If nothing changed, the change in points is the sum of this many draws from these values.

    The runs of both sides are then one pool, and chance alone decided which are the new ones.
    """
    fresh, stored = new.sse[problem], old.sse[problem]
    pool = np.concatenate([fresh, stored]) * (100 / scale)
    values = (pool.mean() - pool) * len(pool) / (len(fresh) * len(stored))
    # Drawing the smaller side gives the tighter bound.
    return (values, len(fresh)) if len(fresh) <= len(stored) else (-values, len(stored))


def _bound(terms: list[tuple[float, np.ndarray, int]], error_rate: float) -> float:
    """What a weighted sum of draws exceeds with a probability of at most `error_rate`.

    Chernoff's bound, which holds for any distribution, and for drawing without replacement too
    (Hoeffding 1963, theorem 4).
    """
    spread = np.sqrt(sum(draws * (weight * values).var() for weight, values, draws in terms))
    if spread == 0:
        return 0
    slopes = _SLOPES / spread
    cumulant = sum(
        draws * logsumexp(np.outer(slopes, weight * values), axis=1, b=1 / len(values))
        for weight, values, draws in terms
    )
    return np.min((cumulant - np.log(error_rate)) / slopes)
