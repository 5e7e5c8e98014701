"""Reading very wide tables."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from bkm._files import ReadError, read_points

from ..analysis import Stored, Target, at_most, duration, plain_table
from ..running.bench import Bench, timed
from ..running.store import Run

_WIDE, _ENDLESS = "20 x 200,000", "one line of 3,000,000 fields"
_PATIENCE_S = 2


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


def table(stored: Stored) -> str:
    return plain_table(stored.medians("seconds", "reader"))


def targets(stored: Stored) -> list[Target]:
    seconds, runs = stored.medians("seconds", "reader"), stored.runs("reader")
    refused = runs[runs["solver"] == "bkm"].groupby("case")["refused"].any()
    share = seconds.loc[_WIDE, "bkm"] / seconds.loc[_WIDE, "loadtxt"]
    waited = seconds.loc[_ENDLESS, "bkm"]
    return [
        at_most(f"Time / `loadtxt`, {_WIDE}", np.nan if refused[_WIDE] else share, 5),
        Target(
            "Refusing 3,000,000 columns",
            f"≤{_PATIENCE_S} s",
            duration(waited) if refused[_ENDLESS] else "accepted",
            bool(refused[_ENDLESS] and waited <= _PATIENCE_S),
        ),
    ]
