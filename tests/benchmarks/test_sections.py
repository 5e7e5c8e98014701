"""Every section runs on a few rows, failures are explained, and the manual follows the runs."""

import re
from importlib import import_module

import pytest

from benchmarks import __main__ as command
from benchmarks import docs, store
from benchmarks.sections import SECTIONS

NEEDS = {"dask-cluster": ["distributed", "dask_ml"]}


def test_the_manual_shows_the_stored_runs(capsys):
    assert docs.main(["--check"]) == 0, f"Run `python -m benchmarks.docs`. {capsys.readouterr()}"


@pytest.mark.parametrize("name", SECTIONS)
def test_a_section_runs_and_fills_its_block(name, tmp_path):
    for module in NEEDS.get(name, ()):
        pytest.importorskip(module)
    measured, page = tmp_path / "measured", tmp_path / "README.md"
    assert command.main([name, "--smoke", "--out", str(measured)]) == 0
    blocks = (f"<!-- generated: speed-{n} -->\n<!-- end generated -->\n" for n in (name, "machine"))
    page.write_text("".join(blocks))
    arguments = ["--root", str(tmp_path), "--measured", str(measured)]
    assert docs.main([*arguments, "--check"]) == 1
    assert docs.main(arguments) == 0
    assert docs.main([*arguments, "--check"]) == 0
    text = page.read_text(encoding="utf-8")
    assert not re.search(r"\bnan\b|Not measured", text)
    assert store.current_environment()["cpu"] in text


def test_a_failing_section_spares_the_next(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(SECTIONS["memory"], "measure", lambda bench: import_module("absent_peer"))
    assert command.main(["memory", "reading", "--smoke", "--out", str(tmp_path)]) == 1
    assert "absent_peer" in capsys.readouterr().err
    assert [path.name for path in tmp_path.glob("*.jsonl")] == ["reading.jsonl"]


def test_a_smoke_test_cannot_replace_the_published_runs():
    with pytest.raises(SystemExit):
        command.main(["reading", "--smoke", "--out", str(store.MEASURED)])


def test_an_earlier_section_runs_its_line_up(tmp_path, capfd):
    assert command.main(["small", "--smoke", "--keep-peers", "--out", str(tmp_path)]) == 0
    assert "--lineup narrow" in capfd.readouterr().err
