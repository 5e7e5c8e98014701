"""Spherical k-means on the sentences, against faiss's and KMeans on normalised rows."""

from typing import Any

import numpy as np

from ..analysis import Stored, Target, at_most, lower, plain_table, worst
from ..data import cases
from ..running import referee
from ..running.bench import Bench
from ..running.store import Run


def measure(bench: Bench) -> None:
    for case in bench.each(cases.sentences()):
        bench.race(case, {"bkm cosine": 3, "bkm": 3}, _judge)


def _judge(X: Any, centers: np.ndarray) -> Run:
    return {"cosine_loss": referee.cosine_loss(X, centers)}


def table(stored: Stored) -> str:
    losses = plain_table(stored.quality("cosine", column="cosine_loss"), "{:.6g}".format)
    return f"{plain_table(stored.means('seconds', 'cosine'))}\n\nSum of 1 - cosine:\n\n{losses}"


def targets(stored: Stored) -> list[Target]:
    seconds, loss = (
        stored.means("seconds", "cosine"),
        stored.quality("cosine", column="cosine_loss"),
    )
    peers = loss[["faiss spherical", "KMeans"]]
    return [
        at_most("Time / Euclidean, worst", worst(seconds["bkm cosine"] / seconds["bkm"]), 1.3),
        lower(
            "Loss against spherical faiss and KMeans, worst",
            worst(peers.rdiv(loss["bkm cosine"], axis=0)) - 1,
        ),
    ]
