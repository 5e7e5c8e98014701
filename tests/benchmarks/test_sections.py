"""Targets can be missed, failures are explained, and the manual follows the stored runs."""

import pytest

from benchmarks import __main__ as command
from benchmarks._missing import MissingError, debian_file, module, wheel_file
from benchmarks.analysis import Stored
from benchmarks.docs import __main__ as docs
from benchmarks.running import store
from benchmarks.sections import SECTIONS


def test_the_manual_shows_the_stored_runs(capsys):
    assert docs.main(["--check"]) == 0, f"Run `python -m benchmarks.docs`. {capsys.readouterr()}"


#: Seconds and SSE that meet every target of the section `wide`.
GOOD = {
    "bkm": (1, 100),
    "bkm refined": (4, 99),
    "bkm lloyd": (9, 99.9),
    "KMeans": (9, 101),
    "faiss": (3, 102),
    "SuperKMeans": (1.1, 103),
}


@pytest.mark.parametrize(
    ("k", "solver", "result", "missed"),
    [
        (100, "bkm", (1, 100), []),
        (100, "faiss", (1.2, 102), ["Time / faiss"]),
        (100, "faiss", (0.9, 102), ["Time / faiss", "The same"]),
        (10, "faiss", (0.1, 102), []),
        (100, "SuperKMeans", (0.5, 103), ["Time / SuperKMeans"]),
        (10, "KMeans", (1.9, 101), ["Time / KMeans"]),
        (10, "SuperKMeans", (1.1, 100), ["SSE against best peer"]),
        (300, "bkm lloyd", (9, 99.7), ["SSE against lloyd"]),
        (300, "bkm refined", (5.1, 99), ["Refined time / default"]),
        (10, "bkm refined", (4, 99.95), ["Refined SSE against lloyd"]),
    ],
)
def test_one_bad_case_misses_its_target(tmp_path, k, solver, result, missed):
    results = {(each, name): GOOD[name] for each in (10, 100, 300) for name in GOOD}
    runs = [
        {"case": f"a, 9 x 9, k={each}", "solver": name, "seed": 0, "seconds": seconds, "sse": sse}
        for (each, name), (seconds, sse) in (results | {(k, solver): result}).items()
    ]
    for section in ("wide", "reference"):
        own = [run for run in runs if (run["solver"] == "bkm lloyd") == (section == "reference")]
        store.write(tmp_path / f"{section}.jsonl", store.Record({}, own))
    targets = SECTIONS["wide"].targets(Stored(tmp_path))
    assert [target.what.split(",")[0] for target in targets if not target.met] == missed


@pytest.mark.parametrize(
    ("need", "cure"),
    [
        (lambda: module("absent_peer", "absent-peer"), "pip install absent-peer"),
        (lambda: wheel_file("absent-data", "1.*", "x"), "pip install --no-deps 'absent-data==1"),
        (lambda: debian_file("absent-data", "/absent/x"), "apt-get install absent-data"),
    ],
)
def test_what_is_missing_says_how_to_install_it(need, cure):
    with pytest.raises(MissingError, match=cure):
        need()


def test_a_failing_section_spares_the_next(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(SECTIONS["wide"], "measure", lambda bench: module("absent_peer"))
    assert command.main(["wide", "reader", "--smoke", "--out", str(tmp_path)]) == 1
    assert "pip install absent_peer" in capsys.readouterr().err
    assert list(Stored(tmp_path).records) == ["reader"]


def test_a_smoke_test_cannot_replace_the_published_runs():
    with pytest.raises(SystemExit):
        command.main(["reader", "--smoke", "--out", str(store.MEASURED)])
