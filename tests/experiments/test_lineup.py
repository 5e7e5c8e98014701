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
