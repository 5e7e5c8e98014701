"""`--save` and `--model`."""

import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from bkm.__main__ import main

RANDOM = np.random.default_rng(0)
OLD, NEW = (
    pd.DataFrame(RANDOM.lognormal(size=(n, 3)) * [1, 30, 0.1], columns=["x", "2", "z, é"])
    for n in (200, 50)
)
#: Written by hand from the format's description. It must load for ever.
VERSION_1 = {
    "format": "bkm-model",
    "version": 1,
    "metric": "euclidean",
    "scaled": True,
    "priced": True,
    "columns": ["x", "y"],
    "fields": ["x", "y"],
    "first_index": None,
}
ARRAYS = {"centers": [[0.0, 0], [1, 0]], "offset": [10.0, 0], "unit": [2.0, 1], "prices": [0, 0.5]}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    OLD.to_parquet("old.parquet")


def run(capsys, command):
    assert main([*command.split(), "--json"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


def refusal(capsys, command):
    capsys.readouterr()
    assert main([*command.split(), "--labels", "l.csv"]) == 1
    assert not Path("l.csv").exists()
    (error,) = capsys.readouterr().err.splitlines()
    return error


def write_model(description=(), **arrays):
    with zipfile.ZipFile("m.bkm", "w") as archive:
        archive.writestr("model.json", json.dumps(VERSION_1 | dict(description)))
        for name, array in (ARRAYS | arrays).items():
            np.save(content := io.BytesIO(), array)
            archive.writestr(f"{name}.npy", content.getvalue())


@pytest.mark.parametrize("limits", ["", "--equal-sizes"])
@pytest.mark.parametrize("flags", ["", "--scale", "--metric cosine", "--scale --metric cosine"])
def test_new_rows_are_labelled_as_the_format_describes(capsys, flags, limits):
    run(capsys, f"old.parquet -k 6 {flags} {limits} --save m.bkm")
    NEW.assign(other=1.5)[["z, é", "other", "x", "2"]].to_parquet("new.parquet")
    result = run(capsys, "new.parquet --model m.bkm --output o.parquet --distances")

    saved = np.load("m.bkm", allow_pickle=False)
    about = json.loads(saved["model.json"])
    assert (about["scaled"], about["priced"]) == ("--scale" in flags, bool(limits))
    rows = NEW[about["columns"]].to_numpy()
    if about["scaled"]:
        np.testing.assert_allclose([saved["offset"], saved["unit"]], [OLD.mean(), OLD.std(ddof=0)])
        rows = (rows - saved["offset"]) / saved["unit"]
    is_cosine = about["metric"] == "cosine"
    errors = cdist(rows, saved["centers"], "cosine" if is_cosine else "sqeuclidean")
    labels = (errors + (saved["prices"] if limits else 0)).argmin(axis=1)
    own, written = errors[np.arange(len(NEW)), labels], pd.read_parquet("o.parquet")
    np.testing.assert_array_equal(written["cluster"], labels)
    np.testing.assert_allclose(written["distance"], own if is_cosine else own**0.5, atol=1e-9)
    assert result["sse"] == pytest.approx(own.sum())
    assert is_cosine == ("cosine" in flags)
    assert not limits or (labels != errors.argmin(axis=1)).any()


def test_a_model_gives_its_own_rows_the_same_results(capsys):
    fitted = run(capsys, "old.parquet -k 5 --scale --save m.bkm --labels a.csv --centers ac.csv")
    again = run(capsys, "old.parquet --model m.bkm --labels b.csv --centers bc.csv --plot p.png")
    assert again["clusters"] == fitted["clusters"]
    assert [Path(n).read_text() for n in ("a.csv", "ac.csv")] == [
        Path(n).read_text() for n in ("b.csv", "bc.csv")
    ]
    run(capsys, "old.parquet -k 5 --scale --save same.bkm")
    assert Path("same.bkm").read_bytes() == Path("m.bkm").read_bytes()


def test_version_1_is_read(capsys):
    write_model({"added_later": True})
    Path("new.csv").write_text("y,x\n0,11.4\n0,11.6\n")
    run(capsys, "new.csv --model m.bkm --labels l.csv")
    assert Path("l.csv").read_text() == "0\n1\n"


@pytest.mark.parametrize("name", OLD)
def test_a_missing_column_is_named(capsys, name):
    run(capsys, "old.parquet -k 3 --save m.bkm --labels a.csv")
    OLD.rename(columns={name: "other"}).to_parquet("n.parquet")
    assert f"n.parquet: lacks the model's column {name!r}" in refusal(
        capsys, "n.parquet --model m.bkm"
    )
    run(capsys, "n.parquet --model m.bkm --columns 1-3 --labels b.csv")
    assert Path("a.csv").read_text() == Path("b.csv").read_text()


def test_lists_must_have_the_models_length(capsys):
    for name, d in (("a", 3), ("b", 2)):
        pd.DataFrame({"v": OLD.to_numpy()[:, :d].tolist()}).to_parquet(f"{name}.parquet")
    run(capsys, "a.parquet -k 3 --save m.bkm")
    assert run(capsys, "a.parquet --model m.bkm")["d"] == 3
    assert "has 2 columns of numbers, and the model has 3" in refusal(
        capsys, "b.parquet --model m.bkm"
    )


def test_columns_without_names_go_by_position(capsys):
    np.save("in.npy", OLD)
    run(capsys, "in.npy -k 3 --weights 2 --save m.bkm --labels a.csv")
    run(capsys, "in.npy --model m.bkm --labels b.csv")
    assert Path("a.csv").read_text() == Path("b.csv").read_text()


@pytest.mark.parametrize(("rows", "notices"), [("0 1:9\n0 1:0.1\n", 1), ("0 1:9 7:5\n0 2:3\n", 2)])
def test_sparse_rows_may_be_narrower_or_wider(capsys, rows, notices):
    Path("old.svm").write_text("0 1:9 2:1\n0 0:1 2:3\n0 1:8 3:1\n")
    Path("new.svm").write_text(rows)
    run(capsys, "old.svm -k 2 --save m.bkm --labels a.npy")
    assert len(run(capsys, "new.svm --model m.bkm --labels b.npy")["notices"]) == notices
    np.testing.assert_array_equal(np.load("b.npy"), np.load("a.npy")[:2])


@pytest.mark.parametrize(
    ("description", "arrays", "cause"),
    [
        ({"version": 2}, {}, "upgrade bkm"),
        ({"format": "other"}, {}, "is no model"),
        ({"metric": "manhattan"}, {}, "metric"),
        ({"columns": ["x"]}, {}, "columns"),
        ({}, {"centers": np.array([[{}]])}, "damaged"),
        ({}, {"centers": [[0, np.nan], [1, 0]]}, "centers.npy"),
        ({}, {"prices": [0.0]}, "prices.npy"),
        ({}, {"unit": [0.0, 1]}, "unit"),
    ],
)
def test_an_unsound_model_is_refused(capsys, description, arrays, cause):
    write_model(description, **arrays)
    assert cause in refusal(capsys, "old.parquet --model m.bkm")


def test_other_files_are_no_models(capsys):
    write_model()
    Path("cut.bkm").write_bytes(Path("m.bkm").read_bytes()[:-40])
    Path("model.pickle").write_bytes(pickle.dumps(ARRAYS))
    assert "damaged" in refusal(capsys, "old.parquet --model cut.bkm")
    assert "is no model" in refusal(capsys, "old.parquet --model model.pickle")
    assert "cannot be read" in refusal(capsys, "old.parquet --model absent")
    assert "would overwrite the model" in refusal(
        capsys, "old.parquet --model m.bkm --centers m.bkm"
    )
