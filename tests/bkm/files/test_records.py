"""Where records hold one vector, however it is wrapped or spelled, that vector is the point."""

import base64
import contextlib
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse

from bkm._files import ReadError, WriteError

VECTORS = [[1, 0.5], [-2, 4], [0.25, 8]]


def as_lines(records):
    return "\n".join(map(json.dumps, records))


def as_parquet(records):
    return lambda path: pq.write_table(pa.Table.from_pylist(records), path)


def batch_line(vector):
    body = {"data": [{"index": 0, "embedding": vector}], "usage": {"prompt_tokens": 42}}
    return {"custom_id": "r1", "response": {"status_code": 200, "body": body}}


WRAPPINGS = {
    "batch output": batch_line,
    "base64": lambda v: batch_line(base64.b64encode(np.array(v, "<f4")).decode()),
    "digits as text": lambda v: batch_line(list(map(str, v))),
    "the list as text": lambda v: batch_line(str(v)),
    "values within": lambda v: {"n": 9, "predictions": [{"embeddings": {"values": v, "t": 3}}]},
    "a list of one": lambda v: {"embeddings": [v], "meta": {"tokens": 5}},
    "beside a record": lambda v: {"score": 3, "vector": v, "payload": {"year": 2020}},
    "a typed array": lambda v: {"at": {"n": 3, "v": {"0": v[0], "1": v[1]}}},
    "exported items": lambda v: {"n": 3, "v": {"list": [{"element": x} for x in v]}},
    "numbers as text": lambda v: {"n": {"N": "4"}, "v": {"L": [{"N": str(x)} for x in v]}},
    "GeoJSON": lambda v: {"geometry": {"coordinates": v}, "properties": {"people": 10**6}},
    "Spark, dense": lambda v: {
        "y": 1,
        "f": {"type": 1, "size": None, "indices": None, "values": v},
    },
    "Spark, sparse": lambda v: {
        "y": 1,
        "f": {"type": 0, "size": 2, "indices": [0, 1], "values": v},
    },
    "indices and values": lambda v: {"id": 7, "v": {"indices": [1, 0], "values": v[::-1]}},
}


@pytest.mark.parametrize("save", [as_lines, as_parquet])
@pytest.mark.parametrize("name", WRAPPINGS)
def test_the_one_vector_is_the_point(read, save, name):
    points = read(save([WRAPPINGS[name](list(map(float, vector))) for vector in VECTORS]))
    assert points.X.tolist() == VECTORS
    assert "left out" in points.notices[-1]


SPARK = [
    {"f": {"type": 0, "size": 100, "indices": [7, 51], "values": [1.0, 2.0]}},
    {"f": {"type": 0, "size": 100, "indices": [], "values": []}},
    {"f": {"type": 1, "size": None, "indices": None, "values": [3.0] * 100}},
]
SPARK_AS_TEXT = f'f\n"(100,[7,51],[1.0,2.0])"\n"(100,[],[])"\n"{[3.0] * 100}"\n'


@pytest.mark.parametrize(
    "content", [as_parquet(SPARK), as_lines(SPARK), SPARK_AS_TEXT], ids=["Parquet", "JSON", "CSV"]
)
def test_sparks_vectors_stay_sparse(read, content):
    X = read(content, keep_sparse=True).X
    expected = np.zeros((3, 100))
    expected[0, [7, 51]], expected[2] = (1, 2), 3
    assert sparse.issparse(X)
    assert X.toarray().tolist() == expected.tolist()


def test_the_indices_of_flattened_sparse_vectors_are_no_coordinates(read, write):
    path, _ = write(read(as_parquet([SPARK[0]] * 2)), "csv")
    with pytest.raises(ReadError, match="indices of sparse vectors"):
        read(path.read_bytes())


@pytest.mark.parametrize("change", [{"indices": [7, 100]}, {"indices": [7]}, {"size": 99}])
def test_a_sparse_vector_must_fit_its_size(read, change):
    with pytest.raises(ReadError, match=r"row 2, .* do not fit"):
        read(as_lines([SPARK[0], {"f": SPARK[0]["f"] | change}]))


@pytest.mark.parametrize("save", [as_lines, as_parquet])
@pytest.mark.parametrize(
    ("wrap", "column"),
    [
        (lambda v: {"e": {"title": v, "body": [9.0, 9.0]}}, "e.title"),
        (lambda v: {"data": [{"embedding": v}, {"embedding": [9.0, 9.0]}]}, "data.embedding"),
        (lambda v: {"e": {"v": v, "tokens": [1] * int(abs(v[1]) + 1)}}, "e.v"),
    ],
)
def test_several_vectors_need_a_choice(read, save, wrap, column):
    content = save([wrap(list(map(float, vector))) for vector in VECTORS])
    with pytest.raises(ReadError, match=r"2 vectors.*--columns"):
        read(content)
    assert read(content, columns=column).X.tolist() == VECTORS


@pytest.mark.parametrize("save", [as_lines, as_parquet])
def test_a_flat_table_keeps_the_numbers_beside_its_embedding(read, save):
    points = read(save([{"price": 7.5, "v": list(map(float, vector))} for vector in VECTORS]))
    assert points.X.tolist() == [[7.5, *vector] for vector in VECTORS]


def test_a_failed_request_is_a_missing_row(read):
    failed = {"custom_id": "r2", "response": None, "error": {"code": 429}}
    content = as_lines([batch_line(VECTORS[0]), failed, batch_line(VECTORS[1])])
    with pytest.raises(ReadError, match=r"row 2.*--missing drop"):
        read(content)
    assert read(content, missing="drop").X.tolist() == VECTORS[:2]


FRAME = pd.DataFrame(VECTORS, columns=["x", "y"])
DOCUMENTS = {
    "a response": {"data": [{"index": i, "embedding": v} for i, v in enumerate(VECTORS)], "n": 3},
    "a matrix within": {"model": "m", "embeddings": {"float": VECTORS}, "meta": {"tokens": 9}},
    "parallel lists": {"ids": ["a", "b", "c"], "embeddings": VECTORS, "distances": [1, 2, 3]},
    "GeoJSON": {"type": "FeatureCollection", "features": list(map(WRAPPINGS["GeoJSON"], VECTORS))},
    "named rows": {name: {"x": x, "y": y} for name, (x, y) in zip("abc", VECTORS, strict=True)},
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_the_rows_of_one_json_object(read, name):
    assert read(json.dumps(DOCUMENTS[name], indent=1)).X.tolist() == VECTORS


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records", "values"])
@pytest.mark.parametrize("index", [range(3), [50, 7, 9], list("abc")])
def test_every_orientation_of_pandas(read, orient, index):
    assert read(FRAME.set_axis(index).to_json(orient=orient)).X.tolist() == VECTORS


def test_pandas_default_with_numbered_columns_or_with_lists(read):
    assert read(pd.DataFrame(VECTORS).to_json()).X.tolist() == VECTORS
    assert read(pd.DataFrame({"v": VECTORS}).to_json()).X.tolist() == VECTORS


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("date_format", ["epoch", "iso"])
@pytest.mark.parametrize(
    ("name", "start"),
    [("t", "2024-03-01 10:00:00.123"), ("born", "1950"), ("date", "1980-01-01 10:00")],
)
def test_dates_in_json_are_no_coordinate(read, name, start, date_format):
    frame = FRAME.assign(**{name: pd.date_range(start, periods=3)})
    points = read(frame.to_json(orient="records", lines=True, date_format=date_format))
    assert points.X.tolist() == VECTORS
    assert ('date_format="iso"' in points.notices[0]) == (date_format == "epoch")


def test_large_amounts_are_no_dates_and_our_advice_keeps_dates_apart(read):
    assert read(as_lines([{"gdp": 4 * 10**12}, {"gdp": 3 * 10**11}])).columns == ["gdp"]
    with pytest.raises(ReadError, match='date_format="iso"'):
        read('{"a": [1, 2], "b": [3, 4]}')


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "parquet"])
@pytest.mark.parametrize("depth", [40, 300, 5000])
@pytest.mark.parametrize("innermost", ["1", "NaN", '"a"'])
def test_endless_nesting_ends_in_no_traceback(read, write, innermost, depth, suffix):
    line = '{"x": 1, "a": ' + '{"a": [' * depth + innermost + "]}" * depth + "}\n"
    with contextlib.suppress(ReadError, WriteError):
        path, _ = write(read(line * 2, columns="x"), suffix)
        assert read(path.read_bytes(), columns="x").X.tolist() == [[1], [1]]
