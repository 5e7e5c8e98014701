"""Made-up experiments with known answers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from results.analysis import paper
from results.store.database import Outcome, open_store
from results.store.experiment import MEASURES, Experiment

PAPER = paper.per_problem().set_index(["problem", "algorithm"])


def make(sse, cpu=None, groups=None, lineup="portable"):
    """`sse` maps (problem, algorithm) to a value per seed; NaN stands for a failed run."""
    names = list(dict.fromkeys(problem for problem, _ in sse))
    seeds = max(map(len, sse.values()))
    known = paper.problems().reindex(names)
    greedy = PAPER.xs("greedy", level=1).reindex(names)
    is_identical = (known["group"] == "literature") | known.index.str.match("cloud-|spam-")
    problems = pd.DataFrame(
        {
            "problem": names,
            "group": [(groups or {}).get(n, g) for n, g in known["group"].fillna("own").items()],
            "n": known["n"].fillna(100).to_numpy(int),
            "d": 2,
            "k": known["k"].fillna(5).to_numpy(int),
            "optimum": (greedy.baseline_sse / (1 + greedy.above_optimum_pct / 100)).to_numpy(),
            "fidelity": np.where(is_identical, "identical", "reconstructed"),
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


def scaled(algorithm, group, factor):
    problems = paper.problems()
    names = problems.index[problems["group"] == group] if group else problems.index
    return {(problem, algorithm): factor for problem in names}


def write_store(experiment, directory):
    """Leave the results folder that a runner would have left."""
    environments = experiment.environments.set_index("environment", drop=False).to_dict("index")
    algorithms, problems = (
        [row | {"fingerprint": "", "position": i} for i, row in enumerate(frame.to_dict("records"))]
        for frame in (experiment.algorithms.drop(columns="confirmed"), experiment.problems)
    )
    with open_store(directory) as store:
        order = list(experiment.algorithms["algorithm"])
        algorithm_id = store.set_lineup(experiment.lineup, order, algorithms)
        problem_id = store.set_problems(problems)
        for run in experiment.runs.itertuples():
            numbers = (run.sse, run.cpu_s, run.wall_s) if run.status == "ok" else ()
            more = {measure: getattr(run, measure) for measure in MEASURES}
            outcome = Outcome(run.status, run.message, *numbers, **more)
            ids = problem_id[run.problem], algorithm_id[run.algorithm]
            store.add_run(*ids, run.seed, outcome, environments[run.environment])
    return directory


def only(experiment, query):
    """The experiment, as if only the runs that match `query` had been made."""
    return replace(experiment, runs=experiment.runs.query(query))


def on_two_machines(experiment, query):
    """The experiment, with the runs that match `query` made on a second machine."""
    moved = experiment.runs.eval(query)
    second = experiment.environments.assign(environment="e2", machine="m2")
    return replace(
        experiment,
        runs=experiment.runs.assign(environment=np.where(moved, "e2", "e1")),
        environments=pd.concat([experiment.environments, second], ignore_index=True),
    )


def depth_sweep(gain=0.9, slowdown=4.0):
    """On the 51 problems, m = 25 is `gain` points better and `slowdown` times slower than m = 5."""
    sse = {"greedy": 100, "breathing-m1": 95, "breathing-m5": 92, "breathing-m25": 92 - gain}
    cpu = {"greedy": 1, "breathing-m1": 2, "breathing-m5": 5, "breathing-m25": 5 * slowdown}
    keys = [(problem, name) for problem in paper.problems().index for name in sse]
    return make(
        {key: [sse[key[1]] - 0.1, sse[key[1]] + 0.1] for key in keys},
        {key: cpu[key[1]] for key in keys},
        lineup="depth-sweep",
    )
