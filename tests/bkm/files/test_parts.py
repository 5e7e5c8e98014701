"""Later rows are read like the first, and weights come from a column."""

import numpy as np
import pandas as pd
import pytest

from bkm._files import ReadError

FRAME = pd.DataFrame({"w": [2, 0.5, 1], "x": [1.5, 3, 9], "y": [7.0, 8, 2]})
FORMS = {
    "csv": lambda frame: frame.to_csv(index=False),
    "jsonl": lambda frame: frame.to_json(orient="records", lines=True),
    "parquet": lambda frame: frame.to_parquet(),
    "xlsx": lambda frame: lambda path: frame.to_excel(path, index=False, engine="openpyxl"),
    "npy": lambda frame: lambda path: np.save(path, frame.to_numpy()),
}


@pytest.mark.parametrize("form", FORMS)
def test_weights_are_no_coordinate_and_are_checked(read, form):
    def weighed(weights, **options):
        return read(FORMS[form](FRAME.assign(w=weights)), f"a.{form}", weights="1", **options)

    points = weighed([2, None, 1], missing="drop")
    assert (points.X.tolist(), points.weights.tolist()) == ([[1.5, 7], [9, 2]], [2, 1])
    with pytest.raises(ReadError, match=r"row [23].*missing"):
        weighed([2, None, 1])
    with pytest.raises(ReadError, match=r"row [23]: the weight is negative"):
        weighed([2, -1, 1])


@pytest.mark.parametrize("form", ["csv", "jsonl", "parquet"])
def test_another_file_gives_the_same_columns_by_name(read, form):
    like = read(FORMS[form](FRAME), columns="x,y").layout
    for rows in (FRAME, FRAME[:1]):
        later = read(FORMS[form](rows[["y", "w", "x"]]), like=like)
        assert later.X.tolist() == rows[["x", "y"]].to_numpy().tolist()
    with pytest.raises(ReadError, match="no single column 'y'"):
        read(FORMS[form](FRAME[["w", "x"]]), like=like)


@pytest.mark.parametrize(
    ("first", "later", "expected"),
    [
        ("x;y\n1,5;2\n3;4\n", "1.234;2019\n", [[1234, 2019]]),
        ('n,v\na,"[1, 2]"\nb,"[3, 4]"\n', 'c,\nd,"[5, 6]"\n', [[5, 6]]),
        ('{"v": [1, 2]}\n{"v": [3, 4]}', '{"other": 1}', []),
        ("1:2 1:1 3:1\n0:1 2:1\n", "1:0.5 2:7\n", [[0, 7, 0]]),
        ("0 0:1\n0 1:1\n", "0 1:5\n", [[0, 5]]),
    ],
)
def test_a_later_part_is_not_guessed_anew(read, first, later, expected):
    points = read(later, like=read(first).layout, first_row=100, missing="drop")
    assert (points.X.tolist(), points.data_rows[0]) == (expected, 100)


def test_lists_must_keep_their_length(read):
    like = read('{"v": [1, 2]}\n{"v": [3, 4]}').layout
    with pytest.raises(ReadError, match=r"row 3, .* those before have 2"):
        read('{"v": [1, 2, 3]}', like=like, first_row=3)
