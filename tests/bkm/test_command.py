import csv
import io
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from PIL import Image
from scipy.spatial.distance import cdist
from sklearn.datasets import load_wine, make_blobs
from sklearn.metrics import adjusted_rand_score

from bkm import BKMeans
from bkm.__main__ import main
from bkm._command import progress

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
        ("points.csv -k 2-201", "more than the number of points"),
        ("points.csv -k 2 --output points.csv", "would overwrite the input"),
        ("points.csv -k 2 --output a.png", "no image"),
        ("points.csv -k 2 --output a.npy", "cannot write .npy"),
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


@pytest.mark.parametrize("flags", ["", "-k 0", "-k 5-2", "-k 0-3", "-k many", "--compile"])
def test_bad_usage(capsys, flags):
    with pytest.raises(SystemExit, match="2"):
        main(["points.csv", *flags.split()])
    assert "error:" in capsys.readouterr().err


@pytest.mark.parametrize("k", ["2-9", "auto"])
def test_the_suggestion_serves_all_outputs(capsys, k):
    blobs, truth = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9], [20, 20]], random_state=0)
    np.save("blobs.npy", blobs)
    result = summary(capsys, f"blobs.npy -k {k} --labels l.npy --centers c.npy")
    assert (result["k"], result["clear"], len(np.load("c.npy"))) == (4, True, 4)
    assert adjusted_rand_score(truth, np.load("l.npy")) == 1
    assert result["sse"] == next(row["inertia"] for row in result["scan"] if row["k"] == 4)

    assert main(["blobs.npy", "-k", k, *(["--plot", "p.svg"] if k == "auto" else [])]) == 0
    marked = [line for line in capsys.readouterr().out.splitlines() if "<- suggested" in line]
    assert [line.split()[0] for line in marked] == ["4"]
    assert k != "auto" or "silhouette" in Path("p.svg").read_text()


def test_one_gaussian_has_no_clear_k(capsys):
    assert summary(capsys, "points.csv -k 1-9")["clear"] is False


def test_a_dominant_column_is_named_and_scale_cures_it(capsys):
    wine = load_wine(as_frame=True)
    wine.data.to_csv("wine.csv", index=False)
    (notice,) = summary(capsys, "wine.csv -k 3")["notices"]
    assert "'proline' holds 99.8 %" in notice
    assert "--scale" in notice
    assert summary(capsys, "points.csv -k 3")["notices"] == []

    result = summary(capsys, "wine.csv -k 3 --scale --labels l.npy --centers c.csv")
    labels = np.load("l.npy")
    assert result["notices"] == []
    assert adjusted_rand_score(wine.target, labels) > 0.89
    means = wine.data.groupby(labels).mean()
    np.testing.assert_allclose(pd.read_csv("c.csv"), means)
    z = (means - wine.data.mean()) / wine.data.std(ddof=0)
    for c, cluster in enumerate(result["clusters"]):
        assert cluster["size"] == np.count_nonzero(labels == c)
        assert cluster["traits"][0]["column"] == z.loc[c].abs().idxmax()
        assert labels[cluster["typical_row"] - 2] == c


@pytest.mark.parametrize("size", [1e-200, 1, 1e200])
def test_scale_takes_constant_and_extreme_columns(capsys, size):
    np.save("x.npy", np.array([[0.1, 0], [0.1, 2], [0.1, 10], [0.1, 12]]) * size)
    summary(capsys, "x.npy -k 2 --scale --centers c.npy")
    np.testing.assert_allclose(sorted((np.load("c.npy") / size).tolist()), [[0.1, 1], [0.1, 11]])


PEOPLE = """Title
zip,note,x,y
01234,=1+1,0,-1.5
22222,"a, b",NA,2
33333,,9,9
44444,é,0.5,-1
"""
READERS = {
    "csv": lambda path: pd.read_csv(path, dtype={"zip": str}),
    "tsv": lambda path: pd.read_csv(path, dtype={"zip": str}, sep="\t"),
    "jsonl": lambda path: pd.read_json(path, dtype={"zip": str}, lines=True),
    "xlsx": lambda path: pd.read_excel(path, dtype={"zip": str}),
    "parquet": pd.read_parquet,
}


@pytest.mark.parametrize("suffix", READERS)
def test_output_keeps_every_row_and_column(capsys, suffix):
    Path("in.csv").write_text(PEOPLE, encoding="utf-8")
    flags = f"--columns x,y --missing drop --output o.{suffix} --labels l.csv"
    result = summary(capsys, f"in.csv -k 2 {flags}")
    assert (result["n"], result["dropped"]) == (3, 1)
    written, labels = READERS[suffix](f"o.{suffix}"), np.loadtxt("l.csv").tolist()
    assert labels in ([0, -1, 1, 0], [1, -1, 0, 1])
    assert written.fillna({"note": "", "x": -7}).to_dict("list") == {
        "zip": ["01234", "22222", "33333", "44444"],
        "note": ["'=1+1" if suffix in ("csv", "tsv") else "=1+1", "a, b", "", "é"],
        "x": [0, -7, 9, 0.5],
        "y": [-1.5, 2, 9, -1],
        "cluster": labels,
    }


@pytest.mark.parametrize("suffix", READERS)
def test_output_keeps_lists_and_an_earlier_cluster_column(capsys, suffix):
    frame = pd.DataFrame({"cluster": ["a", "b"], "v": [[0.5, 1], [2, 3]]})
    frame.to_parquet("in.parquet")
    summary(capsys, f"in.parquet -k 1 --output o.{suffix}")
    written = READERS[suffix](f"o.{suffix}")
    assert list(written) == ["cluster", "v", "cluster_2"]
    lists = [json.loads(v) if isinstance(v, str) else list(v) for v in written["v"]]
    assert lists == frame["v"].tolist()


@pytest.mark.parametrize(("mode", "suffix"), [("RGB", "webp"), ("RGBA", "png"), ("L", "gif")])
def test_output_of_an_image_has_k_colours(capsys, mode, suffix):
    pixels = np.random.default_rng(0).integers(256, size=(12, 20, 4), dtype=np.uint8)
    pixels[..., 3] |= 1  # No pixel is invisible.
    Image.fromarray(pixels).convert(mode).save("in.png")
    summary(capsys, f"in.png -k 4 --output o.{suffix} --labels l.npy --centers c.npy")
    written = np.asarray(Image.open(f"o.{suffix}").convert(mode)).reshape(12, 20, -1)
    expected = np.load("c.npy")[np.load("l.npy")].reshape(12, 20, -1)
    np.testing.assert_allclose(written[..., :3], expected, atol=2)
    assert len(np.unique(written[..., :3].reshape(240, -1), axis=0)) == 4
    assert mode != "RGBA" or (written[..., 3] == pixels[..., 3]).all()


def test_an_absent_extra_stops_the_command_at_once(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["absent.csv", "-k", "2", "--plot", "p.png"]) == 1
    assert "pip install matplotlib" in capsys.readouterr().err


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_on_a_terminal_only_and_leaves_no_trace(capsys, monkeypatch, is_terminal):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    shown, deadline = "", time.monotonic() + (30 if is_terminal else 0.1)
    with progress.Progress("fitting k=7"):
        while not shown and time.monotonic() < deadline:
            time.sleep(0.01)
            shown = capsys.readouterr().err
    shown += capsys.readouterr().err
    assert ("fitting k=7" in shown) == is_terminal
    assert not shown.rstrip("\r").rpartition("\r")[2].strip()


@pytest.mark.parametrize("flags", ["", "--scale"])
def test_libsvm_is_clustered_by_its_features(capsys, flags):
    Path("in.svm").write_text("1 1:0.5 2:3\n0 1:9 2:1\n1 1:8 2:2\n0 1:0.4 2:3\n")
    result = summary(capsys, f"in.svm -k 2 {flags} --centers c.npy --output o.csv")
    assert (result["n"], result["d"]) == (4, 2)
    np.testing.assert_allclose(sorted(np.load("c.npy").tolist()), [[0.45, 3], [8.5, 1.5]])
    assert pd.read_csv("o.csv")["label"].tolist() == [1, 0, 1, 0]


def test_cosine_groups_directions(capsys):
    Path("in.csv").write_text("x,y\n1,0.1\n100,0\n0.1,1\n0,100\n")
    summary(capsys, "in.csv -k 2 --metric cosine --labels l.npy")
    assert adjusted_rand_score([0, 0, 1, 1], np.load("l.npy")) == 1
