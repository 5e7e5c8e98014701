import numpy as np
import pytest
from scipy import stats

from results.analysis import paper
from results.analysis.agreement import OWN, RECONSTRUCTED
from results.analysis.samples import Samples
from results.store.reference import load_reference
from results.tables.agreement import Agreement

from .synthetic import like_the_paper, make


def differing(experiment):
    cells = Agreement(Samples(experiment)).cells.drop("best-of-10", level=0)
    assert cells["judged"].sum() == 19 * 7 + 29 * 6 + 6 * 6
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
    assert Agreement(Samples(make({("flame", "greedy"): sse}))).counts(OWN) == (1, 1, 1)


def test_three_lucky_seeds_judge_no_single_problem():
    cells = Agreement(Samples(like_the_paper(3, scale={("flame", "greedy"): 0.9}))).cells
    assert set(cells.query("judged").index.unique(2)) == {"group", "mean"}


def test_a_cell_with_a_failed_run_is_not_judged():
    assert Agreement(Samples(make({("flame", "greedy"): [49.9] * 20 + [np.nan]}))).counts(OWN) == (
        0,
        0,
        0,
    )


def test_reconstructed_problems_are_marked():
    table = Agreement(Samples(like_the_paper(2))).tables()[1]
    assert [row[0].marks for row in table.rows] == ["*", "", "*", "*", "*", "*"]


def test_a_cell_to_which_the_data_was_fitted_is_not_counted():
    spoilt = {("espiral07", name): 2 for name in paper.ALGORITHMS} | {
        ("squares-5x5", "vanilla"): 1.01
    }
    agreement = Agreement(Samples(like_the_paper(10, noise=0.001, scale=spoilt)))
    cells = agreement.cells.query("data == 'fitted' and paper.notna()")
    assert (cells["paper"] < cells["wide_low"]).any()
    assert not cells["judged"].any()
    assert "32 SSEs of KMeans and 18 further" in agreement.summary().notes[0]
    table = {table.name: table for table in agreement.tables()}["paper-sse-evil-spiral"]
    assert table.cells.at[("problem", "espiral07"), "greedy"].details[-1] == "fitted"


def test_the_papers_own_data_is_counted_apart_and_first():
    scale = {("flame", "genetic"): 1.02, ("espiral07", "better"): 1.02}
    agreement = Agreement(Samples(like_the_paper(100, noise=0.02, scale=scale)))
    cells = agreement.cells.query("differs and level == 'problem'")
    assert cells["data"].droplevel([0, 1, 2]).to_dict() == {
        "flame": OWN,
        "espiral07": RECONSTRUCTED,
    }
    assert agreement.sentence().startswith("On the paper's own data, ")
    assert [agreement.counts(data)[0] for data in (OWN, RECONSTRUCTED)] == [146, 239]


def test_the_range_is_that_of_welchs_test():
    sse = np.random.RandomState(0).normal(50.3, 1, 100)
    cell = Agreement(Samples(make({("flame", "greedy"): sse}))).cells.loc["baseline", "greedy"]
    cell = cell.loc["problem", "flame"]
    edge = cell.plain_low + 0.05  # less the paper's rounding
    test = stats.ttest_ind_from_stats(sse.mean(), sse.std(ddof=1), 100, edge, sse.std(ddof=1), 100)
    assert test.pvalue == pytest.approx(0.05, abs=0.004)


def test_every_verdict_follows_from_what_stands_in_its_cell():
    tables = Agreement(Samples(load_reference("portable"))).tables()
    cells = [c for t in tables for row in t.rows for c in row if len(c.details) > 2]
    assert len(cells) == 146 + 239
    for cell in cells:
        theirs, *ranges, verdict = cell.details
        value = float(theirs.removeprefix("paper ").rstrip("%"))
        inside = []
        for text in ranges:
            low, high = map(float, text[text.index("[") + 1 : -1].split(", "))
            inside.append(None if value in (low, high) else low < value < high)
        expected = {"agrees": [True], "agrees if corrected": [False, True], "differs": [False] * 2}
        assert all(a in (b, None) for a, b in zip(inside, expected[verdict], strict=True)), cell
