"""Dask arrays and data frames, on threads and on a cluster of two processes."""

import itertools

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import sparse
from sklearn.base import clone

from bkm import BKMeans

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RNG = np.random.default_rng(0)
X = np.repeat(RNG.standard_normal((10, 16)), 4000, axis=0) + RNG.standard_normal((40_000, 16))
X.flags.writeable = False
WEIGHT = RNG.exponential(size=len(X)) * (np.arange(len(X)) % 7 > 0)
UNEVEN = (0, 15_000, 1, 0, 4999, 20_000, 0)


def model(**parameters):
    return BKMeans(10, m=1, max_memory="10MB", random_state=0).set_params(**parameters)


@pytest.fixture
def da():
    return pytest.importorskip("dask.array")


@pytest.fixture
def dd():
    return pytest.importorskip("dask.dataframe")


@pytest.fixture(scope="module")
def whole():
    return model(max_memory="1GB").fit(X, sample_weight=WEIGHT)


@pytest.fixture(scope="module")
def expected():
    da = pytest.importorskip("dask.array")
    return model().fit(da.from_array(X, chunks=-1), sample_weight=WEIGHT)


def test_little_is_lost_against_the_whole_fit(whole, expected):
    assert expected.inertia_ == pytest.approx(whole.inertia_, rel=1e-3)
    assert expected.inertia_ == pytest.approx(-expected.score(X, sample_weight=WEIGHT))


@pytest.mark.parametrize("kind", ["uneven", "columns cut", "unknown", "frame"])
def test_the_chunks_do_not_matter_and_results_are_lazy(kind, expected, da, dd):
    data, weight = da.from_array(X, chunks=(UNEVEN, -1)), da.from_array(WEIGHT, chunks=7000)
    if kind == "columns cut":
        data = data.rechunk((9000, 5))
    elif kind == "unknown":
        kept = da.arange(len(X) + 9000, chunks=4000) >= 9000
        data = da.concatenate([np.full((9000, 16), np.nan), data]).rechunk((4000, -1))[kept]
    elif kind == "frame":
        frame = dd.from_pandas(pd.DataFrame(X).add_prefix("c").assign(w=WEIGHT), npartitions=6)
        data, weight = frame.drop(columns="w"), frame["w"]
    fitted = model().fit(data, sample_weight=weight)
    np.testing.assert_allclose(fitted.cluster_centers_, expected.cluster_centers_, atol=1e-12)
    assert fitted.inertia_ == pytest.approx(expected.inertia_)
    assert fitted.score(data, sample_weight=weight) == pytest.approx(-expected.inertia_)
    assert hasattr(fitted, "feature_names_in_") == (kind == "frame")
    lazy = fitted.labels_, fitted.predict(data), fitted.transform(data)
    answers = expected.predict(X), expected.predict(X), expected.transform(X)
    for result, answer in zip(lazy, answers, strict=True):
        assert isinstance(result, da.Array)
        assert result.dtype == answer.dtype
        np.testing.assert_allclose(result.compute(), answer)


@pytest.mark.parametrize(
    ("form", "metric"), [(np.float32, "cosine"), (sparse.csr_array, "euclidean")]
)
@pytest.mark.parametrize("step", [1, 20], ids=["sampled", "small"])
def test_other_forms_fit_as_in_memory(form, metric, step, da):
    rows = X[::step] * (np.abs(X[::step]) > 1)
    data = da.from_array(rows, chunks=(len(rows) // 3, -1))
    data = data.map_blocks(form, meta=form(rows[:0]))
    fitted = model(metric=metric).fit(data)
    whole = model(metric=metric, max_memory="1GB").fit(form(rows))
    assert fitted.cluster_centers_.dtype == whole.cluster_centers_.dtype
    assert fitted.inertia_ == pytest.approx(whole.inertia_, rel=0.01 if step == 1 else 1e-12)
    np.testing.assert_array_equal(fitted.labels_.compute(), fitted.predict(form(rows)))


def test_the_data_is_read_four_times_at_most_and_lazy_results_read_nothing(da):
    reads = []

    def read(block):
        reads.append(len(block))
        return block

    data = da.from_array(X, chunks=(10_000, -1)).map_blocks(read, meta=X[:0], dtype=X.dtype)
    fitted = model(tol=0).fit(data)
    fitted.predict(data), fitted.transform(data)
    assert sum(reads) == 4 * len(X)


def test_bad_input_is_named(da, dd, expected):
    spoiled, calls = X.copy(), itertools.count()
    spoiled[31_234, 5] = np.nan
    spoiled, sound = (da.from_array(rows, chunks=(10_000, -1)) for rows in (spoiled, X))
    drifting = sound.map_blocks(lambda block: block + next(calls), meta=X[:0])
    cases = {
        "row 31234 holds NaN in column 5": spoiled,
        "changed between two reads": drifting,
        "Expected a 2D": sound[:, 0],
        "no rows": sound[:0],
        "n_samples=3 should be": sound[:3],
        "not real": sound.astype(complex),
        "Column 'b' of X holds no numbers": dd.from_dict({"a": [1], "b": ["x"]}, npartitions=1),
    }
    for message, data in cases.items():
        with pytest.raises(ValueError, match=message):
            model().fit(data)
    with pytest.raises(ValueError, match="one weight per row"):
        model().fit(sound, sample_weight=WEIGHT[1:])
    with pytest.raises(ValueError, match="too small for n_clusters=500"):
        model(n_clusters=500).fit(sound)
    with pytest.raises(ValueError, match="X has 3 features"):
        expected.predict(sound[:, :3])
    with pytest.raises(ValueError, match="Chunk 3 of X: row 1234 holds NaN"):
        expected.predict(spoiled).compute()


def test_dask_mls_incremental(da, whole):
    wrappers = pytest.importorskip("dask_ml.wrappers")
    data = da.from_array(X[::4], chunks=(2000, -1))
    fitted = wrappers.Incremental(BKMeans(10, random_state=0), shuffle_blocks=False).fit(data)
    assert -fitted.estimator_.score(X, sample_weight=WEIGHT) < 1.01 * whole.inertia_
    np.testing.assert_array_equal(fitted.predict(data), fitted.estimator_.predict(X[::4]))


def test_a_cluster_sends_only_the_sample_and_survives_a_killed_worker(da, tmp_path):
    distributed = pytest.importorskip("distributed")
    dask = pytest.importorskip("dask")
    ours = psutil.Process().pid

    def chunk(block_id):
        """The worker that reads chunk 5 for the first pass dies."""
        if block_id[0] == 5 and psutil.Process().pid != ours:
            reads = len(list(tmp_path.glob("read-*")))
            (tmp_path / f"read-{reads}").write_text(str(psutil.Process().pid))
            if reads == 1:
                psutil.Process().kill()
        rng = np.random.default_rng(block_id[0])
        return rng.standard_normal(16) + rng.standard_normal((20_000, 16))

    data = da.map_blocks(chunk, chunks=((20_000,) * 10, (16,)), meta=np.empty((0, 16)))
    on_threads = model(tol=0).fit(data)
    labels, received = on_threads.labels_.compute(), []
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):

        def counting(*arguments, **options):
            results = client.get(*arguments, **options)
            received.append(len(distributed.protocol.pickle.dumps(results)))
            return results

        with dask.config.set(scheduler=counting):
            fitted = clone(on_threads).fit(data)
        np.testing.assert_array_equal(fitted.labels_.compute(), labels)
    assert (tmp_path / "read-1").read_text() != (tmp_path / "read-2").read_text()
    np.testing.assert_array_equal(fitted.cluster_centers_, on_threads.cluster_centers_)
    assert fitted.inertia_ == on_threads.inertia_
    assert 0 < sum(received) < data.nbytes / 10
