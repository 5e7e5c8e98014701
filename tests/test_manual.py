"""The examples of the README and of every page work as they are printed.

Python blocks run in order, in one namespace and an empty folder. So do the commands of a tutorial,
and there a text block is what the Python block before it prints. Other commands need the reader's
files or hours, so they only go through their parsers. Two comments may stand above a block:
`<!-- not run: REASON -->`, and `<!-- file: NAME -->` for one that the reader is told to save.
"""

import argparse
import doctest
import importlib
import os
import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import bkm
import problems

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("bkm/*.md")])
BLOCK = re.compile(
    r"(?:^<!-- (not run|file): ([^\n]+?) -->\n+)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE
)
OURS = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests"}
#: Packages that a page may use although bkm does not need them.
OPTIONAL = {
    *("dask", "dask_ml", "distributed", "duckdb", "faiss", "h5py"),
    *("onnxruntime", "polars", "pyarrow", "skl2onnx", "zarr"),
}


class Parsed(BaseException):
    pass


def commands(script):
    """The words of each simple command, without variables in front and redirections behind."""
    for line in script.replace("\\\n", " ").splitlines():
        words = []
        for word in [*shlex.split(line, comments=True), ";"]:
            if word in ("|", "&&", ";", ">", "<", "&"):
                yield from [words] if words else []
                words = []
            elif words or not re.match(r"\w+=", word):
                words.append(word if words else word.removeprefix(".venv/bin/"))


def our_module(words):
    """The module that a command runs and its arguments, if it is one of ours."""
    if words[0] == "bkm":
        return "bkm", words[1:]
    if words[:2] == ["python", "-m"] and words[2].partition(".")[0] in OURS:
        return words[2], words[3:]
    return None


def parse(module, arguments):
    def stop(parser, *_, **__):
        real(parser, arguments)
        raise Parsed

    real = argparse.ArgumentParser.parse_args
    is_package = find_spec(module).submodule_search_locations is not None
    main = importlib.import_module(f"{module}.__main__" if is_package else module).main
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(argparse.ArgumentParser, "parse_args", stop)
        patch.setattr(sys, "argv", [module, *arguments])
        with pytest.raises(Parsed):
            main()


def check_make(words):
    makefile = (ROOT / "Makefile").read_text()
    for word in words:
        name, is_variable, _ = word.partition("=")
        pattern = rf"^{re.escape(name)} *\??=" if is_variable else rf"^{re.escape(name)}:"
        assert re.search(pattern, makefile, re.MULTILINE), f"make has no {name}"


def follow_script(script, for_real):
    for words in commands(script):
        if words[0] == "make":
            check_make(words[1:])
            for_real = False  # what follows needs its results
        elif (found := our_module(words)) and for_real:
            command = [sys.executable, "-m", found[0], *found[1]]
            environment = os.environ | {"PYTHONPATH": str(ROOT)}
            done = subprocess.run(command, capture_output=True, text=True, env=environment)
            assert done.returncode == 0, done.stderr
        elif found:
            parse(*found)


def follow(page, capsys):
    text, namespace, printed = page.read_text(encoding="utf-8"), {"__name__": "example"}, None
    is_tutorial = page.name.startswith("tutorial")
    for block in BLOCK.finditer(text):
        mark, value, language, code = block.groups()
        if mark == "file":
            Path(value).write_text(code, encoding="utf-8")
        elif language == "python":
            # With the lines before it, so that a traceback points into the page.
            program = compile("\n" * text.count("\n", 0, block.start(4)) + code, page, "exec")
            capsys.readouterr()
            if not mark:
                exec(program, namespace)
            printed = capsys.readouterr().out
        elif language == "sh" and not mark:
            follow_script(code, for_real=is_tutorial)
        elif language == "text" and is_tutorial:
            assert printed == code


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples_of_a_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    try:
        follow(page, capsys)
    except ModuleNotFoundError as error:
        if error.name not in OPTIONAL:
            raise
        pytest.skip(f"needs {error.name}")


@pytest.mark.parametrize(
    ("blocks", "error"),
    [
        ("```python\nimport bkm\nbkm.KMeans\n```", AttributeError),
        ("```python\nprint(1)\n```\n\n```text\n2\n```", AssertionError),
        ("```sh\nmake tables\ncat x | A=1 bkm - -k 2 --no-such-flag > y\n```", SystemExit),
        ("```sh\nmake tables\npython -m experiments.run --seeds many\n```", SystemExit),
        ("```sh\nmake tables NO_SUCH=1\n```", AssertionError),
    ],
)
def test_a_wrong_example_is_noticed(blocks, error, tmp_path, capsys):
    (tmp_path / "tutorial.md").write_text(blocks)
    with pytest.raises(error):
        follow(tmp_path / "tutorial.md", capsys)


def test_the_examples_in_the_reference():
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder(recurse=False)
    for documented in (problems, *(getattr(bkm, name) for name in bkm.__all__)):
        for test in finder.find(documented, "reference", globs={}):
            runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


def test_the_site_builds_strictly_and_needs_no_network(tmp_path):
    pytest.importorskip("mkdocs")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", str(tmp_path)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    for page in set(tmp_path.glob("*.html")) - {tmp_path / "404.html"}:
        text = page.read_text(encoding="utf-8")
        for address in re.findall(r'<(?:script|img|link)\b[^>]*\b(?:src|href)="([^"]*)"', text):
            assert (tmp_path / address).is_file(), f"{page.name} loads {address}"
    reference = (tmp_path / "api.html").read_text(encoding="utf-8")
    assert all(f"<code>{name}</code>" in reference for name in bkm.BKMeans().get_params())
    assert "Freezing" in (tmp_path / "search/search_index.js").read_text(encoding="utf-8")
