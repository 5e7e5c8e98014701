import pytest

from results.analysis.rows import MEAN
from results.analysis.samples import Samples
from results.tables.contrasts import against_originals, both_starts, fair_start_effect

from .synthetic import like_the_paper, scaled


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
    assert cell.details[1:] == ("from k-means++ 45.4%", "from random points -9.2%", "differs")


def test_both_starts_names_a_collapse_in_place_of_its_mean():
    fair = like_the_paper(2, lineup="fair-start")
    runs = fair.runs.set_index(["problem", "seed"])
    greedy = runs.query("algorithm == 'greedy'")["sse"].to_numpy()
    fair.runs.loc[fair.runs["algorithm"] == "genetic", "sse"] = 0.9 * greedy
    table = both_starts(Samples(like_the_paper(2)), Samples(fair))
    rows = {row[0].text: [cell.text for cell in row[1:3]] for row in table.rows}
    assert rows["genetic algorithm"] == ["collapses on 5", "10.0%"]
    assert rows["breathing"] == ["8.1%", "8.1%"]
