"""Models that earlier releases pickled give the answers that they gave then, and can go on."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from pandas import DataFrame
from scipy.sparse import csr_array
from sklearn.base import clone

from bkm import BKMeans, Scan

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")

FIRST = ["dense", "float32", "feature names", "pipeline"]
RELEASES = {"0.1.0": FIRST, "0.2.0": [*FIRST, "sparse", "cosine", "sparse cosine"]}
FORMS = {
    "dense": np.asarray,
    "float32": np.float32,
    "frame": lambda X: DataFrame(X, columns=list("abcd")),
    "sparse": csr_array,
}


def unpickled(stem):
    return pickle.loads((Path(__file__).parent / "pickles" / f"{stem}.pickle").read_bytes())


def load(release, name):
    """What `pickles/record.py` stored, and the data in the form that was fitted."""
    record = unpickled(release)[name]
    return record, FORMS[record["form"]](record["X"])


@pytest.fixture(params=[(r, name) for r, names in RELEASES.items() for name in names], ids=" ".join)
def old(request):
    return load(*request.param)


def estimator_in(model):
    return model if isinstance(model, BKMeans) else model[-1]


def test_it_answers_as_it_did(old):
    record, X = old
    for model in (record["model"], pickle.loads(pickle.dumps(record["model"]))):
        np.testing.assert_array_equal(model.predict(X), record["predict"])
        np.testing.assert_allclose(model.transform(X), record["transform"], rtol=1e-5, atol=1e-7)
        assert model.score(X) == pytest.approx(record["score"], rel=1e-6)


def test_it_has_all_of_todays_parameters_and_fits_again(old):
    record, X = old
    model = record["model"]
    assert estimator_in(model).get_params().keys() == BKMeans().get_params().keys()
    assert "BKMeans(" in repr(model)
    for fitted in (clone(model).fit(X), model.fit(X)):
        assert fitted.score(X) == pytest.approx(record["score"], rel=0.05)


@pytest.mark.parametrize("release", RELEASES)
def test_it_remembers_its_columns(release):
    record, frame = load(release, "feature names")
    model = record["model"]
    assert list(model.transform(frame).columns) == ["bkmeans0", "bkmeans1", "bkmeans2"]
    with pytest.raises(ValueError, match="feature names should match"):
        model.predict(frame[frame.columns[::-1]])


def test_a_scan_keeps_its_table_its_suggestion_and_its_models():
    record = unpickled("0.2.0-scan")
    for scan in (record["scan"], pickle.loads(pickle.dumps(record["scan"]))):
        assert type(scan) is Scan
        np.testing.assert_equal(scan.table.to_dict(), record["table"])
        assert (scan.best_k, scan.clear, scan.reason) == record["suggestion"]
        assert scan.reason in repr(scan)
        assert scan.model().n_clusters == 4
        for k, labels in record["predict"].items():
            np.testing.assert_array_equal(scan.model(k).predict(record["X"]), labels)
            assert -scan.model(k).score(record["X"]) == pytest.approx(scan.table.inertia[k])
        with pytest.raises(ValueError, match="k=8 is not among"):
            scan.model(8)
