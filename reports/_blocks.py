"""Fill the marked blocks of the documentation, so that no figure in it is typed by hand."""

import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from reports.figures.picture import Picture
from reports.tables.markdown import markdown
from results import Table

_START, _END = "<!-- generated:", "<!-- end generated -->"
_BLOCK = re.compile(rf"^({_START} (\S+) -->\n)(?:(?!^{_START}).)*?^{_END}", re.DOTALL | re.M)


class _MarkerError(Exception):
    pass


def update_docs(
    root: Path,
    blocks: Mapping[str, str | Table],
    pictures: Sequence[Picture],
    *,
    owns: Callable[[str], bool],
    check: bool,
) -> int:
    """Rewrite README.md, docs/*.md and docs/img of the checkout `root`, and give an exit code.

    A block runs from a line `<!-- generated: NAME -->` to a line `<!-- end generated -->`. Those
    whose name the caller does not own are left alone. With `check`, nothing is written.
    """
    images = root / "docs" / "img"
    try:
        paths = [root / "README.md", *sorted(root.glob("docs/*.md"))]
        pages = {path: text for path in paths if (text := _refilled(path, blocks, owns))}
        stale = [picture for picture in pictures if not picture.is_current(images)]
        if not check:
            images.mkdir(parents=True, exist_ok=True)
            for path, text in pages.items():
                path.write_text(text, encoding="utf-8")
            for picture in stale:
                picture.save(images, ["png"])
    except (_MarkerError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    changed = [*pages, *(images / f"{picture.name}.png" for picture in stale)]
    for path in changed:
        print("Out of date:" if check else "Wrote", path.relative_to(root))
    return 1 if changed and check else 0


def _refilled(
    path: Path, blocks: Mapping[str, str | Table], owns: Callable[[str], bool]
) -> str | None:
    """The page's new text, if it changes."""

    def fill(match: re.Match[str]) -> str:
        if not owns(match[2]):
            return match[0]
        if (block := blocks.get(match[2])) is None:
            raise _MarkerError(
                f"The block {match[2]!r} in {path} is misspelt, or needs results that are not "
                "stored. CONTRIBUTING.md lists the blocks."
            )
        if isinstance(block, Table):
            block = "None." if block.cells.empty else markdown(block)
        return f"{match[1]}\n{block}\n\n{_END}"

    old = path.read_text(encoding="utf-8")
    new, found = _BLOCK.subn(fill, old)
    if found != len(re.findall(f"^{_START}", old, re.MULTILINE)):
        raise _MarkerError(f"A block in {path} lacks its line `{_END}`.")
    return None if new == old else new
