"""`--output` gives back every cell, from any format to any other.

The files are made and read back by the formats' own libraries, never by our code.
"""

import csv
import datetime as dt
import json
import re
import uuid
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.utils.escape import unescape
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

from bkm._files import Output, WriteError

N = 7
BERLIN = ZoneInfo("Europe/Berlin")
CELLS = {
    "id": [2**60 + 1, -(2**63), 2**53 + 1, 7],
    "unsigned": [2**64 - 1, 0],
    "count": [0, -3, 12_345_678],
    "float": [0.1 + 0.2, -1e-300, 1.7976931348623157e308, 1 / 3],
    "flag": [True, False],
    "code": ["01234", "007", "1e5", "A1"],
    "text": ['say "hi", ok', "a\tb;c", "é高😀", " padded ", "#f00", "it's 5% \\ {x}", "_x0041_"],
    "lines": ["a\nb", "a\rb", "a\r\nb", "end\n", "a\u2028b"],
    "formula": ["=1+1", "@SUM(A1)", "+cmd", "-x"],
    "day": [dt.date(2024, 2, 29), dt.date(1999, 12, 31)],
    "old day": [dt.date(1815, 6, 18), dt.date(1, 1, 1)],
    "moment": [dt.datetime(2024, 1, 31, 23, 59, 58, 250_000), dt.datetime(2000, 1, 1, 0, 0, 1)],
    "zoned": [dt.datetime(2024, 7, 1, 12, tzinfo=BERLIN), dt.datetime(2024, 1, 1, tzinfo=BERLIN)],
    "nanos": [pd.Timestamp("2024-01-01 00:00:00.123456789"), pd.Timestamp(1)],
    "time": [dt.time(23, 59, 1), dt.time(6, 30)],
    "span": [dt.timedelta(days=2, seconds=5), dt.timedelta(minutes=-90)],
    "decimal": [Decimal("12345678901234567890.123"), Decimal("-0.100"), Decimal("19.990")],
    "bytes": [b"\x00\x17\xff", b"\xfe'\n"],
    "list": [[1, 2**60 + 1], [], [3]],
    "words": [["a", "b,c"], ["é"]],
}
TYPES = {"unsigned": pa.uint64(), "nanos": pa.timestamp("ns")}
TEXTS = ["code", "text", "lines", "formula"]
PLAIN = ["id", "unsigned", "count", "float", *TEXTS]


def to_parquet(path, table):
    arrays = {name: pa.array(cells, TYPES.get(name)) for name, cells in table.items()}
    pq.write_table(pa.table(arrays), path, row_group_size=3)


def to_jsonl(path, table):
    rows = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))


def to_text(path, table, delimiter):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows([table, *zip(*table.values(), strict=True)])


def to_xlsx(path, table):
    workbook = openpyxl.Workbook()
    for i, row in enumerate([table, *zip(*table.values(), strict=True)], 1):
        for j, value in enumerate(row, 1):
            cell = workbook.active.cell(i, j, value)
            if isinstance(value, str):
                cell.value = value.replace("_x", "_x005F_x").replace("\r", "_x000D_")
                cell.data_type = "s"
            elif isinstance(value, float):
                cell.value, cell.data_type = repr(value), "n"
    workbook.save(path)


def to_arff(path, table):
    def field(value):
        return "?" if value is None else json.dumps(value, ensure_ascii=False)

    lines = [f"@attribute {name} {'string' if name in TEXTS else 'numeric'}" for name in table]
    rows = [",".join(map(field, row)) for row in zip(*table.values(), strict=True)]
    path.write_bytes("\n".join(["@relation r", *lines, "@data", *rows]).encode())


def to_npy(path, table):
    kinds = {"unsigned": "u8", "day": "M8[D]", "moment": "M8[us]", "span": "m8[s]", "id": ">i8"}
    arrays = [
        pd.Series(cells).to_numpy() if name == "nanos" else np.array(cells, kinds.get(name))
        for name, cells in table.items()
    ]
    with open(path, "wb") as file:
        np.save(file, np.rec.fromarrays(arrays, names=list(table)))


#: Format -> how to save a table, and the kinds of cell that it holds.
INPUTS = {
    "parquet": (to_parquet, list(CELLS)),
    "jsonl": (to_jsonl, [*PLAIN, "flag", "list", "words"]),
    "csv": (lambda path, table: to_text(path, table, ","), PLAIN),
    "tsv": (lambda path, table: to_text(path, table, "\t"), PLAIN),
    "xlsx": (to_xlsx, ["count", "float", "flag", *TEXTS, "moment", "time", "span"]),
    "arff": (to_arff, PLAIN),
    "npy": (to_npy, [*PLAIN, "flag", "day", "moment", "nanos", "span", "bytes"]),
}


def from_text(path, delimiter):
    with open(path, newline="", encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter=delimiter)
        return [{name: cell or None for name, cell in row.items()} for row in rows]


def from_jsonl(path):
    return [json.loads(line, parse_float=Decimal) for line in path.read_text("utf-8").splitlines()]


def from_xlsx(path):
    rows = list(openpyxl.load_workbook(path).active.iter_rows())
    assert not [cell for row in rows for cell in row if cell.data_type == "f"]
    names, *rows = ([unescape(c.value) if c.data_type == "s" else c.value for c in r] for r in rows)
    return [dict(zip(names, row, strict=True)) for row in rows]


#: Format -> how to load its rows, and the kinds of cell for which it has no type.
DATES = ["day", "old day", "moment", "zoned", "nanos", "time", "span"]
OUTPUTS = {
    "csv": (lambda path: from_text(path, ","), [*CELLS, "x", "y"]),
    "tsv": (lambda path: from_text(path, "\t"), [*CELLS, "x", "y"]),
    "jsonl": (from_jsonl, [*DATES, "bytes"]),
    "parquet": (lambda path: pq.read_table(path).to_pylist(), []),
    "xlsx": (from_xlsx, ["bytes", "list", "words"]),
}
PARSERS = {
    bool: {"True": True, "False": False}.get,
    list: json.loads,
    bytes: bytes.fromhex,
    dt.date: dt.date.fromisoformat,
    dt.time: dt.time.fromisoformat,
    dt.datetime: dt.datetime.fromisoformat,
    dt.timedelta: lambda text: pd.Timedelta(re.sub(r"(days?), ", r"\1 +", text)),
}


def random_table(rng, kinds, has_gaps):
    """Some of the kinds in any order, around the coordinates."""
    table = {"x": rng.normal(size=N).tolist(), "y": (rng.integers(-99, 99, N) / 4).tolist()}
    for name in rng.permutation(kinds)[: max(3 * len(kinds) // 4, 1)].tolist():
        table[name] = [CELLS[name][i % len(CELLS[name])] for i in rng.permutation(N)]
        if has_gaps and rng.random() < 0.5:
            table[name][rng.integers(N)] = None
    return {name: table[name] for name in rng.permutation(list(table)).tolist()}


def check_cell(given, found, name, lacks_type, notices):
    is_noted = f"column {name!r}" in notices
    if isinstance(given, str):
        assert found == given or (is_noted and found == "'" + given)
    elif isinstance(found, str):
        assert lacks_type or is_noted
        assert is_noted or not isinstance(given, bytes)
        parsed = PARSERS.get(type(given), type(given))(found)
        assert parsed == given
        assert not isinstance(given, dt.datetime) or parsed.utcoffset() == given.utcoffset()
    elif isinstance(given, Decimal):  # A sheet has it as a float, if that prints the same.
        assert Decimal(str(found)) == given
    elif isinstance(given, float):
        assert float(found) == given
    elif type(given) is dt.date:
        assert found in (given, dt.datetime.combine(given, dt.time()))
    else:
        assert (found, isinstance(found, type(given))) == (given, True)
        assert getattr(found, "tzinfo", None) == getattr(given, "tzinfo", None)


@pytest.mark.parametrize("target", OUTPUTS)
@pytest.mark.parametrize("source", INPUTS)
def test_every_cell_comes_back(read, write, source, target):
    (save, kinds), (load, untyped) = INPUTS[source], OUTPUTS[target]
    for seed in range(4):
        table = random_table(np.random.default_rng(seed), kinds, has_gaps=source != "npy")
        points = read(lambda path, table=table: save(path, table), columns="x,y")
        assert points.X.T.tolist() == [table["x"], table["y"]]
        path, notices = write(points, target)
        rows = load(path)
        assert [list(row) for row in rows] == [[*table, "cluster"]] * N
        assert [int(row["cluster"]) for row in rows] == [i % 2 for i in range(N)]
        for name, cells in table.items():
            for given, row in zip(cells, rows, strict=True):
                # Text tables do not tell a missing text from an empty one.
                found = None if row[name] == "" and source in ("csv", "tsv") else row[name]
                check_cell(given, found, name, name in untyped, notices)


def to_vecs(path, X):
    path.write_bytes(b"".join(np.int32(len(row)).tobytes() + row.tobytes() for row in X))


def to_tsplib(path, X):
    nodes = "".join(f"{i} {x!r} {y!r}\n" for i, (x, y) in enumerate(X.tolist(), 1))
    path.write_text(f"NAME: t\nNODE_COORD_SECTION\n{nodes}EOF\n")


MATRICES = {
    "a.npy": (np.save, "i8"),
    "a.npz": (np.savez, ">f8"),
    "sparse.npz": (lambda path, X: sparse.save_npz(path, sparse.csr_array(X)), "i8"),
    "a.fvecs": (to_vecs, "<f4"),
    "a.ivecs": (to_vecs, "<i4"),
    "a.svm": (lambda path, X: dump_svmlight_file(X, np.arange(N), str(path)), "f4"),
    "a.tsp": (to_tsplib, "f8"),
    "a.json": (lambda path, X: path.write_text(json.dumps(X.tolist())), "i8"),
}


@pytest.mark.parametrize("target", OUTPUTS)
@pytest.mark.parametrize("source", MATRICES)
def test_every_number_of_a_matrix_comes_back(read, write, source, target):
    (save, dtype), rng = MATRICES[source], np.random.default_rng(0)
    X = (rng.integers(2**62, size=(N, 2)) if "i" in dtype else rng.normal(size=(N, 2))).astype(
        dtype
    )
    path, _ = write(read(lambda path: save(path, X), source), target)
    found = [list(row.values())[-3:-1] for row in OUTPUTS[target][0](path)]
    assert np.array(found, object).astype(dtype).tolist() == X.tolist()


FRAME = pd.DataFrame({"a": [1.5, 2, 7, 9], "b": [0.5, 1, 2, 4]})
FRAMES = {
    "numbers": FRAME.set_axis([5, 3, 9, 1]),
    "a count from 10": FRAME.set_axis(pd.RangeIndex(10, 18, 2)),
    "a named count": FRAME.rename_axis("id"),
    "named as a column": FRAME.rename_axis("a"),
    "named as a column, stored": FRAME.set_axis([5, 3, 9, 1]).rename_axis("a"),
    "two levels": FRAME.set_axis(pd.MultiIndex.from_product([["u", "v"], [1, 2]])),
    "dates": FRAME.set_axis(pd.date_range("2024", periods=4, tz=BERLIN).tolist()),
    "pandas' types": FRAME.assign(
        month=pd.period_range("2024-01", periods=4, freq="M"),
        grade=pd.Categorical(["b", None, "a", "b"], ordered=True),
        bin=pd.interval_range(0, 4),
    ),
}


@pytest.mark.parametrize("name", FRAMES)
def test_pandas_gets_its_frame_back(read, write, name):
    points = read(FRAMES[name].to_parquet)
    assert points.X.tolist() == FRAME.to_numpy().tolist()
    path, _ = write(points, "parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(path).drop(columns="cluster"), FRAMES[name])
    assert read(path.read_bytes()).columns == ["a", "b", "cluster"]


@pytest.mark.parametrize("name", FRAMES)
def test_an_index_is_written_as_text_and_not_clustered_again(read, write, name):
    frame = FRAMES[name]
    path, _ = write(read(frame.to_parquet), "csv")
    columns = pd.read_csv(path, dtype=str).to_dict("list")
    if name != "pandas' types":
        assert list(map(str, frame.index.get_level_values(-1))) in columns.values()
    else:
        assert columns["month"] == ["2024-01", "2024-02", "2024-03", "2024-04"]
    assert not [column for column in read(path.read_bytes()).columns if "index" in column]


@pytest.mark.parametrize("names", [pd.RangeIndex(2), pd.MultiIndex.from_tuples(["au", "bv"])])
def test_pandas_opens_the_output_of_a_frame_whose_names_are_not_text(read, write, names):
    path, _ = write(read(FRAME.set_axis(names, axis=1).to_parquet), "parquet")
    assert pd.read_parquet(path)["cluster"].tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("target", ["csv", "jsonl", "xlsx"])
def test_a_uuid_is_written_as_people_know_it(read, write, target):
    if not hasattr(pa, "uuid"):
        pytest.skip("needs pyarrow 18")
    key = uuid.UUID(int=0x0017 << 112 | 5)
    table = pa.table({"key": pa.array([key.bytes] * 2, pa.uuid()), "x": [1.5, 2.5]})
    path, _ = write(read(lambda path: pq.write_table(table, path)), target)
    assert OUTPUTS[target][0](path)[0]["key"] == str(key)


def test_json_records_keep_their_nesting_and_their_gaps(read, write):
    records = [{"v": [1, 2], "at": {"x": None, "tags": []}}, {"v": [3, 4.5], "more": {"a.b": 1}}]
    points = read("\n".join(map(json.dumps, records)))
    lines = write(points, "jsonl")[0].read_text().splitlines()
    assert list(map(json.loads, lines)) == [r | {"cluster": i} for i, r in enumerate(records)]
    assert list(from_text(write(points, "csv")[0], ",")[0])[:3] == ["v", "at.x", "at.tags"]


def test_text_keeps_its_spelling_and_all_its_digits(read, write):
    text = 'name;"two\n lines";big\nA;1,50;0,5\nB;2,00;1\n'
    assert write(read(text), "csv")[0].read_text() == (
        'name;"two\n lines";big;cluster\nA;1,50;0,5;0\nB;2,00;1;1\n'
    )
    path, _ = write(read("x\n12345678901234567890.123\n1.5\n"), "parquet")
    assert pq.read_table(path)["x"].to_pylist() == [Decimal("12345678901234567890.123"), 1.5]


def test_libsvm_keeps_what_stands_beside_its_features(read, write):
    path, _ = write(read("2:0.5 qid:7 1:3 # doc-a\n0:1 qid:7 1:4 # doc-b\n"), "jsonl")
    assert from_jsonl(path)[0] == {
        "label": 2, "weight": 0.5, "qid": 7, "comment": "doc-a", "column 1": 3, "cluster": 0
    }  # fmt: skip


@pytest.mark.parametrize(
    ("content", "suffix", "cause"),
    [
        (f"x,t\n1,{'a' * 40_000}\n2,b\n", "xlsx", "too long for a sheet"),
        ("0 1:1 20000:1\n0 2:1\n", "xlsx", "too large for a sheet"),
        ("x\n1\n2\n", "png", "no image"),
        ("x\n1\n2\n", "doc", "cannot write .doc"),
    ],
    ids=lambda value: value[:10],
)
def test_what_a_format_cannot_hold_is_refused_before_the_fit(
    read, tmp_path, content, suffix, cause
):
    with pytest.raises(WriteError, match=cause):
        Output(tmp_path / f"out.{suffix}", read(content), [])


@pytest.mark.parametrize(
    ("suffix", "cell", "notice"),
    [("jsonl", "Infinity", "written as null"), ("parquet", '"a"', "written as text")],
)
def test_what_a_format_changes_gets_a_notice(read, write, suffix, cell, notice):
    points = read(f'{{"x": 1, "t": {cell}}}\n{{"x": 2, "t": 0.5}}', columns="x")
    assert notice in write(points, suffix)[1]


@pytest.mark.parametrize("target", OUTPUTS)
def test_a_failure_leaves_the_former_file(read, tmp_path, target):
    (path := tmp_path / f"out.{target}").write_text("former")
    points = read("x\n1\n2\n")

    def fail():
        with Output(path, points, []).open() as append:
            append(points, np.zeros(2, int))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert sorted(p.name for p in tmp_path.iterdir()) == [path.name, "points"]
    assert path.read_text() == "former"


@pytest.mark.parametrize("target", OUTPUTS)
def test_later_rows_may_need_a_wider_type(read, tmp_path, target):
    first = read('{"x": 1, "t": null}\n{"x": 2, "t": null}')
    later = read('{"t": "a", "x": 2.5}', like=first.layout, first_row=3)
    with Output(path := tmp_path / f"out.{target}", first, []).open() as append:
        append(first, np.array([0, 1]))
        append(later, np.array([1]))
    rows = [(float(row["x"]), row["t"]) for row in OUTPUTS[target][0](path)]
    assert rows == [(1, None), (2, None), (2.5, "a")]
