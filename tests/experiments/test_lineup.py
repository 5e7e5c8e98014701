import json

import pytest

from experiments._errors import UsageError
from experiments._lineup import read_lineup

SEVEN = ["greedy", "vanilla", "better", "hartigan-wong", "genetic", "random-swap", "breathing"]


def read(tmp_path, content):
    path = tmp_path / "mine.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_lineup(str(path)).competitors


def test_the_built_in_lineups():
    portable, fair = (read_lineup(name).competitors for name in ("portable", "fair-start"))
    assert list(read_lineup("original").competitors) == SEVEN
    assert list(portable) == list(fair) == [*SEVEN, "breathing-plus"]
    changed = {name: fair[name].parameters for name in fair if fair[name] != portable[name]}
    assert changed == dict.fromkeys(SEVEN[3:6], '{"start": "greedy"}')
    _, *sweep = read_lineup("depth-sweep").competitors.values()
    assert [(c.name, json.loads(c.parameters)) for c in sweep] == [
        (f"breathing-m{m}", {"m": m}) for m in (1, 2, 3, 5, 10, 15, 25)
    ]


def test_the_survey_adds_14_methods_and_modern_leaves_the_paper():
    survey, modern = read_lineup("survey"), read_lineup("modern")
    plain = [name for name in survey.competitors if "@" not in name and "-from-" not in name]
    assert plain[:8] == [*SEVEN, "breathing-plus"]
    assert len({survey.competitors[name].implementation for name in plain[8:]}) == 14
    assert (survey.groups, modern.groups) == ((), ("records", "wide"))


def test_a_sweep_adds_columns_that_go_with_their_entry(tmp_path):
    (tmp_path / "base.yaml").write_text(
        "algorithms:\n"
        "  a: {implementation: m:f, parameters: {n: 1, x: 2}, sweep: {n: [3, 0.5]}, python: e/py}\n"
        "  b: {implementation: m:f, sweep: {n: [4]}}\n"
    )
    competitors = read(tmp_path, "extends: base.yaml\nalgorithms: {b: cbga}")
    assert list(competitors) == ["a", "b", "a@n=3", "a@n=0.5"]
    assert json.loads(competitors["a@n=3"].parameters) == {"n": 3, "x": 2}
    assert competitors["a@n=3"].python == str(tmp_path / "e" / "py")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_names_stay_text_and_numbers_numbers(tmp_path, encoding):
    text = (
        "algorithms:\r\n  no: a:f\r\n  1.10: a:f\r\n  größe:\r\n    implementation: a.b:C\r\n"
        "    parameters: {tol: 1e-4, n: 10, on: true, day: 2024-01-02, word: '1e3'}\r\n"
    )
    competitors = read(tmp_path, text.encode(encoding))
    assert list(competitors) == ["no", "1.10", "größe"]
    expected = {"tol": 0.0001, "n": 10, "on": True, "day": "2024-01-02", "word": "1e3"}
    assert json.loads(competitors["größe"].parameters) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("algoritms: {a: cbga}", "unknown key 'algoritms'; nearest valid names: algorithms"),
        ("algorithms: {a: {implementation: cbga, params: {}}}", "nearest valid names: parameters"),
        ("algorithms: {a: bkm-breething}", "nearest valid names: bkm-breathing"),
        ("algorithms: {a: sklearn.cluster.KMeans}", "module:callable"),
        ("algorithms: {a: {label: x}}", "needs an `implementation`"),
        ("algorithms: {a: {implementation: cbga, parameters: [1]}}", "parameters of 'a'"),
        ("algorithms: [cbga]", "name: implementation"),
        ("algorithms:\n  a: cbga\n  a: cbrs", "line 3: 'a' appears twice"),
        ("algorithms:\n\ta: cbga", "line 2: .* use spaces"),
        ("algorithms: {'': cbga}", "one line of text"),
        ("algorithms: {a: !!python/name:os.getcwd ''}", "line 1"),
        ("extends: mine.yaml\nalgorithms: {a: cbga}", "extends itself"),
        ("extends: portabel\nalgorithms: {a: cbga}", "nearest valid names: portable"),
        ("algorithms: {a: {implementation: cbga, sweep: [1]}}", "a list of numbers"),
        ("algorithms: {a: {implementation: cbga, sweep: {n: 3}}}", "a list of numbers"),
        ("algorithms: {a: {implementation: cbga, sweep: {n: [1, 1]}}}", "'a@n=1' appears twice"),
        ("algorithms: {a: {implementation: cbga, python: 3.12}}", "path of an interpreter"),
        ("algorithms: {a: {implementation: cbga, groups: {a: b}}}", "unknown group"),
        ("groups: [record]\nalgorithms: {a: cbga}", "nearest valid names: records"),
        ("", "must be a mapping"),
        ("algorithms: {größe: cbga}".encode("cp1252"), "save it as UTF-8"),
        pytest.param("#" * 2_000_000, "at most 1 MB", id="huge"),
    ],
)
def test_a_mistake_gets_one_line_with_file_and_cause(tmp_path, content, expected):
    with pytest.raises(UsageError, match=expected) as caught:
        read(tmp_path, content)
    assert "mine.yaml" in str(caught.value)
    assert "\n" not in str(caught.value)
