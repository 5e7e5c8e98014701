from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from results.analysis import paper
from results.analysis.claims import judge_claims
from results.analysis.claims.cpu_time import CPU_TIME
from results.analysis.claims.measures import printed
from results.analysis.claims.quality import QUALITY
from results.analysis.samples import Samples
from results.store.reference import load_reference
from results.tables.claims import brief_table, start_sentence

from .synthetic import depth_sweep, like_the_paper, on_two_machines, only, scaled

DIRECTION = "partly holds"


@cache
def real_runs():
    """20 seeds of the stored runs. One bad run in 100 decides the claim on norm25-k25."""
    experiment = only(load_reference("portable"), "seed < 20")
    runs = experiment.runs.copy()
    easy = runs.eval("problem == 'norm25-k25' and algorithm != 'hartigan-wong'")
    runs.loc[easy, "sse"] = runs.loc[easy, "sse"].min()
    group = runs["problem"].map(paper.problems()["group"])
    return replace(experiment, runs=runs.assign(group=group))


def judged(experiment, resamples=0, **more):
    claims = judge_claims(Samples(experiment), resamples=resamples, **more)
    return {claim.statement: claim for claim in claims}


def find(claims, words):
    (claim,) = [claim for statement, claim in claims.items() if words in statement]
    return claim


def spoilt(experiment, query, change, column="sse"):
    """`change` is a factor, or a function of the chosen runs."""
    runs = experiment.runs.copy()
    chosen = runs.eval(query, engine="python")
    new = change(runs[chosen]) if callable(change) else change * runs.loc[chosen, column]
    runs.loc[chosen, column] = new
    return replace(experiment, runs=runs)


def like(algorithm, factor=1.0):
    """The runs of another algorithm, in place of the chosen ones."""

    def change(chosen):
        runs = real_runs().runs.query("algorithm == @name", local_dict={"name": algorithm})
        sse = runs.set_index(["problem", "seed"])["sse"]
        return factor * sse[list(zip(chosen["problem"], chosen["seed"], strict=True))].to_numpy()

    return change


def scattered(chosen):
    return chosen["sse"] * np.where(chosen["seed"] % 2, 1.1, 0.9)


def steady(chosen):
    return chosen.groupby(["problem", "algorithm"])["sse"].transform("mean")


BREATHING, SWAP = "algorithm == 'breathing'", "algorithm == 'random-swap'"
QUALITY_SPOILERS = {
    "by 8.1%": (BREATHING, 1.1),
    "Only breathing and better": ("algorithm == 'vanilla'", like("better")),
    "much more than better": ("algorithm == 'better'", 0.9),
    "every group but": (BREATHING, like("better", 1.01)),
    "all but a few": (BREATHING, 1.03),
    "every literature problem": (SWAP, 1.05),
    "known optima": (SWAP, like("breathing")),
    "much worse than KMeans": ("algorithm == 'vanilla'", 0.8),
    "worst in every group": ("algorithm == 'hartigan-wong'", like("greedy")),
    "mostly beat KMeans": (SWAP, 1.15),
    "on several problems": (SWAP, like("breathing")),
    "is tiny": (BREATHING, scattered),
    "smaller spread": ("algorithm not in ('breathing', 'better')", steady),
    "add little": (BREATHING, scattered),
    "ten of KMeans": ("algorithm == 'greedy'", scattered),
    "in three groups": (SWAP, like("breathing")),
    "is best on every modified": (SWAP, like("breathing", 0.99)),
    "KMeans on every modified": ("algorithm == 'better'", 1.05),
    "seven spirals": (SWAP, like("breathing", 0.99)),
    "norm25-k25": (f"{BREATHING} and problem == 'norm25-k25'", 1.01),
}
TIME_SPOILERS = {
    "55.6%": ("breathing", 2),
    "quicker than ten": ("hartigan-wong", 0.5),
    "23% less": ("vanilla", 1.5),
    "40% less": ("hartigan-wong", 1.5),
    "over 30 times": ("genetic", 50),
    "the slowest": ("breathing", 50),
}


def test_every_claim_has_a_spoiler():
    assert (len(QUALITY_SPOILERS), len(TIME_SPOILERS)) == (len(QUALITY), len(CPU_TIME))
    claims = judged(real_runs())
    assert len({find(claims, words) for words in QUALITY_SPOILERS}) == len(QUALITY)
    assert {find(claims, words).verdict for words in QUALITY_SPOILERS} <= {"holds", DIRECTION}


@pytest.mark.parametrize("words", QUALITY_SPOILERS)
def test_each_claim_on_quality_can_fail(words):
    assert find(judged(spoilt(real_runs(), *QUALITY_SPOILERS[words])), words).verdict == "fails"


@pytest.mark.parametrize("words", TIME_SPOILERS)
def test_each_claim_on_time_can_fail(words):
    sound = like_the_paper(1, lineup="original")
    name, factor = TIME_SPOILERS[words]
    slow = spoilt(sound, f"algorithm == '{name}'", factor, "cpu_s")
    verdicts = [find(judged(e, timed=Samples(e)), words).verdict for e in (sound, slow)]
    assert verdicts == ["holds", "fails"]


@pytest.mark.parametrize(
    ("gain", "slowdown", "expected"),
    [
        (0.9, 4, ["holds"] * 3),
        (0.82, 4.39, ["holds"] * 3),
        (0.8, 4.41, [DIRECTION, "holds", DIRECTION]),
        (1.0, 3.5, [DIRECTION, "holds", DIRECTION]),
        (-4, 0.9, ["fails"] * 3),
    ],
)
def test_a_stated_figure_holds_within_a_tenth(gain, slowdown, expected):
    sweep = Samples(depth_sweep(gain, slowdown))
    claims = judged(like_the_paper(1), sweep=sweep, timed_sweep=sweep)
    assert [
        find(claims, w).verdict for w in ("0.9 points", "greater depth", "four times")
    ] == expected


@pytest.mark.parametrize(
    ("words", "query", "change"),
    [
        ("by 8.1%", BREATHING, 1.02),
        ("much more than better", "algorithm == 'better'", 0.98),
        ("every group but", f"{BREATHING} and group == 'evil-spiral'", 1.06),
        ("every literature problem", f"{SWAP} and problem == 'jain'", 1.05),
        ("known optima", f"{BREATHING} and problem == 'angles-7x7'", 1.0001),
        ("worst in every group", "algorithm == 'vanilla' and group == 'literature'", 1.1),
    ],
)
def test_a_claim_that_is_only_weakened_holds_in_direction(words, query, change):
    assert find(judged(real_runs()), words).verdict == "holds"
    assert find(judged(spoilt(real_runs(), query, change)), words).verdict == DIRECTION


def test_being_faster_than_ten_runs_is_not_being_twice_as_fast():
    slower = spoilt(like_the_paper(1, lineup="original"), BREATHING, 1.5, "cpu_s")
    assert find(judged(slower, timed=Samples(slower)), "55.6%").verdict == DIRECTION


def test_the_papers_own_tables_bear_out_all_its_claims_but_one():
    verdicts = {t.statement: t.read(printed()).verdict() for t in [*QUALITY, *CPU_TIME]}
    doubtful = {statement: v for statement, v in verdicts.items() if v != "holds"}
    assert doubtful == {"Breathing is best on all but a few problems.": DIRECTION}


def test_a_fair_start_lends_only_the_three_algorithms_whose_start_differs():
    fair = spoilt(real_runs(), "algorithm == 'hartigan-wong'", like("better"))
    fair = replace(spoilt(fair, BREATHING, 1.02), lineup="fair-start")
    claims = judged(real_runs(), other_start=Samples(fair))
    worst, mean = find(claims, "worst in every group"), find(claims, "by 8.1%")
    assert (worst.verdict, worst.fair_start.verdict) == ("holds", "fails")
    assert mean.fair_start == mean.as_run
    assert "3 of its claims fail." in start_sentence(list(claims.values()))

    worst = find(judged(fair, other_start=Samples(real_runs())), "worst in every group")
    assert (worst.verdict, worst.fair_start.verdict) == ("holds", "fails")


def test_what_cannot_be_tested_says_why():
    def reason(experiment, words, **more):
        claim = find(judged(experiment, **more), words)
        return claim.evidence if claim.verdict == "not testable" else ""

    whole = like_the_paper(3)
    assert not reason(whole, "by 8.1%")
    assert "needs 10 seeds" in reason(whole, "ten of KMeans")
    assert "original" in reason(whole, "55.6%")
    assert "depth sweep" in reason(whole, "0.9 points")
    assert "unpublished" in reason(whole, "9.5 times", timed=Samples(whole))
    without_flame = only(whole, "problem != 'flame'")
    assert "lacks 1 problem" in reason(without_flame, "by 8.1%")
    assert not reason(without_flame, "known optima")
    mixed = Samples(on_two_machines(whole, BREATHING))
    assert "different machines" in reason(whole, "55.6%", timed=mixed)
    whole.runs.loc[whole.runs.query(BREATHING).index[0], "status"] = "timeout"
    assert "failed" in reason(whole, "by 8.1%")


def test_a_close_call_is_called_one():
    close = like_the_paper(5, noise=0.02, scale=scaled("genetic", "literature", 0.904 / 0.921))
    clear = like_the_paper(5, noise=0.001)
    findings = [find(judged(e, 40), "every literature problem").as_run for e in (close, clear)]
    assert [finding.is_close for finding in findings] == [True, False]


def test_one_bad_run_refutes_no_claim_but_many_do():
    bad = "problem == 'norm25-k25' and algorithm == 'genetic' and seed < {}"
    claims = [
        find(judged(spoilt(real_runs(), bad.format(n), 100), 40), "norm25") for n in (0, 1, 9)
    ]
    assert [claim.verdict for claim in claims] == ["holds", "undecided", "fails"]


def test_a_lucky_run_confirms_no_claim():
    runs = spoilt(like_the_paper(5, lineup="original"), BREATHING, 1.85, "cpu_s")
    assert find(judged(runs, 40, timed=Samples(runs)), "55.6%").verdict == "fails"
    runs = spoilt(runs, f"{BREATHING} and seed == 0", 0.5, "cpu_s")
    claim = find(judged(runs, 40, timed=Samples(runs)), "55.6%")
    assert (claim.as_run.reading.verdict(), claim.verdict) == (DIRECTION, "undecided")


def test_the_cost_of_depth_is_that_of_the_authors_program():
    ours, authors = (Samples(depth_sweep(slowdown=factor)) for factor in (2, 4))
    assert find(judged(like_the_paper(1), sweep=ours), "four times").verdict == "not testable"
    claims = judged(like_the_paper(1), sweep=ours, timed_sweep=authors)
    assert find(claims, "four times").verdict == "holds"


def test_claims_are_marked_if_the_papers_own_data_cannot_move_them():
    fidelity = real_runs().problems.set_index("problem")["fidelity"]
    own = list(fidelity.index[fidelity == "identical"])
    without = real_runs().runs.assign(sse=lambda runs: runs["sse"].mask(runs["problem"].isin(own)))
    claims, blind = judged(real_runs()), judged(replace(real_runs(), runs=without))
    for test in QUALITY:
        if test.group:
            claim = claims[test.statement]
            is_unmoved = claim.evidence == blind[test.statement].evidence
            assert claim.on_rebuilt_data == is_unmoved, test.statement
    marked = [
        row[0].text for row in brief_table([*claims.values()], "quality").rows if row[0].marks
    ]
    assert len(marked) == 5
