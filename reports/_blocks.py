"""Fill the marked blocks of Markdown pages, so that no figure in them is typed by hand."""

import re
from collections.abc import Mapping
from pathlib import Path


class BlockError(Exception):
    """A page's markers are wrong. The message names the page and the cure."""


def refilled_pages(root: Path, blocks: Mapping[str, str], marker: str) -> dict[Path, str]:
    """The new text of README.md and of each page under docs/ that `blocks` would change.

    A block runs from the line `<!-- MARKER: NAME -->` to the line `<!-- end MARKER -->`. Each
    source of figures has its own marker, and leaves the blocks of the others alone.
    """
    pages = {}
    for path in [root / "README.md", *sorted(root.glob("docs/**/*.md"))]:
        old = path.read_text(encoding="utf-8")
        if (new := _refilled(old, blocks, marker, path)) != old:
            pages[path] = new
    return pages


def _refilled(text: str, blocks: Mapping[str, str], marker: str, path: Path) -> str:
    start, end = f"<!-- {marker}:", f"<!-- end {marker} -->"
    block = rf"^({start} (\S+) -->\n)(?:(?!^{start}).)*?^{end}"

    def fill(match: re.Match[str]) -> str:
        if match[2] not in blocks:
            raise BlockError(
                f"The block {match[2]!r} in {path} is misspelt, or needs results that are not "
                "stored. docs/reports.md lists the blocks."
            )
        return f"{match[1]}\n{blocks[match[2]]}\n\n{end}"

    new, filled = re.subn(block, fill, text, flags=re.DOTALL | re.MULTILINE)
    if filled != len(re.findall(f"^{start}", text, re.MULTILINE)):
        raise BlockError(f"A block in {path} lacks its line `{end}`.")
    return new
