"""Every sentence and table that holds a measured figure. Their wording fits any outcome."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import pandas as pd

from ..analysis import (
    NotMeasuredError,
    Stored,
    change,
    duration,
    geometric_mean,
    k_of,
    markdown,
    race_table,
    ratio,
    target_table,
)
from ..sections import SECTIONS

_RACES = ("narrow", "small", "large", "wide", "sparse", "held-out")
_RIVALS = ["KMeans", "KMeans x10", "MiniBatchKMeans", "bkmeans", "faiss", "SuperKMeans"]
#: Refinement's settings were chosen on these.
_TUNING = {
    *("aggregation", "compound", "d31", "flame", "jain", "spiral", "compound-dense", "s2-dense"),
    *("espiral07", "espiral19", "cloud-k25", "cloud-k100"),
}
#: A mean SSE counts as lower if it is so by more than this share.
_TIE = 1e-4


def blocks(stored: Stored) -> dict[str, str]:
    wide = ["bkm", "bkm refined", "KMeans", "faiss", "SuperKMeans"]
    sparse = ["bkm", "bkm refined", "KMeans", "MiniBatchKMeans", "Hartigan"]
    makers: dict[str, Callable[[Stored], str]] = {
        "line": _headline,
        "example": _example,
        "machine": _machine,
        "narrow": SECTIONS["narrow"].table,
        "wide": lambda stored: race_table(stored, "wide", "held-out", solvers=wide),
        "sparse": lambda stored: race_table(stored, "sparse", "held-out", solvers=sparse),
        "losses": _losses,
        "targets": _targets,
        "startup": _startup,
        "refine": _refinement,
    }
    return {f"speed-{name}": _or_absence(partial(make, stored)) for name, make in makers.items()}


def _or_absence(make: Callable[[], str]) -> str:
    try:
        return make()
    except NotMeasuredError as absence:
        return str(absence)


def _against(stored: Stored, section: str, peer: str, least_k: int = 0) -> str:
    seconds, sse = stored.means("seconds", section), stored.quality(section)
    cases = seconds.index[k_of(seconds) >= least_k]
    lead = geometric_mean((seconds[peer] / seconds["bkm"])[cases])
    return f"{_speed(lead)} ({_gain((sse['bkm'] / sse[peer])[cases].median())})"


def _speed(lead: float) -> str:
    return f"{ratio(lead)} times as fast" if lead >= 1 else f"{ratio(1 / lead)} times as slow"


def _gain(share: float) -> str:
    return f"SSE {abs(share - 1):.1%} {'lower' if share <= 1 else 'higher'}"


def _headline(stored: Stored) -> str:
    seconds = stored.means("seconds", *_RACES)
    narrow = stored.means("seconds", "narrow").index
    losses = [
        f"{peer} on {(seconds[peer] < seconds['bkm']).sum()} of {seconds[peer].count()}"
        for peer in ("KMeans", "faiss", "SuperKMeans")
    ]
    return (
        f"Against one `KMeans` fit, a default fit is {_against(stored, 'narrow', 'KMeans')} on the "
        f"paper's {len(narrow)} problems, {narrow.str.contains(' x 2,').sum()} of them 2-D, and "
        f"{_against(stored, 'sparse', 'KMeans')} on sparse text. Against faiss, on embeddings and "
        f"images with k ≥ 100, it is {_against(stored, 'wide', 'faiss', 100)}. "
        "These are geometric means of time and medians of SSE, on one thread. "
        f"Cases where a peer is faster: {', '.join(losses)}."
    )


def _example(stored: Stored) -> str:
    seconds, sse = (
        stored.means(column, "small").filter(like="digits", axis=0).iloc[0]
        for column in ("seconds", "sse")
    )
    return (
        f"On the digits with k=50 and one thread, a fit takes {duration(seconds['bkm'])} against "
        f"{duration(seconds['KMeans'])} for `KMeans` ({_gain(sse['bkm'] / sse['KMeans'])}, as a "
        "mean over seeds)."
    )


def _machine(stored: Stored) -> str:
    machines = defaultdict(list)
    for section, (environment, _) in stored.records.items():
        versions = ", ".join(map(" ".join, environment["versions"].items()))
        machine = f"{environment['cpu']}, {environment['cores']} cores, {environment['system']}"
        machines[f"{machine}; {versions}."].append(f"`{section}`")
    notes = [
        f"{', '.join(sections)}: {machine}" if len(machines) > 1 else f"Measured on {machine}"
        for machine, sections in machines.items()
    ]
    if kept := [
        f"`{section}`"
        for section, record in stored.records.items()
        if section != "reference" and any(run.get("earlier") for run in record.runs)
    ]:
        notes.append(f"In {', '.join(kept)} the peers were timed apart from bkm.")
    return " ".join(notes)


def _losses(stored: Stored) -> str:
    seconds, sse = stored.means("seconds", *_RACES), stored.quality(*_RACES)

    def cell(share: pd.Series, margin: float, form: Callable[[float], str]) -> str:
        """`share` is the peer's value over ours."""
        count = f"{(share < 1 - margin).sum()} of {share.count()}"
        if share.min() >= 1 - margin:
            return count
        name, *_, k = share.idxmin().split(", ")
        return f"{count}; most on {name}, {k}: {form(share.min())}"

    return markdown(
        {
            "Peer": peer,
            "Faster": cell(seconds[peer] / seconds["bkm"], 0, lambda x: f"{ratio(1 / x)} times"),
            "Lower mean SSE": cell(sse[peer] / sse["bkm"], _TIE, lambda x: change(x - 1)),
        }
        for peer in _RIVALS
    )


def _targets(stored: Stored) -> str:
    targets, absent = [], []
    for name, section in SECTIONS.items():
        try:
            rows = section.targets(stored)
            targets += [row._replace(what=f"**{name}**: {row.what}") for row in rows[:1]] + rows[1:]
        except NotMeasuredError:
            absent.append(name)
    parts = [target_table(targets)] if targets else []
    return "\n\n".join(parts + [str(NotMeasuredError(" ".join(absent)))] * bool(absent))


def _startup(stored: Stored) -> str:
    seconds = stored.medians("seconds", "startup")

    def span(kind: str, solver: str) -> str:
        times = seconds[solver].filter(like=kind)
        return f"{duration(times.min())} to {duration(times.max())}"

    return (
        "A new process that imports and makes its first fit (narrow, wide or sparse; float32 or "
        f"float64) takes {span('first fit', 'bkm')} with the wheel's compiled code, "
        f"{span('no compiled code', 'bkm')} without it, and {span('first fit', 'KMeans')} with "
        "`KMeans`."
    )


def _refinement(stored: Stored) -> str:
    seconds, sse = stored.means("seconds", "narrow"), stored.means("sse", "narrow")
    cost = seconds["bkm refined"] / seconds["KMeans x10"]
    untuned = sse[[title.partition(",")[0] not in _TUNING for title in sse.index]]
    return (
        f'On the paper\'s {len(cost)} problems and one thread, `refine="auto"` takes '
        f"{ratio(geometric_mean(cost))} of the time of `KMeans(n_init=10)` (geometric mean; "
        f"{ratio(cost.min())} to {ratio(cost.max())}). On the {len(untuned)} that took no part in "
        "choosing its settings, it changes the SSE of a default fit by "
        f"{change((untuned['bkm refined'] / untuned['bkm']).median() - 1)} (median)."
    )
