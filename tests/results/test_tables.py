import numpy as np
import pandas as pd
import pytest

from results.analysis import paper
from results.analysis.rows import MEAN
from results.tables.report import Report

from .synthetic import PAPER, like_the_paper, make, on_two_machines, only

NAN = float("nan")


def tables_of(experiment):
    return Report(experiment).tables


def cell(table, row, column):
    return table.cells.at[row, column]


@pytest.fixture(scope="module")
def report():
    return Report(like_the_paper(plus=True))


def test_the_papers_nineteen_tables_keep_their_seven_columns(report):
    (section,) = [s for s in report.sections if s.title == "The paper's tables"]
    assert len(section.tables) == 19
    assert not any(table.is_blank for table in section.tables)
    for table in section.tables[:-1]:
        assert list(table.cells.columns[-7:]) == list(paper.ALGORITHMS)
        assert all(heading[1] == "made-up" for heading in table.headings[-7:])
    assert "breathing-plus" in report.tables["plus-sse"].cells


@pytest.mark.parametrize("name", ["sse", "cpu", "cpu-one-against-10"])
def test_the_papers_details_give_the_papers_summaries(report, name):
    printed = paper.summary(name).drop(columns="greedy")
    ours = report.tables[name].cells[printed.columns].map(lambda cell: cell.value)
    np.testing.assert_allclose(ours, printed, atol=0.11)


def test_distance_to_the_optimum(report):
    table = report.tables["optimum-known-optimum"]
    for (problem, algorithm), distance in PAPER["above_optimum_pct"].dropna().items():
        assert cell(table, ("problem", problem), algorithm).text == f"{distance:.2f}%"


def test_hand_computed_summaries():
    greedy = [8, 12] * 10
    breathing = [9] * 9 + [5] + [7] * 9 + [6]
    tables = tables_of(make({("p", "greedy"): greedy, ("p", "breathing"): breathing}))
    values = {name: cell(t, MEAN, "breathing").value for name, t in list(tables.items())[:7]}
    assert values == pytest.approx(
        {
            "sse": 22.5,
            "sse-std": 10 * pd.Series(breathing).std(),
            "cpu": 100,
            "best-of-10": 45,
            "best-of-10-gain": 22.5,
            "one-against-10": 22.5,
            "cpu-one-against-10": 10,
        }
    )
    assert cell(tables["one-against-10"], MEAN, "greedy").value == pytest.approx(20)


def test_the_mean_weighs_groups_not_problems():
    sse = {(p, "greedy"): [10] for p in "abc"} | {("a", "x"): [9], ("b", "x"): [9], ("c", "x"): [5]}
    table = tables_of(make(sse, groups={"c": "other"}))["sse"]
    assert cell(table, MEAN, "x").value == pytest.approx(30)


def test_few_seeds_shrink_the_block_and_say_so():
    table = tables_of(make({("p", "greedy"): [9, 10, 11], ("p", "x"): [8, 7]}))["best-of-10"]
    assert table.title.startswith("Best of 3 runs")
    assert cell(table, MEAN, "greedy").text == "10.0%"
    assert np.isnan(cell(table, MEAN, "x").value)
    assert table.notes[0] == "Seeds: 3 (x: 2 of 3)."


def test_ties_are_boxed_and_the_baseline_can_win():
    sse = {"greedy": (100, 100), "x": (90, 101), "y": (90.01, 102), "z": (91, 103)}
    experiment = make({(p, a): [v[i]] for i, p in enumerate("pq") for a, v in sse.items()})
    rows = tables_of(experiment)["sse-own-1"].cells[list(sse)].map(lambda cell: cell.best)
    assert rows.to_numpy()[:2].tolist() == [[False, True, True, False], [True, False, False, False]]


def test_a_failure_marks_every_figure_it_enters_and_wins_nothing():
    sse = {(p, "greedy"): [10, 10] for p in "pq"} | {("p", "x"): [1, NAN], ("q", "x"): [1, 1]}
    report = Report(make(sse))
    for name, table in list(report.tables.items())[:9]:
        assert "‡" in table.cells["x"].iloc[-1].marks, name
        assert not table.cells["x"].iloc[-1].best
        assert any(note.startswith("‡") for note in table.footnotes)
    assert cell(report.tables["sse-own-1"], ("problem", "q"), "x").best
    assert "1 of 8 runs failed or timed out." in report.verdict
    assert report.tables["failures"].rows[0][-1].text == "it broke"


def test_a_problem_that_always_fails_is_shown_and_leaves_the_mean_incomplete():
    sse = {(p, "greedy"): [10] for p in "pq"} | {("p", "x"): [NAN], ("q", "x"): [9]}
    cells = tables_of(make(sse))["sse-own-1"].cells["x"]
    assert [(c.text, c.marks) for c in cells] == [("failed", "‡"), ("10.0%", ""), ("10.0%", "†‡")]


def test_part_of_a_group_is_marked_and_the_paper_fills_no_gap():
    report = Report(make({("flame", "greedy"): [50, 52], ("flame", "breathing"): [45, 46]}))
    assert list(report.headline.cells.index) == [("group", "literature"), MEAN]
    assert [c.marks for c in report.headline.cells["breathing"]] == ["†", "†"]
    measured = report.tables["sse-literature"].cells["greedy"].map(lambda c: c.value).dropna()
    assert list(measured.index) == [("problem", "flame"), ("group", "literature")]
    assert report.tables["sse-evil-spiral"].is_blank


def test_a_users_problem_named_like_the_papers_is_not_taken_for_it():
    sse = {(p, a): [1, 2] * 5 for p in ("flame", "jain") for a in ("greedy", "breathing")}
    report = Report(make(sse, groups={"flame": "own-data"}))
    assert list(report.agreement.cells.query("judged").index.unique(3)) == ["jain"]
    assert cell(report.tables["sse-own-1"], ("problem", "flame"), "greedy").value == 1.5


def test_own_algorithms_are_in_every_table_whatever_their_names():
    names = ["greedy", "n", "group", "Mean"]
    tables = Report(make({(p, a): [1, 2] for p in ("flame", "Mean") for a in names})).sections[1]
    for table in tables.tables[:-1]:
        assert [heading[0] for heading in table.headings[-3:]] == names[1:]


@pytest.mark.parametrize("greedy", [{}, {("p", "greedy"): [NAN]}])
def test_without_greedy_the_first_algorithm_is_the_baseline(greedy):
    table = Report(make(greedy | {("p", "x"): [10], ("p", "y"): [8]})).headline
    assert table.title == "SSE improvement over x"
    assert cell(table, MEAN, "y").text == "20.0%"


@pytest.mark.parametrize("scale", [0, 1e-300, 1e300])
def test_extreme_errors(scale):
    sse = {("p", "greedy"): [scale, 3 * scale], ("p", "breathing-plus"): [scale, scale]}
    tables = tables_of(make(sse))
    assert cell(tables["plus-sse"], MEAN, "breathing-plus").value == (50 if scale else 0)
    assert cell(tables["sse-std"], MEAN, "greedy").text == ("70.7%" if scale else "0.0%")


def test_cpu_ratios_across_machines_say_so():
    experiment = make({(p, a): [1, 2] for p in "pq" for a in ("greedy", "x", "y")})
    report = Report(
        on_two_machines(experiment, "algorithm == 'x' and problem == 'p' and seed == 1")
    )
    for name in ("cpu", "cpu-one-against-10"):
        assert [cell(report.tables[name], MEAN, a).marks for a in "xy"] == ["§", ""]
    assert [c.marks for c in report.tables["cpu-own-1"].cells["x"]] == ["§", "", "§"]
    assert cell(report.tables["sse"], MEAN, "x").marks == ""
    assert "different machines" in report.verdict[-1]


def test_an_interrupted_run_shows_its_seed_count():
    experiment = only(like_the_paper(), "seed < 2 or (seed == 2 and problem == 'flame')")
    assert Report(experiment).headline.notes[0] == "Seeds: 2 to 3 of 10."


def test_standing_of_breathing_plus():
    noise = np.linspace(-1, 1, 10)
    plus = {"wins": 80 + noise, "ties": 90.1 + noise, "loses": 95 + noise, "same": [90] * 10}
    sse = {(p, "greedy"): 100 + noise for p in plus} | {(p, "x"): 90 + noise for p in plus}
    sse |= {("same", "x"): [90 - 1e-9] * 10} | {(p, "breathing-plus"): v for p, v in plus.items()}
    standing = Report(make(sse)).standings["plus-problems"]
    assert list(standing.frame["verdict"]) == ["lowest", "tied", "higher", "tied"]
    assert set(standing.frame["rival"]) == {"x"}
    assert standing.frame.at["wins", "value"] == pytest.approx(10)
    assert standing.sentence().endswith("is higher on 1 (loses).")
