import sys

import pytest

from experiments._preconditions import obstacles
from experiments.run import main


def test_nothing_is_in_the_way_of_a_checkout():
    assert obstacles() == []


def test_hidden_packages_are_named_before_anything_runs(bench):
    for name in ("results.py", "reports/__init__.py", "bkm.py"):
        (bench.folder / name).parent.mkdir(exist_ok=True)
        (bench.folder / name).write_text("raise SystemExit('imported')")
    process = bench.spawn("-m", "experiments.run", *bench.arguments(), cwd=bench.folder)
    lines = process.stderr.read().splitlines()
    assert process.wait() == 2
    hiding = [str(bench.folder / name) for name in ("bkm.py", "results.py", "reports")]
    assert [line.removeprefix("error: ").partition(" hides")[0] for line in lines] == hiding
    assert not bench.out.exists()


def test_windows_is_sent_to_wsl(capsys):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        assert main([]) == 2
    assert "WSL" in capsys.readouterr().err
