"""Line-ups of dear and optional programs: other interpreters, fewer seeds, missing columns."""

import json
import sys
import venv
from pathlib import Path

import numpy as np
import pytest

from experiments._plan import affordable
from experiments.execution.sandbox import Task
from results import load


@pytest.fixture
def other_python(tmp_path):
    """An environment with NumPy and a library of its own, and with nothing else of ours."""
    venv.create(tmp_path / "env", symlinks=True)
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    for folder in Path(np.__file__).parents[1].glob("numpy*"):
        (packages / folder.name).symlink_to(folder)
    (packages / "only_there.py").write_text(
        "import importlib.util, time, warnings\n"
        "assert not importlib.util.find_spec('numba')\n"
        "def solve(X, k, seed):\n"
        "    warnings.warn('from afar')\n"
        "    end = time.process_time() + 0.05\n"
        "    while time.process_time() < end: pass\n"
        "    return X[seed : seed + k]\n"
    )
    return tmp_path / "env" / "bin" / "python"


def test_an_entry_runs_in_its_own_interpreter(bench, other_python, monkeypatch):
    monkeypatch.setenv("OTHER", str(other_python))
    bench.set_lineup(
        here="plugins:pick",
        there={"implementation": "plugins:pick", "python": "env/bin/python"},
        library={"implementation": "only_there:solve", "python": "$OTHER"},
    )
    assert bench.run() == 0
    runs = bench.runs()
    assert runs["sse"]["there"].tolist() == runs["sse"]["here"].tolist()
    assert set(runs["message"]["library"]) == {"UserWarning: from afar"}
    assert runs["cpu_s"]["library"].min() >= 0.05
    packages = load(bench.out).environments.set_index("environment")["packages"]
    assert set(json.loads(packages[runs["environment"]["there", 0]])) == {"bkm", "numpy"}


def test_a_failure_in_another_interpreter_costs_one_run(bench):
    faults = {"1 / 0": "ZeroDivision", "os._exit(7)": "status 7", "'no'": "not an array"}
    entries = {fault: bench.plugin("faulty", fault=fault) for fault in faults}
    bench.set_lineup(
        **{name: entry | {"python": sys.executable} for name, entry in entries.items()}
    )
    bench.broken.touch()
    assert bench.run() == 1
    for fault, expected in faults.items():
        assert bench.runs()["status"][fault].tolist() == ["ok", "failed", "ok"]
        assert expected in bench.runs()["message"][fault, 1]


def test_missing_programs_are_left_out_only_on_request(bench, monkeypatch, capsys):
    monkeypatch.setenv("BKM_HGMEANS_DIR", str(bench.folder))
    monkeypatch.delenv("UNSET", raising=False)
    bench.set_lineup(
        pick="plugins:pick",
        hg={"implementation": "hgmeans", "sweep": {"iterations": [5]}},
        fls={"implementation": "flspp", "python": "$UNSET"},
    )
    assert bench.run("--dry-run") == 2
    assert capsys.readouterr().err.count("no executable hgmeans") == 1
    assert bench.run("--skip-missing") == 0
    assert "the variable UNSET is not set" in capsys.readouterr().err
    assert set(bench.runs().index.get_level_values("algorithm")) == {"pick"}

    bench.set_lineup(pick="plugins:pick", typo="plugin:pick")
    assert bench.run("--skip-missing") == 2


def test_groups_limit_an_entry_and_enough_its_seeds(bench):
    bench.set_lineup(
        pick="plugins:pick", elsewhere={"implementation": "plugins:pick", "groups": ["wide"]}
    )
    assert bench.run("--enough", 1e-9) == 0
    assert bench.runs().index.tolist() == [("pick", 0)]
    assert bench.run("--enough", 100) == 0
    assert len(bench.runs()) == 3

    stored = load(bench.out)
    stored.runs["cpu_s"] = 4.0
    tasks = [Task("squares-3x3", name, seed) for name in ("pick", "failed") for seed in (1, 2, 3)]
    assert affordable(tasks, stored, 12) == tasks[:2]


def test_the_centres_of_seed_0_are_kept_for_the_report(bench):
    assert bench.run() == 0
    assert load(bench.out).drawings["squares-3x3"].positions("pick").shape == (9, 2)
