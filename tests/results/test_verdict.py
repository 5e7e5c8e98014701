import numpy as np
import pytest
from scipy import stats

from results.analysis import paper
from results.analysis.curves import depth_curve, excess_over_best, quality_and_time
from results.analysis.estimates import estimate_improvement, estimate_lead
from results.analysis.rows import MEAN
from results.analysis.samples import Samples
from results.tables.agreement import Agreement
from results.tables.claims import judge_claims
from results.tables.contrasts import against_originals, fair_start_effect

from .synthetic import depth_sweep, like_the_paper, make, on_two_machines, only


def scaled(algorithm, group, factor):
    problems = paper.problems()
    names = problems.index[problems["group"] == group] if group else problems.index
    return {(problem, algorithm): factor for problem in names}


def verdicts(experiment, sweep=None):
    samples = Samples(experiment)
    return judge_claims(samples, sweep and Samples(sweep), samples)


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


def differing(experiment):
    cells = Agreement(Samples(experiment)).cells.drop("best-of-10", level=0)
    assert cells["judged"].sum() == 51 * 7 + 6 * 6
    return set(cells.index[cells["differs"]])


def test_noise_around_the_papers_values_agrees():
    assert differing(like_the_paper(100, noise=0.02)) == set()


def test_a_real_departure_is_named():
    experiment = like_the_paper(100, noise=0.02, scale={("flame", "genetic"): 1.02})
    assert differing(experiment) == {("sse", "genetic", "problem", "flame")}


@pytest.mark.parametrize(("baseline", "differs"), [(49.94, False), (49.96, True)])
def test_the_papers_rounding_is_allowed_for(baseline, differs):
    cells = Agreement(Samples(make({("flame", "greedy"): [baseline] * 10}))).cells
    assert cells.at[("baseline", "greedy", "problem", "flame"), "differs"] == differs


def test_the_papers_own_sampling_error_is_allowed_for():
    # Beyond rounding, this is 5 of our standard errors off, but only 1.5 of the paper's.
    sse = 49.9 * 1.004 + np.tile([-1, 1], 500)
    assert Agreement(Samples(make({("flame", "greedy"): sse}))).counts() == (1, 0)


def test_three_lucky_seeds_judge_no_single_problem():
    cells = Agreement(Samples(like_the_paper(3, scale={("flame", "greedy"): 0.9}))).cells
    assert set(cells.query("judged").index.unique(2)) == {"group", "mean"}


def test_a_cell_with_a_failed_run_is_not_judged():
    assert Agreement(Samples(make({("flame", "greedy"): [49.9] * 20 + [np.nan]}))).counts() == (
        0,
        0,
    )


def test_reconstructed_problems_are_marked():
    table = Agreement(Samples(like_the_paper(2))).tables()[0]
    assert [row[0].marks for row in table.rows] == ["*", "", "*", "*", "*", "*"]


def test_the_papers_own_numbers_bear_out_its_claims():
    claims = verdicts(like_the_paper(lineup="original"), depth_sweep())
    assert [claim.verdict for claim in claims] == ["holds"] * 10


@pytest.mark.parametrize(
    ("scale", "failing"),
    [
        (scaled("breathing", "evil-spiral", 0.9), "8.1%"),
        (scaled("better", "high-dimensional", 1.05), "beat greedy"),
        (
            scaled("vanilla", "", 0.85) | scaled("vanilla", "modified-literature", 0.8),
            "beat greedy",
        ),
        ({("angles-7x7", "breathing"): 1.0001}, "known optima"),
        (scaled("genetic", "literature", 0.95), "literature"),
        (scaled("vanilla", "literature", 1.1), "Hartigan-Wong"),
        (scaled("better", "high-dimensional", 0.7), "best of ten"),
    ],
)
def test_each_claim_on_quality_can_fail(scale, failing):
    (claim,) = [c for c in verdicts(like_the_paper(scale=scale)) if c.verdict == "fails"]
    assert failing in claim.statement


def test_each_claim_on_time_and_depth_can_fail():
    experiment = like_the_paper(lineup="original")
    experiment.runs.loc[experiment.runs["algorithm"] == "breathing", "cpu_s"] *= 3
    claims = verdicts(experiment, depth_sweep(gain=0.2, slowdown=9))
    assert [claim.verdict for claim in claims[6:]] == ["fails"] * 4


def test_what_cannot_be_tested_says_why():
    def reasons(experiment):
        return [c.evidence if c.verdict == "not testable" else "" for c in verdicts(experiment)]

    whole = like_the_paper(3)
    assert [bool(reason) for reason in reasons(whole)] == [False] * 5 + [True] * 5
    assert "Needs 10 seeds" in reasons(whole)[5]
    assert "original" in reasons(whole)[6]
    without_flame = reasons(only(whole, "problem != 'flame'"))
    assert [bool(reason) for reason in without_flame[:5]] == [True, True, False, True, True]
    mixed = on_two_machines(like_the_paper(3, lineup="original"), "algorithm == 'breathing'")
    assert "different machines" in reasons(mixed)[7]
    whole.runs.loc[whole.runs.query("algorithm == 'breathing'").index[0], "status"] = "timeout"
    assert "failed" in reasons(whole)[0]


def test_a_close_call_is_called_one():
    close = like_the_paper(5, noise=0.02, scale=scaled("genetic", "literature", 0.904 / 0.921))
    assert "close call" in verdicts(close)[3].evidence
    assert "close call" not in verdicts(like_the_paper(5, noise=0.002))[3].evidence


def test_ours_against_the_originals_flags_only_the_real_gap():
    ours = Samples(like_the_paper(30, noise=0.01, scale=scaled("breathing", "literature", 1.01)))
    original = like_the_paper(10, noise=0.01, state=1, lineup="original")
    original.runs["cpu_s"] *= 7
    quality, speed = against_originals(ours, Samples(original))
    flagged = (
        quality.cells.drop(MEAN).stack().loc[lambda s: s.map(lambda c: "differs" in c.details)]
    )
    assert list(flagged.index) == [("group", "literature", "breathing")]
    assert flagged.iloc[0].value == pytest.approx(-0.92, abs=0.3)
    assert speed.cells.at[MEAN, "genetic"].text == "7.0x"


def test_fair_start_shows_both_sides():
    fair = like_the_paper(2, scale=scaled("hartigan-wong", "literature", 0.5), lineup="fair-start")
    (table,) = fair_start_effect(Samples(fair), Samples(like_the_paper(2)))
    cell = table.cells.at[("group", "literature"), "hartigan-wong"]
    assert cell.details[1:] == ("greedy start 45.4%", "random start -9.2%", "differs")
    assert '"Random swap wins the literature group" then fails.' in table.notes[-1]


def test_the_numbers_behind_the_plots():
    curve = depth_curve(Samples(depth_sweep()))
    assert list(curve.index) == [1, 5, 25]
    np.testing.assert_allclose(curve[["value", "cpu"]], [[5, 200], [8, 500], [8.9, 2000]])
    sse = {("p", "greedy"): [10], ("q", "greedy"): [10], ("p", "x"): [8], ("q", "x"): [11]}
    samples = Samples(make(sse, cpu={("p", "x"): 2, ("q", "x"): 8}))
    np.testing.assert_allclose(quality_and_time(samples).loc["x"], [5, 4])
    np.testing.assert_allclose(excess_over_best(samples), [[25, 0], [0, 10]])
