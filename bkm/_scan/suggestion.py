"""Which k to suggest, and whether the data supports it. The rule is in docs/choosing-k.md."""

from typing import NamedTuple

import numpy as np

from bkm._estimator import BKMeans
from bkm._scan.evidence import Evidence
from bkm._scan.gaps import GapFinder

#: The curve bends where it falls this many times as steeply before a k as after it.
_BEND = 1.5
_MOST_BENDS = 3
#: A silhouette above this is commonly read as a sound structure.
_TIGHT = 0.5


class Suggestion(NamedTuple):
    k: int
    clear: bool
    reason: str


def suggest(
    evidence: Evidence, models: dict[int, BKMeans], scores: np.ndarray, silhouettes: np.ndarray
) -> Suggestion:
    """`scores` are Calinski-Harabasz's. Both arrays are in the order of `models`."""
    ks = list(models)
    if np.isnan(scores).all():
        return Suggestion(ks[0], False, "No clear k: there are no two clusterings to compare.")
    peak = ks[int(np.nanargmax(scores))]
    bends = _bends(ks, evidence.errors(models), evidence.total)
    find_gaps = GapFinder(evidence, ks[-1])
    # Long groups are worth cutting up, and so cause no bend however far apart they are. But as
    # each distinct row gets a cluster of its own, the silhouette rises to 1 in any data.
    silhouettes = np.where(2 * np.array(ks) <= find_gaps.distinct_rows, silhouettes, 0)
    tight = [ks[int(np.nanargmax(silhouettes))]] if (silhouettes > _TIGHT).any() else []
    gaps = {k: find_gaps(models[k]) for k in sorted({peak, *bends, *tight})}
    real = [k for k in gaps if gaps[k].are_real]
    # One cluster too many leaves two joined, and so counts for less than the k below it.
    best = max(real, key=lambda k: k - 2 * gaps[k].joined, default=peak)

    doubts = []
    if best not in real and best >= find_gaps.distinct_rows:
        doubts.append("it merely gives each distinct row a cluster")
    elif best not in real and gaps[best].are_steps:
        doubts.append("only the steps between the columns' values part its clusters")
    elif best not in real:
        doubts.append("no gaps show between its clusters")
    if best == ks[-1]:
        doubts.append("it lies at the upper end of the range")
    elif best == ks[0] > 2:
        doubts.append("it lies at the lower end of the range")
    elif peak == ks[-1] and peak in real:
        doubts.append("further groups show at the upper end of the range")
    elif best not in bends + tight and not doubts:
        doubts.append("the SSE falls on as steeply after it")
    if doubts:
        return Suggestion(best, False, f"No clear k: {best} is best, but {', and '.join(doubts)}.")
    return Suggestion(
        best, True, f"k={best} is clear: its scores stand out, and gaps part its clusters."
    )


def _bends(ks: list[int], errors: np.ndarray, total: float) -> list[int]:
    """The k at which the SSE bends most, on logarithmic axes."""
    k = np.array([1, *(k for k in ks if k > 1)])
    x = np.log(k)
    with np.errstate(all="ignore"):
        y = np.log([total, *errors[len(errors) - len(k) + 1 :]])
        here = np.arange(1, len(k) - 1)
        ahead = np.minimum(here + 2, len(k) - 1)  # Two steps, as one may be small by chance.
        before = (y[here - 1] - y[here]) / (x[here] - x[here - 1])
        after = (y[here] - y[ahead]) / (x[ahead] - x[here])
        sharpness = np.where(np.isinf(before), np.inf, before / after)
    sharpest = np.argsort(-sharpness, kind="stable")[:_MOST_BENDS]
    return [int(k[here[i]]) for i in sharpest if sharpness[i] >= _BEND]
