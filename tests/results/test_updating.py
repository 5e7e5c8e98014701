"""Refreshing stored references from a folder with some of their runs."""

from dataclasses import replace

import pytest

from results import check, export
from results.store.reference import load_reference, save_reference

from .synthetic import make, write_store

PROBLEMS = ("r15", "flame", "espiral01")


def runs(lineup="survey", problems=PROBLEMS, cpu=1.0, **sse):
    cells = {(problem, name): values for name, values in sse.items() for problem in problems}
    return make(cells, dict.fromkeys(cells, cpu), lineup=lineup)


@pytest.fixture
def update(tmp_path):
    save_reference(runs(greedy=[1 / 3, 2, 3], breathing=[4, 5, 6]), tmp_path)

    def update(fresh, flag="--update"):
        later = fresh.environments.assign(environment="e2", packages='{"bkm": "9"}')
        fresh = replace(fresh, environments=later, runs=fresh.runs.assign(environment="e2"))
        status = export.main(
            [str(write_store(fresh, tmp_path / "run")), "--to", str(tmp_path), flag]
        )
        stored = load_reference("survey", tmp_path)
        confirmed = stored.algorithms.set_index("algorithm")["confirmed"].to_dict()
        return status, confirmed, stored.runs.groupby("algorithm")["cpu_s"].agg(list).to_dict()

    return update


def test_equal_runs_confirm_the_stored_ones_and_new_columns_are_added(update):
    status, confirmed, times = update(runs(greedy=[1 / 3], mine=[7], cpu=2))
    assert (status, confirmed) == (0, {"greedy": "9", "breathing": "", "mine": ""})
    assert times == {"greedy": [1] * 9, "breathing": [1] * 9, "mine": [2] * 3}


def test_as_many_seeds_replace_them(update):
    status, confirmed, times = update(runs(breathing=[4, 4, 4], cpu=2))
    assert (status, confirmed["breathing"]) == (0, "")
    assert times == {"greedy": [1] * 9, "breathing": [2] * 9}


def test_fewer_seeds_with_another_sse_confirm_and_replace_nothing(update, capsys):
    fresh = runs(breathing=[4], cpu=2)
    fresh.runs.loc[0, "sse"] = 4.000001
    status, confirmed, times = update(fresh)
    assert (status, confirmed["breathing"], times["breathing"]) == (1, "", [1] * 9)
    assert "differs: breathing (literature)" in capsys.readouterr().out


def test_replace_accepts_fewer_seeds_group_by_group(update):
    status, _, times = update(runs(problems=["espiral01"], breathing=[3], cpu=2), "--replace")
    assert (status, times["breathing"]) == (0, [1] * 6 + [2])


def test_part_of_a_group_proves_nothing(update, capsys):
    status, confirmed, _ = update(runs(problems=["r15"], greedy=[1 / 3]))
    assert (status, confirmed["greedy"]) == (1, "")
    assert "lacks 1 problem(s) of literature" in capsys.readouterr().err


def test_a_speed_lineup_may_have_gaps_and_keeps_its_measures(tmp_path):
    fresh = make({("r15", "default"): [1], ("flame", "faiss"): [2]}, lineup="narrow")
    fresh = replace(fresh, runs=fresh.runs.assign(recall=[0.25, None]))
    assert export.main([str(write_store(fresh, tmp_path / "run")), "--to", str(tmp_path)]) == 0
    assert load_reference("narrow", tmp_path).runs["recall"].fillna(-1).tolist() == [0.25, -1]


def test_the_check_fails_a_column_that_stops_keeping_the_limits(tmp_path, capsys):
    kept = runs(lineup="balanced", balanced=[1, 2, 3])
    old, new = (
        str(write_store(replace(kept, runs=kept.runs.assign(violation=rows)), tmp_path / f"{rows}"))
        for rows in (0.0, 1.0)
    )
    assert check.main([old, "--reference", old]) == 0
    assert check.main([new, "--reference", old]) == 1
    assert "balanced broke the size limits" in capsys.readouterr().out
