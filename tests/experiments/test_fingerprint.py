import numpy as np
import pytest
import sklearn

from experiments import _fingerprint
from experiments._fingerprint import dependencies, problem_fingerprint

FILES = {
    "fp_main.py": "def solve():\n    from fp_package import inner\n    return inner.f( 'a' )\n",
    "fp_package/__init__.py": "raise SystemExit\n",
    "fp_package/inner.py": "import json, sklearn.cluster\nfrom .loose.deep import f\n",
    "fp_package/loose/deep.py": "from .. import last\nf = 1\n",
    "fp_package/last.py": "x = 1\n",
    "fp_package/unused.py": "x = 1\n",
}


@pytest.fixture
def digest_with(tmp_path, monkeypatch):
    def digest(changes):
        for name, text in (FILES | changes).items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
        _fingerprint._read.cache_clear()
        return dependencies("fp_main").digest()

    return digest


@pytest.mark.parametrize("name", FILES)
def test_exactly_the_imported_files_count(digest_with, name):
    changed = digest_with({name: FILES[name] + "y = 2\n"}) != digest_with({})
    assert changed == ("unused" not in name)


def test_comments_docstrings_and_layout_do_not_count(digest_with):
    reworded = (
        '"""Module."""\n\n\ndef solve():  # why\n  """Doc."""\n'
        '  from fp_package import (\n    inner,\n  )\n  return inner.f("a")\n'
    )
    assert digest_with({"fp_main.py": reworded}) == digest_with({})


def test_libraries_count_by_version_and_are_not_shipped(digest_with):
    digest_with({})
    used = dependencies("fp_main", "sklearn.cluster")
    assert used.libraries["scikit-learn"] == sklearn.__version__
    assert set(used.users_files()) == set(FILES) - {"fp_package/unused.py"}
    assert used.digest() != used._replace(libraries={"scikit-learn": "0"}).digest()


def test_our_competitors_depend_on_what_they_use():
    ours = dependencies("competitors._paper.breathing").files
    assert {"bkm._estimator", "bkm._engine.paper.lloyd"} <= ours.keys()
    assert not [name for name in ours if name.startswith(("bkm._files", "bkm.__main__"))]
    adapter = dependencies("competitors._external.cbmodules").files
    assert set(adapter) == {"competitors._external.cbmodules", "competitors._external.program"}


def test_a_problem_is_its_values_shape_and_k():
    X = np.arange(12.0).reshape(6, 2)
    assert problem_fingerprint(np.asfortranarray(X), 2) == problem_fingerprint(X, 2)
    others = [(X, 2), (X, 3), (X.reshape(4, 3), 2), (np.nextafter(X, 99), 2), (X[::-1], 2)]
    assert len({problem_fingerprint(*other) for other in others}) == len(others)
