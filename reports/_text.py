"""Make users' text fit a medium that lacks some of its characters."""

import unicodedata
from collections.abc import Callable

from anyascii import anyascii


def one_line(text: str) -> str:
    """`text` with line breaks and other control characters turned into spaces."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Zl", "Zp") else c for c in text)


def transliterate(text: str, is_available: Callable[[str], bool]) -> str:
    """`text` on one line, with ASCII in place of the characters that are not available."""
    composed = unicodedata.normalize("NFC", one_line(text))
    return "".join(c if is_available(c) else anyascii(c) for c in composed)
