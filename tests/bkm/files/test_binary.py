"""Compressed files, arrays, workbooks, and files that must be refused."""

import bz2
import datetime
import gzip
import io
import lzma
import pickle
import zipfile

import numpy as np
import openpyxl
import pytest

from bkm._files import ReadError, limits, read_points, source

POINTS = [[1.5, 2], [3, 4.125], [1, 6]]
TEXT = b"1.5,2\n3,4.125\n1,6\n"


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def zipped(*contents):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for i, content in enumerate(contents):
            archive.writestr(str(i), content)
    return file.getvalue()


def xlsx(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
@pytest.mark.parametrize("content", [TEXT, npy(POINTS)], ids=["text", "npy"])
def test_packed_files(read, pack, content):
    assert read(pack(content)).X.tolist() == POINTS


def test_arrays_of_any_real_type_and_order(read):
    assert read(npy(np.asfortranarray(POINTS, ">f4"))).X.tolist() == POINTS
    assert read(npy(np.array([1, 2], np.uint8))).X.tolist() == [[1], [2]]
    assert read(npy(POINTS), columns="2", skip_rows=1).X.tolist() == [[4.125], [6]]
    records = read(npy(np.array([("a", 1, 2.5)], [("name", "U1"), ("x", int), ("y", float)])))
    assert (records.columns, records.X.tolist()) == (["x", "y"], [[1, 2.5]])
    assert "'name'" in records.notices[0]


def test_a_workbook_as_people_lay_it_out(read):
    day = datetime.date(2024, 1, 31)
    rows = [[None, day, True, *point] for point in POINTS]
    content = xlsx(notes=[["Read me"]], data=[["Title"], [], [None, "day", "ok", "x", "y"], *rows])
    points = read(content)
    assert (points.columns, points.X.tolist()) == (["x", "y"], POINTS)
    assert points.rows.tolist() == [4, 5, 6]


def test_numeric_cells_keep_their_value_among_typed_decimal_commas(read):
    assert read(xlsx(data=[["1,5"], [4.125], ["2,25"]])).X.tolist() == [[1.5], [4.125], [2.25]]


def test_two_sheets_of_numbers_need_a_choice(read):
    content = xlsx(old=[[9, 9], [8, 8]], new=POINTS)
    with pytest.raises(ReadError, match="--sheet"):
        read(content)
    assert read(content, sheet="New").X.tolist() == read(content, sheet="2").X.tolist() == POINTS
    with pytest.raises(ReadError, match="only 'old', 'new'"):
        read(content, sheet="3")


REFUSED = {
    "cannot be unpacked": gzip.compress(TEXT)[:-9],
    "archive of 2 files": zipped(TEXT, TEXT),
    "damaged .npy": npy(POINTS)[:-3],
    "shape": npy(np.zeros((2, 2, 2, 2))),
    "complex": npy([1j]),
    "row 2, column 1": npy([[1.0], [np.nan]]),
    "damaged workbook": xlsx(data=POINTS)[:-30],
    "row 3, column 2": xlsx(data=[[], [1, 2], [3, "#DIV/0!"], [4, 5]]),
    "'True' is not": xlsx(data=[[1, 2], [True, 3], [4, 5]]),
    "no rows": xlsx(data=[]),
    "old or password-protected": b"\xd0\xcf\x11\xe0" + bytes(100),
    "HDF5": b"\x89HDF\r\n" + bytes(100),
    "not text": np.random.default_rng(0).bytes(1000),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_their_cause(read, cause):
    with pytest.raises(ReadError, match=cause):
        read(REFUSED[cause])


@pytest.mark.parametrize("save", [pickle.dumps, npy, lambda array: pickle.dumps(array, 0)])
def test_no_pickle_is_loaded(read, tmp_path, save):
    class Trace:
        def __reduce__(self):
            return open, (str(tmp_path / "loaded"), "w")

    with pytest.raises(ReadError):
        read(save(np.array([Trace()])))
    assert not (tmp_path / "loaded").exists()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_a_file_too_large_is_refused_from_its_first_chunk(read, monkeypatch, pack):
    text = b"".join(b"%d,%d\n" % (i, i * i) for i in range(50_000))
    asked = []
    monkeypatch.setattr(limits, "free_memory", lambda: asked.append(1) or 4_000_000)
    monkeypatch.setattr(source, "_CHUNK", len(text) // 2 + 1)
    with pytest.raises(ReadError, match="too large"):
        read(pack(text))
    assert len(asked) == 1


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(ReadError, match="cannot be read"):
            read_points(path)
