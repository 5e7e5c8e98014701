"""Run a line-up on the problems, store every run, and write the report."""

from argparse import Namespace
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from importlib.util import find_spec
from pathlib import Path
from warnings import catch_warnings, filterwarnings

from joblib import Parallel, delayed, effective_n_jobs
from rich.console import Console

from experiments._arguments import KINDS, parse_arguments
from experiments._csv import write_runs
from experiments._errors import ClusterError, UsageError
from experiments._lineup import Lineup, read_lineup
from experiments._listing import print_listing
from experiments._own_data import from_files
from experiments._plan import Plan, affordable, identify, make_plan
from experiments._selection import Selected, from_suite, suite_names
from experiments._sharing import shared
from experiments.execution.progress import with_progress
from experiments.execution.sandbox import Job, Pool, Result, Task
from problems import GROUPS, UnknownNameError, how_to_supply, unknown_name
from results import Experiment, StoreError, load, open_store

_stdout = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
_stderr = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


def run_command(argv: Sequence[str] | None) -> int:
    arguments = parse_arguments(argv)
    try:
        with closing(Pool()) as pool:
            lineup = read_lineup(arguments.lineup)
            if arguments.list:
                print_listing(lineup, pool, _stdout)
                return 0
            return _run(arguments, lineup, pool)
    except (UsageError, UnknownNameError) as error:
        _stderr.print(f"error: {error}")
        return 2
    except (StoreError, ClusterError) as error:
        _stderr.print(f"error: {error}")
        return 1
    except OSError as error:
        _stderr.print(
            f"error: {error}. Finished runs are stored; mend this and repeat the command."
        )
        return 1
    except KeyboardInterrupt:
        _stderr.print("Interrupted. Finished runs are stored; repeat the command to carry on.")
        return 130


def _run(arguments: Namespace, lineup: Lineup, pool: Pool) -> int:
    if arguments.scheduler and not find_spec("distributed"):
        raise UsageError('--scheduler needs Dask: pip install "dask[distributed]"')
    for name in arguments.algorithm:
        if name not in lineup.competitors:
            raise unknown_name("algorithm", name, lineup.competitors)
    chosen = arguments.algorithm or lineup.competitors
    competitors = [c for c in lineup.competitors.values() if c.name in chosen]
    directory = arguments.out or Path("out", lineup.name)
    if arguments.dry_run:
        suite_names(arguments.group, arguments.problem)
        _print_left_out(identify(pool, competitors, arguments.skip_missing)[1])
        return 0

    selection = _select_problems(arguments, lineup)
    data = {p.problem: p.case for p in selection if p.case is not None}
    if len(data) < len(selection) and (arguments.strict or not data):
        _print_skipped(selection)
        if arguments.strict:
            _stderr.print("error: --strict does not allow skipping problems")
            return 1
    identities, left_out = identify(pool, competitors, arguments.skip_missing)
    _print_left_out(left_out)
    competitors = [c for c in competitors if c.name in identities]
    columns = {c.name: (c, identities[c.name]) for c in competitors}

    # A cluster's workers may not see the results folder.
    spare = None if arguments.scheduler else directory
    with open_store(directory) as store, shared(data, spare) as cases:
        job = Job(cases, columns, arguments.timeout)
        plan = make_plan(store, pool, lineup, identities, selection, arguments.seeds)
        for notice in plan.notices:
            _stderr.print(notice)
        _stderr.print(
            f"{lineup.name}: {len(plan.missing):,} runs to do, {plan.reused:,} already stored "
            f"(problems: {len(data)}, algorithms: {len(competitors)}, seeds: {arguments.seeds})"
        )
        try:
            failures = _carry_out(plan, job, pool, arguments, directory)
        except KeyboardInterrupt:
            write_runs(load(directory), directory)
            _stderr.print(f"For the tables so far: python -m reports {directory}")
            raise
        experiment = load(directory)
        write_runs(experiment, directory)
        if not arguments.no_report:
            _draw(experiment, directory)

    if 0 < len(data) < len(selection):
        _print_skipped(selection)
    _print_left_out(left_out)
    if failures:
        counts = ", ".join(f"{algorithm}: {count:,}" for algorithm, count in failures.items())
        _stderr.print(
            f"error: some runs failed or timed out ({counts}). The reasons are in "
            f"{directory / 'runs.csv'}; repeat the command to retry them."
        )
    return 1 if failures else 0


def _select_problems(arguments: Namespace, lineup: Lineup) -> list[Selected]:
    names = suite_names(arguments.group, arguments.problem)
    own: list[Selected] = []
    if arguments.data:
        usual = next((kind for kind in KINDS if lineup.groups == (kind,)), "")
        own, notices = from_files(arguments, arguments.kind or usual)
        for notice in notices:
            _stderr.print(notice)
    elif not names:
        names = suite_names(lineup.groups or GROUPS, ())
    return [*map(from_suite, names), *own]


def _carry_out(
    plan: Plan, job: Job, pool: Pool, arguments: Namespace, directory: Path
) -> Counter[str]:
    """Run and store what is missing. Returns the number of failures by algorithm."""
    with closing(pool):
        if arguments.scheduler:
            pool.close()
        if not arguments.enough:
            return _run_tasks(plan.missing, plan, job, pool, arguments)
        first = [task for task in plan.missing if task.seed == 0]
        failures = _run_tasks(first, plan, job, pool, arguments)
        later = [task for task in plan.missing if task.seed > 0]
        chosen = affordable(later, load(directory), arguments.enough)
        _stderr.print(f"--enough leaves {len(chosen):,} of the {len(later):,} runs after seed 0")
        return failures + _run_tasks(chosen, plan, job, pool, arguments)


def _run_tasks(
    tasks: Sequence[Task], plan: Plan, job: Job, pool: Pool, arguments: Namespace
) -> Counter[str]:
    failures: Counter[str] = Counter()
    if not tasks:
        return failures
    with ExitStack() as stack:
        stack.enter_context(catch_warnings())
        filterwarnings("ignore", module="joblib")  # it warns of the tasks that Ctrl-C cancels
        running: AbstractContextManager[Iterator[Result]]
        if arguments.scheduler:
            from experiments.execution.dask import on_cluster

            running = on_cluster(arguments.scheduler, job, tasks, _stderr)
        else:
            running = closing(_on_this_machine(pool, effective_n_jobs(arguments.jobs), job, tasks))
        results = with_progress(stack.enter_context(running), len(tasks), _stderr)
        for result in stack.enter_context(closing(results)):
            plan.record(result)
            if result.outcome.status != "ok":
                failures[result.task.algorithm] += 1
    return failures


def _on_this_machine(
    pool: Pool, cores: int, job: Job, tasks: Sequence[Task]
) -> Generator[Result, None, None]:
    """Runs on several threads come last, and fewer at a time, so that each finds its cores free."""
    threads_of = {name: competitor.threads for name, (competitor, _) in job.competitors.items()}
    for threads in sorted({threads_of[task.algorithm] for task in tasks}):
        # Threads suffice, since each only waits for a sandbox. With joblib's own processes one
        # crash would end the whole call, and a single run could not be killed.
        parallel = Parallel(
            max(1, cores // threads),
            backend="threading",
            return_as="generator_unordered",
            batch_size=1,
        )
        chosen = (task for task in tasks if threads_of[task.algorithm] == threads)
        with closing(parallel(delayed(pool.run)(job, task) for task in chosen)) as results:
            yield from results


def _draw(experiment: Experiment, directory: Path) -> None:
    # Imported late, so that --help and usage errors do not wait for matplotlib.
    from reports import print_summary, render

    render(experiment, directory)
    print_summary(experiment, Console())
    _stderr.print(f"Report: {directory / 'report.html'}")


def _print_left_out(complaints: Sequence[str]) -> None:
    if complaints:
        _stderr.print("Left out, because they are not installed:", *complaints, sep="\n")


def _print_skipped(selection: Sequence[Selected]) -> None:
    by_reason: dict[str, list[str]] = {}
    for problem in selection:
        if problem.skipped:
            by_reason.setdefault(problem.skipped, []).append(problem.problem)
    _stderr.print(f"Skipped {sum(map(len, by_reason.values()))} of {len(selection)} problems:")
    for reason, names in by_reason.items():
        _stderr.print(f"  {', '.join(names)}: {reason}")
    # What a built set lacks is in its reason.
    if any(p.skipped and p.fidelity != "regenerated" for p in selection):
        _stderr.print(how_to_supply())
