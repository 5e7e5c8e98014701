from dataclasses import replace

import numpy as np
import pytest

from reports import render
from results import Report
from results.analysis.race import Race
from results.tables.race import summary, threads_table
from results.tables.race_verdict import headline, losses_table, unanswered_sentence

from .synthetic import make


def raced(cells, lineup="embeddings", held_out=(), k=None, **measures):
    """`cells` maps (problem, algorithm) to its time and SSE, and so does each further measure."""
    sse = {key: [value] for key, (_, value) in cells.items()}
    groups = {problem: lineup for problem, _ in cells}
    experiment = make(sse, {key: time for key, (time, _) in cells.items()}, groups, lineup)
    names = experiment.problems["problem"]
    problems = experiment.problems.assign(
        tuned=1.0 - names.isin(held_out), k=[(k or {}).get(name, 5) for name in names]
    )
    runs = experiment.runs.assign(
        **{name: [values.get(key, np.nan) for key in cells] for name, values in measures.items()}
    )
    threads = 1 + experiment.algorithms["algorithm"].str.contains("threads=2")
    algorithms = experiment.algorithms.assign(threads=threads)
    return replace(experiment, problems=problems, runs=runs, algorithms=algorithms)


def texts(table):
    def plain(cell):
        return cell.text.replace("\N{MULTIPLICATION SIGN}", "x") + cell.marks

    return {row[0].text: [*map(plain, row[1:])] for row in table.rows}


def test_the_headline_is_of_held_out_problems_and_of_the_strongest_peer():
    cells = {
        ("new", "default"): (2, 100),
        ("new", "faiss"): (1, 105),
        ("new", "e-means"): (4, 101.1),
        ("new", "e-means@epochs=10"): (8, 101),
        ("new", "default@m=1"): (1, 100.5),
        ("old", "default"): (1, 100),
        ("old", "faiss"): (50, 150),
    }
    table = headline(Race(raced(cells, held_out=["new"])))
    assert texts(table) == {"Embeddings, k up to 1,000 (1)": ["e-means", "0.5x", "-1.09%"]}
    assert "faster than our default fit on 1 of the 1 problems" in table.notes[-1]


def test_the_headline_admits_that_a_strong_peer_missed_a_problem():
    cells = {(p, name): (1, sse) for p in "ab" for name, sse in (("default", 10), ("faiss", 15))}
    cells["a", "e-means"] = 1, 11
    table = headline(Race(raced(cells, held_out=["a", "b"])))
    assert (table.rows[0][1].text, table.rows[0][1].marks) == ("e-means, faiss", "†")
    assert "† Not run on all of these problems." in table.footnotes


def test_a_peer_that_lacks_a_problem_is_compared_on_the_others_and_marked():
    cells = {(p, "default"): (time, sse) for p, time, sse in (("a", 1, 10), ("b", 100, 1e6))}
    cells |= {("a", "faiss"): (3, 11), ("a", "e-means"): (2, 10.2), ("b", "e-means"): (800, 1.04e6)}
    assert texts(summary(Race(raced(cells)), "embeddings")) == {
        "BKMeans": ["10 s", ""],
        "faiss": ["3x†", "+10.0%"],
        "e-means": ["4x", "+3.00%"],
    }


def test_held_out_rows_recall_and_the_tuned_problems_have_columns_of_their_own():
    ours, theirs = ("new", "default"), ("new", "faiss")
    cells = {ours: (1, 100), theirs: (2, 102), ("old", "default"): (1, 1), ("old", "faiss"): (9, 2)}
    experiment = raced(
        cells,
        held_out=["new"],
        held_out_sse={ours: 10, theirs: 9.9},
        imbalance={ours: 1.2, theirs: 1.5},
        recall={ours: 0.8, theirs: 0.75},
    )
    rows = texts(summary(Race(experiment), "embeddings"))
    assert rows["BKMeans"] == ["1 s", "", "", "1.20", "0.800", "1 s", ""]
    assert rows["faiss"] == ["2x", "+2.00%", "-1.00%", "+0.30", "-0.050", "9x", "+100%"]


def test_losses_count_every_peer_at_every_setting_and_in_every_lineup():
    sparse = {("w", "default"): (2, 100), ("w", "hartigan"): (1, 100.005), ("w", "mine"): (9, 99)}
    dense = {("p", "default"): (2, 100), ("p", "default@m=1"): (0.4, 101)}
    dense |= {("p", "superkmeans"): (3, 102), ("p", "superkmeans@hierarchical"): (0.5, 104)}
    race = Race(raced(sparse, "sparse"), raced(dense))
    assert texts(losses_table(race)) == {
        "plain Hartigan": ["1", "1", "0", "1"],
        "mine": ["1", "0", "1", "0"],
        "SuperKMeans": ["1", "1", "0", "0"],
    }
    assert race.unanswered()["algorithm"].tolist() == ["hartigan", "mine"]
    assert "On 1 of the 2 problems" in unanswered_sentence(race)


def test_a_result_outside_the_limits_is_marked_and_beats_nobody():
    cells = {("p", "balanced"): (1, 100), ("p", "default"): (0.1, 80)}
    cells |= {("p", "e-means-balanced"): (0.5, 90), ("p", "k-means-constrained"): (10, 101)}
    violation = dict(zip(cells, (0, 40, 7, 0), strict=True))
    race = Race(raced(cells, "balanced", violation=violation))
    assert [row[0].marks for row in summary(race, "balanced").rows] == ["", "#", "#", ""]
    assert race.strongest()["algorithm"].tolist() == ["k-means-constrained"]
    assert race.unanswered().empty


def test_two_threads_are_compared_with_one_and_race_nobody():
    cells = {("p", "default"): (3, 1), ("p", "default@threads=2"): (2, 1)}
    cells |= {("p", "superkmeans@hierarchical"): (4, 2)}
    race = Race(raced(cells | {("p", "superkmeans@hierarchical,threads=2"): (2, 2)}))
    assert {name: row[1] for name, row in texts(threads_table(race)).items()} == {
        "BKMeans": "1.50x",
        "SuperKMeans (hierarchical)": "2.00x",
    }
    assert texts(losses_table(race)) == {"SuperKMeans": ["1", "0", "0", "0"]}


def test_a_failed_run_of_ours_is_not_hidden():
    cells = {("p", "default"): (1, 1), ("p", "x"): (2, 2)}
    race = Race(raced(cells | {("q", "default"): (1, np.nan), ("q", "x"): (2, 2)}))
    assert "failed or timed out on q" in losses_table(race).notes[-1]


@pytest.mark.parametrize("seed", range(8))
def test_any_gaps_give_tables_without_nan(tmp_path, seed):
    random = np.random.RandomState(seed)
    names = [
        "default",
        "default@m=1",
        "default@threads=2",
        "faiss",
        "faiss@all-rows",
        "faiss [0.2]",
    ]
    keys = [(p, name) for p in "abcd" for name in names if random.rand() < 0.15 + seed / 10]
    cells = {key: (random.rand(), random.choice([0, 1, 2, 2.5, np.nan])) for key in keys}
    experiment = raced(cells, held_out=["a", "c"], k={"a": 4096}, recall={keys[0]: 0.5})
    report = Report(experiment, root=tmp_path)
    tables = [report.headline, *report.tables.values(), report.problem_table(keys[0][0])]
    shown = [c.text for t in filter(None, tables) for row in t.rows for c in row] + report.verdict
    assert not [text for text in shown if "nan" in text or "inf" in text]
    if seed == 7:
        render(experiment, tmp_path)
        assert "Breathing k-means" in (tmp_path / "report.html").read_text()


def test_without_a_fit_of_ours_nobody_is_called_us(tmp_path):
    report = Report(raced({("p", "faiss"): (1, 10), ("p", "mine"): (2, 9)}), root=tmp_path)
    assert texts(report.headline) == {"faiss": ["1 s", ""], "mine": ["2x", "-10.0%"]}
    assert not report.verdict
    assert not {"fits-losses", "fits-problems"} & set(report.tables)


def test_a_result_outside_the_limits_is_not_the_best_known(tmp_path):
    cells = {("free", "greedy"): (1, 5), ("p", "greedy"): (1, 80), ("p", "balanced"): (1, 100)}
    violation = {("p", "greedy"): 3, ("p", "balanced"): 0}
    field = Report(raced(cells, "mine", violation=violation), root=tmp_path).field
    assert field.best.at["p", "sse"] == 100
    assert np.isnan(field.at(("problem", "p")).at["greedy", "value"])
