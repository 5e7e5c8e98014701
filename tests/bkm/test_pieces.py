"""Fits that keep to `max_memory`, from arrays, stores and streams."""

import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.preprocessing import normalize

from bkm import BKMeans
from bkm._engine import METRICS
from bkm._engine.pieces import Piece, PieceError, Stream, memory_bytes

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIGHT = "12MB"


def topics(n, d, count=20, spread=1.0, dtype=np.float32):
    """Overlapping clusters, one after the other."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, d), dtype) * spread
    X += np.repeat(rng.standard_normal((count, d), dtype), -(-n // count), axis=0)[:n]
    X.flags.writeable = False
    return X


def texts(n, d=500):
    """Sparse rows, one topic after the other. The last are the fullest."""
    rng = np.random.default_rng(0)
    row = np.repeat(np.arange(n), np.linspace(2, 14, n).astype(int))
    column = (row * 20 // n * 25 + rng.geometric(0.1, len(row))) % d
    return sparse.csr_array((np.ones(len(row)), (row, column)), (n, d))


X = topics(100_000, 32)
WEIGHT = np.random.default_rng(1).exponential(size=len(X)) * (np.arange(len(X)) % 7 > 0)


def peak_of(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def stream_of(data, rows=7000, weight=None, stages=None, prepare=None):
    def read(stage):
        (stages if stages is not None else []).append(stage)
        yield Piece(data[:0])
        for first in range(0, data.shape[0], rows):
            cut = slice(first, first + rows)
            yield Piece(data[cut], None if weight is None else weight[cut], first=first)

    return Stream(read, prepare)


def assert_exact(model, data, weight=None):
    dense = data.toarray() if sparse.issparse(data) else np.asarray(data)
    table = cdist(dense, model.cluster_centers_, model.metric.replace("euc", "sqeuc"))
    own = table[np.arange(len(table)), model.labels_]
    np.testing.assert_allclose(own, table.min(axis=1), rtol=1e-9, atol=1e-12)
    assert model.inertia_ == pytest.approx(own.sum() if weight is None else own @ weight)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("form", ["wide", "narrow", "tight", "bytes", "sparse"])
def test_a_fit_keeps_to_its_memory_and_loses_little(form, metric, weighted):
    data = {
        "wide": lambda: X,
        "narrow": lambda: topics(len(X), 3, spread=0.2, dtype=np.float64),
        "tight": lambda: topics(len(X), 32, count=10, spread=1e-3),
        "bytes": lambda: np.clip(X * 20, -127, 127).astype(np.int8),
        "sparse": lambda: texts(len(X), 250),
    }[form]()
    weight = WEIGHT if weighted else None
    model = BKMeans(10, metric=metric, random_state=0)
    whole = clone(model).fit(data, sample_weight=weight)
    model.set_params(max_memory=TIGHT).fit(data[:200])  # Loading kernels takes memory too.
    model._fit_pieces(stream_of(data[:60_000]))
    _, peak = peak_of(lambda: model.fit(data, sample_weight=weight))
    assert peak - model.labels_.nbytes < memory_bytes(TIGHT)
    assert model.inertia_ < 1.03 * whole.inertia_
    assert model.cluster_centers_.dtype == whole.cluster_centers_.dtype
    assert_exact(model, data, weight)


def test_data_that_fits_gives_the_same_bits():
    model = BKMeans(20, random_state=0).fit(X[::10])
    limited = clone(model).set_params(max_memory=TIGHT).fit(X[::10])
    stages = []
    streamed = clone(model)._fit_pieces(stream_of(X[::10], 999, stages=stages))
    np.testing.assert_array_equal(limited.cluster_centers_, model.cluster_centers_)
    np.testing.assert_array_equal(streamed.cluster_centers_, model.cluster_centers_)
    assert stages == ["sampling"]


@pytest.fixture(scope="module")
def fitted():
    return BKMeans(20, max_memory=TIGHT, random_state=0).fit(X, sample_weight=WEIGHT)


@pytest.mark.parametrize("kind", ["memmap", "h5py", "zarr", "frame"])
def test_every_store_gives_what_the_array_gives(kind, fitted, tmp_path):
    def stored(name, values):
        if kind == "memmap":
            np.save(tmp_path / name, values)
            return np.load(tmp_path / f"{name}.npy", mmap_mode="r")
        if kind == "h5py":
            file = pytest.importorskip("h5py").File(tmp_path / name, "w")
            return file.create_dataset(name, data=values, chunks=(1000, *values.shape[1:]))
        if kind == "zarr":
            chunks = (3000, 20)[: values.ndim]
            return pytest.importorskip("zarr").create_array(
                tmp_path / name, data=values, chunks=chunks
            )
        index = np.arange(len(values))[::-1]
        return (
            pd.DataFrame(values, index).add_prefix("c") if name == "X" else pd.Series(values, index)
        )

    data, weight = stored("X", X), stored("weight", WEIGHT)
    model, peak = peak_of(lambda: clone(fitted).fit(data, sample_weight=weight))
    assert peak - model.labels_.nbytes < memory_bytes(TIGHT) < X.nbytes
    np.testing.assert_allclose(model.cluster_centers_, fitted.cluster_centers_, atol=1e-6)
    np.testing.assert_array_equal(model.predict(data), fitted.labels_)
    np.testing.assert_allclose(model.transform(data), fitted.transform(X), rtol=1e-5)
    assert model.score(data, sample_weight=weight) == pytest.approx(-fitted.inertia_)
    assert hasattr(model, "feature_names_in_") == (kind == "frame")

    roomy = BKMeans(5, m=1, random_state=0)
    np.testing.assert_array_equal(clone(roomy).fit(data).labels_, roomy.fit(X).labels_)


def test_the_sample_is_uniform_however_the_rows_are_cut():
    model = BKMeans(20, max_memory=TIGHT, random_state=0)
    sample, other = (model._sample(stream_of(X, rows)) for rows in (777, 30_000))
    np.testing.assert_array_equal(sample.rows, other.rows)
    np.testing.assert_array_equal(sample.X, X[sample.rows])
    assert len(sample.rows) < len(X) / 3
    assert stats.kstest(sample.rows / len(X), "uniform").pvalue > 0.01


def test_the_sample_estimates_skewed_weights():
    weight = np.random.default_rng(0).pareto(0.7, len(X)) * (np.arange(len(X)) % 2)
    sample = BKMeans(20, max_memory=TIGHT, random_state=0)._sample(stream_of(X, weight=weight))
    assert (sample.rows % 2).all()
    assert weight.argmax() in sample.rows
    drawn, true = np.bincount(sample.rows // 25_000, sample.weight), weight.reshape(4, -1).sum(1)
    np.testing.assert_allclose(drawn, true, rtol=0.01)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_few_far_rows_get_their_centres(form, seed):
    data, far = X[:, :8].copy(), [11, 50_000, 99_000]
    data[far] = 1e4 * np.eye(3, 8)
    model = BKMeans(10, max_memory=TIGHT, random_state=seed).fit(form(data))
    assert np.bincount(model.labels_)[model.labels_[far]].tolist() == [1, 1, 1]


def test_given_centres_keep_their_numbers(fitted):
    start = fitted.cluster_centers_[::-1]
    model = BKMeans(20, init=start, max_memory=TIGHT).fit(X)
    assert np.mean(model.labels_ == 19 - fitted.labels_) > 0.99


def test_too_little_memory_says_what_is_enough():
    model = BKMeans(100, max_memory="5MB", m=1, random_state=0)
    with pytest.raises(ValueError, match="max_memory=5MB is too small for n_clusters=100") as error:
        model.fit(X)
    enough = re.search(r"needs (\w+)", str(error.value))[1]
    assert_exact(model.set_params(max_memory=enough).fit(X), X)
    with pytest.raises(ValueError, match=f"needs {enough}"):
        model.set_params(max_memory=memory_bytes(enough) - 10**6)._fit_pieces(stream_of(X))


@pytest.mark.parametrize(
    ("amount", "count"),
    [
        ("500MB", 5 * 10**8),
        ("1.5 GiB", 3 * 2**29),
        ("2g", 2 * 10**9),
        ("123", 123),
        (np.int64(7), 7),
    ],
)
def test_amounts_of_memory(amount, count):
    assert memory_bytes(amount) == count


@pytest.mark.parametrize("amount", ["", "MB", "0GB", "-1GB", "4 GB each", 0, 4e9, True, None])
def test_what_is_no_amount_of_memory(amount):
    with pytest.raises(ValueError, match="'max_memory' parameter"):
        BKMeans(max_memory=amount).fit(X)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_a_stream_is_read_four_times_at_most(metric):
    stages = []
    stream = stream_of(X, weight=WEIGHT, stages=stages, prepare=lambda rows: rows + 1)
    model = BKMeans(20, metric=metric, tol=0, max_memory=TIGHT, random_state=0)._fit_pieces(stream)
    done = list(stream.labelled(model.cluster_centers_, METRICS[metric]))
    assert stages == ["sampling", "pass 1", "pass 2", "labelling"]
    assert stream.rows == len(X)
    labels, distances, errors = (
        np.concatenate([getattr(each, name) for each in done])
        for name in ("labels", "distances", "errors")
    )
    np.testing.assert_array_equal(labels, model.predict(X + 1))
    np.testing.assert_allclose(distances, model.transform(X + 1).min(axis=1), rtol=1e-5)
    assert errors.sum() == pytest.approx(-model.score(X + 1, sample_weight=WEIGHT))


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_a_pass_is_a_step_of_lloyd(metric):
    rows = normalize(X.astype(float)) if metric == "cosine" else X.astype(float)
    model = BKMeans(20, m=0, max_iter=1, metric=metric, max_memory=TIGHT, random_state=0)
    stream = stream_of(rows, weight=WEIGHT)
    sample = model._sample(stream)
    labels = clone(model).fit(sample.X, sample_weight=sample.weight).predict(rows)
    means = np.array([np.average(rows[labels == c], 0, WEIGHT[labels == c]) for c in range(20)])
    expected = normalize(means) if metric == "cosine" else means
    np.testing.assert_allclose(model._fit_pieces(stream, sample).cluster_centers_, expected)


def shards(first, later=None):
    def read(stage):
        files = first if stage == "sampling" or later is None else later
        for name, rows in files.items():
            for start in range(0, rows.shape[0], 20_000):
                yield Piece(rows[start : start + 20_000], name=name, first=start)

    return Stream(read)


def with_value(data, row, value):
    data = data.copy()
    data[row, 5] = value
    return data


A, B = X[:60_000], X[60_000:]


@pytest.mark.parametrize(
    ("first", "later", "message"),
    [
        ({"a": A, "b": with_value(B, 30_007, np.nan)}, None, "b: row 30007 holds NaN in column 5"),
        ({"a": sparse.csr_array(with_value(B, 7, np.inf))}, None, "a: row 7 holds infinity in col"),
        ({"a": A, "b": B[:, :9]}, None, "b has 9 columns, but a has 32"),
        ({"a": A, "b": B.astype(complex)}, None, "b holds values that are .* not real"),
        ({"a": A, "b": B}, {"a": A, "b": with_value(B, 20_001, 0)}, "b changed .* 20000 to 39999"),
        ({"a": A, "b": B}, {"a": A[::-1], "b": B}, "a changed"),
        ({"a": A, "b": B}, {"a": A[:40_000], "b": B}, "a changed .* 40000"),
        ({"a": A, "b": B}, {"a": X, "b": B}, "a changed .* 60000"),
        ({"a": A, "b": B}, {"a": A}, "b changed"),
        ({"a": A}, {"a": A, "b": B}, "b changed"),
    ],
)
def test_a_bad_shard_is_named(first, later, message):
    with pytest.raises(PieceError, match=message):
        BKMeans(5, m=1, max_memory=TIGHT)._fit_pieces(shards(first, later))


def test_shards_may_differ_in_dtype():
    parts = {"a": (A[:999] * 9).astype(np.int16), "b": B[:999].astype(">f8")}
    model = BKMeans(5, random_state=0)
    expected = clone(model).fit(np.vstack(list(parts.values()))).cluster_centers_
    np.testing.assert_array_equal(model._fit_pieces(shards(parts)).cluster_centers_, expected)


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        (np.ones(5), "one weight per row"),
        (np.zeros(len(X)), "Every sample weight is zero"),
        (np.where(np.arange(len(X)) == 70_000, -1, 1), "row 70000 has weight -1"),
        (np.where(np.arange(len(X)) == 3, np.nan, 1), "row 3 has weight nan"),
    ],
)
def test_bad_weights_are_named(weight, message):
    with pytest.raises(ValueError, match=message):
        BKMeans(5, max_memory=TIGHT).fit(X, sample_weight=weight)
