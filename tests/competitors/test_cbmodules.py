"""The adapter against a stand-in executable, and against a real build where there is one."""

import hashlib
import json
import sys
import tempfile

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import problems
from competitors import IMPLEMENTATIONS, solver
from competitors._external import cbmodules

X = np.array([[-5.0, 100.0], [5.0, 101.0], [0.0, 102.5]])

# Keeps what it was given, and answers with the first two points as the codebook.
STAND_IN = """#!{python}
import json, os, sys
from pathlib import Path
given = Path(sys.argv[-2]).read_bytes()
Path(__file__).with_name("given").write_bytes(given)
Path(__file__).with_name("options").write_text(json.dumps(sys.argv[1:-2]))
header, dashes, body = given.partition(b"-" * 37 + b"\\n")
book = header.replace(b"TRAINING SET", b"CODEBOOK") + dashes + body[:22]
{fault}
Path(sys.argv[-1]).write_bytes(book)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    folder, scratch = tmp_path / "a b; $c", tmp_path / "scratch"
    folder.mkdir()
    scratch.mkdir()
    monkeypatch.setenv("BKM_CBMODULES_DIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def write(program, fault=""):
        (folder / program).write_text(STAND_IN.format(python=sys.executable, fault=fault))
        (folder / program).chmod(0o755)
        return folder

    yield write
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("solve", "program", "seed"),
    [(cbmodules.genetic, "cbga", "-Y1"), (cbmodules.random_swap, "cbrs", "-Z1")],
)
def test_format_options_and_scaling(install, solve, program, seed):
    folder = install(program)
    np.testing.assert_allclose(solve(np.asfortranarray(X), 2, 0), X[:2])

    assert json.loads((folder / "options").read_text()) == ["-O", "-Q0", "-S2", seed]
    header = b"VQ TRAINING SET 2.0\n2\n1\n3\n3\n3\n0\n1000000\n1\nbkm\n" + b"-" * 37 + b"\n"
    grid = [(0, 0), (1_000_000, 100_000), (500_000, 250_000)]
    records = [b"\0" + x.to_bytes(3) + y.to_bytes(3) + b"\0\0\0\1" for x, y in grid]
    assert (folder / "given").read_bytes() == header + b"".join(records)


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("print('out of memory'); sys.exit(3)", "cbga exited with status 3: out of memory"),
        ("print('oh', flush=True); os.abort()", "cbga was killed by signal 6: oh"),
        ("print('bad input'); sys.exit()", "cbga wrote no codebook: bad input"),
        ("book = book[:-1]", "wrote 21 bytes of centres where 22 were due"),
        ("book = b'1 2'", "not a codebook"),
    ],
)
def test_a_failure_carries_the_programs_message(install, fault, expected):
    install("cbga", fault)
    with pytest.raises(RuntimeError, match=expected):
        cbmodules.genetic(X, 2, 0)


def test_too_few_distinct_points_are_refused_before_the_program_loops(install):
    install("cbga")
    with pytest.raises(ValueError, match="distinct points"):
        cbmodules.genetic(np.ones((9, 2)), 2, 0)


def test_the_folder_wins_over_path_and_the_version_is_the_checksum(install, monkeypatch):
    folder = install("cbrs")
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("BKM_CBMODULES_DIR", str(folder.parent))
    with pytest.raises(FileNotFoundError, match="BKM_CBMODULES_DIR"):
        IMPLEMENTATIONS["cbrs"].probe()
    monkeypatch.delenv("BKM_CBMODULES_DIR")
    checksum = hashlib.sha256((folder / "cbrs").read_bytes()).hexdigest()
    assert IMPLEMENTATIONS["cbrs"].probe() == f"sha256:{checksum}"


@pytest.mark.parametrize("program", ["cbga", "cbrs"])
def test_a_real_build_finds_a_known_optimum(require, program):
    require(program)
    solve = solver(program)
    problem = problems.load("squares-5x5")
    sse = cdist(problem.X, solve(problem.X, problem.k, 0), "sqeuclidean").min(axis=1).sum()
    assert sse == pytest.approx(problem.optimum, rel=1e-3)
