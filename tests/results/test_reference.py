import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import problems
from results import export
from results.analysis import paper
from results.store.database import StoreError, load
from results.store.reference import (
    PAPER_LINEUPS,
    REFERENCE,
    load_reference,
    save_reference,
    stored_lineups,
)
from results.tables.report import Report

from .synthetic import like_the_paper, make, only, write_store


def test_an_export_reads_back_as_the_store(tmp_path):
    experiment = like_the_paper(2, noise=0.01)
    experiment.runs.loc[0, ["status", "message"]] = "timeout", 'NA, "über"\nnan'
    experiment.runs.loc[2, "message"] = "NA"
    folder = write_store(experiment, tmp_path / "run")
    assert export.main([str(folder), "--to", str(tmp_path)]) == 0
    stored, original = load_reference("portable", tmp_path), load(folder)
    assert (stored.lineup, stored.seeds) == ("portable", 2)
    for name in ("problems", "algorithms", "environments"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(original, name))
    pd.testing.assert_frame_equal(stored.runs, original.runs, rtol=1e-3)
    np.testing.assert_allclose(stored.runs["sse"], original.runs["sse"], rtol=1e-8)


def test_the_same_runs_give_the_same_bytes(tmp_path):
    first, second = (save_reference(like_the_paper(1), tmp_path / name) for name in "ab")
    assert [f.read_bytes() for f in sorted(first.iterdir())] == [
        f.read_bytes() for f in sorted(second.iterdir())
    ]
    assert (first / "runs.csv.gz").read_bytes()[4:8] == bytes(4)  # gzip's time stamp


@pytest.mark.parametrize(
    ("experiment", "reason"),
    [
        (replace(like_the_paper(1), lineup="../mine"), "not one of"),
        (only(like_the_paper(1), "problem != 'flame'"), "lacks greedy on 1 problem"),
        (make({("mine", "greedy"): [1]}), "not the paper's"),
    ],
)
def test_an_unfit_folder_is_refused_and_nothing_is_written(tmp_path, capsys, experiment, reason):
    sound = write_store(like_the_paper(1, lineup="original"), tmp_path / "sound")
    unfit = write_store(experiment, tmp_path / "unfit")
    assert export.main([str(sound), str(unfit), "--to", str(tmp_path / "to")]) == 1
    assert reason in capsys.readouterr().err
    assert not (tmp_path / "to").exists()


def test_a_newer_format_is_refused(tmp_path):
    header = save_reference(like_the_paper(1), tmp_path) / "experiment.json"
    header.write_text(json.dumps({"format": 2}))
    with pytest.raises(StoreError, match="newer version"):
        load_reference("portable", tmp_path)


@pytest.mark.parametrize("lineup", sorted({*PAPER_LINEUPS} & {*stored_lineups()}))
def test_the_stored_results_are_whole_and_of_todays_problems(lineup):
    experiment = load_reference(lineup)
    assert list(experiment.problems["problem"]) == problems.names() == list(paper.problems().index)
    assert list(experiment.problems["k"]) == list(paper.problems()["k"])
    assert (experiment.runs["status"] == "ok").all()
    assert experiment.runs.groupby(["problem", "algorithm"]).ngroups == 51 * len(
        experiment.algorithms
    )
    assert set(experiment.runs["environment"]) == set(experiment.environments["environment"])


def test_the_stored_results_are_small():
    assert 0 < sum(file.stat().st_size for file in REFERENCE.glob("*/*")) < 3_000_000


def test_a_fresh_run_is_set_against_stored_results_but_judged_on_its_own(tmp_path):
    for lineup in ("portable", "fair-start", "original"):
        save_reference(like_the_paper(2, plus=True, lineup=lineup), tmp_path)
    fresh, stored = (
        Report(like_the_paper(2, plus=True), root=tmp_path),
        Report.of_reference(root=tmp_path),
    )
    for name in ("fair-start", "plus-fair-start", "originals-sse", "originals-cpu"):
        assert "stored results" in fresh.tables[name].title
        assert "stored results" not in stored.tables[name].title
    headings = fresh.tables["claims"].headings
    assert ("verdict", "your run") in headings
    assert ("all from k-means++", "your run and our stored runs") in headings
    speed = [next(c for c in report.claims if "55.6%" in c.statement) for report in (fresh, stored)]
    assert [claim.verdict for claim in speed] == ["not testable", "holds"]
