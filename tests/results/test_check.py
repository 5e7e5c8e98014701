from dataclasses import replace

import numba
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import problems
from bkm import BKMeans
from bkm._engine.jit.decorators import subroutine
from bkm._engine.paper import breathing
from results import check
from results.analysis.regression import compare_with_reference
from results.store.reference import load_reference

from .synthetic import like_the_paper, make, only, write_store

GENERATED = problems.names("known-optimum") + problems.names("evil-spiral")


def real_breathing(seeds, **parameters):
    sse = {}
    for problem in map(problems.load, GENERATED):
        fits = [BKMeans(problem.k, random_state=s, **parameters).fit(problem.X) for s in seeds]
        sse[problem.name, "breathing"] = [
            cdist(problem.X, fit.cluster_centers_, "sqeuclidean").min(axis=1).sum() for fit in fits
        ]
    return make(sse)


@pytest.fixture
def run_check(tmp_path, capsys):
    def run(experiment, reference=None):
        arguments = [str(write_store(experiment, tmp_path / "run"))]
        if reference:
            arguments += ["--reference", str(write_store(reference, tmp_path / "reference"))]
        return check.main(arguments), capsys.readouterr().out

    return run


@pytest.mark.parametrize("seeds", [(1000, 1001), (2000, 2001, 2002), (3000, 3001)])
def test_other_seeds_of_the_real_algorithm_pass(run_check, seeds):
    code, output = run_check(real_breathing(seeds))
    assert (code, output.splitlines()[-1]) == (0, "Passed.")


def test_breathing_without_cycles_trips_it(run_check):
    code, output = run_check(real_breathing((0, 1), m=0))
    assert code == 1
    assert "MOVED breathing on the mean of the groups" in output
    assert "worse than the reference's" in output


def remove_the_most_useful_centres(monkeypatch):
    breathe_out = breathing.breathe_out

    @subroutine
    def crippled(centers, moves, m, scores):
        for center in range(len(scores.value)):
            scores.value[center] = -scores.value[center]
        breathe_out(centers, moves, m, scores)

    monkeypatch.setattr(breathing, "breathe_out", crippled)
    # Compiled anew and without a cache, which must never hold the crippled code.
    loop = numba.njit(breathing._breathe.py_func, nogil=True, _nrt=False, error_model="numpy")
    monkeypatch.setattr(breathing, "_breathe", loop)


def test_removing_the_wrong_centres_trips_it(run_check, monkeypatch):
    remove_the_most_useful_centres(monkeypatch)
    code, output = run_check(real_breathing((0, 1)))
    assert code == 1
    assert "MOVED breathing on the mean of the groups" in output


def test_seeds_of_the_reference_pass_against_its_other_seeds():
    """Covers every algorithm and problem with their real tails."""
    reference = load_reference("portable")
    size = min(3, reference.seeds // 2)
    for start in range(0, reference.seeds - size + 1, size)[:8]:
        chosen = f"{start} <= seed < {start + size}"
        cells = compare_with_reference(only(reference, chosen), only(reference, f"not ({chosen})"))
        assert len(cells) == 57 * len(reference.algorithms)
        assert not cells["moved"].any()


def test_rare_disasters_raise_no_alarm():
    random = np.random.RandomState(0)

    def draw(seeds):
        def runs():
            return random.lognormal(0, 0.02, seeds) * np.where(random.rand(seeds) < 0.01, 1000, 1)

        return make({(f"p{i}", "greedy"): runs() for i in range(9)})

    pairs = [(draw(2), draw(100)) for _ in range(60)]
    assert sum(run.runs["sse"].max() > 100 for run, _ in pairs) >= 5
    assert not any(compare_with_reference(*pair)["moved"].any() for pair in pairs)


def test_a_seed_that_is_unlucky_on_a_whole_group_raises_no_alarm():
    def runs(luck):
        return make({(f"p{i}", "greedy"): 100 + np.array(luck) for i in range(9)})

    reference = runs(np.random.RandomState(0).standard_normal(100))
    assert not compare_with_reference(runs([1.5, 2]), reference)["moved"].any()
    assert compare_with_reference(runs([30, 31]), reference)["moved"].any()


def test_only_the_cells_that_moved_are_named():
    reference = like_the_paper(100, noise=0.01)
    worse = {(name, "genetic"): 1.03 for name in problems.names("literature")}
    cells = compare_with_reference(like_the_paper(2, 0.01, state=1, scale=worse), reference)
    assert list(cells.index[cells["moved"]]) == [("genetic", "group", "literature")]
    better = {("flame", "better"): 0.98}
    cells = compare_with_reference(like_the_paper(30, 0.01, state=1, scale=better), reference)
    assert list(cells.index[cells["moved"]]) == [("better", "problem", "flame")]


def test_rounding_in_the_last_digits_is_no_move():
    run, reference = ({("p", "greedy"): [value] * 100} for value in (1 + 1e-8, 1))
    assert not compare_with_reference(make(run), make(reference))["moved"].any()


def test_a_known_departure_from_the_paper_is_no_regression(run_check):
    scale = {(name, "genetic"): 1.1 for name in problems.names("literature")}
    code, output = run_check(
        like_the_paper(2, 0.01, state=1, scale=scale), like_the_paper(5, 0.01, scale=scale)
    )
    assert code == 0
    (line,) = [
        line for line in output.splitlines() if line.split()[:2] == ["genetic", "literature"]
    ]
    assert line.split()[-1] == "7.9%*"
    assert "a finding, not a regression" in output


SOUND = {("p", "greedy"): [1, 2], ("p", "x"): [1, 2]}


@pytest.mark.parametrize(
    ("experiment", "reason"),
    [
        (only(make(SOUND), "seed < 0"), "no successful runs"),
        (make({("p", "greedy"): [np.nan]}), "no successful runs"),
        (make({("q", "greedy"): [1]}), "shares no algorithm and problem"),
        (make({("p", "y"): [1]}), "shares no algorithm and problem"),
        (make(SOUND | {("p", "x"): [1, np.nan]}), "some runs failed"),
        (only(make(SOUND), "algorithm != 'x'"), "no results of x"),
    ],
)
def test_it_refuses_to_pass_on_nothing_or_on_failures(run_check, experiment, reason):
    code, output = run_check(experiment, make(SOUND))
    assert code == 1
    assert reason in output.splitlines()[-1]


def test_a_new_algorithm_is_named_as_unchecked(run_check):
    run = replace(make(SOUND | {("p", "mine"): [5, 6]}), lineup="mine")
    code, output = run_check(run, make(SOUND))
    assert code == 0
    assert "not checked: mine." in output


def test_a_missing_folder_is_an_error(tmp_path, capsys):
    assert check.main([str(tmp_path / "nothing")]) == 1
    assert "holds no results" in capsys.readouterr().err
