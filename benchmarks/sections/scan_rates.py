"""How often `bkm.scan` calls noise clear, and how often it finds true clusters."""

import warnings
from collections.abc import Callable
from functools import partial

import pandas as pd
from sklearn.exceptions import ConvergenceWarning

import bkm

from .. import scan_cases
from ..bench import Bench
from ..figures import markdown
from ..store import Run


def measure(bench: Bench) -> None:
    for what, families, make, seeds in (
        ("noise", scan_cases.NOISE, scan_cases.noise, 30),
        ("clusters", scan_cases.CLUSTERS, scan_cases.clusters, 25),
    ):
        for name, family in list(families.items())[: bench.size(len(families))]:
            for turn in range(bench.size(seeds)):
                seed = scan_cases.FIRST_FRESH_SEED + turn
                judge = partial(_judge, family, partial(make, name, seed))
                bench.record(f"{what}: {name}", "bkm scan", seed, judge)


def _judge(family: scan_cases.Family, make: Callable[[], scan_cases.Case]) -> Run:
    case = make()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # Dice have few distinct rows.
        scan = bkm.scan(case.X, case.ks, **case.parameters)
    about = {"kind": family.kind, "unseen": family.unseen, "true_k": case.true_k}
    return about | {"best_k": int(scan.best_k), "clear": bool(scan.clear)}


def summary(runs: pd.DataFrame) -> str:
    parts = {str(kind).capitalize(): part for kind, part in runs.groupby("kind", sort=False)}
    parts |= {"**All**": runs, "Of these, unseen families": runs[runs["unseen"]]}
    return markdown(_row(title, part) for title, part in parts.items() if len(part))


def _row(title: str, runs: pd.DataFrame) -> dict[str, str]:
    noise, clusters = runs[runs["true_k"].isna()], runs[runs["true_k"].notna()]
    is_right = clusters["best_k"] == clusters["true_k"]
    return {
        "Data": title,
        "Noise: clear": _rate(noise["clear"]),
        "Clusters: the true k is clear": _rate(clusters["clear"] & is_right),
        "Clusters: another k is clear": _rate(clusters["clear"] & ~is_right),
    }


def _rate(cases: pd.Series) -> str:
    return f"{100 * cases.mean():.1f} % ({cases.sum()} of {len(cases):,})" if len(cases) else "-"
