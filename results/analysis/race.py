"""BKMeans against today's programs, problem by problem: time, SSE, and what an index needs.

Every ratio is taken on one problem, against our default fit there. So a program may lack
problems, and its figures still compare like with like.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from results.analysis import paper
from results.analysis.estimates import ratio
from results.analysis.titles import OURS, algorithm_title, group_title, plain_name, split_budget
from results.store.experiment import Experiment

#: SSEs within this share of each other are a tie.
TIE = 1e-4
#: The strongest peer is the quickest of those within this share of the lowest SSE of any peer.
NEAR_BEST = 0.002
#: The kinds of data, each of which gets a table, by the name in its block of the manual.
KINDS = {
    "embeddings": "Embeddings, k up to 1,000",
    "large-k": "Embeddings, k over 1,000",
    "sparse": "Sparse text",
    "balanced": "Size limits",
    "one-column": "One column",
    "paper": "The paper's problems",
    "narrow": "Other tables and pictures",
    "cosine": "Cosine",
}
_KIND_OF_GROUP = dict.fromkeys(paper.GROUPS, "paper") | {"small": "narrow", "large": "narrow"}
_LARGEST_SMALL_K = 1000
_SHORTEST_TIME = 1e-6
_MEASURES = ["sse", "cpu_s", "wall_s", "held_out_sse", "imbalance", "recall"]
_ABOUT = ["group", "n", "d", "k", "tuned"]
#: What tells problems apart across line-ups.
PROBLEM = ["kind", "problem"]


def kind_title(kind: str) -> str:
    return KINDS.get(kind) or group_title(kind)


def geometric_mean(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios[ratios > 0]).mean()))


class Curves(NamedTuple):
    title: str
    #: The title of the fit that the points are measured against.
    reference: str
    #: Time and excess (%), by program, setting and is_ours.
    points: pd.DataFrame


class Race:
    """`cells` has a row per problem and column of any of the experiments, in their order.

    Beside the problem's description and the means of the runs, its columns are:

    - kind, and is_held_out: whether the problem took no part in tuning;
    - reference, the column that all are measured against, and is_ours;
    - time, sse_ratio and held_out_ratio, as multiples of the reference's;
    - more_imbalance and more_recall, as differences from it;
    - seeds, failed, threads, keeps_limits, and is_mixed: whether `time` spans two machines.
    """

    def __init__(self, *experiments: Experiment) -> None:
        frames = [_cells(e) for e in experiments if (e.runs["status"] == "ok").any()]
        self._all = pd.concat(frames, ignore_index=True) if frames else _no_cells()
        self.cells = self._all[self._all["threads"] == 1]

    @property
    def kinds(self) -> list[str]:
        present = list(self.cells["kind"].unique())
        return [kind for kind in KINDS if kind in present] + [k for k in present if k not in KINDS]

    def compared(self, kind: str | None = None) -> pd.DataFrame:
        """The cells that have a result, and a result of the reference beside them."""
        cells = self.cells[self.cells["time"].notna()]
        return cells if kind is None else cells[cells["kind"] == kind]

    def foremost(self, kind: str) -> pd.DataFrame:
        """Those on the held-out problems of a kind or, if it has none, on the others."""
        cells = self.compared(kind)
        return cells[cells["is_held_out"]] if cells["is_held_out"].any() else cells

    @property
    def peers(self) -> pd.DataFrame:
        """The cells of other programs that solved a problem of ours: within its limits, if any."""
        cells = self.compared()
        is_against_ours = cells["reference"].map(plain_name).isin(OURS)
        return cells[is_against_ours & ~cells["is_ours"] & cells["keeps_limits"]]

    def strongest(self) -> pd.DataFrame:
        """For each problem, the cell of its strongest peer."""
        peers = self.peers
        lowest = peers.groupby(PROBLEM)["sse"].transform("min")
        near = peers[peers["sse"] <= lowest * (1 + NEAR_BEST)]
        return near.sort_values("time", kind="stable").drop_duplicates(PROBLEM).sort_index()

    def unanswered(self) -> pd.DataFrame:
        """The peers' cells for which no setting of ours is as quick with an SSE as low."""
        cells, peers = self.compared(), self.peers
        ours = cells.loc[cells["is_ours"] & cells["keeps_limits"], [*PROBLEM, "time", "sse"]]
        pairs = peers.reset_index().merge(ours, on=PROBLEM, suffixes=("", "_of_ours"))
        is_answer = (pairs["time_of_ours"] <= pairs["time"]) & (
            pairs["sse_of_ours"] <= pairs["sse"] * (1 + TIE)
        )
        return peers.drop(pairs.loc[is_answer, "index"].unique())

    def curves(self, kind: str) -> Curves:
        cells = self.foremost(kind)
        count, points = cells["problem"].nunique(), summarize(cells)
        points = points[(2 * points["problems"] >= count) & points["keeps_limits"]]
        programs, settings = zip(*map(_program_and_setting, points.index), strict=True)
        points = points.assign(program=programs, setting=settings)
        points["excess"] = 100 * (points["sse_ratio"] - 1)
        scope = f"{count} problem{'s' * (count > 1)}"
        if cells["tuned"].notna().all():
            scope += ", held out" if cells["is_held_out"].all() else ", tuned on"
        points = points.set_index(["program", "setting", "is_ours"])[["time", "excess"]]
        reference = algorithm_title(cells["reference"].iloc[0])
        return Curves(f"{kind_title(kind)} ({scope})", reference, points.dropna())

    def on_more_threads(self) -> pd.DataFrame:
        """The cells on several threads, with speed_up: the elapsed time on one over theirs."""
        cells = self._all[self._all["threads"] > 1]
        cells = cells.assign(algorithm=cells["algorithm"].map(_on_one_thread))
        keys = [*PROBLEM, "algorithm"]
        cells = cells.merge(self.cells[[*keys, "wall_s"]], on=keys, suffixes=("", "_on_one"))
        cells["speed_up"] = cells["wall_s_on_one"] / cells["wall_s"]
        return cells[cells["speed_up"].notna()]


def summarize(cells: pd.DataFrame) -> pd.DataFrame:
    """A row per column: geometric means of times, medians of the rest, and counts."""
    medians = [
        "sse_ratio",
        "held_out_ratio",
        "imbalance",
        "more_imbalance",
        "recall",
        "more_recall",
    ]
    columns = cells.sort_values("position", kind="stable").groupby("algorithm", sort=False)
    return columns.agg(
        time=("time", geometric_mean),
        seconds=("cpu_s", geometric_mean),
        **{name: (name, "median") for name in medians},
        problems=("problem", "size"),
        failed=("failed", "sum"),
        is_ours=("is_ours", "all"),
        keeps_limits=("keeps_limits", "all"),
        is_mixed=("is_mixed", "any"),
    )


def _cells(experiment: Experiment) -> pd.DataFrame:
    machine_of = experiment.environments.set_index("environment")["machine"]
    runs = experiment.runs.assign(
        is_ok=experiment.runs["status"] == "ok",
        machine=experiment.runs["environment"].map(machine_of),
    )
    cells = runs.groupby(["problem", "algorithm"], sort=False, as_index=False).agg(
        **{measure: (measure, "mean") for measure in _MEASURES},
        violation=("violation", "max"),
        seeds=("is_ok", "sum"),
        runs=("is_ok", "size"),
        machine=("machine", "first"),
        machines=("machine", "nunique"),
    )
    cells[["cpu_s", "wall_s"]] = cells[["cpu_s", "wall_s"]].clip(lower=_SHORTEST_TIME)
    algorithms = experiment.algorithms[["algorithm", "threads"]]
    # A program's settings stand together.
    programs = pd.factorize(algorithms["algorithm"].map(plain_name))[0]
    algorithms = algorithms.assign(position=pd.Series(programs).rank(method="first").to_numpy())
    problems = experiment.problems.reset_index(names="place")
    cells = cells.merge(algorithms).merge(problems[["problem", "place", *_ABOUT]])
    cells = cells.sort_values(["place", "position"], ignore_index=True)

    reference = _reference(cells)
    own = cells[cells["algorithm"] == reference].set_index("problem").reindex(cells["problem"])
    own = own.set_index(cells.index)
    kind = cells["group"].map(lambda group: _KIND_OF_GROUP.get(group, group))
    kind = kind.mask((kind == "embeddings") & (cells["k"] > _LARGEST_SMALL_K), "large-k")
    return cells.assign(
        kind=kind,
        # Speed was tuned on all the paper's problems, whichever of them refinement was tuned on.
        is_held_out=(cells["tuned"] == 0) & (kind != "paper"),
        reference=reference,
        is_ours=cells["algorithm"].map(plain_name).isin(OURS),
        time=cells["cpu_s"] / own["cpu_s"],
        sse_ratio=ratio(cells["sse"].to_numpy(), own["sse"].to_numpy()),
        held_out_ratio=ratio(cells["held_out_sse"].to_numpy(), own["held_out_sse"].to_numpy()),
        more_imbalance=cells["imbalance"] - own["imbalance"],
        more_recall=cells["recall"] - own["recall"],
        failed=cells["runs"] - cells["seeds"],
        keeps_limits=~(cells["violation"] > 0),
        is_mixed=(cells["machine"] != own["machine"]) | (cells["machines"] + own["machines"] > 2),
    )


def _no_cells() -> pd.DataFrame:
    numbers = ["threads", "time", "sse", "wall_s", "sse_ratio", "failed", "seeds"]
    types = dict.fromkeys([*PROBLEM, "algorithm", "reference"], str) | dict.fromkeys(numbers, float)
    types |= dict.fromkeys(["is_ours", "is_held_out", "keeps_limits", "is_mixed"], bool)
    return pd.DataFrame(columns=list(types)).astype(types)


def _reference(cells: pd.DataFrame) -> str:
    """Our default fit, in the version that ran on the most problems; else the first column."""
    counts = cells[cells["seeds"] > 0].groupby(["position", "algorithm"]).size().droplevel(0)
    for wanted in ("balanced", "default"):
        versions = [n for n in counts.index if plain_name(n) == wanted and not split_budget(n)[1]]
        if versions:
            return counts[versions].idxmax()
    return counts.index[0]


def _program_and_setting(column: str) -> tuple[str, str]:
    """Refinement and the paper's algorithm are settings of the one estimator."""
    program, setting = split_budget(column)
    if other := {paper.PLUS: "refined", "breathing": "breathing"}.get(program):
        program, setting = "default", setting or other
    return algorithm_title(program), setting


def _on_one_thread(column: str) -> str:
    return re.sub(r"[@,]threads=\d+", "", column)
