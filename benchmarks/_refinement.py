"""What refinement costs, and what each of its ingredients adds."""

from collections.abc import Iterator
from unittest.mock import patch

import numpy as np
from sklearn import datasets
from sklearn.cluster import KMeans

from bkm import BKMeans
from bkm._engine import fit
from bkm._engine.algorithms.swaps import Recipe
from competitors._paper import random_swap as _random_swap

from ._data import Case, paper_cases
from ._timing import Solver, estimator, geometric_mean, markdown, means, race

#: None of these took part in choosing the recipe.
_HELD_OUT = ["pathbased", "r15", "s2", "d31-dense", "flame-dense", "espiral13", "cloud-k200"]

_VARIANTS = {
    "whole": Recipe(),
    "no transfers": Recipe(transfers=False),
    "no local swaps": Recipe(local_share=0.0),
    "only local swaps": Recipe(local_share=1.0),
    "no merge cost": Recipe(tournament=1),
    "no annealing": Recipe(heat=0.0),
    "no early end": Recipe(patience=1e12),
}


def refine() -> str:
    """The cost of `refine="auto"` on the 51 problems, and its gain on other data."""
    solvers = {"bkm": estimator(BKMeans, refine="auto"), "ten": estimator(KMeans, n_init=10)}
    seconds = means(race(paper_cases(), solvers, seeds=2), "seconds")
    cost = seconds["bkm"] / seconds["ten"]
    columns: dict[str, Solver] = {
        "bkm refined": solvers["bkm"],
        "bkm breathing": estimator(BKMeans),
        "bkm random swap, greedy start": lambda X, k, seed: _random_swap.solve(
            X, k, seed, "greedy"
        ),
        "KMeans(n_init=10)": solvers["ten"],
    }
    runs = race(_outside_cases(), columns, seeds=3)
    time, sse = means(runs, "seconds"), means(runs, "sse")
    change = sse.div(sse["KMeans(n_init=10)"], axis=0) - 1
    rows = [
        {"Data": case}
        | {
            name.removeprefix("bkm "): f"{time.loc[case, name] * 1000:,.0f} ms, "
            f"{change.loc[case, name]:+.2%}"
            for name in columns
        }
        for case in sse.index
    ]
    return (
        f"On {len(cost)} problems (2 seeds) it takes {geometric_mean(cost):.2f} of the time of "
        f"`KMeans(n_init=10)` (geometric mean; {cost.min():.2f} to {cost.max():.2f}).\n\n"
        "Outside the suite (3 seeds; time, and SSE against `KMeans(n_init=10)`):\n\n"
        + markdown(rows)
    )


def optima() -> str:
    """Whether seeds agree on the lowest SSE of small problems."""
    names = ["jain", "compound", "pathbased", "r15", "flame", "spiral"]
    cases = [case._replace(k=min(case.k, 50)) for case in paper_cases(names)]
    solvers = {f"refine={rounds!r}": estimator(BKMeans, refine=rounds) for rounds in ("auto", 2000)}
    runs = race(cases, solvers, seeds=5)
    least = runs.groupby("case")["sse"].transform("min")
    runs["reached"] = runs["sse"] <= least * (1 + 1e-9)
    reached, seconds = means(runs, "reached"), means(runs, "seconds")
    rows = [
        {"Data": case, "Lowest SSE seen": f"{least[runs['case'] == case].min():.4f}"}
        | {
            name: f"{reached.loc[case, name]:.0%} in {seconds.loc[case, name]:.2f} s"
            for name in solvers
        }
        for case in reached.index
    ]
    return f"The share of 5 seeds that reach it, and the time of a fit.\n\n{markdown(rows)}"


def ablation() -> str:
    """Refinement with one ingredient left out."""
    solvers = {"bkm breathing alone": estimator(BKMeans)}
    solvers |= {f"bkm {name}": _refined(recipe) for name, recipe in _VARIANTS.items()}
    runs = race(paper_cases(_HELD_OUT), solvers, seeds=8)
    seconds = means(runs, "seconds")
    excess = means(runs, "sse").div(runs.groupby("case")["sse"].min(), axis=0) - 1
    rows = [
        {
            "Variant": name.removeprefix("bkm "),
            "SSE above the best seen": f"{excess[name].mean():.3%}",
            "Time / whole": f"{geometric_mean(seconds[name] / seconds['bkm whole']):.2f}",
        }
        for name in solvers
    ]
    return f"Means over {', '.join(_HELD_OUT)}; 8 seeds.\n\n{markdown(rows)}"


def _refined(recipe: Recipe) -> Solver:
    def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
        with patch.object(fit, "Recipe", lambda: recipe):
            return estimator(BKMeans, refine="auto")(X, k, seed)

    return solve


def _outside_cases() -> Iterator[Case]:
    yield Case("wine", datasets.load_wine().data, 20)
    yield Case("breast cancer", datasets.load_breast_cancer().data, 30)
    yield Case("diabetes", datasets.load_diabetes().data, 25)
    yield Case("Swiss roll", datasets.make_swiss_roll(3000, random_state=0)[0], 60)
    pixels = datasets.load_sample_image("flower.jpg").reshape(-1, 3)[::50]
    yield Case("flower.jpg, every 50th pixel", pixels / 255, 32)
    yield Case("digits", datasets.load_digits().data[:600], 20)
