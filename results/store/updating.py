"""Bring stored reference results up to date from a folder that holds only some of their runs."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from results.store.database import StoreError
from results.store.drawings import Drawing
from results.store.experiment import Experiment

#: A reference keeps nine digits.
_SAME_SSE = 1e-8


class Change(NamedTuple):
    algorithm: str
    group: str
    what: Literal["added", "replaced", "confirmed", "differs"]


def updated(stored: Experiment, fresh: Experiment, force: bool) -> tuple[Experiment, list[Change]]:
    """Each algorithm on each group of problems is taken as a whole.

    Fresh runs replace the stored ones if as many seeds were asked for, or with `force`. Fewer seeds
    only test them: equal SSE values confirm the stored runs, and others change nothing.
    """
    problems = _joined(stored.problems, fresh.problems[fresh.problems["skipped"] == ""], "problem")
    groups = problems.set_index("problem")["group"]
    old, new = (e.runs.assign(group=e.runs["problem"].map(groups)) for e in (stored, fresh))
    before, now = (e.algorithms.set_index("algorithm") for e in (stored, fresh))
    parts = dict(list(old.groupby(["algorithm", "group"], sort=False)))
    changes = []
    for (name, group), runs in new.groupby(["algorithm", "group"], sort=False):
        known = parts.get((name, group))
        if known is None:
            changes.append(Change(name, group, "added"))
        elif lacking := set(known["problem"]) - set(runs["problem"]):
            raise StoreError(f"{name} lacks {len(lacking)} problem(s) of {group}. Finish the run.")
        elif force or now.at[name, "seeds"] >= before.at[name, "seeds"]:
            changes.append(Change(name, group, "replaced"))
        elif now.at[name, "parameters"] == before.at[name, "parameters"] and _repeats(runs, known):
            changes.append(Change(name, group, "confirmed"))
        else:
            changes.append(Change(name, group, "differs"))

    taken = [change[:2] for change in changes if change.what in ("added", "replaced")]
    old, new = old[~_among(old, taken)], new[_among(new, taken)]
    rows = fresh.algorithms[fresh.algorithms["algorithm"].isin(new["algorithm"])]
    algorithms = _joined(stored.algorithms, rows, "algorithm").set_index("algorithm")
    confirmed = [change[:2] for change in changes if change.what == "confirmed"]
    for name in {change.algorithm for change in changes} & {*old["algorithm"]}:
        is_confirmed = _among(old[old["algorithm"] == name], confirmed).all()
        algorithms.at[name, "confirmed"] = fresh.releases().iloc[-1] if is_confirmed else ""
        algorithms.at[name, "seeds"] = max(algorithms.at[name, "seeds"], before.at[name, "seeds"])

    runs = pd.concat([old, new]).drop(columns="group")
    places = pd.Index(problems["problem"]).get_indexer(runs["problem"])
    order = np.lexsort((runs["seed"], algorithms.index.get_indexer(runs["algorithm"]), places))
    environments = _joined(stored.environments, fresh.environments, "environment")
    used = environments["environment"].isin(runs["environment"])
    experiment = replace(
        stored,
        seeds=int(algorithms["seeds"].max()),
        problems=problems,
        algorithms=algorithms.reset_index(),
        runs=runs.iloc[order].reset_index(drop=True),
        environments=environments[used].reset_index(drop=True),
        drawings=_drawings(stored, fresh, new),
    )
    return experiment, changes


def _joined(old: pd.DataFrame, new: pd.DataFrame, key: str) -> pd.DataFrame:
    """In the old order, with the new rows in place of their namesakes and else at the end."""
    both = pd.concat([old, new]) if len(new) else old
    order = both[key].unique()
    return both.drop_duplicates(key, keep="last").set_index(key).loc[order].reset_index()


def _among(runs: pd.DataFrame, parts: list[tuple[str, str]]) -> np.ndarray:
    return pd.MultiIndex.from_frame(runs[["algorithm", "group"]]).isin(parts)


def _repeats(runs: pd.DataFrame, known: pd.DataFrame) -> bool:
    pairs = runs.merge(known, on=["problem", "seed"], suffixes=("", "_known"))
    is_same = np.isclose(pairs["sse"], pairs["sse_known"], rtol=_SAME_SSE, atol=0)
    return bool(len(pairs) and is_same.all())


def _drawings(stored: Experiment, fresh: Experiment, taken: pd.DataFrame) -> dict[str, Drawing]:
    centers = {problem: dict(drawing.centers) for problem, drawing in stored.drawings.items()}
    for problem, name in taken[["problem", "algorithm"]].drop_duplicates().itertuples(index=False):
        centers.get(problem, {}).pop(name, None)
        if name in (drawn := fresh.drawings.get(problem, Drawing()).centers):
            centers.setdefault(problem, {})[name] = drawn[name]
    return {problem: Drawing(None, own) for problem, own in centers.items()}
