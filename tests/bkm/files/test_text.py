"""Each form of a text file gives the right numbers, or a message with the flag that does."""

import io

import numpy as np
import pandas as pd
import pytest

from bkm._files import ReadError

POINTS = [[1.5, -20], [3.25, 4], [1234.5, 6]]
BODY = "1.5,-20\n3.25,4\n1234.5,6\n"
SPACED = BODY.replace(",", " ")
NAMED = "a,1.5,-20\nb,3.25,4\nc,1234.5,6\n"


# Form -> the file, and a part of its notices ("" for none at all).
FORMS = {
    "bare": (BODY, ""),
    "header": ("x,y\n" + BODY, ""),
    "no final line end": (BODY.strip(), ""),
    "CR": (BODY.replace("\n", "\r"), ""),
    "CRLF and Ctrl-Z": (BODY.replace("\n", "\r\n") + "\x1a", ""),
    "BOM": (BODY.encode("utf-8-sig"), ""),
    "UTF-16": (BODY.encode("utf-16"), ""),
    "UTF-16 without BOM": (BODY.encode("utf-16-be"), ""),
    "UTF-32": (BODY.encode("utf-32"), ""),
    "code page": (("Größe,y\n" + BODY).encode("cp1252"), "--encoding"),
    "Shift JIS": (("高さ,表\n" + BODY).encode("cp932"), "--encoding"),
    "tabs": (BODY.replace(",", "\t"), ""),
    "aligned with tabs": ("1.5\t\t-20\n3.25\t\t4\n1234.5\t6\n", ""),
    "aligned with spaces": ("    x   y\n  1.5 -20 \n   \n 3.25\t4\n1234.5  6\n", "from row 3"),
    "comma and space": (BODY.replace(",", ", "), ""),
    "comma and tab": (BODY.replace(",", ",\t"), ""),
    "trailing delimiter": ("x,y\n" + BODY.replace("\n", ",\n") + ",,\n", ""),
    "quoted": ('"1.5","-20"\n"3.25","4"\n"1234.5","6"\n', ""),
    "Excel's sep line": ("sep=:\n" + BODY.replace(",", ":"), ""),
    "Markdown": ("```\n|x|y|\n|---|--:|\n|1.5|-20|\n|3.25|4|\n|1234.5|6|\n```\n", "rows 1, 7"),
    "decimal commas": ("x;y\n1,5;-20\n3,25;4\n1234,5;6\n", ""),
    "decimal commas, no header": ("1,5;-20,0\n3,25;4,0\n1234,5;6,0\n", ""),
    "decimal commas and spaces": ("1,5 -20,0\n3,25 4,0\n1234,5 6,0\n", ""),
    "decimal commas in quotes": ('x,y\n"1,5",-20\n"3,25",4\n"1234,5",6\n', ""),
    "commas in the names": ("x, mm;y, mm\n1,5;-20,0\n3,25;4,0\n1234,5;6,0\n", ""),
    "thousands points": ("1,5;-20\n3,25;4\n1.234,5;6\n", "thousands"),
    "thousands commas": ('1.5,-20\n3.25,4\n"1,234.5",6\n', "thousands"),
    "thousands spaces": ("1,5;-20\n3,25;4\n1\u202f234,5;6\n", ""),
    "typographic minus": (BODY.replace("-", "\u2212"), ""),
    "accountants' minus": (BODY.replace("-20", "(20)"), ""),
    "Fortran exponent": (SPACED.replace("1.5", "0.15D+01"), ""),
    "currency": ("$1.5,-20\n$3.25,4\n$1234.5,6\n", "$ sign"),
    "title": ("Survey 2024\n\nx,y\n" + BODY, "row 1"),
    "padded title": ("Survey,\nx,y\n" + BODY, "row 1"),
    "title, no header": ("Survey\n" + BODY, "row 1"),
    "title of many words": ("Points of the 2024 survey\nx y\n" + SPACED, "row 1"),
    "title of two words": ("My points\nx y\n" + SPACED, "row 1"),
    "title of words, no header": ("These are my points\n" + SPACED, "row 1"),
    "export details": ("Author,Kim\nRows,3\n\nname,x,y\n" + NAMED, "rows 1, 2"),
    "empty row below the header": ("x,y\n,\n" + BODY, "from row 2"),
    "units": ("x,y\nmm,[kg]\n" + BODY, "row 2"),
    "units with a gap": ("x,y\n,mg/L\n" + BODY, "row 2 below the names"),
    "units of dashes": ("name,x,y\n,-,-\n" + NAMED, "row 2 below the names"),
    "comments": ('# a, "b, c\n1.5,-20\n#7,8\n3.25,4\n// d\n1234.5,6\n', "rows 1, 3, 5"),
    "trailing comment": (SPACED.replace(" 4", " 4  # checked twice"), ""),
    "size line": ("3 2\n" + SPACED, "row 1"),
    "count line": ("3\n" + SPACED, "row 1"),
    "text column": ("name,x,y\n" + NAMED, "column 1 ('name')"),
    "text column, no header": (NAMED, "column 1"),
    "text like a comment": (NAMED.replace("b", "#b"), "row 2 as data"),
    "all rows like comments": ("c,x,y\n#f00,1.5,-20\n#0f0,3.25,4\n#00f,1234.5,6\n", "as data"),
    "text with numbers": ("Room 101,1.5,-20\nRoom 7,3.25,4\nHall 9,1234.5,6\n", "column 1"),
    "text with underscores": ("1_1,1.5,-20\n1_2,3.25,4\n2_1,1234.5,6\n", "column 1"),
    "text over two lines": (NAMED.replace("b", '"b\n# ""B"""'), "several lines"),
    "text with an inch mark": (NAMED.replace("a", '5" a').replace("c", '3" c'), "column 1"),
    "optional last text": ("x,y,note\n1.5,-20\n3.25,4,odd\n1234.5,6\n", "'note'"),
    "pandas index": (",x,y\n0,1.5,-20\n1,3.25,4\n7,1234.5,6\n", "index"),
    "pandas index read back": ("Unnamed: 0,x,y\n0,1.5,-20\n1,3.25,4\n2,1234.5,6\n", "index"),
    "pandas defaults": (",0,1\n0,1.5,-20\n1,3.25,4\n2,1234.5,6\n", "index"),
    "R's row names": ('"x" "y"\n"1" 1.5 -20\n"2" 3.25 4\n"5" 1234.5 6\n', "index"),
    "subtotal": (NAMED.replace("b", "Subtotal"), "read as points"),
    "totals": ("name,x,y\n" + NAMED + "Total,1239.25,-10\n", "totals"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_gives_the_clean_result(read, form):
    content, notice = FORMS[form]
    points = read(content)
    assert points.X.tolist() == POINTS
    assert notice in "\n".join(points.notices) if notice else points.notices == []


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("7", [[7]]),
        ("1,2", [[1, 2]]),
        ("x\n1.5\n2\n", [[1.5], [2]]),
        ("1,2\n3,4\n5,6\n", [[1, 2], [3, 4], [5, 6]]),
        ("0,1\n1,0\n1,1\n", [[0, 1], [1, 0], [1, 1]]),
        ("1,2\n3.5,4.5\n", [[1, 2], [3.5, 4.5]]),
        ("100,200\n300,400\n", [[100, 200], [300, 400]]),
        ("1.234,5.678\n2.345,6.789\n", [[1.234, 5.678], [2.345, 6.789]]),
        ("1,234;0,678\n2,345;6,789\n", [[1.234, 0.678], [2.345, 6.789]]),
        ("2 3\n1 2 3\n4 5 6\n", [[1, 2, 3], [4, 5, 6]]),
        ("name,x\na,1\nb,2\n", [[1], [2]]),
        (",x\n0,5\n1,6\n", [[5], [6]]),
        ("1.,.5\n2.,+.5e1\n", [[1, 0.5], [2, 5]]),
    ],
)
def test_small_tables(read, content, expected):
    assert read(content).X.tolist() == expected


@pytest.mark.parametrize(
    ("content", "flag", "options", "expected"),
    [
        ("x;y\n1,234;5\n2,345;6\n", "--decimal", {"decimal": "."}, [[1234, 5], [2345, 6]]),
        ("x;y\n1.234;5\n2.345;6\n", "--decimal", {"decimal": ","}, [[1234, 5], [2345, 6]]),
        ("x\n1,5\n2,25\n", "--decimal", {"decimal": ","}, [[1.5], [2.25]]),
        ("Title\n1,5\n2,25\n", "--delimiter", {"delimiter": ","}, [[1, 5], [2, 25]]),
        ("1,05\n2,25\n", "--decimal", {"decimal": ","}, [[1.05], [2.25]]),
        ("0,1\n" + "1.5,2.5\n", "--header", {"header": True}, [[1.5, 2.5]]),
        ("0,1\n" + "1.5,2.5\n", "--no-header", {"header": False}, [[0, 1], [1.5, 2.5]]),
        ("land,2019,2020\na,1,2\nb,3,4\n", "--header", {"header": True}, [[1, 2], [3, 4]]),
        ("x,2\n" + BODY, "--header", {"header": True}, POINTS),
        ("2 2\n1 1\n3 3\n", "--skip-rows 1", {"skip_rows": 1}, [[1, 1], [3, 3]]),
        ("9 3\n1 2 3\n4 5 6\n", "--skip-rows 1", {"skip_rows": 1}, [[1, 2, 3], [4, 5, 6]]),
        (BODY + "Source: a survey\n", "--skip-footer 1", {"skip_footer": 1}, POINTS),
        (NAMED + "Mean,413,-3.3\n", "--skip-footer 1", {"skip_footer": 1}, POINTS),
        ("1\n2\n3\n4\n10\n", "--skip-footer 0", {"skip_footer": 0}, [[1], [2], [3], [4], [10]]),
        ("a 1,5\nb 2,5\n", "--delimiter space", {"delimiter": "space"}, [[1.5], [2.5]]),
        (BODY.replace(",", ":"), "--delimiter", {"delimiter": ":"}, POINTS),
        ("x,y,z\n1,2,\n3,4,5\n", "--columns", {"columns": "x,y"}, [[1, 2], [3, 4]]),
    ],
)
def test_doubt_names_the_flag_that_settles_it(read, content, flag, options, expected):
    with pytest.raises(ReadError, match=flag):
        read(content)
    assert read(content, **options).X.tolist() == expected


@pytest.mark.parametrize("bad", ["", "NaN", "inf", "n/a", "#DIV/0!", "ca. 3", "1e999", "1\x002"])
@pytest.mark.parametrize("header", ["", "x,y\n"])
@pytest.mark.parametrize("row", [0, 1, 499])
@pytest.mark.parametrize("column", [0, 1])
def test_a_bad_number_names_its_row_and_column(read, bad, header, row, column):
    rows = [[f"{i}.5", f"{i % 7}.25"] for i in range(500)]
    rows[row][column] = bad
    with pytest.raises(ReadError, match=rf"row {row + 1 + bool(header)}, column {column + 1}\b"):
        read(header + "\n".join(map(",".join, rows)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no rows"),
        ("x,y\n", "no rows of numbers"),
        ("# only a comment\n", "no rows"),
        ("name,x\na,oops\nb,2\nc,3\n", "row 2, column 2"),
        ('x\n1\n""\n2\n', "row 3, column 1"),
        ("x,y\nNA,NA\n" + BODY, "row 2, column 1"),
        ("x,y\n1,\n2,\n3,\n4,5\n", "row 2, column 2"),
        ("x,y\n" + BODY + "x,y\n" + BODY, "row 5, column 1"),
        ("x,y\n" + BODY + "1,234.5,6\n", "row 5 has 3 fields"),
        ("x,y\n" + BODY * 200 + "1,234.5,6\n", "row 602 has 3 fields"),
        ("x,y\n" + BODY * 200 + "1,2,3,4\n", "row 602 has 4 fields"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "2 names"),
        (NAMED.replace("b", '"b'), "row 2 opens a quote"),
        (NAMED.replace("a", '"a').replace("c", '"c"'), "row 1 opens a quote"),
        ("(1,2,3)\n(4,5,6)\n", "not single numbers"),
        ("1.5;1\n2.5;2\n3,5;3\n", "row 3, column 1"),
        (",x,y\n7.1,1,2\n5.2,3,4\n", "no name, like an index, but holds fractions"),
        ("id,a,b\n7,x=1,y=2\n9,x=3,y=4\n", "most of the file would be left out.*--columns 1"),
        ("n,mass\n7,12 kg\n9,15 kg\n", "most of the file"),
        ("a,b,c,n\nx,y,z,7\nu,v,w,9\n", "3 of 4 columns"),
        ("n,text\n" + "".join(f"{i},words\n" for i in range(9)), "most of the file"),
        ('v\n"[1, 2]"\n"[1, 2, 3]"\n"[4, 5]"\n', "row 3, column 1 .* 3 numbers and most have 2"),
        ('v\n"[1. 2. ... 3.]"\n', "cut short"),
        ("1," * 2_000_001, "more than 2,000,000 columns"),
        ("50%,1\n0.5,2\n", "row 2, column 1"),
        ("600 2\n" + "1.5 2.5\n" * 500, "500 rows follow"),
    ],
    ids=lambda value: value[:30],
)
def test_a_broken_table_is_refused(read, content, cause):
    with pytest.raises(ReadError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "# x y\n" + SPACED,
        "#x,y\n" + BODY,
        "x,y\n(m),(s)\n" + BODY,
        "x,y\nfurlongs,fortnights\n" + BODY,
        "x,y\nppm,ppm\n" + BODY,
        "x,y\n,uS/cm\n" + BODY,
        "x,y\n-,-\n" + BODY,
        "x,y\n(m),\n,mg/L\n" + BODY,
        "name,x,y\n,-,\n,,mg/L\n" + NAMED,
        "x y\nft lb\n" + SPACED,
        "Survey\nname,x,y\n,°C,-\n,Avg,Avg\n" + NAMED,
        "My points\nx y\n" + SPACED,
        "Author,Kim\nSite,Lab\nx,y\n" + BODY,
        "Exported,2024-01-31\nx,y\n" + BODY,
        "Position,Position\nx,y\n" + BODY,
        "#,x,y\n1,1.5,-20\n2,3.25,4\n3,1234.5,6\n",
    ],
)
def test_the_names_are_found(read, content):
    points = read(content)
    assert (points.columns, points.X.tolist()) == (["x", "y"], POINTS)


def test_rows_are_numbered_as_in_the_file(read):
    points = read("junk\nTitle\n\nx,y\n1,2\n# note\n\n3,4\n", skip_rows=1)
    assert points.rows.tolist() == [5, 8]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [("c,A", [3, 1]), ("2-3", [2, 3]), (["a", 3], [1, 3]), ("1", [4]), ('"d, e",a', [5, 1])],
)
def test_columns_by_name_number_or_range(read, columns, expected):
    content = 'a,b,c,1,"d, e"\n1,2,3,4,5\n'
    assert read(content, columns=columns, header=True).X.tolist() == [expected]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("hight", "'height'"),
        ("9", "from 1 to 4"),
        ("x", "give --columns a number"),
        ("1,1", "twice"),
    ],
)
def test_wrong_columns_are_refused(read, columns, cause):
    with pytest.raises(ReadError, match=cause):
        read("height,x,x,name\n1,2,3,a\n", columns=columns)


def test_a_row_counter_is_pointed_out(read):
    points = read("id,x\n" + "".join(f"{i},{i * i % 5}.5\n" for i in range(1, 9)))
    assert "counts the rows" in points.notices[0]


@pytest.mark.parametrize("seed", range(60))
def test_whatever_pandas_writes_is_read_to_the_last_bit(read, seed):
    random = np.random.default_rng(seed)
    n, d = random.integers(2, 40), random.integers(2, 5)
    X = random.normal(size=(n, d)) * 10.0 ** random.integers(-20, 20, d)
    frame = pd.DataFrame(X, columns=list("abcd"[:d]))
    if seed % 2:
        words = ["Zoë", "a, b", 'say "hi"', "x;y", "2024-01-31", "it's", "No. 5"]
        frame.insert(random.integers(d + 1), "text", random.choice(words, n))
    header = random.random() < 0.5
    text = io.StringIO()
    frame.to_csv(
        text,
        sep=random.choice(list(",;\t| ")),
        decimal=random.choice(list(".,")),
        header=header,
        index=header and random.random() < 0.5,
    )
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    np.testing.assert_array_equal(read(text.getvalue().encode(encoding)).X, X)


def test_a_units_row_costs_no_column(read):
    points = read("pH,nitrate,conductivity\n,mg/L,uS/cm\n7.1,20,150\n5.2,31,800\n8.3,45,220\n")
    assert points.columns == ["pH", "nitrate", "conductivity"]
    assert points.X.tolist() == [[7.1, 20, 150], [5.2, 31, 800], [8.3, 45, 220]]


@pytest.mark.parametrize(
    "form",
    ["[{}, {}]", "[{},{}]", "[ {}\n  {}]", "({}, {})", "{{{},{}}}", "tensor([{}, {}])",
     "array([{}, {}], dtype=float32)", "[np.float32({}), np.float32({})]"],
)  # fmt: skip
@pytest.mark.parametrize("others", [{}, {"id": [7, 8, 9], "text": ["a, b", "c\nd", "e"]}])
@pytest.mark.parametrize("delimiter", ",;")
def test_a_column_of_lists_is_expanded(read, form, others, delimiter):
    frame = pd.DataFrame(others | {"v": [form.format(*point) for point in POINTS]})
    points = read(frame.to_csv(index=False, sep=delimiter, quoting=1))
    assert (points.columns, points.X.tolist()) == (["v[0]", "v[1]"], POINTS)


def test_intervals_and_lists_of_words_are_text(read):
    points = read('bin,tags,x,y\n"(0, 5]","[\'a\']",1,2\n"(5, 9]","[\'b\', \'c\']",3,4\n')
    assert points.columns == ["x", "y"]


@pytest.mark.parametrize("seed", range(12))
def test_missing_drop_keeps_what_pandas_keeps(read, seed):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.normal(size=(30, 3)), columns=list("abc"))
    frame = frame.mask(random.random((30, 3)) < 0.07)
    frame.iloc[[0, 29, 11][seed % 3]] = np.nan
    text = frame.to_csv(index=False, na_rep=["", "NA", "?", "-"][seed % 4])
    points = read(text, missing="drop")
    np.testing.assert_array_equal(points.X, frame.dropna())
    assert points.data_rows.tolist() == list(range(2, 32))
    assert points.rows.tolist() == (frame.dropna().index + 2).tolist()


def test_missing_drop_is_named_and_has_limits(read):
    with pytest.raises(ReadError, match="--missing drop"):
        read("x,y\n1,NA\n" + BODY)
    with pytest.raises(ReadError, match="'oops' is not a finite number"):
        read("x,y\n" + BODY + "1,oops\n", missing="drop")
    sparse = "x,y\n1,\n2,\n3,\n4,5\n"
    with pytest.raises(ReadError, match=r"3 of 4 rows, and column 2 \('y'\)"):
        read(sparse, missing="drop")
    assert read(sparse, missing="drop", columns="x,y").X.tolist() == [[4, 5]]


@pytest.mark.parametrize(("delimiter", "decimal"), [",.", ";,", " .", "\t."])
def test_a_wide_table(read, delimiter, decimal):
    X = np.random.default_rng(0).normal(size=(6, 15_000)).round(4)
    rows = [["sample", *(f"gene{j}" for j in range(X.shape[1]))]]
    rows += [[f"s{i}", *map(str, row)] for i, row in enumerate(X.tolist())]
    points = read("\n".join(map(delimiter.join, rows)).replace(".", decimal))
    np.testing.assert_array_equal(points.X, X)
    assert points.columns == rows[0][1:]
