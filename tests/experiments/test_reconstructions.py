import pytest

import problems
from experiments import reconstructions
from results import paper


def test_the_steps_follow_from_the_papers_figures(capsys):
    assert reconstructions.main(["steps"]) == 0
    assert capsys.readouterr().out.count("ok ") == 9


def test_another_published_baseline_fails_the_check(monkeypatch, capsys):
    changed = paper.problems().copy()
    changed.loc["angles-5x5", "baseline_sse"] *= 1.01
    monkeypatch.setattr(paper, "problems", lambda: changed)
    assert reconstructions.main(["steps"]) == 1
    assert "FAILED angles-5x5" in capsys.readouterr().out


@pytest.mark.parametrize(("shift", "passed"), [(0, True), (5, False)])
def test_the_search_for_a_seed_must_end_at_the_shipped_points(shift, passed):
    try:
        jain = problems.load("jain").X
    except OSError:
        pytest.skip("needs the downloaded data: run `make quick` once, or set BKM_DATA_DIR")

    def recipe(seed):
        return problems.with_dense_cluster(jain, seed + shift)

    assert reconstructions._first_seed("jain-dense", recipe, 15, 0.03).passed == passed


@pytest.mark.parametrize(
    ("misfits", "passed", "is_loose"),
    [
        ((0.2, 0.05, 0.4), True, False),
        ((0.006, 0.008, 0.06), True, True),
        ((0, 0.05, 1), False, True),
    ],
)
def test_a_constant_is_set_against_its_neighbours(misfits, passed, is_loose):
    check = reconstructions._scan("sigma", misfits.__getitem__, (0, 1, 2), is_shipped=True)
    assert (check.passed, check.is_loose) == (passed, is_loose)
