"""What the runs against today's programs come to: the headline, and where we lose."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from results.analysis.race import PROBLEM, TIE, Race, geometric_mean, kind_title
from results.analysis.titles import algorithm_title, split_budget
from results.tables.race import STRONGEST, change, multiple, seeds_note
from results.tables.table import INCOMPLETE, MACHINES, Cell, Table, table_of_rows, times_text, words

#: A list of problems names this many at most.
_MOST_NAMED = 8


def headline(race: Race, held_out: bool = True) -> Table:
    """Our default fit against the strongest peer, by kind of data; on held-out problems or all."""
    strongest, peers, rows = race.strongest(), race.peers, []
    if held_out:
        strongest, peers = (cells[cells["is_held_out"]] for cells in (strongest, peers))
    for kind in race.kinds:
        if len(cells := strongest[strongest["kind"] == kind]):
            names = cells["algorithm"].map(_program).value_counts().index
            met = peers.merge(cells[PROBLEM]).assign(program=lambda c: c["algorithm"].map(_program))
            is_partial = any(_problems(met[met["program"] == n]) < len(cells) for n in names)
            peer = words(", ".join(map(algorithm_title, names)))
            time, sse = 1 / geometric_mean(cells["time"]), (1 / cells["sse_ratio"]).median()
            rows.append(
                [
                    words(f"{kind_title(kind)} ({len(cells)})"),
                    replace(peer, marks=INCOMPLETE * is_partial),
                    Cell(multiple(time), time, marks=MACHINES * bool(cells["is_mixed"].any())),
                    Cell(change(sse), sse),
                ]
            )
    notes = []
    if rows:
        scope = ", on problems that we did not tune on" * held_out
        notes = [
            f"Our default fit against that peer, with one thread{scope}. {STRONGEST} Time is a "
            f"geometric mean and SSE a median. {seeds_note(strongest)}",
            _tally(peers),
        ]
    headings = ["data (problems)", "strongest peer", "our time / its time", "our SSE against it"]
    table = table_of_rows("fits-headline", "Against the strongest peer", headings, rows, *notes)
    return replace(table, meanings={INCOMPLETE: "Not run on all of these problems."})


def losses_sentence(race: Race) -> str:
    return _tally(race.peers) if len(race.peers) else ""


def _tally(peers: pd.DataFrame) -> str:
    faster, lower = (_problems(peers[is_loss]) or "none" for is_loss in _losses(peers)[:2])
    return (
        f"Some peer is faster than our default fit on {faster} of the {_problems(peers)} problems, "
        f"and some peer has a lower SSE on {lower}."
    )


def losses_table(race: Race) -> Table:
    """Every peer, at any of its settings, against our default fit."""
    peers, rows = race.peers, []
    for program, cells in peers.groupby(peers["algorithm"].map(_program), sort=False):
        faster, lower, both = (cells[is_loss] for is_loss in _losses(cells))
        rows.append(
            [
                words(algorithm_title(program)),
                Cell(f"{_problems(cells)}", _problems(cells)),
                _worst(faster, "time", _times_as_fast),
                _worst(lower, "sse_ratio", lambda ratio: change(ratio).lstrip("-")),
                _worst(both, "time", _times_as_fast),
            ]
        )
    notes = [
        "On how many problems a peer, at any of its settings, beats our default fit, and by how "
        f"much at most. SSEs within {TIE:.2%} are a tie. With few seeds, small differences are "
        "partly chance."
    ]
    cells = race.cells
    if len(failed := cells[cells["is_ours"] & (cells["failed"] > 0)]):
        notes.append(f"Runs of ours failed or timed out on {_some(failed)}.")
    headings = ["peer", "problems", "faster", "lower SSE", "faster, and no higher SSE"]
    return table_of_rows("fits-losses", "Where a peer beats us", headings, rows, *notes)


def unanswered_sentence(race: Race) -> str:
    """Whether, for whatever time a peer took, some setting of ours did as well in that time."""
    peers, cells = race.peers, race.unanswered()
    if cells.empty:
        return (
            "For every result of a peer, some setting of ours reached an SSE as low in less time."
        )
    programs = ", ".join(map(algorithm_title, cells["algorithm"].map(_program).unique()))
    return (
        f"On {_problems(cells)} of the {_problems(peers)} problems, a peer has a result that no "
        f"setting of ours matched in that time: {_some(cells)}. Those peers are {programs}."
    )


def _program(column: str) -> str:
    return split_budget(column)[0]


def _problems(cells: pd.DataFrame) -> int:
    return len(cells.drop_duplicates(PROBLEM))


def _some(cells: pd.DataFrame) -> str:
    names = cells.drop_duplicates(PROBLEM)["problem"]
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _losses(cells: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Where the peer is faster; has a lower SSE; is faster with an SSE that is no higher."""
    is_faster = cells["time"] < 1
    return is_faster, cells["sse_ratio"] < 1 - TIE, is_faster & (cells["sse_ratio"] <= 1 + TIE)


def _times_as_fast(time: float) -> str:
    return f"{times_text(1 / time)} times"


def _worst(cells: pd.DataFrame, measure: str, show: Callable[[float], str]) -> Cell:
    if cells.empty:
        return Cell("0", 0, "text")
    worst = cells.loc[cells[measure].idxmin()]
    detail = f"up to {show(worst[measure])}, on {worst.problem}"
    return Cell(f"{_problems(cells)}", _problems(cells), "text", details=(detail,))
