"""The one-line answer to a misspelt name."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 16


class UnknownNameError(ValueError):
    """`name` is not a valid `kind`; the message offers the nearest valid names."""


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> UnknownNameError:
    """Build the error for `name`, which is not among `valid`."""
    choices = list(valid)
    typed = str(name).lower()
    containing = [choice for choice in choices if typed and typed in choice.lower()]
    nearest = list(dict.fromkeys(containing + get_close_matches(typed, choices)))[:5]
    if nearest:
        hint = f"nearest valid names: {', '.join(nearest)}"
    elif len(choices) <= _MOST_LISTED:
        hint = f"valid names: {', '.join(choices)}"
    else:
        hint = f"nearest valid names: {', '.join(get_close_matches(typed, choices, cutoff=0))}"
    return UnknownNameError(f"unknown {kind} {name!r}; {hint}")
