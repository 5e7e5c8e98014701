"""Which columns, rows and sheet the options mean."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches

from bkm._files.options import Options
from bkm._files.types import NoRowsError, ReadError, quote


def column_names(header: Sequence[str] | None, width: int) -> list[str]:
    return [(header[j] if header else "") or f"column {j + 1}" for j in range(width)]


def wanted_columns(options: Options, names: list[str]) -> list[int] | None:
    """The positions of the columns to use, unless these are to be guessed."""
    if (like := options.like) is None:
        return select_columns(options.columns, names)
    if names == like.names:
        return like.chosen
    if not like.has_header and len(names) != len(like.names):
        raise ReadError(
            f"has {len(names):,} columns, and the rows before have {len(like.names):,}; "
            "give all the same columns"
        )
    positions = _unique_positions(names)
    for j in like.chosen:
        if like.names[j] not in positions:
            raise ReadError(
                f"has no single column {quote(like.names[j])}, as the rows before have; "
                "give all the same columns, or choose other --columns"
            )
    return [positions[like.names[j]] for j in like.chosen]


def select_columns(wanted: str | Sequence[str | int] | None, names: list[str]) -> list[int] | None:
    """The positions of the wanted columns. A name goes before a number or a range."""
    if wanted is None:
        return None
    if isinstance(wanted, str):
        one_line = " ".join(wanted.splitlines())
        wanted = [wanted] if wanted in names else next(csv.reader([one_line]), [])
    exact, chosen = _unique_positions(names), list[int]()
    for item in map(str, wanted):
        chosen += [exact[item]] if item in exact else _positions(item.strip(), names, "--columns")
    if not chosen or len(set(chosen)) < len(chosen):
        raise ReadError("--columns must list at least one column, and none twice")
    return chosen


def weight_column(options: Options, names: list[str]) -> int | None:
    if options.weights is None:
        return None
    found = _positions(options.weights.strip(), names, "--weights")
    if len(found) > 1:
        raise ReadError("--weights takes one column")
    return found[0]


def without_weights(chosen: list[int], weights: int | None) -> list[int]:
    if chosen == [weights]:
        raise ReadError("no column is left beside that of --weights; choose other --columns")
    return chosen if weights is None else [j for j in chosen if j != weights]


def select_rows(options: Options, n: int) -> slice:
    """For formats whose rows are all data."""
    start, stop = options.skip_rows or 0, n - (options.skip_footer or 0)
    if start >= stop:
        raise NoRowsError(
            "no rows are left; lower --skip-rows or --skip-footer" if n else "has no rows"
        )
    return slice(start, stop)


def select_sheet(wanted: str, names: list[str]) -> str:
    sheets = {str(number): name for number, name in enumerate(names, 1)}
    sheets |= {name.casefold(): name for name in names} | {name: name for name in names}
    if found := sheets.get(str(wanted)) or sheets.get(str(wanted).casefold()):
        return found
    raise ReadError(f"--sheet: there is no {wanted!r}, only {', '.join(map(quote, names))}")


def _unique_positions(names: list[str]) -> dict[str, int]:
    counts = Counter(names)
    return {name: j for j, name in enumerate(names) if counts[name] == 1}


def _positions(item: str, names: list[str], flag: str) -> Sequence[int]:
    named = [j for j, name in enumerate(names) if name == item]
    named = named or [j for j, name in enumerate(names) if _fold(name) == _fold(item)]
    if len(named) > 1:
        numbers = " and ".join(str(j + 1) for j in named)
        raise ReadError(f"columns {numbers} are all named {quote(item)}; give {flag} a number")
    if named:
        return named
    if match := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", item):
        first, last = int(match[1]), int(match[2] or match[1])
        if not 1 <= first <= last <= len(names):
            raise ReadError(f"{flag} {item}: the columns are numbered from 1 to {len(names)}")
        return range(first - 1, last)
    nearest = ", ".join(map(quote, get_close_matches(item, names[:5000], n=5, cutoff=0)))
    raise ReadError(f"{flag}: there is no column {quote(item)}; nearest names: {nearest}")


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
