"""An upgrade must not empty a user's results."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import bkm
from experiments._competitor import Identity
from experiments._lineup import read_lineup
from experiments._upgrade import mark_outdated, notices
from experiments.execution.sandbox import Task
from results import Outcome, Report, load, open_store

KEY = ["problem", "name", "seed"]


def restore(release, folder):
    folder.mkdir(exist_ok=True)
    with closing(sqlite3.connect(folder / "runs.sqlite")) as db:
        db.executescript((Path(__file__).parent / "stores" / f"{release}.sql").read_text())


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_reading_an_old_store_leaves_it_as_it_is(tmp_path, release):
    restore(release, tmp_path)
    before = (tmp_path / "runs.sqlite").read_bytes()
    experiment = load(tmp_path)
    assert experiment.releases().tolist() == [release] * 72
    assert experiment.algorithms["algorithm"].tolist() == ["greedy", "vanilla", "breathing"]
    assert (tmp_path / "runs.sqlite").read_bytes() == before


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_one_new_run_leaves_all_72_in_the_tables(bench, capsys, release):
    restore(release, bench.out)
    old = load(bench.out).runs.rename(columns={"algorithm": "name"}).set_index(KEY)["sse"]
    assert bench.run("--lineup", "portable", "--algorithm", "breathing", "--seeds", 1) == 0

    before_running = capsys.readouterr().err.partition("runs to do")[0]
    assert f"bkm {release} made them" in before_running
    assert "This call repeats 1 (breathing: 1)" in before_running
    table = pd.read_csv(bench.out / "runs.csv")
    table["name"] = table["algorithm"].str.removesuffix(f" [{release}]")
    kept = table[table["version"] == release].set_index(KEY)["sse"]
    assert kept.to_dict() == pytest.approx(old.to_dict(), rel=1e-14)
    assert table.loc[table["version"] == bkm.__version__, "algorithm"].tolist() == ["breathing"]
    assert (table.groupby("algorithm")["version"].nunique() == 1).all()
    samples = Report(load(bench.out)).samples
    counts = {name: samples[name].count.sum() for name in samples.names}
    assert (counts["breathing"], counts[f"breathing [{release}]"]) == (1, 24)
    assert sum(counts.values()) == 73


class Folder:
    """A store of the one column `a`, into which code of any version enters and runs."""

    def __init__(self, path):
        self.path = path
        (path / "mine.yaml").write_text("algorithms: {a: m:f}")

    def call(self, code, seeds, release=bkm.__version__, library="1", is_aware=True):
        """Not `is_aware`: as the releases up to 0.2.0 did it."""
        lineup = read_lineup(str(self.path / "mine.yaml"))
        (name,) = lineup.competitors
        texts = dict.fromkeys(("group", "fidelity", "source", "citation", "skipped"), "")
        row = {"algorithm": name, "fingerprint": code, "seeds": 3, "parameters": "{}"}
        where = dict.fromkeys(("machine", "cpu", "platform", "python", "commit"), "")
        where |= {"environment": release + library, "threads": 1}
        where["packages"] = json.dumps({"bkm": release, "lib": library})
        with open_store(self.path) as store:
            today = {name: Identity(code, "", {"lib": library}, {})}
            outdated = mark_outdated(store, lineup, today) if is_aware else []
            ids = store.set_lineup("mine", [name], [row | {"implementation": "m", "version": ""}])
            p = store.set_problems([{"problem": "p", "fingerprint": "", "position": 0, **texts}])
            self.said = " ".join(notices(store, outdated, [Task("p", name, s) for s in seeds]))
            for seed in seeds:
                store.add_run(p["p"], ids[name], seed, Outcome("ok", "", 1, 1, 1), where)
        experiment = load(self.path)
        counts = experiment.runs["algorithm"].value_counts()
        return {name: counts.get(name, 0) for name in experiment.algorithms["algorithm"]}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def test_an_earlier_column_stays_whole_until_all_of_it_is_repeated(folder):
    folder.call("old", [0, 1, 2], "0.1.0")
    assert folder.call("new", []) == {"a [0.1.0]": 3}
    assert "None is repeated" in folder.said
    assert folder.call("new", [0, 1]) == {"a": 2, "a [0.1.0]": 3}
    assert "This call repeats 2" in folder.said
    assert folder.call("new", [2]) == {"a": 3}
    assert folder.call("new", [3]) == {"a": 4}
    assert not folder.said


def test_runs_that_an_earlier_upgrade_hid_come_back_but_drafts_do_not(folder):
    folder.call("draft", [0, 1, 2, 3, 4], "0.1.0", is_aware=False)
    folder.call("first", [0, 1, 2], "0.1.0", is_aware=False)
    assert folder.call("second", [0], "0.2.0", is_aware=False) == {"a": 1}
    for _ in range(2):
        assert folder.call("third", []) == {"a [0.2.0]": 1, "a [0.1.0]": 3}


def test_the_upgrade_of_a_library_keeps_the_runs_too(folder):
    folder.call("on 1", [0, 1])
    assert folder.call("on 2", [0], library="2") == {"a": 1, "a [lib 1]": 2}
    assert "lib was 1, and is now 2" in folder.said
    assert folder.call("on 1", []) == {"a": 2}


def test_an_edit_takes_its_runs_out_and_says_so(folder):
    folder.call("mine", [0, 1])
    assert folder.call("edited", [0]) == {"a": 1}
    assert "the code has changed. This call repeats 1 (a: 1). They leave" in folder.said


def test_a_column_that_the_new_lineup_lacks_stays(folder):
    folder.call("old", [0, 1], "0.2.0")
    (folder.path / "mine.yaml").write_text("algorithms: {b: m:f}")
    assert folder.call("new", [0]) == {"b": 1, "a [0.2.0]": 2}
