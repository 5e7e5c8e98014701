"""The adapter against a stand-in executable, and against a real build where there is one."""

import sys

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris

from competitors import solver

X = np.array([[0.1, 1 / 3], [0.3, 1e-20], [9.0, 1.0], [8.0, 2.0]])

# Separates the points at x = 5, and answers in the program's format.
STAND_IN = """#!{python}
import sys
from pathlib import Path
assert sys.argv[2:] == ["10", "5000", "1", "2", "w"]
header, *rows = Path(sys.argv[1]).read_text().splitlines()
assert header == "4 2"
assert {{float(row.split()[1]) for row in rows}} == {{1 / 3, 1e-20, 1, 2}}
labels = ["2" if float(row.split()[0]) > 5 else "1" for row in rows]
{fault}
Path("hgm_out").mkdir()
Path("hgm_out/points.out").write_text("HEADER\\npoints 2 10 5000 0.5 0.1 " + " ".join(labels))
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("BKM_HGMEANS_DIR", str(tmp_path))

    def write(fault=""):
        (tmp_path / "hgmeans").write_text(STAND_IN.format(python=sys.executable, fault=fault))
        (tmp_path / "hgmeans").chmod(0o755)

    return write


@pytest.mark.parametrize("seed", range(3))
def test_exact_points_go_in_and_the_means_of_its_partition_come_out(install, seed):
    install()
    np.testing.assert_allclose(solver("hgmeans")(X, 2, seed), [[0.2, 1 / 6], [8.5, 1.5]])


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("print('out of bounds'); sys.exit()", "hgmeans wrote no result: out of bounds"),
        ("labels.pop()", "other than a partition"),
        ("labels = ['1'] * 4", "other than a partition"),
    ],
)
def test_a_wrong_answer_is_refused(install, fault, expected):
    install(fault)
    with pytest.raises(RuntimeError, match=expected):
        solver("hgmeans")(X, 2, 0)


def test_too_few_distinct_points_are_refused_before_the_program_loops():
    with pytest.raises(ValueError, match="distinct points"):
        solver("hgmeans")(np.ones((9, 2)), 2, 0)


def test_a_real_build_finds_the_proven_optimum_of_iris(require):
    require("hgmeans")
    iris = load_iris().data
    sse = cdist(iris, solver("hgmeans")(iris, 10, 0), "sqeuclidean").min(axis=1).sum()
    assert sse == pytest.approx(25.8341, rel=1e-4)
