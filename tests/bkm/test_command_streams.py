"""Several files, and files that are read in pieces."""

import errno
import gzip
import io
import json
import os
import signal
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import dump_svmlight_file, make_blobs
from sklearn.metrics import adjusted_rand_score

from bkm import BKMeans
from bkm.__main__ import main
from bkm._command import results
from bkm._command.progress import Progress
from bkm._files import Dataset, ReadError, list_shards, read_points
from bkm._files.streams import opening, scratch

X, TRUTH = make_blobs(600, centers=[[0, 0, 0], [20, 0, 5], [0, 20, -5]], random_state=0)
FRAME = pd.DataFrame(X, columns=["x", "y", "z"]).assign(name=[f"n{i}" for i in range(len(X))])
#: Too many for 12 MB, and sorted by cluster.
LARGE = make_blobs(40_000, 40, centers=5, shuffle=False, random_state=1)[0].astype(np.float32)
TIGHT = "--max-memory 12MB"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def summary(capsys, command):
    assert main([*command.split(), "--json"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def refusal(capsys, command):
    """The message, after which every file must be as it was."""
    before = everything()
    assert main(command.split()) == 1
    assert everything() == before
    *notes, error = capsys.readouterr().err.splitlines()
    assert all(note.startswith("bkm: note:") for note in notes)
    return error


def save_fvecs(path, rows):
    lengths = np.full((len(rows), 1), rows.shape[1], "<i4")
    np.hstack([lengths, rows.astype("<f4").view("<i4")]).tofile(path)


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "csv.gz": lambda frame, path: frame.to_csv(path, index=False),
    "jsonl": lambda frame, path: frame.to_json(
        path, orient="records", lines=True, double_precision=15
    ),
    "parquet": lambda frame, path: frame.to_parquet(path, row_group_size=70),
    "npy": lambda frame, path: np.save(path, np.ascontiguousarray(frame[["x", "y", "z"]])),
    "fvecs": lambda frame, path: save_fvecs(path, frame[["x", "y", "z"]].to_numpy().copy()),
}


def write_parts(suffix, frame=FRAME, folder="data"):
    Path(folder).mkdir()
    for number, part in ((1, frame[:100]), (2, frame[100:450]), (10, frame[450:])):
        WRITERS[suffix](part, f"{folder}/part-{number}.{suffix}")


def in_parts(path, max_memory=40_000, **settings):
    notices = []
    with Dataset(list_shards([path], notices), settings, max_memory, notices) as dataset:
        if not dataset.hold(lambda *_: False):
            return [batch.points for batch in dataset.batches(with_records=False)], notices
    raise AssertionError("The file was read whole.")


def assert_read_as_a_whole(path, max_memory=40_000, **settings):
    whole = read_points(path, keep_sparse=True, **settings)
    parts, _ = in_parts(path, max_memory, **settings)
    assert len(parts) > 2
    if sparse.issparse(whole.X):
        assert (sparse.vstack([part.X for part in parts]) != whole.X).nnz == 0
    else:
        np.testing.assert_array_equal(np.vstack([part.X for part in parts]), whole.X, strict=True)
    for rows in ("rows", "data_rows"):
        found = np.concatenate([getattr(part, rows) for part in parts])
        np.testing.assert_array_equal(found, getattr(whole, rows))


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("settings", [{}, {"skip_footer": 130, "columns": "3,1"}])
def test_the_parts_of_a_file_add_up_to_the_whole(suffix, settings):
    WRITERS[suffix](FRAME, f"in.{suffix}")
    skipping = {"skip_rows": 150} if settings else {}
    assert_read_as_a_whole(f"in.{suffix}", **settings, **skipping)


@pytest.mark.parametrize(
    "array",
    [
        np.asfortranarray(X),
        X.astype(">f4"),
        X.astype("i2"),
        X[:, 0],
        FRAME[["x", "y"]].to_records(),
    ],
    ids=["by column", "big-endian", "integers", "flat", "records"],
)
def test_every_layout_of_an_array_is_cut(array):
    np.save("in.npy", array)
    Path("in.npy.gz").write_bytes(gzip.compress(Path("in.npy").read_bytes()))
    assert_read_as_a_whole("in.npy")
    assert_read_as_a_whole("in.npy.gz")


@pytest.mark.parametrize("seed", range(24))
def test_text_is_cut_between_rows_however_it_is_typed(seed):
    random = np.random.default_rng(seed)
    delimiter, end = ",;\t"[seed % 3], ["\n", "\r\n", "\r", "\n"][seed % 4]
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    notes = ["plain", '5" pipe', f'"a{delimiter}b"', f'"two{end}lines"', '"say ""é"""', '""', ""]
    lines = ["Measured in May", delimiter.join(["note", "x", "y"])]
    for x, y in random.normal(size=(300, 2)).round(4):
        numbers = [str(value).replace(".", "," if delimiter == ";" else ".") for value in (x, y)]
        numbers[0] = "NA" if random.random() < 0.05 and len(lines) > 30 else numbers[0]
        lines.append(delimiter.join([random.choice(notes), *numbers]))
        lines += [random.choice(["", "# a comment"])] * (random.random() < 0.05)
    Path("in.csv").write_bytes((end.join(lines) + end * (seed % 5)).encode(encoding))
    assert_read_as_a_whole("in.csv", int(random.integers(4_000, 40_000)), missing="drop")


@pytest.mark.parametrize("zero_based", [True, False])
def test_sparse_rows_may_reach_their_first_and_last_column_late(capsys, zero_based):
    rows = np.c_[np.zeros(len(X)), X, np.zeros(len(X))]
    rows[-1, [0, -1]] = 1
    dump_svmlight_file(rows, TRUTH, "in.svm", zero_based=zero_based)
    assert_read_as_a_whole("in.svm")
    lines = Path("in.svm").read_text().splitlines(keepends=True)
    Path("a.svm").write_text("".join(lines[:300]))
    Path("b.svm").write_text("".join(lines[300:]))
    result = summary(capsys, "a.svm b.svm -k 3 --centers c.npy --labels l.npy")
    means = pd.DataFrame(rows).groupby(np.load("l.npy")).mean()
    np.testing.assert_allclose(np.load("c.npy"), means, atol=1e-9)
    assert len(result["columns"]) == 5


def test_notices_of_many_parts_stay_few():
    frame = FRAME.copy()
    frame.loc[20::7, "x"] = np.nan
    frame.to_csv("in.csv", index=False)
    _, notices = in_parts("in.csv", missing="drop")
    assert notices[1:] == ["left out 83 of 600 rows for missing values, first row 22"]
    frame.loc[100:, "x"] = np.nan
    frame.to_csv("in.csv", index=False)
    with pytest.raises(ReadError, match="would leave out 512 of 600 rows"):
        in_parts("in.csv", missing="drop")


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_folder_is_clustered_like_one_file(capsys, suffix):
    write_parts(suffix)
    WRITERS[suffix](FRAME, f"all.{suffix}")
    for name in ("_SUCCESS", ".part-1.crc", "README.md"):
        Path("data", name).write_text("7")
    whole = summary(capsys, f"all.{suffix} -k 7 --labels whole.npy")
    result = summary(capsys, "data -k 7 --labels l.csv --row-numbers --distances --centers c.npy")
    assert (result["n"], result["sse"]) == (600, whole["sse"])
    assert result["files"] == [f"data/part-{number}.{suffix}" for number in (1, 2, 10)]
    labels = pd.read_csv("l.csv")
    np.testing.assert_array_equal(labels["label"], np.load("whole.npy"))
    nearest = cdist(X, np.load("c.npy")).min(axis=1)
    np.testing.assert_allclose(labels["distance"], nearest, atol=1e-5)
    typical = labels.loc[labels.groupby("label")["distance"].idxmin(), ["file", "row"]]
    assert typical.values.tolist() == [
        [cluster["typical_file"], cluster["typical_row"]] for cluster in result["clusters"]
    ]


@pytest.mark.parametrize(
    ("suffix", "folder", "written"),
    [("csv.gz", "out", "csv"), ("parquet", "out", "parquet"), ("csv", "o.parquet", "parquet")],
)
def test_the_output_of_several_files_is_a_folder(capsys, suffix, folder, written):
    write_parts(suffix)
    summary(capsys, f"data -k 3 --output {folder} --distances --centers c.npy")
    names = [f"part-{number}.{written}" for number in (1, 2, 10)]
    assert sorted(os.listdir(folder)) == sorted(names)
    rows = pd.concat(getattr(pd, f"read_{written}")(f"{folder}/{name}") for name in names)
    pd.testing.assert_frame_equal(rows[list(FRAME)].reset_index(drop=True), FRAME)
    distances = cdist(X, np.load("c.npy"))
    np.testing.assert_array_equal(rows["cluster"], distances.argmin(axis=1))
    np.testing.assert_allclose(rows["distance"], distances.min(axis=1))

    notices = summary(capsys, f"data/part-1.{suffix} data/part-2.{suffix} -k 3 --output {folder}")
    assert any(f"earlier files, such as {folder}/part-10" in n for n in notices["notices"])


def test_partitions_keep_their_folders_and_empty_parts_are_named(capsys):
    FRAME.assign(year=2000 + TRUTH).to_parquet("data", partition_cols=["year"], index=False)
    FRAME[:0].to_parquet("data/year=2000/empty.parquet", index=False)
    result = summary(capsys, "data -k 3 --output out")
    assert result["columns"] == ["x", "y", "z"]
    assert all(any(word in notice for notice in result["notices"]) for word in ("'year'", "empty"))
    rows = pd.read_parquet("out")
    assert (len(rows), adjusted_rand_score(rows["year"], rows["cluster"])) == (600, 1)


def test_a_folder_that_dask_wrote(capsys):
    dataframe = pytest.importorskip("dask.dataframe")
    dataframe.from_pandas(FRAME, npartitions=12).to_parquet("data", write_metadata_file=True)
    assert summary(capsys, "data -k 3 --labels l.npy")["columns"] == ["x", "y", "z"]
    assert adjusted_rand_score(TRUTH, np.load("l.npy")) == 1


def test_files_may_order_their_columns_differently(capsys):
    FRAME[:300].to_csv("a.csv", index=False)
    FRAME[300:][["name", "z", "x", "y"]].to_csv("b.csv", index=False, sep=";")
    summary(capsys, "a.csv b.csv -k 3 --labels l.npy")
    assert adjusted_rand_score(TRUTH, np.load("l.npy")) == 1


@pytest.mark.parametrize("flags", ["", "--scale", "--metric cosine", "--weights 1"])
def test_data_beyond_the_memory_is_fitted_nearly_as_well(capsys, monkeypatch, flags):
    data = np.c_[np.arange(len(LARGE)) % 3, LARGE].astype(np.float32)
    np.save("in.npy", data)
    whole = summary(capsys, f"in.npy -k 5 {flags} --labels whole.npy --centers whole-c.npy")
    reads, real = [], opening.Files.open
    monkeypatch.setattr(opening.Files, "open", lambda *given: reads.append(1) or real(*given))
    tracemalloc.start()
    result = summary(capsys, f"in.npy -k 5 {flags} {TIGHT} --labels l.npy --centers c.npy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert whole["sample"] is None
    assert result["sample"] < len(LARGE) / 2
    assert len(reads) <= 4
    assert peak < 12e6
    assert result["sse"] == pytest.approx(whole["sse"], rel=1e-4)
    assert adjusted_rand_score(np.load("whole.npy"), np.load("l.npy")) == 1
    centers = (np.sort(np.load(name), axis=0) for name in ("c.npy", "whole-c.npy"))
    np.testing.assert_allclose(*centers, atol=1e-3)


def test_k_is_chosen_and_plotted_on_a_sample(capsys):
    np.save("in.npy", LARGE)
    result = summary(capsys, f"in.npy -k 3-7 {TIGHT} --plot p.svg")
    assert (result["k"], [cluster["size"] for cluster in result["clusters"]]) == (5, [8000] * 5)
    assert "on 40,000 points, of which" in Path("p.svg").read_text()


@pytest.mark.parametrize("has_disk", [True, False])
def test_long_text_is_parsed_once_for_the_fit_and_streamed_out(capsys, monkeypatch, has_disk):
    frame = pd.DataFrame(LARGE[::2, :3].astype(float).round(2), columns=["x", "y", "z"])
    frame.to_csv("in.csv", index=False)
    reads, real = [], opening.Files.open
    monkeypatch.setattr(opening.Files, "open", lambda *given: reads.append(1) or real(*given))
    if not has_disk:
        monkeypatch.setattr(scratch, "_wrote", lambda *_, **__: False)
    result = summary(capsys, "in.csv -k 5 --max-memory 10MB --output o.parquet --centers c.npy")
    assert result["sample"]
    assert (len(reads) == 2) == has_disk
    expected = frame.assign(cluster=cdist(frame, np.load("c.npy")).argmin(axis=1))
    pd.testing.assert_frame_equal(pd.read_parquet("o.parquet"), expected, check_dtype=False)


def test_a_pipe_is_read_in_pieces_too(capsys, monkeypatch):
    np.save("in.npy", LARGE)
    expected = summary(capsys, f"in.npy -k 5 {TIGHT}")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("in.npy").read_bytes())))
    result = summary(capsys, f"-k 5 {TIGHT}")
    assert result["sample"]
    assert result["clusters"] == expected["clusters"]


def test_what_fits_in_memory_is_fitted_whole_though_it_is_read_in_parts(capsys):
    np.save("in.npy", LARGE)
    result = summary(capsys, "in.npy -k 5 --max-memory 70MB")
    assert result["sse"] == BKMeans(5, random_state=0).fit(LARGE).inertia_


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (f"-k 5 {TIGHT} --equal-sizes", "size limits need all rows in memory"),
        (
            "-k 5 --max-memory 1MB",
            "--max-memory 1MB is too small for -k 5 and 40 columns. It needs",
        ),
    ],
)
def test_too_little_memory_is_refused(capsys, flags, cause):
    np.save("in.npy", LARGE)
    assert cause in refusal(capsys, f"in.npy {flags}")


def cut_short(path):
    os.truncate(path, os.path.getsize(path) - 30)


def rewritten(frame):
    return lambda path: WRITERS[path.partition(".")[2]](frame, path)


WITH_NAN = FRAME.assign(y=FRAME["y"].mask(FRAME.index == 40))


@pytest.mark.parametrize(
    ("suffix", "spoil", "cause"),
    [
        ("npy", cut_short, "within row 349 of 350"),
        ("npy", lambda path: os.truncate(path, 0), "is empty"),
        ("fvecs", cut_short, "within vector 349"),
        ("parquet", cut_short, "damaged Parquet"),
        ("csv.gz", cut_short, "cannot be unpacked"),
        ("csv", cut_short, "row 351"),
        ("jsonl", cut_short, "row 350"),
        ("npy", lambda path: np.save(path, X[:, :2]), "column"),
        ("npy", lambda path: np.save(path, np.c_[X, X]), "column"),
        ("csv", rewritten(FRAME.drop(columns="y")), "'y'"),
        ("parquet", rewritten(FRAME.rename(columns={"y": "w"})), "'y'"),
        ("parquet", rewritten(FRAME.assign(w=0.5)), "'w'"),
        ("npy", rewritten(WITH_NAN), "row 41, column 2"),
        ("parquet", rewritten(WITH_NAN), "row 41, column 2"),
        ("csv", rewritten(WITH_NAN), "row 42, column 2"),
    ],
)
def test_a_bad_shard_is_named(capsys, suffix, spoil, cause):
    write_parts(suffix)
    spoil(f"data/part-2.{suffix}")
    error = refusal(capsys, "data -k 3 --output out --labels l.csv")
    assert error.startswith(f"bkm: error: data/part-2.{suffix}: ")
    assert cause in error


@pytest.mark.parametrize(
    ("rows", "cause"),
    [(LARGE[20_000:] + 1, "in rows 1 to"), (LARGE[:10], "changed"), (LARGE[:, :3], "changed")],
    ids=["values", "rows", "columns"],
)
def test_a_shard_that_changes_between_reads_is_named(capsys, monkeypatch, rows, cause):
    np.save("a.npy", LARGE[:20_000])
    np.save("b.npy", LARGE[20_000:])
    real = BKMeans._fit_pieces
    monkeypatch.setattr(BKMeans, "_fit_pieces", lambda *all: np.save("b.npy", rows) or real(*all))
    assert main(f"a.npy b.npy -k 5 {TIGHT} --labels l.csv".split()) == 1
    error = capsys.readouterr().err
    assert error.startswith("bkm: error: b.npy")
    assert cause in error
    assert sorted(os.listdir()) == ["a.npy", "b.npy"]


def test_a_change_beside_the_points_is_noticed_too(capsys, monkeypatch):
    write_parts("csv")
    real = BKMeans.fit

    def fit(*given, **named):
        FRAME[:100].assign(name="other").to_csv("data/part-1.csv", index=False)
        return real(*given, **named)

    monkeypatch.setattr(BKMeans, "fit", fit)
    assert main(["data", "-k", "3", "--output", "out"]) == 1
    assert "part-1.csv: changed between two reads" in capsys.readouterr().err
    assert os.listdir() == ["data"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("data --output data", "lies within the input"),
        ("data --output data/out", "lies within the input"),
        ("data/part-1.csv data/part-2.csv --output data", "would overwrite the input"),
        ("data --labels data/part-2.csv", "would overwrite the input"),
        ("data --output all.csv", "must be a folder"),
        ("data --output -", "must be a folder"),
        ("data data/part-1.csv", "among the files twice"),
        ("all.csv all.csv.gz --output out", "both all.csv and all.csv.gz"),
        (".", "files of several kinds"),
        ("nothing", "holds no files of data"),
        ("delta", "a Delta table"),
    ],
)
def test_what_is_wrong_with_the_names_is_said(capsys, command, cause):
    write_parts("csv")
    for name in ("all.csv", "all.csv.gz"):
        FRAME.to_csv(name)
    np.save("all.npy", X)
    Path("nothing").mkdir()
    Path("delta/_delta_log").mkdir(parents=True) if command == "delta" else None
    assert cause in refusal(capsys, f"{command} -k 2")


def test_what_a_later_file_cannot_become_is_refused_before_the_fit(capsys, monkeypatch):
    Path("a.jsonl").write_text('{"x": 1, "y": 2}\n' * 50)
    Path("b.jsonl").write_text('{"x": 1, "y": 2}\n' * 9000 + '{"x": 1, "y": 2, "late": "a"}\n')
    monkeypatch.delattr(BKMeans, "fit")
    error = refusal(capsys, "a.jsonl b.jsonl -k 2 --max-memory 12MB --output out.csv")
    assert "out.csv/b.csv" in error
    assert "'late'" in error


@pytest.mark.parametrize("has_earlier", [True, False])
@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space left"), 1)]
)
def test_a_run_that_is_cut_short_changes_no_file(capsys, monkeypatch, has_earlier, error, status):
    write_parts("parquet")
    flags = "--output out --labels l.npy --centers c.csv --save m.bkm"
    if has_earlier:
        summary(capsys, f"data -k 2 {flags}")
    before, real = everything(), results.label

    def label(*given, **named):
        batches = real(*given, **named)
        yield from (next(batches), next(batches))
        raise error

    def fail(*_):
        raise error

    for name, failing in (("label", label), ("save_model", fail)):
        with monkeypatch.context() as patch:
            patch.setattr(results, name, failing)
            assert main(f"data -k 3 {flags}".split()) == status
        assert everything() == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_terminated_run_cleans_up(capsys):
    np.save("in.npy", X)
    summary(capsys, "in.npy -k 3 --save m.bkm")
    before = everything()
    command = [sys.executable, "-m", "bkm", "--model", "m.bkm", "--labels", "l.csv"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        deadline = time.monotonic() + 120
        while not list(Path().glob(".bkm-*/.bkm-*")) and time.monotonic() < deadline:
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 128 + signal.SIGTERM
    assert everything() == before


def test_the_progress_bar_fills_in_each_read(capsys, monkeypatch):
    np.save("a.npy", LARGE[:30_000])
    Path("b.npy.gz").write_bytes(gzip.compress(Path("a.npy").read_bytes(), 0))
    shares, lines = {}, []

    def advance(progress, share):
        progress.share = share
        shares.setdefault(progress.stage, []).append(share)
        lines.append(progress._line("|"))

    monkeypatch.setattr(Progress, "advance", advance)
    summary(capsys, f"a.npy b.npy.gz -k 5 {TIGHT}")
    for stage in ("pass 1", "labelling"):
        assert shares[stage] == sorted(set(shares[stage]))
        assert shares[stage][0] < 0.1 < 0.999 < shares[stage][-1]
    assert lines[-1].startswith(f"bkm: labelling [{'#' * 24}] 100 %")
