"""The verdicts on the paper's claims, as sentences and tables."""

from collections import Counter
from collections.abc import Sequence

from results.analysis.claims import RULE, TOLERANCE, Claim, Finding
from results.tables.table import Cell, Table, table_of_rows, words

SELECTION = (
    "The selection and wording of the claims are ours. They cover the paper's abstract, results "
    "(section 5), conclusion (6) and what appendix A says of single problems."
)


def claims_sentence(claims: Sequence[Claim]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    holds, partly, fails = (counts[v] for v in ("holds", "holds in direction only", "fails"))
    is_slower = any(
        (claim.subject, claim.verdict) == ("time", "holds in direction only")
        and "abstract" in claim.section
        for claim in claims
    )
    sentence = (
        f"We selected {len(claims)} claims from the paper: {holds} hold{'s' * (holds == 1)}, "
        f"{partly} hold{'s' * (partly == 1)} in direction only"
        f"{' (its speed among them)' * is_slower}, {fails} fail{'s' * (fails == 1)} and "
        f"{counts['not testable']} cannot be tested"
    )
    pairs = [(claim.verdict, claim.fair_start.verdict) for claim in claims if claim.fair_start]
    if pairs := [pair for pair in pairs if "not testable" not in pair]:
        more = sum(old != "fails" and new == "fails" for old, new in pairs)
        sentence += (
            f"; if every algorithm starts from k-means++, {more} more fail{'s' * (more == 1)}"
        )
    return f"{sentence}."


def rule_sentences(claims: Sequence[Claim]) -> str:
    """The rule, and how much its tolerance matters."""
    readings = [claim.as_run.reading for claim in claims if claim.as_run.reading]
    strict, usual, lax = (
        sum(reading.verdict(factor * TOLERANCE) == "holds" for reading in readings)
        for factor in (0.5, 1, 2)
    )
    effect = f"half the tolerance lets {strict} claims hold, and twice {lax}"
    if strict == usual == lax:
        effect = "half or twice the tolerance changes no verdict"
    return (
        f"{RULE} With the paper's starts, {effect}. In a close call, over 5% of the resamples of "
        "the seeds give another verdict."
    )


def claims_table(claims: Sequence[Claim]) -> Table:
    """Every claim with all its evidence."""
    has_fair_start = any(claim.fair_start for claim in claims)
    headings = ["claim", "section", "verdict", "evidence"]
    headings += ["from a fair start", "evidence there"] * has_fair_start
    rows = []
    for claim in claims:
        findings = [claim.as_run, claim.fair_start][: 1 + has_fair_start]
        rows.append([words(claim.statement), words(claim.section)])
        for finding in findings:
            rows[-1] += (
                [_verdict(finding), words(_evidence(finding))] if finding else [words("")] * 2
            )
    notes = SELECTION, rule_sentences(claims)
    return table_of_rows("claims", "The paper's claims", headings, rows, *notes)


def brief_table(claims: Sequence[Claim], subject: str) -> Table:
    """The claims on one subject, narrow enough for a page of the manual."""
    rows = []
    for claim in (claim for claim in claims if claim.subject == subject):
        rows.append([words(f"{claim.statement[:-1]} ({claim.section})"), _brief(claim.as_run)])
        if fair := claim.fair_start:
            is_news = fair.verdict != claim.verdict
            rows[-1].append(_brief(fair) if is_news else _verdict(fair))
    headings = ["claim (section)", "as the paper ran it", "from a fair start"]
    return table_of_rows(f"claims-{subject}", "", headings[: len(rows[0])], rows)


def _verdict(finding: Finding, details: tuple[str, ...] = ()) -> Cell:
    fails = finding.verdict == "fails"
    return Cell(finding.verdict, scale="flagged" if fails else "text", details=details)


def _brief(finding: Finding) -> Cell:
    return _verdict(finding, (_evidence(finding),))


def _evidence(finding: Finding) -> str:
    return finding.evidence + "; a close call" * finding.is_close
