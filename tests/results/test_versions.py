"""Runs of earlier versions stay in the tables, in columns of their own."""

from dataclasses import replace

import pandas as pd
import pytest

from reports import render
from results import Report
from results.analysis.rows import MEAN

from .synthetic import like_the_paper, make

OLD = {"greedy [0.1.0]": 100, "breathing [0.1.0]": 90, "breathing-plus [0.1.0]": 80}


def upgraded(new, lineup="portable"):
    sse = {(p, name): [value] * 3 for p in ("r15", "flame") for name, value in OLD.items()}
    experiment = make(new | sse, lineup=lineup)
    earlier = experiment.algorithms["algorithm"].isin(OLD).map({True: "0.1.0", False: ""})
    return replace(experiment, algorithms=experiment.algorithms.assign(earlier=earlier))


def test_one_new_run_neither_hides_nor_moves_the_old_figures(tmp_path):
    experiment = upgraded({("r15", "greedy"): [150]})
    report = Report(experiment, root=tmp_path)
    table = report.tables["plus-sse"]
    means = {name: cell.value for name, cell in table.cells.loc[MEAN].iloc[1:].items()}
    assert means == pytest.approx({"greedy": -50, **dict(zip(OLD, (0, 10, 20), strict=True))})
    assert [heading[0] for heading in table.headings][1:3] == ["KMeans", "KMeans [0.1.0]"]
    assert any("marked [0.1.0]" in note for note in table.notes)
    assert any("marked [0.1.0]" in sentence for sentence in report.verdict)
    render(experiment, tmp_path)
    assert "BKMeans refined [0.1.0]" in (tmp_path / "report.html").read_text()


def test_a_new_problem_is_measured_against_the_new_baseline(tmp_path):
    report = Report(upgraded({("jain", "greedy"): [10], ("jain", "breathing"): [7]}), root=tmp_path)
    cells = report.tables["sse-literature"].cells
    assert cells.at[("problem", "jain"), "breathing"].value == pytest.approx(30)
    assert cells.at[("problem", "r15"), "breathing [0.1.0]"].value == pytest.approx(10)


def test_our_earlier_self_is_ranked_but_is_no_rival(tmp_path):
    new = {(p, "breathing-plus"): [85] for p in ("r15", "flame")}
    report = Report(upgraded(new, "survey"), root=tmp_path)
    assert [row[0].text for row in report.headline.rows][:2] == [
        "BKMeans refined [0.1.0]",
        "BKMeans refined",
    ]
    assert report.field.rivals == ["greedy [0.1.0]"]


def test_the_verdict_outlives_an_upgrade(tmp_path):
    old = like_the_paper(2)
    before = Report(old, root=tmp_path)
    marked = {name: f"{name} [0.1.0]" for name in old.algorithms["algorithm"]}
    new = make({("r15", "greedy"): [1e9]})
    algorithms = old.algorithms.replace({"algorithm": marked}).assign(earlier="0.1.0")
    after = Report(
        replace(
            old,
            algorithms=pd.concat([new.algorithms, algorithms], ignore_index=True),
            runs=pd.concat([new.runs, old.runs.replace({"algorithm": marked})], ignore_index=True),
        ),
        root=tmp_path,
    )
    assert after.claims[0].verdict == "holds"
    assert after.verdict[: len(before.verdict)] == before.verdict
    assert "an earlier one for KMeans [0.1.0], vanilla" in after.verdict[-1]
    assert after.tables["paper-sse"].headings[1] == ("vanilla k-means++", "made-up [0.1.0]")
