"""The command's everyday behaviour: selection, reuse, staleness and measurement."""

import json
import socket
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy.spatial.distance import cdist

import problems
from results.store.database import load


def stored_rows(bench):
    with closing(sqlite3.connect(bench.out / "runs.sqlite")) as db:
        return db.execute("SELECT seed, sse FROM runs ORDER BY id").fetchall()


def test_calls_add_up_seed_by_seed_and_repeat_nothing(bench):
    bench.set_lineup(a="plugins:pick", b="plugins:pick")
    assert bench.run("--algorithm", "b", "--problem", "squares-5x5", "--seeds", 1) == 0
    both = ("--problem", "squares-5x5", "--problem", "squares-3x3")
    assert bench.run("--algorithm", "a", *both) == 0
    assert bench.run("--algorithm", "a", *both, "--seeds", 2) == 0

    assert [seed for seed, _ in stored_rows(bench)] == [0, 0, 0, 1, 1, 2, 2]
    experiment = load(bench.out)
    assert (experiment.lineup, experiment.seeds) == ("mine", 3)
    assert experiment.algorithms[["algorithm", "seeds"]].values.tolist() == [["a", 3], ["b", 1]]
    assert experiment.problems["problem"].tolist() == ["squares-3x3", "squares-5x5"]
    table = pd.read_csv(bench.out / "runs.csv")
    assert len(table) == 7
    for run in table.itertuples():
        problem = problems.load(run.problem)
        chosen = np.random.default_rng(run.seed).choice(len(problem.X), problem.k, replace=False)
        expected = cdist(problem.X, problem.X[chosen], "sqeuclidean").min(axis=1).sum()
        assert run.sse == pytest.approx(expected, rel=1e-13)


def test_a_change_of_source_parameters_or_data_runs_again_and_keeps_old_rows(bench):
    (bench.folder / "own.py").write_text(
        "from helper import SHIFT\ndef solve(X, k, seed, more=0): return X[:k] + SHIFT + more"
    )
    helper, data = bench.folder / "helper.py", bench.folder / "points.csv"

    def sse_after_running(*extra):
        assert bench.run("--data", data, "-k", 1, "--seeds", 1, *extra) == 0
        return bench.runs()["sse"].droplevel("seed").to_dict()

    helper.write_text("SHIFT = 0")
    data.write_text("x,y\n0,0\n0,2\n")
    bench.set_lineup(own="own:solve")
    assert sse_after_running() == {"own": 4}
    helper.write_text("SHIFT = 1")
    assert sse_after_running() == {"own": 2 + 2}
    data.write_text("x,y\n0,0\n0,3\n")
    assert sse_after_running() == {"own": 2 + 5}
    changed = {"implementation": "own:solve", "parameters": {"more": 1}}
    bench.set_lineup(own=changed, pick="plugins:pick")
    assert sse_after_running("--algorithm", "pick") == {"pick": 9}  # stale, though not chosen
    assert sse_after_running() == {"own": 8 + 5, "pick": 9}
    bench.set_lineup(own="own:solve")
    assert sse_after_running() == {"own": 7}
    assert [sse for _, sse in stored_rows(bench)] == [4, 4, 7, 9, 13]


MEASURED = """
import subprocess, sys, time, warnings
import threadpoolctl
from sklearn.cluster import KMeans

def burn(seconds):
    start = time.process_time()
    while time.process_time() - start < seconds:
        pass

def with_child(X, k, seed):
    if seed == 1:
        busy = "import time\\nwhile time.process_time() < 0.3: pass"
        subprocess.run([sys.executable, "-c", busy])
        lasting = [sys.executable, "-uc", busy + "\\nprint(); time.sleep(600)"]
        subprocess.Popen(lasting, stdout=subprocess.PIPE).stdout.readline()
    return X[:k]

widths = set()
def slow_at_first(X, k, seed):
    if X.shape[1] not in widths:
        widths.add(X.shape[1])
        burn(0.3)
    return X[:k]

def meddler(X, k, seed):
    warnings.warn(f"threads: {max(p['num_threads'] for p in threadpoolctl.threadpool_info())}")
    threadpoolctl.threadpool_limits(2)
    centers = X[:k].copy()
    X[:] = 0
    return centers
"""


def test_measurement_is_fair_and_traceable(bench, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    (bench.folder / "measured.py").write_text(MEASURED)
    bench.set_lineup(**{f: f"measured:{f}" for f in ("meddler", "with_child", "slow_at_first")})
    assert bench.run("--seeds", 2) == 0

    runs = bench.runs()
    assert runs.loc[("with_child", 1), "cpu_s"] > 0.55
    assert runs.loc["slow_at_first", "cpu_s"].max() < 0.3
    assert runs.loc["meddler", "message"].tolist() == ["UserWarning: threads: 1"] * 2
    assert runs["sse"].nunique() == 1  # the overwritten X reached neither the referee nor others
    (environment,) = load(bench.out).environments.itertuples()
    assert set(runs["environment"]) == {environment.environment}
    assert json.loads(environment.packages)["scikit-learn"] == sklearn.__version__
    assert environment.threads == 1


COMPILED = """
import time, numba

@numba.extending.overload(time.sleep)
def _(seconds):
    time.sleep(1.5)  # a slow compiler
    return lambda seconds: None

@numba.njit
def rare_path():
    time.sleep(0)

def solve(X, k, seed):
    if seed == 1:
        rare_path()
    return X[:k]
"""


def test_late_compiling_counts_neither_as_time_nor_against_the_limit(bench):
    (bench.folder / "compiled.py").write_text(COMPILED)
    bench.set_lineup(compiled="compiled:solve")
    assert bench.run("--timeout", 1) == 0
    assert bench.runs()["wall_s"].max() < 1.5


@pytest.fixture
def offline(tmp_path, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("BKM_DATA_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.setenv("BKM_DATA_DIR", str(tmp_path / "no-data"))
        yield


@pytest.mark.usefixtures("offline")
def test_offline_runs_the_generated_problems_and_names_the_rest(bench, capsys):
    groups = [word for group in problems._catalog.GROUPS for word in ("--group", group)]
    assert bench.run(*groups, "--seeds", 1, "--strict") == 1
    assert not bench.out.exists()
    capsys.readouterr()

    assert bench.run(*groups, "--seeds", 1) == 0
    said = capsys.readouterr().err
    assert "Skipped 28 of 51" in said
    assert "d31, d31-dense: d31.data.gz is missing" in said
    assert said.count("BKM_DATA_DIR") == 1
    experiment = load(bench.out)
    assert experiment.runs["problem"].nunique() == 23
    assert (experiment.problems["skipped"] != "").sum() == 28


@pytest.mark.parametrize(
    ("option", "typed", "offered"),
    [
        ("--group", "evil_spiral", "evil-spiral"),
        ("--problem", "sqares-3x3", "squares-3x3"),
        ("--algorithm", "pik", "pick"),
        ("--lineup", "orginal", "original"),
    ],
)
def test_an_unknown_name_gets_one_line_with_the_nearest(bench, capsys, option, typed, offered):
    assert bench.run(option, typed) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert typed in line
    assert offered in line
    assert not bench.out.exists()


@pytest.mark.parametrize(
    "words", ["--seeds 0", "--seeds 99999999", "--jobs 0", "--timeout nan", "--timeout -1", "-k 3"]
)
def test_senseless_options_are_refused(bench, capsys, words):
    with pytest.raises(SystemExit, match="2"):
        bench.run(*words.split())
    assert words.split()[0] in capsys.readouterr().err.splitlines()[-1]


def test_own_files_are_refused_with_the_cause(bench, capsys):
    data = bench.folder / "points.csv"
    data.write_text("x,y\n0,0\n0,2\n")
    assert bench.run("--data", data, "-k", 3) == 2
    assert "more than the 2 points" in capsys.readouterr().err
    assert bench.run("--data", bench.folder / "absent.csv", "-k", 3) == 2
    assert "absent.csv" in capsys.readouterr().err


def test_every_missing_piece_is_named_before_anything_runs(bench, capsys, monkeypatch):
    monkeypatch.setenv("BKM_CBMODULES_DIR", str(bench.folder))
    (bench.folder / "crashing.py").write_text("import os; os.abort()")
    bench.set_lineup(
        fine="plugins:pick",
        genetic="cbga",
        swap="cbrs",
        absent="nowhere:solve",
        misspelt=bench.plugin("pick", puase=1),
        crashing="crashing:solve",
    )
    assert bench.run() == 2
    _, genetic, swap, absent, misspelt, crashing = capsys.readouterr().err.splitlines()
    assert "no executable cbga" in genetic
    assert "github.com/uef-machine-learning/CBModules" in swap
    assert "No module named 'nowhere'" in absent
    assert "puase" in misspelt
    assert "signal 6" in crashing
    assert not bench.out.exists()


def test_a_dry_run_only_checks(bench):
    assert bench.run("--dry-run") == 0
    bench.set_lineup(absent="nowhere:solve")
    assert bench.run("--dry-run") == 2
    assert not bench.out.exists()


def test_list_tells_what_is_available(bench, capsys, monkeypatch):
    monkeypatch.setenv("BKM_CBMODULES_DIR", str(bench.folder))
    assert bench.run("--list") == 0
    said = " ".join(capsys.readouterr().out.split())
    assert f"sklearn-greedy available {sklearn.__version__}" in said
    assert "cbrs missing" in said
    assert "portable ready" in said
    assert "original needs" in said
    assert "plugins:pick available" in said
