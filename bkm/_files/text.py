"""From bytes to text."""

import codecs
import re

from bkm._files.types import SAVE_AS, ReadError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_QUOTED_OR_RETURN = re.compile(r'((?<![^\s,;|])"[^"]*+(?:""[^"]*+)*+"(?![^\s,;|]))|\r\n?')
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


def decode(content: bytes, encoding: str | None, notices: list[str]) -> str:
    """The text, with "\\n" for every line end."""
    encoding = encoding or wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise ReadError(f"--encoding {encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        if encoding:
            raise ReadError(f"cannot be decoded ({error}); set --encoding") from None
        # Digits and delimiters are the same in all code pages: only names can come out wrong.
        text = _STRAY_BYTES.sub(_as_cp1252, content.decode(errors="surrogateescape"))
        notices.append("not UTF-8, so read as Windows-1252; if names look wrong, set --encoding")

    start = text[:4000]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise ReadError(f"is not text; {SAVE_AS}")
    if "\0" in text:
        # Padding goes. Any other NUL would make pandas cut its field short.
        text = re.sub(r'(?<!\0)\0++(?=[\s,;|"]|\Z)', "", text).replace("\0", "\ufffd")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return _with_plain_line_ends(text) if "\r" in text else text


def _with_plain_line_ends(text: str) -> str:
    """Within a quoted field, a carriage return is part of the value."""
    if '"' in text and "\n" in text and "\r" in "".join(text.split('"')[1::2]):
        return _QUOTED_OR_RETURN.sub(lambda match: match[1] or "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if abs(even - odd) > len(content[:2000]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
