"""Nothing is lost, and no process is left, when a competitor or the runner goes down."""

import os
import resource
import signal
import sqlite3
from contextlib import closing

import pandas as pd
import psutil
import pytest

from results.store.database import open_store

FAULTS = {
    "raises": ("1 / 0", "failed", "ZeroDivisionError"),
    "exits": ("sys.exit('=cmd')", "failed", "SystemExit: =cmd"),
    "segfaults": ("ctypes.string_at(0)", "failed", "signal 11"),
    "hangs": ("hang()", "timeout", "no result after 2 s"),
    "too-few": ("centers[1:]", "failed", "shape (8, 2), not (9, 2)"),
    "nan": ("centers * np.nan", "failed", "NaN"),
    "=nothing": ("None", "failed", "NoneType"),
}


def test_a_fault_costs_one_run_and_is_retried(bench, capsys):
    faulty = {name: bench.plugin("faulty", fault=fault) for name, (fault, *_) in FAULTS.items()}
    bench.set_lineup(**faulty, sound="plugins:pick")
    bench.broken.touch()
    assert bench.run("--timeout", 2) == 1

    runs = bench.runs()
    for name, (_, status, reason) in FAULTS.items():
        assert runs.loc[name, "status"].tolist() == ["ok", status, "ok"]
        assert reason in runs.loc[(name, 1), "message"]
        assert pd.isna(runs.loc[(name, 1), "sse"])
    assert "segfaults: 1" in capsys.readouterr().err
    assert "'=nothing" in set(pd.read_csv(bench.out / "runs.csv")["algorithm"])
    bench.wait_until_gone(bench.hanging_pids())

    bench.broken.unlink()
    assert bench.run("--jobs", 2) == 0
    assert f"{len(FAULTS)} runs to do" in capsys.readouterr().err
    assert bench.runs()["sse"].groupby("seed").nunique(dropna=False).tolist() == [1, 1, 1]


def test_a_crash_in_the_warm_up_does_not_cost_other_runs(bench):
    bench.set_lineup(early=bench.plugin("faulty", fault="os.abort()", on=0))
    bench.broken.touch()
    assert bench.run() == 1
    assert bench.runs()["status"].tolist() == ["failed", "ok", "ok"]
    assert "without warm-up" in bench.runs().loc[("early", 1), "message"]


@pytest.mark.parametrize(("how", "jobs"), [(signal.SIGINT, 2), (signal.SIGKILL, 1)])
def test_an_interrupted_run_leaves_nothing_behind_and_carries_on(bench, monkeypatch, how, jobs):
    scratch = bench.folder / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    bench.set_lineup(sound="plugins:pick", stuck=bench.plugin("faulty", fault="hang()"))
    bench.broken.touch()
    runner = bench.start("--jobs", jobs)
    hanging = bench.hanging_pids()
    bench.wait_until(lambda: ("sound", 1) in bench.runs().index)
    family = [child.pid for child in psutil.Process(runner.pid).children(recursive=True)]
    assert set(hanging) < set(family)

    os.killpg(runner.pid, how)
    _, said = runner.communicate(timeout=30)
    assert runner.returncode == (130 if how == signal.SIGINT else -how)
    assert "Traceback" not in said
    bench.wait_until_gone(family)
    assert not list(scratch.iterdir())
    before = bench.runs()
    assert set(before["status"]) == {"ok"}

    bench.broken.unlink()
    assert bench.run() == 0
    after = bench.runs()
    assert after.loc["stuck", "sse"].tolist() == after.loc["sound", "sse"].tolist()
    assert len(after) == 6
    pd.testing.assert_frame_equal(after.loc[before.index], before)


def test_a_full_disk_stops_with_advice_and_loses_nothing(bench):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    arguments = bench.arguments("--seeds", 100)
    runner = bench.spawn("-m", "experiments.run", *arguments, preexec_fn=fill_disk)
    _, said = runner.communicate(timeout=90)
    assert runner.returncode == 1
    assert "disk may be full" in said
    assert "Traceback" not in said
    assert 0 < len(bench.runs()) < 100

    assert bench.run("--seeds", 100) == 0
    with closing(sqlite3.connect(bench.out / "runs.sqlite")) as db:
        assert db.execute("SELECT count(*), count(DISTINCT seed) FROM runs").fetchone() == (
            100,
            100,
        )


def test_a_second_runner_is_refused(bench, capsys):
    with open_store(bench.out):
        assert bench.run() == 1
    assert "Another runner" in capsys.readouterr().err


def test_an_edit_during_the_run_is_not_mixed_in(bench):
    edit = "(HERE / 'plugins.py').write_text('def faulty(X, k, seed, fault): return X[:k]')"
    bench.set_lineup(edited=bench.plugin("faulty", fault=f"{edit} and os.abort()"))
    bench.broken.touch()
    assert bench.run() == 1
    assert "not what the runner started with" in bench.runs().loc[("edited", 2), "message"]
