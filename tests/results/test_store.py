import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from results.store.database import Outcome, StoreError, load, open_store

ENVIRONMENT = dict.fromkeys(
    ("environment", "machine", "cpu", "platform", "python", "commit", "packages"), "x"
) | {"threads": 1}
NAME = "a'); DROP TABLE runs; --"


def problem(fingerprint="data", skipped=""):
    texts = dict.fromkeys(("group", "fidelity", "source", "citation"), "")
    return {"problem": "p", "fingerprint": fingerprint, "position": 0, "skipped": skipped, **texts}


def enter(store, fingerprint="code"):
    texts = dict.fromkeys(("implementation", "version", "parameters"), "")
    row = {"algorithm": NAME, "fingerprint": fingerprint, "seeds": 2, **texts}
    return store.set_problems([problem()])["p"], store.set_lineup("mine", [NAME], [row])[NAME]


@pytest.fixture
def path(tmp_path):
    with open_store(tmp_path) as store:
        ids = enter(store)
        for seed in range(300):
            store.add_run(*ids, seed, Outcome("ok", "", 1.0, 0.1, 0.1), ENVIRONMENT)
    return tmp_path / "runs.sqlite"


def test_the_newest_attempt_stands_and_is_readable_at_once(tmp_path):
    with open_store(tmp_path / "odd ?#% name") as store:
        ids = enter(store)
        store.add_run(*ids, 0, Outcome("failed", "why"), ENVIRONMENT)
        store.add_run(*ids, 1, Outcome("timeout", "slow"), ENVIRONMENT)
        store.add_run(*ids, 0, Outcome("ok", "", 1 / 3, 0.1, 0.1), ENVIRONMENT)
        assert store.finished_seeds(*ids) == {0}
        runs = load(tmp_path / "odd ?#% name").runs
    assert runs[["algorithm", "status"]].values.tolist() == [[NAME, "ok"], [NAME, "timeout"]]
    assert runs["sse"].fillna(-1).tolist() == [1 / 3, -1]


def test_stale_runs_are_hidden_and_come_back_with_their_code(path):
    with open_store(path.parent) as store:
        assert store.finished_seeds(*enter(store, "other code")) == set()
        assert load(path.parent).runs.empty
        enter(store)
    assert len(load(path.parent).runs) == 300


def test_a_day_offline_keeps_the_runs(path):
    with open_store(path.parent) as store:
        store.set_problems([problem("", skipped="no network")])
    experiment = load(path.parent)
    assert (len(experiment.runs), experiment.problems["skipped"].tolist()) == (300, [""])


def execute(path, statement):
    with closing(sqlite3.connect(path)) as db:
        db.execute(statement)


def zero_last_page(path):
    path.write_bytes(path.read_bytes()[:-4096] + bytes(4096))


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda path: execute(path, "PRAGMA user_version = 2"), "newer version"),
        (lambda path: execute(path, "PRAGMA application_id = 0"), "not a bkm store"),
        (lambda path: execute(path, "DROP TABLE runs"), "damaged"),
        (lambda path: path.write_text("problem,sse\n" * 100), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "damaged"),
        (zero_last_page, "damaged"),
    ],
)
def test_a_newer_or_damaged_store_is_refused_and_left_untouched(path, spoil, expected):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(StoreError, match=expected):
        load(path.parent)
    with pytest.raises(StoreError, match=expected), open_store(path.parent):
        pass
    assert path.read_bytes() == before


def test_a_store_of_format_1_still_loads(tmp_path):
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as db:
        db.executescript(Path(__file__).with_name("store_format_1.sql").read_text())
    experiment = load(tmp_path)
    assert experiment.runs[["problem", "algorithm", "sse"]].values.tolist() == [["p", "g", 1.0]]
    assert (experiment.lineup, experiment.seeds) == ("x", 3)


def test_loading_an_empty_folder_creates_nothing(tmp_path):
    with pytest.raises(StoreError, match="holds no results"):
        load(tmp_path)
    assert not list(tmp_path.iterdir())
