"""Weights, size limits, one column, and pixels that are not data."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from bkm import BalancedBKMeans, BKMeans
from bkm.__main__ import main

RANDOM = np.random.default_rng(0)
X, WEIGHTS = RANDOM.lognormal(size=(203, 2)), RANDOM.integers(4, size=203)


@pytest.fixture(autouse=True)
def points_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", X)
    pd.DataFrame({"x": X[:, 0], "w": WEIGHTS, "y": X[:, 1]}).to_csv("in.csv", index=False)


def summary(capsys, command):
    assert main([*command.split(), "--json"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


def test_fast_is_one_centre_to_a_breath(capsys):
    quick, usual = (BKMeans(40, m=m, random_state=0).fit(X).inertia_ for m in (1, 5))
    assert summary(capsys, "in.npy -k 40 --fast")["sse"] == quick != usual


@pytest.mark.parametrize("flags", ["", "--scale"])
def test_a_weight_counts_like_repeated_rows(capsys, flags):
    np.save("repeated.npy", X.repeat(WEIGHTS, axis=0))
    expected = summary(capsys, f"repeated.npy -k 2 {flags}")
    result = summary(capsys, f"in.csv -k 2 --weights w {flags}")
    assert result["columns"] == ["x", "y"]
    assert result["sse"] == pytest.approx(expected["sse"])
    assert sorted(c["weight"] for c in result["clusters"]) == sorted(
        c["size"] for c in expected["clusters"]
    )


@pytest.mark.parametrize(
    ("weights", "cause"), [("1 -2", "row 3"), ("1 NA", "row 3"), ("0 0", "is 0 in every row")]
)
def test_bad_weights_are_named(capsys, weights, cause):
    Path("in.csv").write_text("x,w\n" + "".join(f"0.5,{w}\n" for w in weights.split()))
    assert main(["in.csv", "-k", "1", "--weights", "w"]) == 1
    assert cause in capsys.readouterr().err


def test_a_dropped_row_has_no_distance(capsys):
    Path("in.csv").write_text("x,y\n0,0\n1,NA\n6,8\n")
    summary(capsys, "in.csv -k 1 --missing drop --distances --output o.csv --labels l.npy")
    assert Path("o.csv").read_text() == "x,y,cluster,distance\n0,0,0,5.0\n1,NA,-1,\n6,8,0,5.0\n"
    np.testing.assert_array_equal(np.load("l.npy"), [[0, 5], [-1, np.nan], [0, 5]])


@pytest.mark.parametrize(
    ("flags", "limits", "low", "high"),
    [
        ("--equal-sizes", {}, 40, 41),
        ("--size-min 30", {"size_min": 30}, 30, 203),
        ("--size-min 10 --size-max 50", {"size_min": 10, "size_max": 50}, 10, 50),
    ],
)
def test_size_limits_hold_in_every_output(capsys, flags, limits, low, high):
    result = summary(capsys, f"in.npy -k 5 {flags} --labels l.npy --centers c.npy --distances")
    labels, distances = np.load("l.npy").T
    sizes = np.bincount(labels := labels.astype(int))
    assert low <= sizes.min() <= sizes.max() <= high
    assert [cluster["size"] for cluster in result["clusters"]] == sizes.tolist()
    np.testing.assert_allclose(distances, np.linalg.norm(X - np.load("c.npy")[labels], axis=1))
    assert result["sse"] == BalancedBKMeans(5, **limits, random_state=0).fit(X).inertia_


def test_size_limits_bound_the_weights(capsys):
    result = summary(capsys, "in.csv -k 5 --weights w --size-max 70")
    assert max(cluster["weight"] for cluster in result["clusters"]) <= 70
    assert main(["in.npy", "-k", "5", "--size-max", "40"]) == 1
    assert "--size-max 41" in capsys.readouterr().err


@pytest.mark.parametrize(
    "flags",
    [
        "-k 2 --fast --refine",
        "-k 2 --equal-sizes --size-max 9",
        "-k 2 --equal-sizes --refine",
        "-k auto --size-min 2",
        "-k 2 --size-min -1",
        "-k 2 --distances",
        "-k 2 --max-memory much",
        "-k 2 --model m",
        "--model m --scale",
        "--model m --size-min 0",
    ],
)
def test_flags_that_make_no_sense(capsys, flags):
    with pytest.raises(SystemExit, match="2"):
        main(["in.npy", *flags.split()])
    assert "error:" in capsys.readouterr().err


@pytest.mark.parametrize("flags", ["", "--scale"])
def test_the_breaks_of_one_column_are_the_best(capsys, flags):
    values = np.sort(X[:25, 0])
    np.save("line.npy", values[::-1])
    ways = (np.split(values, cuts) for cuts in combinations(range(1, 25), 2))
    best = min(ways, key=lambda parts: sum(part.var() * len(part) for part in parts))
    result, means = summary(capsys, f"line.npy -k 3 {flags}"), [part.mean() for part in best]
    np.testing.assert_allclose(result["breaks"], np.convolve(means, [0.5, 0.5], "valid"))
    assert [cluster["range"] for cluster in result["clusters"]] == [[p[0], p[-1]] for p in best]
    assert main(["line.npy", "-k", "3", *flags.split()]) == 0
    assert "breaks    {:.10g}, {:.10g}\n".format(*result["breaks"]) in capsys.readouterr().out


def test_the_breaks_of_equal_sizes_are_quantiles(capsys):
    np.save("line.npy", X[:200, 0])
    breaks = summary(capsys, "line.npy -k 4 --equal-sizes")["breaks"]
    np.testing.assert_allclose(
        breaks, np.quantile(X[:200, 0], [0.25, 0.5, 0.75], method="midpoint")
    )


def test_invisible_pixels_take_no_part_and_stay(capsys):
    pixels = np.zeros((10, 10, 4), np.uint8)
    pixels[..., :3] = RANDOM.integers(256, size=(10, 10, 3))
    pixels[0], pixels[1] = (255, 0, 0, 255), (0, 0, 255, 255)
    Image.fromarray(pixels).save("logo.png")
    assert main(["logo.png", "-k", "2", "--output", "o.png", "--labels", "l.npy"]) == 0
    assert "dropped   80 of 100 pixels" in capsys.readouterr().out
    np.testing.assert_array_equal(Image.open("o.png"), pixels)
    assert (np.load("l.npy")[20:] == -1).all()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("-k 300 --output o.gif", "256 colours"), ("-k 2 --output o.png --distances", "--labels")],
)
def test_what_a_picture_cannot_hold_is_refused_before_the_fit(capsys, monkeypatch, flags, cause):
    Image.fromarray(RANDOM.integers(256, size=(20, 20, 3), dtype=np.uint8)).save("in.png")
    monkeypatch.delattr(BKMeans, "fit")
    assert main(["in.png", *flags.split()]) == 1
    assert cause in capsys.readouterr().err
