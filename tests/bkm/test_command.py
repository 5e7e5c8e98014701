import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.spatial.distance import cdist

from bkm import BKMeans
from bkm.__main__ import main

X = np.random.default_rng(0).normal(size=(200, 2))


@pytest.fixture(autouse=True)
def points_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("points.csv", X, delimiter=",", header="x,y", comments="")


def summary(capsys, command):
    assert main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_sse_labels_and_centers_agree(capsys):
    result = summary(capsys, "points.csv -k 7 --labels l.csv --centers c.csv")
    distances = cdist(X, np.loadtxt("c.csv", delimiter=",", skiprows=1), "sqeuclidean")
    assert (result["n"], result["d"], result["k"]) == (200, 2, 7)
    assert result["sse"] == pytest.approx(distances.min(axis=1).sum())
    np.testing.assert_array_equal(np.loadtxt("l.csv"), distances.argmin(axis=1))


@pytest.mark.parametrize(
    ("flags", "seed", "refine"), [("", 0, 0), ("--seed 5", 5, 0), ("--refine", 0, "auto")]
)
def test_the_flags_reach_the_estimator(capsys, flags, seed, refine):
    model = BKMeans(40, refine=refine, random_state=seed).fit(X)
    assert summary(capsys, f"points.csv -k 40 {flags}")["sse"] == model.inertia_


def test_a_pipe_in_and_out():
    done = subprocess.run(
        [sys.executable, "-m", "bkm", "-", "-k", "1", "--centers", "-"],
        input="a;0,5\nb;1,5\n",
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout == "1.0\n"
    assert "left out column 1" in done.stderr
    assert "SSE       0.5\n" in done.stderr


def test_row_numbers_follow_the_file(capsys):
    Path("gaps.csv").write_text("x\n0\n\n# note\n9\n0.1\n")
    summary(capsys, "gaps.csv -k 2 --labels l.npy --row-numbers")
    rows, labels = np.load("l.npy").T
    assert rows.tolist() == [2, 5, 6]
    assert labels[0] == labels[2] != labels[1]


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_written_cell_starts_a_formula(capsys, delimiter):
    Path("names.csv").write_text('=A1,+b,-c,@d,e;=f,"g,=h"\n1,2,3,4,5,6\n')
    summary(capsys, "names.csv -k 1 --centers c.csv --delimiter ,")
    header = next(csv.reader(io.StringIO(Path("c.csv").read_text()), delimiter=delimiter))
    assert "A1" in header[0]
    assert not [cell for cell in header if cell.startswith(tuple("=+-@"))]


@pytest.mark.parametrize("d", [1, 2, 5])
def test_the_plot_shows_clusters_in_any_dimension(capsys, d):
    header = ",".join([r"$\bad{$ 高", *"bcde"][:d])
    data = np.random.default_rng(d).normal(size=(100, d))
    np.savetxt("d.csv", data, delimiter=",", header=header, comments="", encoding="utf-8")
    summary(capsys, "d.csv -k 2 --plot p.png")
    colours = {tuple(rgb) for rgb in (imread("p.png")[..., :3] * 255).round().reshape(-1, 3)[::3]}
    assert {(31, 119, 180), (255, 127, 14)} <= colours


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("absent.csv -k 2", "absent.csv: cannot be read"),
        ("points.csv -k 201", "more than the number of points"),
        ("points.csv -k 2 --labels ./points.csv", "would overwrite the input"),
        ("points.csv -k 2 --labels a.csv --centers a.csv", "would overwrite --labels"),
        ("points.csv -k 2 --labels a.csv --plot a.doc", "must end in"),
        ("points.csv -k 2 --labels a.xlsx", "cannot write .xlsx"),
        ("points.csv -k 2 --centers no/a.csv", "does not exist"),
        ("points.csv -k 2 --centers .", "is a folder"),
        ("points.csv -k 2 --encoding nope", "--encoding"),
        ("points.csv -k 2 --delimiter ::", "--delimiter"),
    ],
)
def test_an_error_is_one_line_and_changes_no_file(capsys, command, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(command.split()) == 1
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert cause in output.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_too_few_distinct_points_give_a_warning(capsys):
    Path("same.csv").write_text("5,5\n" * 4)
    assert main(["same.csv", "-k", "3"]) == 0
    assert "bkm: warning:" in capsys.readouterr().err
