"""The problems of today's practice: embeddings, text, size limits, one column, small and large."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from problems._description import Description, Problem
from problems._download import published_points
from problems._files import FILES
from problems._sets import SETS, rows_of

#: No setting of bkm may ever be chosen by a result on these. The three files are held out from
#: the search within size limits.
HELD_OUT = {
    *("mnist", "quotations", "patches", "resnet", "mbert", "words", "trigrams"),
    *("filters", "brightness", "u2152.txt", "rl5934.txt", "image.txt"),
}
HELD_OUT_SHARE = 1 / 20


class Workload(NamedTuple):
    #: A key of `SETS` or of `FILES`.
    data: str
    k: int
    #: Only the first rows are used, if this is set.
    rows: int | None = None
    #: Whether the last twentieth of the rows is kept from the fit.
    holds_out: bool = False
    #: By what share a cluster's size may differ from n / k. None sets no limit.
    slack: float | None = None

    def load(self, description: Description, download: bool) -> Problem:
        if self.data in FILES:
            X = published_points(self.data, download)
        else:
            X = rows_of(self.data, build=download)
        if hasattr(X, "flags"):
            X.flags.writeable = False
        n = self.rows or X.shape[0]
        extras: dict[str, Any] = {}
        if self.holds_out:
            n -= int(n * HELD_OUT_SHARE)
            extras["X_held_out"] = X[n:]
        if self.slack is not None:
            least, most = (n * (1 + sign * self.slack) / self.k for sign in (-1, 1))
            extras["size_limits"] = math.floor(least), math.ceil(most)
        return Problem(X=X[:n], **extras, **vars(description))


def _each_k(ks_by_data: dict[str, tuple[int, ...]], holds_out: bool = False) -> dict[str, Workload]:
    return {
        f"{data}-k{k}": Workload(data, k, holds_out=holds_out)
        for data, ks in ks_by_data.items()
        for k in ks
    }


_EMBEDDINGS = {
    "mnist": (100,),
    "quotations": (100,),
    "patches": (200,),
    "resnet": (256, 1000, 4096),
    "mbert": (1000, 4096, 16384),
    "fashion60k": (256,),
    "tokens": (256,),
    "gpt2": (512,),
    "sentences": (1000,),
    "minilm": (100, 1000, 4096, 16384),
    "xlm": (4096, 16384),
}
#: Group -> name -> problem.
WORKLOADS = {
    "embeddings": _each_k(_EMBEDDINGS, holds_out=True) | _each_k({"minilm20": (256,)}),
    "sparse": _each_k({"words": (50,), "trigrams": (20,), "tfidf": (20, 100, 300)}, holds_out=True),
    "balanced": {
        "equal-u2152-k20": Workload("u2152.txt", 20, slack=0),
        "equal-mnist-k20": Workload("mnist", 20, slack=0),
        "bounded-rl5934-k30": Workload("rl5934.txt", 30, slack=0.1),
        "bounded-image-k10": Workload("image.txt", 10, slack=0.25),
        "equal-iris-k3": Workload("iris", 3, slack=0),
        "equal-digits-k10": Workload("digits", 10, slack=0),
        "equal-tsplib3038-k50": Workload("tsplib3038.txt", 50, slack=0),
        "equal-pendigit-k25": Workload("pendigit.txt", 25, slack=0),
        "equal-sentences-k50": Workload("sentences", 50, rows=20_000, slack=0),
        "equal-minilm-k1000": Workload("minilm", 1000, slack=0),
        "equal-mixture-k100": Workload("mixture", 100, slack=0),
    },
    "one-column": {
        **_each_k({"filters": (64,), "brightness": (8,)}),
        "layer3k-k16": Workload("layer", 16, rows=3072),
        "layer1m-k16": Workload("layer", 16, rows=1_000_000),
        "layer1m-k256": Workload("layer", 256, rows=1_000_000),
    },
    "cosine": {
        "cosine-quotations-k100": Workload("quotations", 100),
        "cosine-sentences-k30": Workload("sentences", 30, rows=30_000),
        "cosine-sentences-k300": Workload("sentences", 300, rows=30_000),
    },
    "small": _each_k(
        {"wine": (20,), "cancer": (30,), "diabetes": (25,), "roll": (60,), "digits": (50,)}
    ),
    "large": _each_k(
        {"china": (64,), "flower": (64,), "uniform": (100,), "gaussian": (16,), "blobs": (1000,)}
    ),
}


def described(citations: dict[str, str]) -> Iterator[tuple[Description, Workload]]:
    """`citations` are those of the published files."""
    for group, workloads in WORKLOADS.items():
        for name, workload in workloads.items():
            data, is_file = workload.data, workload.data in FILES
            description = Description(
                name=name,
                group=group,
                k=workload.k,
                fidelity="identical" if is_file else "regenerated",
                source=FILES[data].url if is_file else SETS[data].source,
                citation=citations[data] if is_file else SETS[data].citation,
                tuned=data not in HELD_OUT,
                metric="cosine" if group == "cosine" else "euclidean",
            )
            yield description, workload
