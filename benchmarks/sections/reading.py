"""Reading very wide tables."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from bkm._files import ReadError, read_points

from ..bench import Bench, timed
from ..figures import duration, medians, ratio
from ..store import Run

_WIDE, _ENDLESS = "20 x 200,000", "one line of 3,000,000 fields"


def measure(bench: Bench) -> None:
    X = np.random.default_rng(0).lognormal(size=(20, bench.size(200_000, 100))).round(4)
    with tempfile.TemporaryDirectory() as folder:
        wide, endless = Path(folder, "wide.csv"), Path(folder, "endless.csv")
        np.savetxt(wide, X, "%.4f", ",")
        endless.write_text(",".join("1" * bench.size(3_000_000, 100)) + "\n")
        for turn in range(bench.size(3)):
            bench.record(_WIDE, "bkm", turn, partial(_read, wide))
            bench.record(_WIDE, "loadtxt", turn, partial(_loadtxt, wide))
            bench.record(_ENDLESS, "bkm", turn, partial(_read, endless))


def _read(path: Path) -> Run:
    def read() -> bool:
        try:
            read_points(path)
        except ReadError:
            return True
        return False

    times, refused = timed(read)
    return times | {"refused": refused}


def _loadtxt(path: Path) -> Run:
    return timed(lambda: np.loadtxt(path, delimiter=","))[0]


def summary(runs: pd.DataFrame) -> str:
    seconds = medians(runs)
    refused = runs[runs["solver"] == "bkm"].groupby("case")["refused"].any()
    verb = refused.map({True: "refused", False: "read"})
    return (
        f"A table of {_WIDE} numbers is {verb[_WIDE]} in "
        f"{ratio(seconds.loc[_WIDE, 'bkm'] / seconds.loc[_WIDE, 'loadtxt'])} times the time of "
        f"`numpy.loadtxt`, and {_ENDLESS} is {verb[_ENDLESS]} in "
        f"{duration(seconds.loc[_ENDLESS, 'bkm'])}."
    )
