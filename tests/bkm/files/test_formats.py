"""The formats that declare their content, as the usual libraries save them."""

import contextlib
import gzip
import io
import sys

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

from bkm._files import ReadError

X = np.array([[1.5, -20, 0], [3.25, 0, 7], [0, 6, 8.5]])
TABLE = pd.DataFrame({"name": ["a", "b", "c"], "x": X[:, 0], "y": [-20, 0, 6], "z": X[:, 2]})
EMBEDDED = pd.DataFrame({"id": [4, 9, 2], "text": list("abc"), "v": list(X.astype(np.float32))})
ARFF = """% Comment
@RELATION 'two words'
@attribute 'x value'\treal
@attribute y INTEGER [-20, 6]
@attribute note string
@attribute day date "yyyy-MM-dd"
@attribute z numeric
@attribute class{0, 1, 'é'}
@data
1.5,-20,'a, b',2024-01-31,0,1
% Comment
3.25, 0, "it's", ?, 7, é
{1 6, 4 8.5}
"""
TSPLIB = """NAME : three
COMMENT : 3 cities, in space
DIMENSION: 3
EDGE_WEIGHT_TYPE : EUC_3D
NODE_COORD_SECTION
 1 1.50000e+00 -20 0
 2 3.25 0 7
 3 0 6 8.5
DEMAND_SECTION
1 0
EOF
"""


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def libsvm(y=(1, 0, 1), **keywords):
    return saved(lambda file: dump_svmlight_file(X, y, file, **keywords))


def vecs(array):
    return b"".join(np.int32(len(row)).tobytes() + row.tobytes() for row in array)


def json_lines(frame):
    return frame.to_json(orient="records", lines=True)


FILES = {
    "LIBSVM": libsvm(zero_based=False),
    "LIBSVM from 0, with queries": libsvm(query_id=[1, 1, 2], comment="made by me"),
    "LIBSVM, several labels": libsvm(y=[[1, 1], [0, 0], [0, 1]], multilabel=True),
    "LIBSVM, packed": gzip.compress(libsvm()),
    "ARFF": ARFF,
    "TSPLIB": TSPLIB,
    "Parquet": TABLE.to_parquet(),
    "Parquet with an index": TABLE.set_axis([5, 3, 9]).to_parquet(),
    "Parquet with a named index": TABLE.rename_axis("id").to_parquet(),
    "Parquet with types": TABLE.assign(
        zip=["01234", "5", "6"], ok=True, grade=pd.Categorical([1, 2, 1]), t=pd.Timestamp(0)
    ).to_parquet(),
    "Parquet with lists": EMBEDDED.to_parquet(),
    "Parquet with lists as text": EMBEDDED.assign(v=list(map(str, X.tolist()))).to_parquet(),
    "JSON lines": json_lines(TABLE.assign(ok=True)),
    "JSON lines, nested": json_lines(pd.DataFrame({"at": TABLE.to_dict("records")})),
    "JSON lines with lists": json_lines(EMBEDDED),
    "JSON lines of lists": "\n".join(map(str, X.tolist())),
    "JSON lines, pasted": "```json\n" + json_lines(TABLE) + "```\n",
    "JSON array": TABLE.to_json(orient="records", indent=2),
    "CSV with arrays": EMBEDDED.to_csv(),
    "workbook with lists": saved(EMBEDDED.to_excel),
    "npz": saved(np.savez, X),
    "npz with labels": saved(np.savez_compressed, X=X, y=np.arange(3), names=np.array([None])),
    "npz, CSR": saved(sparse.save_npz, sparse.csr_matrix(X)),
    "npz, COO": saved(sparse.save_npz, sparse.coo_array(X)),
    "fvecs": vecs(X.astype("<f4")),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_points(read, name):
    points = read(FILES[name])
    assert points.X.tolist() == X.tolist()
    assert len(points.columns) == len(points.rows) == len(points.records("flat").columns[0]) == 3


def test_libsvm_stays_sparse_and_loses_its_label(read):
    points = read("1 1:0.5 2:3\n0 1:9 2:1\n\n1 1:8 2:2 # note\n0 1:0.4 2:3\n", keep_sparse=True)
    assert points.X.toarray().tolist() == [[0.5, 3], [9, 1], [8, 2], [0.4, 3]]
    assert points.rows.tolist() == [1, 2, 4, 5]
    assert points.records("text").columns[0] == ["1", "0", "1", "0"]


def test_times_of_day_are_not_libsvm(read):
    assert read("3 12:30\n5 9:15\n").X.tolist() == [[3], [5]]


def test_arff_has_names_and_rows_and_its_class_on_request(read):
    points = read(ARFF)
    assert (points.columns, points.rows.tolist()) == (["x value", "y", "z"], [10, 12, 13])
    assert read(ARFF.replace(", é", ", 1"), columns="class").X.tolist() == [[1], [1], [0]]


@pytest.mark.parametrize("dtype", ["<i4", "u1"])
def test_ivecs_and_bvecs(read, dtype):
    assert read(vecs(np.array([[1, 200], [3, 0]], dtype))).X.tolist() == [[1, 200], [3, 0]]


def test_only_single_precision_stays_single(read):
    names = ["fvecs", "Parquet with lists", "Parquet", "npz"]
    assert [read(FILES[name]).X.itemsize for name in names] == [4, 4, 8, 8]


@pytest.mark.parametrize(
    ("kind", "mode"),
    [("PNG", "RGB"), ("PNG", "RGBA"), ("PNG", "P"), ("PNG", "L"), ("PNG", "1"), ("GIF", "P"),
     ("BMP", "RGB"), ("TIFF", "CMYK"), ("JPEG", "RGB"), ("WEBP", "RGB"), ("PPM", "RGB")],
)  # fmt: skip
def test_an_image_gives_its_pixels(read, kind, mode):
    pixels = np.random.default_rng(0).integers(256, size=(4, 5, 3), dtype=np.uint8)
    content = saved(Image.fromarray(pixels).convert(mode).save, kind)
    expected = Image.open(io.BytesIO(content)).convert("L" if mode in "L1" else "RGB")
    np.testing.assert_array_equal(read(content).X, np.reshape(expected, (20, -1)))


def test_sixteen_bits_are_kept(read):
    image = Image.fromarray(np.array([[0, 300], [40_000, 7]], np.uint16))
    assert read(saved(image.save, "PNG")).X.ravel().tolist() == [0, 300, 40_000, 7]


GAP = TABLE.assign(y=[1, None, 2])
WITH_A_GAP = {
    "Parquet": GAP.convert_dtypes().to_parquet(),
    "JSON lines": json_lines(GAP),
    "lists": EMBEDDED.assign(v=[[1, 2], None, [3, 4]]).to_parquet(),
    "npz": saved(np.savez, GAP.iloc[:, 1:]),
    "LIBSVM": "0 1:1\n0 2:nan\n0 1:2\n",
}


@pytest.mark.parametrize("name", WITH_A_GAP)
def test_missing_values_are_refused_or_dropped(read, name):
    with pytest.raises(ReadError, match=r"row 2, column [23].*--missing drop"):
        read(WITH_A_GAP[name])
    assert read(WITH_A_GAP[name], missing="drop", keep_sparse=True).rows.tolist() == [1, 3]


REFUSED = {
    "row 3: '2:1 1:5'": "0 1:1\n0 1:2\n0 2:1 1:5\n0 1:3\n",
    "more than 2,000,000 columns": "0 1:1 2000000000:1\n",
    "row 10: .* does not fit the 6 attributes": ARFF.replace("-20,'a", "'a"),
    "row 5: .* is not numeric": ARFF.replace("string", "text"),
    "without a line @data": ARFF[:60],
    "has 3 nodes, but its DIMENSION is '4'": TSPLIB.replace(": 3\n", ": 4\n"),
    "without coordinates": "NAME: m\nEDGE_WEIGHT_SECTION\n1 2 3\nEOF\n",
    "damaged Parquet": FILES["Parquet"][:-20],
    "starts in row 2 is broken": '{"x": 1}\n{"x": \n',
    "row 2, column 1 .*'oops'": '{"x": 1}\n{"x": "oops"}\n{"x": 2}\n',
    "single JSON object": '{"x": [1, 2], "y": [3, 4]}',
    "'a', 'b'; choose with --sheet": saved(np.savez, a=X, b=X),
    "pickled": saved(np.savez, np.array([None])),
    "damaged .npz": saved(
        np.savez, format="csr", shape=[1, 2], data=[1.0], indices=[9], indptr=[0, 1]
    ),
    "ends within vector 3": FILES["fvecs"][:-5],
    "damaged image": saved(Image.effect_noise((50, 50), 99).save, "PNG")[:200],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_their_cause(read, cause):
    with pytest.raises(ReadError, match=cause):
        read(REFUSED[cause])


@pytest.mark.parametrize("name", FILES)
def test_damage_never_escapes_as_another_error(read, name):
    content = FILES[name].encode() if isinstance(FILES[name], str) else FILES[name]
    for place in np.random.default_rng(0).integers(len(content), size=6):
        for damaged in (content[:place], content[:place] + b"7" + content[place + 1 :]):
            with contextlib.suppress(ReadError):
                assert np.isfinite(read(damaged).X).all()


@pytest.mark.parametrize(
    ("module", "name"), [("pyarrow", "Parquet"), ("openpyxl", "workbook with lists")]
)
def test_an_absent_extra_is_named(read, monkeypatch, module, name):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ReadError, match=f"pip install {module}"):
        read(FILES[name])
