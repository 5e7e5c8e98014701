import numpy as np
import pytest
from scipy import stats

from results.analysis.curves import depth_curve, excess_over_best, quality_and_time
from results.analysis.estimates import estimate_improvement, estimate_lead
from results.analysis.rows import MEAN
from results.analysis.samples import Samples

from .synthetic import depth_sweep, make


@pytest.mark.parametrize("seeds", [3, 30])
def test_intervals_cover_the_truth_95_times_in_100(seeds):
    random = np.random.RandomState(0)
    truth = {"greedy": 100, "x": 90}
    sse = {(f"p{i}", a): random.normal(m, 3, seeds) for i in range(600) for a, m in truth.items()}
    samples = Samples(make(sse, groups={f"p{i}": f"g{i // 3}" for i in range(600)}))
    frame = estimate_improvement(samples.rows, samples["x"], samples["greedy"])
    covered = (frame["low"] <= 10) & (frame["high"] >= 10)
    assert 0.92 < covered["problem"].mean() < 0.985
    assert 0.91 < covered["group"].mean() < 0.99


def test_intervals_allow_for_a_seed_being_lucky_on_a_whole_group():
    luck = np.random.RandomState(0).normal(90, 3, 50)
    sse = {(p, "greedy"): [100] * 50 for p in "abcd"} | {(p, "x"): luck for p in "abcd"}
    samples = Samples(make(sse))
    frame = estimate_improvement(samples.rows, samples["x"], samples["greedy"])
    assert frame.at[MEAN, "error"] == pytest.approx(stats.sem(luck))


def test_the_error_of_a_lead_is_welchs():
    ours, theirs = [3.0, 4, 8, 5], [6.0, 7, 7.5, 9, 6, 8]
    samples = Samples(make({("p", "greedy"): [100], ("p", "a"): ours, ("p", "b"): theirs}))
    lead = estimate_lead(samples.rows, samples["a"], samples["b"], samples["greedy"]).loc[MEAN]
    welch = stats.ttest_ind(theirs, ours, equal_var=False)
    assert (lead.value / lead.error, lead.freedom) == pytest.approx((welch.statistic, welch.df))


def test_an_interval_leans_towards_the_tail():
    samples = Samples(make({("p", "greedy"): [1] * 50, ("p", "x"): [1] * 48 + [100] * 2}))
    row = estimate_improvement(samples.rows, samples["x"], samples["greedy"]).loc[MEAN]
    assert row.value - row.low > 1.2 * (row.high - row.value)


def test_the_numbers_behind_the_plots():
    curve = depth_curve(Samples(depth_sweep()))
    assert list(curve.index) == [1, 5, 25]
    np.testing.assert_allclose(curve[["value", "cpu"]], [[5, 200], [8, 500], [8.9, 2000]])
    sse = {("p", "greedy"): [10], ("q", "greedy"): [10], ("p", "x"): [8], ("q", "x"): [11]}
    samples = Samples(make(sse, cpu={("p", "x"): 2, ("q", "x"): 8}))
    np.testing.assert_allclose(quality_and_time(samples).loc["x"], [5, 4])
    np.testing.assert_allclose(excess_over_best(samples), [[25, 0], [0, 10]])
