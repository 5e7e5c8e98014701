"""The verdicts on the paper's claims, as sentences and tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from results.analysis.claims import MEANINGS, RULE, TOLERANCE, Claim, Finding
from results.tables.table import OUR_POINTS, Cell, Table, table_of_rows, whole, words

SELECTION = (
    "The selection and wording of the claims are ours. They cover the paper's abstract, results "
    "(section 5), conclusion (6) and what appendix A says of single problems."
)
_CLOSE = "In a close call, other seeds could well change whether a claim holds fully or partly."
_REBUILT = "Rests wholly on data that we rebuilt, since the paper's is unpublished."
#: Each verdict for one claim, and for any other number.
_VERBS = {
    "holds": ("holds", "hold"),
    "partly holds": ("partly holds", "partly hold"),
    "undecided": ("is undecided", "are undecided"),
    "fails": ("fails", "fail"),
    "not testable": ("cannot be tested", "cannot be tested"),
}


def counted(claims: Sequence[Claim], verdict: str) -> str:
    """As "3 partly hold" or "none fails"."""
    count = sum(claim.verdict == verdict for claim in claims)
    return f"{count or 'none'} {_VERBS[verdict][count > 1]}"


def claims_sentence(claims: Sequence[Claim]) -> str:
    shown = {"holds", "fails", *(claim.verdict for claim in claims)}
    *parts, last = (counted(claims, verdict) for verdict in _VERBS if verdict in shown)
    return f"Of {len(claims)} claims in the paper, {', '.join(parts)} and {last}."


def start_sentence(claims: Sequence[Claim]) -> str:
    """How many claims owe something to the random starts; "" without the runs to tell."""
    pairs = [(claim.verdict, claim.fair_start.verdict) for claim in claims if claim.fair_start]
    if not (pairs := [pair for pair in pairs if "not testable" not in pair]):
        return ""
    lost = sum(new == "fails" for _, new in pairs)
    return (
        "The paper starts three algorithms from random points. If they start from k-means++ "
        f"instead, {lost or 'none'} of its claims fail{'s' * (lost < 2)}."
    )


def rule_sentences(claims: Sequence[Claim]) -> str:
    """The rule, and how much its tolerance matters."""
    findings = [claim.as_run for claim in claims if claim.verdict != "undecided"]
    readings = [finding.reading for finding in findings if finding.reading]
    strict, usual, lax = (
        sum(reading.verdict(factor * TOLERANCE) == "holds" for reading in readings)
        for factor in (0.5, 1, 2)
    )
    effect = f"Half the tolerance would let {strict} claims hold, and twice {lax}."
    if strict == usual == lax:
        effect = "Half or twice the tolerance would change no verdict."
    return f"{RULE} {effect} {_CLOSE}"


def verdicts_table(claims: Sequence[Claim]) -> Table:
    """What each verdict means, and how many claims get it."""
    every = Counter(claim.verdict for claim in claims)
    rebuilt = Counter(claim.verdict for claim in claims if claim.on_rebuilt_data)
    rows = [
        [words(verdict), words(meaning), whole(every[verdict]), whole(rebuilt[verdict])]
        for verdict, meaning in MEANINGS.items()
    ]
    headings = ["verdict", "meaning", "claims", "of them, on rebuilt data alone"]
    return table_of_rows(
        "verdicts", "What the verdicts mean", headings, rows, rule_sentences(claims)
    )


def claims_table(claims: Sequence[Claim], sources: Sequence[str] = ()) -> Table:
    """Every claim with all its evidence. `sources` says whose runs stand behind each verdict."""
    sides = 1 + any(claim.fair_start for claim in claims)
    rows = []
    for claim in claims:
        rows.append([_statement(claim, claim.statement), words(claim.section)])
        for finding in [claim.as_run, claim.fair_start][:sides]:
            rows[-1] += (
                [_verdict(finding), words(_evidence(finding))] if finding else [words("")] * 2
            )
    names = ["claim", "section", "verdict", "evidence"]
    names += ["all from k-means++", "evidence there"] * (sides - 1)
    table = table_of_rows("claims", "The paper's claims", names, rows, SELECTION)
    headings = table.headings[:2]
    headings += [(name, *sources[i // 2 : i // 2 + 1]) for i, name in enumerate(names[2:])]
    return replace(table, headings=headings, meanings={OUR_POINTS: _REBUILT})


def brief_table(claims: Sequence[Claim], subject: str) -> Table:
    """The claims on one subject, narrow enough for a page of the manual."""
    rows = []
    for claim in (claim for claim in claims if claim.subject == subject):
        statement = _statement(claim, f"{claim.statement[:-1]} ({claim.section})")
        rows.append([statement, _brief(claim.as_run)])
        if fair := claim.fair_start:
            rows[-1].append(words("the same") if fair.verdict == claim.verdict else _brief(fair))
    headings = ["claim (section of the paper)", "verdict", "if all start from k-means++"]
    table = table_of_rows(f"claims-{subject}", "", headings[: len(rows[0])], rows)
    return replace(table, meanings={OUR_POINTS: _REBUILT})


def _statement(claim: Claim, text: str) -> Cell:
    return replace(words(text), marks=OUR_POINTS * claim.on_rebuilt_data)


def _verdict(finding: Finding, details: tuple[str, ...] = ()) -> Cell:
    fails = finding.verdict == "fails"
    return Cell(finding.verdict, scale="flagged" if fails else "text", details=details)


def _brief(finding: Finding) -> Cell:
    return _verdict(finding, (_evidence(finding),))


def _evidence(finding: Finding) -> str:
    return finding.evidence + "; a close call" * (
        finding.is_close and finding.verdict != "undecided"
    )
