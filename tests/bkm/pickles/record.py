"""Pickle small models of the installed bkm, with their answers.

Run it once for each release, under the lowest accepted versions: a scan holds a data frame, and
only a later pandas reads what an earlier one wrote.
"""

import pickle
from pathlib import Path

import numpy as np
from pandas import DataFrame
from scipy.sparse import csr_array
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import bkm
from bkm import BKMeans

rng = np.random.default_rng(0)
X = rng.random((30, 4)) * (rng.random((30, 4)) < 0.8)
#: Each form of the data by name, since pickles of frames do not outlast their pandas.
FORMS = {
    "dense": X,
    "float32": X.astype("float32"),
    "frame": DataFrame(X, columns=list("abcd")),
    "sparse": csr_array(X),
}


def models():
    yield "dense", "dense", BKMeans(3, m=2, random_state=0)
    yield "float32", "float32", BKMeans(3, init=X[:3], random_state=0)
    yield "feature names", "frame", BKMeans(3, random_state=0).set_output(transform="pandas")
    yield "pipeline", "dense", make_pipeline(StandardScaler(), BKMeans(3, random_state=0))
    if "metric" in BKMeans().get_params():
        yield "sparse", "sparse", BKMeans(3, random_state=0)
        yield "cosine", "dense", BKMeans(3, metric="cosine", random_state=0)
        yield "sparse cosine", "sparse", BKMeans(3, metric="cosine", random_state=0)


def record(form, model):
    data = FORMS[form]
    model.fit(data)
    answers = {name: np.asarray(getattr(model, name)(data)) for name in ("predict", "transform")}
    return {"X": X, "form": form, "model": model, "score": model.score(data), **answers}


def record_scan():
    blobs = np.repeat(np.eye(4), 10, axis=0) + np.random.default_rng(0).random((40, 4)) / 10
    scan = bkm.scan(blobs, range(1, 8), random_state=0)
    return {
        "X": blobs,
        "scan": scan,
        "table": scan.table.to_dict(),
        "suggestion": (scan.best_k, scan.clear, scan.reason),
        "predict": {k: scan.model(k).predict(blobs) for k in range(1, 8)},
    }


def store(name, content):
    Path(__file__).with_name(f"{name}.pickle").write_bytes(pickle.dumps(content, protocol=4))


if __name__ == "__main__":
    version = getattr(bkm, "__version__", "0.1.0")
    store(version, {name: record(form, model) for name, form, model in models()})
    if hasattr(bkm, "scan"):
        store(f"{version}-scan", record_scan())
