"""Timing, and resuming."""

import pytest
from numba import njit

from benchmarks import store
from benchmarks.bench import Bench, Options, timed


def test_compiling_is_not_timed():
    calls, kernel = [], njit(lambda: 1)
    for expected in (2, 3):
        timed(lambda: calls.append(kernel()))
        assert len(calls) == expected


@pytest.fixture
def section(tmp_path):
    """Runs a section of four measurements, and gives those that were really taken."""

    def run(stop_after=None, **options):
        bench, taken = Bench("trial", Options(tmp_path, tmp_path / "scratch", **options)), []
        for key in [("bkm", 0), ("bkmeans", 0), ("bkm", 1), ("bkmeans", 1)]:
            if len(taken) == stop_after:
                return taken
            bench.record("case", *key, lambda key=key: taken.append(key) or {"seconds": 0.5})
        bench.finish()
        return taken

    return run


def test_an_interrupted_section_resumes(section, tmp_path):
    assert len(section(stop_after=2)) == 2
    assert not (tmp_path / "trial.jsonl").exists()
    with (tmp_path / "scratch" / "trial.unfinished.jsonl").open("a") as file:
        file.write('{"case":"ca')
    assert section() == [("bkm", 1), ("bkmeans", 1)]
    assert section() == []
    assert len(store.read(tmp_path / "trial.jsonl").runs) == 4


def test_a_fresh_start_keeps_the_stored_runs_until_it_ends(section, tmp_path):
    section()
    before = (tmp_path / "trial.jsonl").read_bytes()
    assert len(section(stop_after=1, fresh=True)) == 1
    assert (tmp_path / "trial.jsonl").read_bytes() == before
    assert len(section()) == 3


@pytest.mark.parametrize("changed", ["code", "cpu"])
def test_runs_of_other_code_or_machines_are_repeated(section, monkeypatch, changed):
    section()
    other = store.current_environment() | {changed: "other"}
    monkeypatch.setattr(store, "current_environment", lambda: other)
    assert len(section()) == 4


def test_a_damaged_file_is_named(tmp_path):
    (tmp_path / "wide.jsonl").write_text("{}\n<<<<<<< HEAD\n")
    with pytest.raises(OSError, match=r"wide\.jsonl is damaged"):
        store.read(tmp_path / "wide.jsonl")
