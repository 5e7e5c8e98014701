"""Files as people's tools write them, and the corners of the formats' specifications."""

import bz2
import datetime as dt
import gzip
import io
import json
import shutil
import subprocess
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.io import arff

from bkm._files import ReadError, read_points

POINTS = [[1.5, -20], [3.25, 4], [1234.5, 6]]
FRAME = pd.DataFrame(POINTS, columns=["x", "y"])
TEXT = FRAME.to_csv(index=False).encode()


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zip", "tar", "tar.gz", "tar.bz2", "tar.xz"])
def test_every_packing_of_pandas(read, suffix):
    points = read(FRAME.to_csv, f"a.csv.{suffix}")
    assert (points.columns, points.X.tolist()) == (["x", "y"], POINTS)


def tar(members, kind=tarfile.PAX_FORMAT):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w", format=kind) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def stored_zip(save):
    save(inner := io.BytesIO())
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("inner", inner.getvalue())
    return file.getvalue()


PACKED = {
    **{f"bzip2 -{level}": bz2.compress(TEXT, level) for level in (1, 5, 9)},
    "gzip in two members": gzip.compress(TEXT[:9]) + gzip.compress(TEXT[9:]),
    "gzip twice": gzip.compress(gzip.compress(TEXT)),
    "Zstandard": pa.compress(TEXT, "zstd", asbytes=True),
    "tar of macOS": tar({"d/._a.csv": b"\0\5", "d/a.csv": TEXT}, tarfile.GNU_FORMAT),
    "a workbook in a zip": stored_zip(FRAME.to_excel),
    "an .npz in a zip": stored_zip(lambda file: np.savez(file, POINTS)),
}


@pytest.mark.parametrize("name", PACKED)
def test_other_packings(read, name):
    assert read(PACKED[name]).X.tolist() == POINTS


def appended(*arrays):
    file = io.BytesIO()
    for array in arrays:
        np.save(file, array)
    return file.getvalue()


REFUSED = {
    "archive of several files": tar({"a.csv": TEXT, "b.csv": TEXT}),
    "cannot be unpacked": tar({"a.csv": TEXT})[:520],
    "cannot be unpacked .*CRC": gzip.compress(tar({"a.csv": TEXT}))[:-8] + bytes(8),
    "several arrays": appended(POINTS, POINTS),
    "a database": b"SQLite format 3\0" + bytes(99),
    "a picture in a format": b"\0\0\0\x18ftypheic" + bytes(99),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_their_cause(read, cause):
    with pytest.raises(ReadError, match=cause):
        read(REFUSED[cause])


def test_records_with_more_fields_than_numpy_reads_by_default(read):
    records = np.ones(2, [(f"feature {j}", "f4") for j in range(900)])
    assert read(appended(records)).X.shape == (2, 900)


@pytest.mark.parametrize("name", ["a.ivecs", "a.ivecs.gz", "unnamed"])
def test_large_integers_in_ivecs(read, name):
    content = np.array([[2, 5, 9_000_000], [2, 123_456_789, 7]], "<i4").tobytes()
    assert read(content, name).X.tolist() == [[5, 9_000_000], [123_456_789, 7]]


def test_the_name_tells_what_the_values_cannot(read):
    content = np.array([[1, 10**9], [1, 10**9 + 1]], "<i4").tobytes()
    assert read(content, "a.ivecs").X.tolist() == [[10**9], [10**9 + 1]]
    assert "read as .fvecs" in read(content).notices[0]
    tiny = np.float32(1e-30)
    assert tiny == read(np.int32(1).tobytes() + tiny.tobytes(), "a.fvecs").X


LIBSVM = {
    "1:0.5 2:0.5 3:1\n0:2 2:4\n": [[0, 0.5, 1], [0, 4, 0]],
    "1:0.5 2:0.5 3:1\n1:1 2:4\n": [[0, 0.5, 1], [0, 4, 0]],
    "-1.5:2 1:3\n2:1 1:4 2:5\n7 2:1\n": [[3, 0], [4, 5], [0, 1]],
    "+1\t1:3\t2:1e2 \n-1\n": [[3, 100], [0, 0]],
    "1,2 1:3\n 1:4 2:5\n": [[3, 0], [4, 5]],
    "1:3 2:4\n2:5 3:6\n": [[3, 4, 0], [0, 5, 6]],
}


@pytest.mark.parametrize("text", LIBSVM)
def test_libsvm_with_weights_with_several_labels_and_with_none(read, text):
    assert read(text).X.tolist() == LIBSVM[text]


ARFF = (
    "@relation r\n@attribute x numeric\n@attribute y real % why\n@attribute c {a, 'b c'}\n@data\n"
)


@pytest.mark.parametrize(
    "rows",
    [
        "1,2,a,{5}\n0,4,'b c'\n",
        "1\t2\ta\n0 ,\t4 , ?\n",
        "1,2,a % note, it's\n0,4,a%\n",
        '{0 1, 1 2}, {5}\n{1 4,2 "b c"}\n',
    ],
)
def test_arff_as_wekas_specification_has_it(read, rows):
    assert read(ARFF + rows).X.tolist() == [[1, 2], [0, 4]]


def test_arff_agrees_with_scipy(read):
    rows = np.random.default_rng(0).normal(size=(20, 2)).tolist()
    text = ARFF + "".join(f"{x},{y:e},a\n" for x, y in rows)
    expected = arff.loadarff(io.StringIO(text.replace("% why", "")))[0][["x", "y"]]
    assert read(text).X.tolist() == list(map(list, expected.tolist()))


def test_arffs_weights_and_relations_are_no_coordinates(read):
    assert read(ARFF + "1,2,a,{5}\n0,4,a\n", weights="weight").weights.tolist() == [5, 1]
    bag = "@attribute bag relational\n@attribute f numeric\n@end bag\n@data"
    assert read(ARFF.replace("@data", bag) + '1,2,a,"7\\n8"\n').X.tolist() == [[1, 2]]


@pytest.mark.parametrize("row", ["1,2,z", "1,two,a", "1,2", "1,2,'a", "{0 1, 0 2}", "{3 1}", "{0}"])
def test_a_broken_arff_row_is_named(read, row):
    with pytest.raises(ReadError, match="row 7"):
        read(f"{ARFF}1,2,a\n{row}\n")


def test_a_formula_without_a_saved_value_is_not_taken_for_empty(read, write):
    workbook = openpyxl.Workbook()
    for row in [["x", "y", "sum"], *([*point, "=A2+B2"] for point in POINTS)]:
        workbook.active.append(row)
    points = read(workbook.save)
    assert points.X.tolist() == POINTS
    assert "without saved values" in points.notices[0]
    assert json.loads(write(points, "jsonl")[0].read_text().splitlines()[0])["sum"] == "=A2+B2"


def parquet(settings=None, **columns):
    table = pa.table(FRAME.to_dict("list") | columns)
    return lambda path: pq.write_table(table, path, **settings or {})


NO_COORDINATES = {
    "period": pa.array(pd.Series(pd.period_range("2024", periods=3, freq="D"))),
    "interval": pa.array(pd.Series(pd.interval_range(0, 3))),
    "duration": pa.array([1, 2, 3], pa.duration("s")),
    "time": pa.array([1, 2, 3], pa.time64("ns")),
    "a far date": pa.array([1, 2, 2**31 - 1], pa.date32()),
    "a list of dates": pa.array([[dt.date(2024, 1, 1)]] * 3),
    "a map": pa.array([[(1, 0.5)]] * 3, pa.map_(pa.int8(), pa.float64())),
    "digits as bytes": pa.array([b"1", b"2", b"3"]),
    "nothing": pa.nulls(3),
}


@pytest.mark.parametrize("name", NO_COORDINATES)
def test_a_type_that_means_no_number_is_left_out_and_written(read, write, name):
    points = read(parquet(other=NO_COORDINATES[name]))
    assert points.X.tolist() == POINTS
    assert "left out column 3" in points.notices[0]
    for suffix in ("csv", "jsonl", "xlsx", "parquet"):
        assert read(write(points, suffix)[0].read_bytes(), columns="x,y").X.tolist() == POINTS


def test_tensors_and_decimals_are_numbers(read, write):
    cube = np.arange(12, dtype=np.float32).reshape(3, 2, 2)
    tensor = pa.FixedShapeTensorArray.from_numpy_ndarray(cube)
    points = read(parquet(t=tensor, d=pa.array([0.1, 2, 3]).cast(pa.decimal128(9, 2))))
    assert points.X[:, 2:].tolist() == np.c_[cube.reshape(3, 4), [0.1, 2, 3]].tolist()
    assert "[0.0, 1.0, 2.0, 3.0]" in write(points, "csv")[0].read_text()


def test_the_dates_of_spark_do_not_wrap_around(read, write):
    end = pa.array([dt.datetime(9999, 12, 31)] * 3, pa.timestamp("us"))
    points = read(parquet({"use_deprecated_int96_timestamps": True, "store_schema": False}, t=end))
    assert "9999-12-31" in write(points, "csv")[0].read_text()


def test_the_classes_of_hugging_face_are_no_coordinate(read):
    about = {"info": {"features": {"label": {"names": ["a", "b"], "_type": "ClassLabel"}}}}
    columns = FRAME.to_dict("list") | {"label": [0, 1, 0]}
    table = pa.table(columns, metadata={"huggingface": json.dumps(about)})
    assert read(lambda path: pq.write_table(table, path)).X.tolist() == POINTS


def test_polars_gets_its_frame_back(read, write):
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame(
        {
            "v": pl.Series(POINTS, dtype=pl.Array(pl.Float32, 2), strict=False),
            "kind": pl.Series(["a", "b", "a"], dtype=pl.Enum(["b", "a"])),
            "at": pl.Series([1, 2, None], dtype=pl.Datetime("ns", "Asia/Tokyo")),
            "time": [dt.time(1, 2)] * 3,
        }
    )
    points = read(frame.write_parquet)
    assert (points.X.dtype, points.X.tolist()) == (np.float32, POINTS)
    back = pl.read_parquet(write(points, "parquet")[0]).drop("cluster")
    assert (back.schema, back.equals(frame)) == (frame.schema, True)
    assert read(frame.write_ndjson).X.tolist() == read(frame.write_json).X.tolist() == POINTS


def test_duckdb_gets_its_table_back(tmp_path, write):
    database = pytest.importorskip("duckdb").connect(config={"threads": 1})
    database.execute(
        "CREATE TABLE t AS SELECT x::DECIMAL(20, 2) x, y::UTINYINT - 20::INT y, "
        "[x, y]::FLOAT[2] v, uuid() AS key, DATE '2024-02-29' AS day, "
        "MAP {'a': x} AS m, '\\xFF'::BLOB AS b "
        "FROM (VALUES (1.5, 0), (3.25, 24), (1234.5, 26)) rows(x, y)"
    )
    for name in ("a.csv", "a.parquet"):
        database.execute(f"COPY t TO '{tmp_path / name}'")
        points = read_points(tmp_path / name)
        assert points.X.tolist() == [[x, y, x, y + 20] for x, y in POINTS]
    path, _ = write(points, "parquet")
    back = database.sql(f"SELECT * EXCLUDE cluster FROM '{path}'")
    given = database.sql(f"FROM '{tmp_path / name}'")
    assert (back.types, back.fetchall()) == (given.types, given.fetchall())


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_tables_of_r_in_and_out(tmp_path, write):
    def run(code):
        subprocess.run(["Rscript", "--vanilla", "-e", code], cwd=tmp_path, check=True)

    make = (
        'd <- data.frame(t=c("a b", "it\'s \\"x\\", y", NA), x=c(1.5,3.25,1234.5), y=c(-20,4,6));'
    )
    run(
        make + 'write.csv(d, "1.txt"); write.csv2(d, "2.txt"); write.table(d, "3.txt");'
        'write.table(d, "4.txt", sep="\\t", quote=FALSE); write.table(d, "5.txt", sep=",");'
        'write.csv(d, gzfile("6.txt"), row.names=FALSE); saveRDS(d, "d.rds")'
    )
    for i in range(1, 7):
        points = read_points(tmp_path / f"{i}.txt")
        assert (i, points.columns, points.X.tolist()) == (i, ["x", "y"], POINTS)
        write(points, "csv")[0].rename(tmp_path / f"{i}.csv")
    with pytest.raises(ReadError, match="R's own"):
        read_points(tmp_path / "d.rds")
    run(
        make + 'for (i in 1:6) {e <- (if (i == 2) read.csv2 else read.csv)(paste0(i, ".csv"));'
        "stopifnot(isTRUE(all.equal(e[names(d)], d)), e$cluster == c(0, 1, 0))}"
    )
