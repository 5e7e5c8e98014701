from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from results import Report, check, export
from results.analysis.best_known import best_known, published
from results.analysis.field import Field
from results.analysis.regression import compare_with_reference
from results.analysis.rows import MEAN
from results.analysis.samples import Samples
from results.analysis.starts import start_of
from results.analysis.titles import algorithm_title, split_budget
from results.store.reference import load_reference
from results.tables.losses import duel_sentence, losses_list
from results.tables.ranking import against_published

from .synthetic import make, on_two_machines, only, write_store

PLUS = "breathing-plus"


def field_of(sse, cpu=None, **more):
    experiment = make(sse, cpu, lineup="modern", **more)
    return Field(experiment, best_known(experiment, []))


def records(state=0, seeds=8, **scale):
    """A ragged folder: hg-means has few seeds, and sits out the group wide."""
    random = np.random.RandomState(state)
    groups = {f"r{i}": "records" for i in range(4)} | {"w": "wide"}
    means = {"greedy": 105, "greedy@n_init=10": 102, "hg-means": 100.5, PLUS: 100.2}
    sse = {
        (problem, name): scale.get(name, 1) * random.normal(mean, 0.1, 2 if "hg" in name else seeds)
        for problem in groups
        for name, mean in means.items()
        if (problem, name) != ("w", "hg-means")
    }
    return make(sse, groups=groups, lineup="modern")


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("greedy@n_init=10", ("greedy", "n_init=10")),
        ("me@home@tol=1e-4", ("me@home", "tol=1e-4")),
        ("me@home", ("me@home", "")),
        ("@a=1", ("@a=1", "")),
    ],
)
def test_a_budget_is_read_from_the_name(name, parts):
    assert split_budget(name) == parts


def test_the_best_known_value_names_its_source():
    theirs = published().at["skin-k25", "sse"]
    names = ["squares-3x3", "skin-k25", "stored", "fresh", "other-k"]
    run = make({(name, "a"): [2 * theirs, 3 * theirs] for name in names})
    stored = make({("stored", "b"): [9, 7], ("other-k", "b"): [1], ("skin-k25", "b"): [theirs + 1]})
    stored.problems.loc[1, "k"] += 1
    best = best_known(run, [replace(stored, lineup="modern")])
    assert best["sse"].tolist() == [run.problems["optimum"][0], theirs, 7, 2 * theirs, 2 * theirs]
    assert best["source"].str.slice(0, 9).tolist()[:2] == ["the optim", "published"]
    assert best["source"].tolist()[2:4] == [
        "stored run of ours: modern, b, seed 1",
        "this folder, a, seed 0",
    ]


def test_a_run_below_the_published_value_takes_over_and_is_set_against_it():
    theirs = published().at["skin-k25", "sse"]
    field = field_of({("skin-k25", PLUS): [0.99 * theirs, 1.002 * theirs]})
    assert field.best.at["skin-k25", "sse"] == 0.99 * theirs
    (sentence,) = against_published(field)
    assert "0.400% below" in sentence
    assert "1 of 2 seeds" in sentence


def test_a_users_file_does_not_get_the_published_value_of_its_name():
    run = make({("skin-k25", "a"): [1e12]})
    assert (
        best_known(replace(run, problems=run.problems.assign(fidelity="")), []).sse.item() == 1e12
    )


def test_means_of_gaps_are_geometric_and_groups_count_alike():
    sse = {(p, "best"): [10] for p in "abc"} | {
        ("a", "x"): [10],
        ("b", "x"): [40],
        ("c", "x"): [80],
    }
    field = field_of(sse, groups={"c": "other"})
    assert field.at(("group", "own")).at["x", "value"] == pytest.approx(100)
    assert field.at(MEAN).at["x", "value"] == pytest.approx(300)


def test_intervals_of_gaps_cover_the_truth_with_uneven_seeds():
    random, names = np.random.RandomState(0), [f"p{i}" for i in range(900)]
    sse = {(p, "x"): random.normal(110, 1, (1, 3, 10)[i % 3]) for i, p in enumerate(names)}
    sse |= {(p, "best"): [100] for p in names}
    field = field_of(sse, groups={p: f"g{i // 3}" for i, p in enumerate(names)})
    cells = field.cells.xs(("group", "x"), level=(0, 2))
    assert 0.92 < ((cells["low"] <= 10) & (cells["high"] >= 10)).mean() < 0.995


def test_ranks_span_what_the_intervals_allow():
    noise = np.array([-1, 0, 1])
    sse = {"far": 130 + noise, "a": 110 + noise, "b": 110.5 + noise, "fixed": [100] * 3}
    sse = {(p, name): runs for p in "pq" for name, runs in sse.items()}
    sse |= {("p", "partial"): [100], ("p", "once"): [120], ("q", "once"): [120]}
    ranking = field_of(sse | {("p", "far@n=2"): [100], ("q", "far@n=2"): [100]}).ranking(MEAN)
    assert list(ranking.index) == ["fixed", "a", "b", "once", "far", "partial"]
    spans = ranking[["first", "last"]].fillna(0).to_numpy().tolist()
    assert spans == [[1, 1], [2, 3], [2, 3], [4, 4], [5, 5], [0, 0]]


def test_a_lead_that_rests_on_one_problem_is_level():
    def standing(lost):
        sse = {(p, PLUS): [100, 100] for p in "pqrs"}
        field = field_of(sse | {(p, "x"): [100 + 10 * (p in lost)] * 2 for p in "pqrs"})
        spans = field.ranking(MEAN)[["first", "last"]].to_numpy().tolist()
        return spans, duel_sentence(field, "x", "own").partition(" x,")[0]

    assert standing("p") == ([[1, 2], [1, 2]], "BKMeans refined is level with")
    assert standing("pq") == ([[1, 1], [2, 2]], "BKMeans refined is ahead of")


def test_the_ranking_shows_the_start_and_the_median(tmp_path):
    sse = {(p, "genetic"): [value] for p, value in zip("pqr", (101, 102, 800), strict=True)}
    sse |= {(p, name): [100] for p in "pqr" for name in ("genetic-from-greedy", "mine")}
    table = Report(make(sse, lineup="survey"), root=tmp_path).headline
    shown = table.cells.map(lambda cell: cell.text).set_index("algorithm")
    assert shown["start"].to_dict() == {
        "genetic algorithm from k-means++": "k-means++, 8 times",
        "mine": "",
        "genetic algorithm": "random points, 8 times",
    }
    assert shown.loc["genetic algorithm", ["mean gap", "median gap"]].tolist() == ["102%", "2.00%"]


@pytest.mark.parametrize("lineup", ["survey", "modern"])
def test_every_method_of_our_own_rankings_has_a_known_start(lineup):
    samples = Samples(load_reference(lineup))
    assert [name for name in samples.algorithms.index if not start_of(samples, name)] == []


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("greedy@n_init=10", "KMeans (n_init=10)"),
        ("breathing-m25", "breathing (m=25)"),
        ("global", "fast global k-means"),
        ("me@home", "me@home"),
    ],
)
def test_titles(name, title):
    assert algorithm_title(name) == title


def test_the_advice_is_the_lowest_gap_in_the_time_and_of_equals_the_fastest():
    runs = {"greedy": (110, 2), "x@n=1": (120, 0.1), "x": (105, 1), "x@n=9": (100, 30)}
    runs |= {"slow": (100, 900), "flaky": (101, 0.1), "collapses": (300, 0.001)}
    sse = {("p", name): [value, value] for name, (value, _) in runs.items()}
    sse["p", "flaky"][1] = np.nan
    field = field_of(sse, {("p", name): seconds for name, (_, seconds) in runs.items()})
    advice = [field.quickest_ahead("own"), *(field.best_within("own", n) for n in (1, 10, np.inf))]
    assert [point.name for point in advice] == ["x", "x", "x", "x@n=9"]
    curve = field.curves().query("algorithm == 'x'")
    np.testing.assert_allclose(curve[["seconds", "gap"]], [[0.1, 20], [1, 5], [30, 0]])


def test_a_duel_is_welchs_test():
    random, sse = np.random.RandomState(0), {}
    for i in range(200):
        sse[f"p{i}", PLUS] = random.normal(100, 1, random.randint(2, 12))
        sse[f"p{i}", "x"] = random.normal(random.uniform(97, 103), 2, random.randint(2, 12))
    duel = field_of(sse).duel(PLUS, "x")
    tests = [stats.ttest_ind(sse[p, PLUS], sse[p, "x"], equal_var=False) for p in duel.index]
    expected = [
        "tied" if t.pvalue > 0.05 else ("lower", "higher")[int(t.statistic > 0)] for t in tests
    ]
    assert duel["outcome"].tolist() == expected
    assert len(set(expected)) == 3


def test_a_single_run_of_a_rival_can_beat_us():
    sse = {("p", PLUS): [101, 101.1, 100.9], ("q", PLUS): [101], ("r", PLUS): [100, 102]}
    field = field_of(sse | {(p, "x"): [100] for p in "pqr"}, {(p, "x"): 0.5 for p in "pqr"})
    assert field.duel(PLUS, "x")["outcome"].tolist() == ["higher", "higher", "tied"]
    first, second = losses_list(field, ["own"]).splitlines()
    assert "than x on 3 problems (2 beyond sampling error), by up to 1.00%" in first
    assert "faster and better than BKMeans refined: x on own" in second


def test_the_report_of_a_ragged_folder(tmp_path):
    report = Report(on_two_machines(records(), "algorithm == 'hg-means'"), root=tmp_path)
    assert not {"sse", "claims"} & set(report.tables)
    ranking = {row[0].text: row[1:] for row in report.headline.rows}
    assert list(ranking) == ["BKMeans refined", "KMeans", "HG-means"]
    assert (ranking["HG-means"][2].marks, ranking["HG-means"][5].marks) == ("†", "§")
    assert [row[-1].text for row in ranking.values()] == ["8", "8", "2"]
    assert [row[0].text for row in report.tables["ranking-records"].rows][1] == "HG-means"


def test_many_algorithms_become_rows(tmp_path):
    sse = {(p, f"a{i}"): [200 - i] for p in "pq" for i in range(25)}
    table = Report(make(sse, lineup="survey"), root=tmp_path).tables["gaps-own-1"]
    assert table.cells.shape == (25, 4)
    assert (table.rows[0][0].text, table.rows[0][1].best) == ("a24", True)


@pytest.mark.parametrize("sse", [[0.0, 0.0], [np.nan], [1e300, 2e300]])
def test_odd_runs_give_a_report(tmp_path, sse):
    report = Report(make({("p", PLUS): sse, ("p", "x"): [np.nan]}, lineup="modern"), root=tmp_path)
    assert "runs failed" in report.verdict[-1]
    assert not any("nan" in c.text for t in report.tables.values() for r in t.rows for c in r)


def test_a_ragged_folder_is_exported_and_checks_later_runs(tmp_path, capsys):
    folder = write_store(records(), tmp_path / "first")
    assert export.main([str(folder), "--to", str(tmp_path)]) == 0
    stored = load_reference("modern", tmp_path)
    pd.testing.assert_frame_equal(stored.runs, records().runs, rtol=1e-3, check_like=True)
    for scale, code in (({}, 0), ({"greedy@n_init=10": 1.01}, 1), ({PLUS: 1.005}, 1)):
        later = write_store(records(state=1, **scale), tmp_path / f"later{scale}")
        assert check.main([str(later), "--reference", str(folder)]) == code
        assert all(f"MOVED {name} on" in capsys.readouterr().out for name in scale)


@pytest.mark.parametrize(
    ("experiment", "reason"),
    [
        (only(records(), "problem != 'r1' or algorithm != 'greedy'"), "lacks greedy on 1"),
        (only(records(), "problem != 'w'"), "no run on w"),
        (make({("mine", "greedy"): [1]}, lineup="survey"), "not the suite's"),
    ],
)
def test_an_unfinished_folder_is_not_exported(tmp_path, capsys, experiment, reason):
    assert export.main([str(write_store(experiment, tmp_path / "run")), "--to", str(tmp_path)]) == 1
    assert reason in capsys.readouterr().err


def test_a_setting_in_words_is_ranked_and_drawn_apart_from_the_budgets(tmp_path):
    names = ["greedy", "faiss", "faiss@iterations=5", "faiss@k-means++"]
    sse = {("p", name): [value] for name, value in zip(names, (10, 14, 15, 11), strict=True)}
    report = Report(make(sse, lineup="modern"), root=tmp_path)
    assert [(row[0].text, row[1].text) for row in report.headline.rows] == [
        ("KMeans", "k-means++"),
        ("faiss (k-means++)", "vanilla k-means++"),
        ("faiss", "random points"),
    ]
    assert report.curves["algorithm"].tolist() == ["greedy", "faiss", "faiss", "faiss@k-means++"]


def test_a_missing_cell_is_exported_only_on_request(tmp_path):
    folder = write_store(only(records(), "problem != 'r1' or algorithm != 'hg-means'"), tmp_path)
    assert export.main([str(folder), "--to", str(tmp_path), "--with-gaps"]) == 0
    row = Report.of_reference("modern", tmp_path).tables["ranking-records"].rows[-1]
    assert (row[0].text, row[3].marks) == ("HG-means", "†")


@pytest.mark.parametrize("lineup", ["survey", "modern"])
def test_the_check_notices_a_weaker_algorithm_of_the_stored_field(lineup):
    stored = load_reference(lineup)
    failed = stored.runs.query("status != 'ok'")[["problem", "algorithm", "seed"]]
    # There the program itself returns no partition into k clusters.
    known = {"survey": [], "modern": [["fl3795-k50", "hg-means@iterations=50", 2]]}
    assert failed.to_numpy().tolist() == known[lineup]
    runs = stored.runs.query("algorithm in ('breathing', 'breathing-plus')")
    weaker = runs.assign(sse=runs["sse"] * np.where(runs["algorithm"] == PLUS, 1.02, 1))
    cells = compare_with_reference(replace(stored, runs=weaker), stored)
    assert set(cells.index[cells["moved"]].get_level_values(0)) == {PLUS}
