"""Made-up experiments with known answers."""

import numpy as np
import pandas as pd

from results import _paper
from results._experiment import Experiment

PAPER = _paper.per_problem().set_index(["problem", "algorithm"])


def make(sse, cpu=None, groups=None, lineup="portable"):
    """`sse` maps (problem, algorithm) to a value per seed; NaN stands for a failed run."""
    names = list(dict.fromkeys(problem for problem, _ in sse))
    seeds = max(map(len, sse.values()))
    known = _paper.problems().reindex(names)
    greedy = PAPER.xs("greedy", level=1).reindex(names)
    problems = pd.DataFrame(
        {
            "problem": names,
            "group": [(groups or {}).get(n, g) for n, g in known["group"].fillna("own").items()],
            "n": known["n"].fillna(100).to_numpy(int),
            "d": 2,
            "k": known["k"].fillna(5).to_numpy(int),
            "optimum": (greedy.baseline_sse / (1 + greedy.above_optimum_pct / 100)).to_numpy(),
            "fidelity": np.where(known["group"] == "literature", "identical", "reconstructed"),
            "source": "made up",
            "citation": "Fränti (2006)",
            "skipped": "",
        }
    )
    algorithms = pd.DataFrame({"algorithm": list(dict.fromkeys(name for _, name in sse))}).assign(
        implementation="made-up", version="1", parameters="{}", seeds=seeds
    )
    sizes = [len(values) for values in sse.values()]
    values = np.concatenate([np.asarray(values, float) for values in sse.values()])
    failed = np.isnan(values)
    times = np.where(failed, np.nan, np.repeat([(cpu or {}).get(key, 1.0) for key in sse], sizes))
    runs = pd.DataFrame(
        {
            "problem": np.repeat([problem for problem, _ in sse], sizes),
            "algorithm": np.repeat([name for _, name in sse], sizes),
            "implementation": "made-up",
            "seed": np.concatenate([np.arange(size) for size in sizes]),
            "status": np.where(failed, "failed", "ok"),
            "sse": values,
            "cpu_s": times,
            "wall_s": times,
            "message": np.where(failed, "it broke", ""),
            "environment": "e1",
        }
    )
    environment = {"environment": "e1", "machine": "m1", "cpu": "Abacus", "threads": 1}
    environment |= {"platform": "Linux", "python": "3", "commit": "0abc", "packages": '{"a": "1"}'}
    return Experiment(lineup, seeds, problems, algorithms, runs, pd.DataFrame([environment]))


def papers_means():
    """The mean SSE of each problem and algorithm, according to the paper."""
    optimum = PAPER.baseline_sse / (
        1 + PAPER.above_optimum_pct.xs("greedy", level=1).reindex(PAPER.index, level=0) / 100
    )
    means = optimum * (1 + PAPER.above_optimum_pct / 100)
    return means.fillna(PAPER.baseline_sse * (1 - PAPER.improvement_pct / 100))


def like_the_paper(seeds=10, noise=0.0, state=0, scale=None, plus=False, lineup="portable"):
    """Runs with the paper's means and times. `scale` multiplies the SSE of some cells."""
    random = np.random.RandomState(state)
    means, cpu = papers_means().to_dict(), (PAPER.baseline_cpu_s * PAPER.cpu_pct / 100).to_dict()
    if plus:
        best = papers_means().groupby(level=0).min()
        means |= {(problem, "breathing-plus"): 0.99 * value for problem, value in best.items()}
    sse = {
        key: mean * (scale or {}).get(key, 1) * (1 + noise * random.standard_normal(seeds))
        for key, mean in means.items()
    }
    return make(sse, cpu, lineup=lineup)
