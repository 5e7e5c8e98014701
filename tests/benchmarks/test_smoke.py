"""Every section runs on a few rows, and its runs fill the manual."""

import shutil

import pytest

from benchmarks import __main__ as command
from benchmarks._missing import MissingError
from benchmarks.docs import __main__ as docs
from benchmarks.running import store
from benchmarks.running.bench import Bench, Options
from benchmarks.sections import SECTIONS


def test_every_section_runs_and_fills_the_manual(tmp_path, capsys):
    measured = tmp_path / "measured"
    for name, section in SECTIONS.items():
        bench = Bench(name, Options(measured, tmp_path, smoke=True))
        try:
            section.measure(bench)
        except MissingError as error:
            pytest.skip(str(error))
        bench.finish()
    assert command.main(["--show", "--out", str(measured), *SECTIONS]) == 0
    assert "nan" not in capsys.readouterr().out

    shutil.copy(store.ROOT / "README.md", tmp_path)
    shutil.copytree(store.ROOT / "docs", tmp_path / "docs")
    arguments = ["--root", str(tmp_path), "--measured", str(measured)]
    assert docs.main([*arguments, "--check"]) == 1
    assert docs.main(arguments) == 0
    assert docs.main([*arguments, "--check"]) == 0
    page = (tmp_path / "docs" / "performance.md").read_text(encoding="utf-8")
    assert "Not measured" not in page
    assert store.current_environment()["cpu"] in page
