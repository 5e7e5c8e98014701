"""Let the same Markdown serve the repository and the site, and the site work from a folder."""

import logging
import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_ROOT = Path(__file__).resolve().parents[2]
_DOCS = _ROOT / "docs"
_PAGES_OUTSIDE = {
    "index.md": _ROOT / "README.md",
    "changelog.md": _ROOT / "CHANGELOG.md",
    "contributing.md": _ROOT / "CONTRIBUTING.md",
}
_LINK = re.compile(r"\[([^\]]*)\]\((?![a-z]+:|#)([^)\s#]+)(#[^)\s]*)?\)")
_CODE = re.compile(r"(^```.*?^```)", re.DOTALL | re.MULTILINE)

_log = logging.getLogger("mkdocs.hooks")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, path in _PAGES_OUTSIDE.items():
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Point links at the site's own copy of whatever lies outside docs/."""
    folder = _ROOT if page.file.src_uri in _PAGES_OUTSIDE else _DOCS
    names = {path: name for name, path in _PAGES_OUTSIDE.items()}

    def relink(match: re.Match[str]) -> str:
        text, target, anchor = match[1], Path(os.path.normpath(folder / match[2])), match[3] or ""
        if not target.exists():
            _log.warning("%s links to %s, which does not exist", page.file.src_uri, match[2])
            return text
        if target.is_dir():
            return text
        if target in names:
            return f"[{text}]({names[target]}{anchor})"
        if target.is_relative_to(_DOCS):
            return f"[{text}]({target.relative_to(_DOCS).as_posix()}{anchor})"
        name = f"repository/{target.relative_to(_ROOT).as_posix()}.txt"
        if files.get_file_from_path(name) is None:
            files.append(File.generated(config, name, abs_src_path=str(target)))
        return f"[{text}]({name})"

    parts = _CODE.split(markdown)
    parts[::2] = [_LINK.sub(relink, prose) for prose in parts[::2]]
    return "".join(parts)


@event_priority(-100)
def on_post_build(config: MkDocsConfig) -> None:
    """A page opened from a folder may load a script, but no JSON file."""
    index = Path(config.site_dir, "search", "search_index.json")
    index.with_suffix(".js").write_bytes(b"const searchIndex = " + index.read_bytes())
    index.unlink()
