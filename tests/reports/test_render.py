import io
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

from problems import _download
from reports import __main__ as command
from reports._colors import background, ink
from reports._render import render
from reports.figures.galleries import galleries
from reports.figures.illustrations import errors_and_utilities
from reports.figures.picture import Picture
from reports.tables import latex
from reports.tables.terminal import print_summary
from results.tables.table import Cell

from ..results.synthetic import depth_sweep, like_the_paper, make, only, write_store

AWKWARD = ["a_b & 50% <x>", r"\input{x} $^#~", "[red]*--", "Данные", "数据", "Žluťoučký"]
needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="needs pdflatex and pdftotext",
)


def compiled_text(folder, name="tables"):
    """The text of the PDF, after making sure that nothing sticks out of a page."""
    arguments = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    result = subprocess.run([*arguments, name], cwd=folder, capture_output=True)
    log = (folder / f"{name}.log").read_text(errors="replace")
    assert result.returncode == 0, log[-2000:]
    assert not re.findall("Overfull.*|Float too large.*|Missing character.*", log)
    text = subprocess.check_output(["pdftotext", "-layout", f"{name}.pdf", "-"], cwd=folder)
    return text.decode()


def summary(experiment, width=80):
    console = Console(file=io.StringIO(), width=width)
    print_summary(experiment, console)
    return console.file.getvalue()


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("reports._render._pictures", lambda report: [])


def test_the_stored_results_render_without_data_or_download(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("BKM_DATA_DIR", str(tmp_path / "empty"))
    monkeypatch.setattr(_download, "_download", lambda _: pytest.fail("tried to download"))
    assert command.main(["--reference", str(tmp_path)]) == 0
    assert "Our stored results" in capsys.readouterr().out
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Our stored results" in page
    assert "9 of 9 are not drawn" in page
    assert page.count('class="view problem"') == 51
    assert len(page) < 4_000_000
    pdf, png = ({f.stem for f in tmp_path.glob(f"figures/*.{kind}")} for kind in ("pdf", "png"))
    assert pdf == png
    assert {"quality-time", "profile", "color-scale", "error-utility", "close-neighbors"} < png
    assert sum(name.startswith("problems-") for name in png) == 5


@needs_latex
def test_the_stored_results_compile(tmp_path, no_figures):
    assert command.main(["--reference", str(tmp_path)]) == 0
    text = compiled_text(tmp_path)
    assert "Our stored results" in text
    assert "The data sets of the literature group" in text


@needs_latex
def test_the_pdf_has_the_numbers_colours_and_boxes(tmp_path, no_figures):
    render(like_the_paper(plus=True), tmp_path)
    row = r"Literature +0.0% +.6.5% +1.8% +.9.2% +7.9% +9.6% +7.5%\n"
    assert re.search(row, compiled_text(tmp_path))
    (line,) = re.findall("^Literature.*", (tmp_path / "tables/sse.tex").read_text(), re.MULTILINE)
    cells = line.split("&")[1:]
    assert [r"\fbox" in cell for cell in cells] == [False] * 5 + [True, False]
    assert r"\cellcolor[HTML]{FFFF00}" in cells[0]


@needs_latex
def test_awkward_names_come_out_as_text(tmp_path):
    sse = {(p, a): [1, 2 + i] for p in AWKWARD for i, a in enumerate(AWKWARD)}
    sse[AWKWARD[0], AWKWARD[1]] = [np.nan, 1]
    experiment = make(sse, groups=dict.fromkeys(AWKWARD, "../" + AWKWARD[0]), lineup=AWKWARD[1])
    experiment.algorithms["implementation"] = AWKWARD
    experiment.runs["message"] = "Traceback:\n\n\t\x00\x1b[31m" + "}" * 500
    render(experiment, tmp_path)
    text = compiled_text(tmp_path)
    for name in [*AWKWARD[:3], "Dannye", "ShuJu", AWKWARD[-1]]:
        assert name in text
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "a_b &amp; 50% &lt;x&gt;" in page
    assert "<x>" not in page
    assert all(name in summary(experiment) for name in AWKWARD)


@needs_latex
def test_every_character_compiles(tmp_path):
    text = " ".join(latex.escape(chr(code)) for code in [*range(0x2200), 0x1F600, 0xFEFF, 0xDC80])
    (tmp_path / "all.tex").write_text(
        f"{latex._PREAMBLE}\n{text}\\end{{document}}", encoding="utf-8"
    )
    assert "ß" in compiled_text(tmp_path, "all")


@needs_latex
def test_large_tables_are_continued(tmp_path, no_figures):
    names = ["greedy", *(f"algorithm-{i}-{'x' * 30}" for i in range(14))]
    render(make({(f"problem-{p}.", a): [1, 2] for p in range(70) for a in names}), tmp_path)
    text = compiled_text(tmp_path)
    assert "(continued)" in text
    counts = {text.count(f"problem-{p}.") for p in range(70)}
    assert len(counts) == 1
    assert counts.pop() > 4  # twice in the table of SSE, twice in that of time, then the gaps


@needs_latex
@pytest.mark.parametrize(
    "query",
    ["seed < 0", "seed == 0", "algorithm != 'greedy'", "algorithm == 'breathing-plus'"],
)
def test_partial_results_render(tmp_path, query):
    sse = {("espiral01", name): [3, 4] for name in ("greedy", "breathing", "breathing-plus")}
    experiment = only(make(sse, groups={"espiral01": "evil-spiral"}, lineup="mine"), query)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("reports._render.galleries", lambda groups: [])
        patch.setattr("reports._render.illustrations", list)
        render(experiment, tmp_path)
    assert len(list(tmp_path.glob("tables/*.tex"))) > 19
    assert not re.search(r"\bnan\b", compiled_text(tmp_path) + summary(experiment))


def odd_experiment(state):
    """Any few algorithms on any few problems, with failures, gaps and skipped problems."""
    random = np.random.RandomState(state)
    names = ["greedy", "breathing", "breathing-plus", "genetic", "breathing-m5", "mine"]
    algorithms = (
        [names[state]] if state < len(names) else random.permutation(names)[: state % 4 + 1]
    )
    problems = random.permutation(["flame", "squares-3x3", "spam-k10", "p", "q"])[: state % 3 + 1]
    values = random.choice([0, 1, 2, 2, np.nan], 3) * (1 + random.rand(3) * (state % 2))
    sse = {
        (p, a): random.choice(values, random.choice([1, 2, 11]))
        for p in problems
        for a in algorithms
    }
    experiment = make(sse, lineup=random.choice(["portable", "original", "fair-start", "mine"]))
    if state % 5 == 4:
        experiment.problems.loc[0, ["skipped", "n", "d"]] = "no data", np.nan, np.nan
        experiment = only(experiment, f"problem != '{problems[0]}'")
    return experiment


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("state", range(12))
def test_any_selection_and_any_failures_render(tmp_path, no_figures, state):
    experiment = odd_experiment(state)
    render(experiment, tmp_path)
    written = [*tmp_path.glob("tables/*"), tmp_path / "report.html"]
    text = "".join(path.read_text(encoding="utf-8") for path in written) + summary(experiment)
    assert not re.search(r"\b(nan|inf)\b", text)
    assert ("failed or timed out" in text) == (experiment.runs["status"] != "ok").any()


def test_the_sweep_is_drawn_and_stale_files_go_but_not_the_users(tmp_path):
    experiment = make({("p", "greedy"): [1, 2], ("p", "breathing-plus"): [1, 1]})
    write_store(depth_sweep(), tmp_path / "sweep")
    render(experiment, tmp_path)
    stale = [tmp_path / "figures/depth-gain.pdf", tmp_path / "tables/plus-sse.tex"]
    assert all(path.exists() for path in stale)
    (tmp_path / "figures/mine.png").touch()
    (tmp_path / "sweep/runs.sqlite").write_text("damaged")
    render(replace(experiment, algorithms=experiment.algorithms[:1]), tmp_path)
    assert not any(path.exists() for path in stale)
    assert (tmp_path / "figures/mine.png").exists()
    assert "It is damaged" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_figure_is_drawn_again_only_if_it_changed_or_broke(tmp_path):
    drawn = []

    def save(value):
        Picture("p", "", (1, 1), lambda _, value: drawn.append(value), (value,)).save(tmp_path)

    for value in (1, 1, 2):
        save(value)
    (tmp_path / "p.png").write_bytes((tmp_path / "p.png").read_bytes()[:-20])
    save(2)
    assert drawn == [1, 2, 2]


def test_the_spiral_gallery_marks_each_dense_cluster():
    (gallery,) = galleries({"evil-spiral"})
    for (_, _, marked), clusters in zip(gallery.data[0], range(1, 26, 3), strict=True):
        assert len(np.unique(marked.round(1), axis=0)) >= clusters


def test_a_utility_is_the_rise_in_error_without_the_centre():
    X, centers = np.split(np.random.RandomState(0).rand(54, 2), [50])
    errors, utilities = errors_and_utilities(X, centers)
    for i, utility in enumerate(utilities):
        without = ((X[:, None] - np.delete(centers, i, 0)) ** 2).sum(axis=2).min(axis=1).sum()
        assert errors.sum() + utility == pytest.approx(without)


@pytest.mark.parametrize(
    ("scale", "value", "color", "text"),
    [
        ("sse", 0.01, "FFFF00", "000000"),
        ("sse", -20, "FF0000", "FFFFFF"),
        ("sse", 15, "008000", "FFFFFF"),
        ("cpu", 100, "FFFFFF", "000000"),
        ("cpu", 23331, "FF0000", "FFFFFF"),
        ("optimum", 0.0009, "A3FBAF", "000000"),
        ("optimum", 0.0011, "9999FF", "000000"),
        ("optimum", 28.77, "0000FF", "FFFFFF"),
    ],
)
def test_colours(scale, value, color, text):
    assert background(Cell("", value, scale)) == color
    assert ink(color) == text


def test_the_terminal_summary_fits_80_columns_with_whole_numbers():
    experiment = like_the_paper(2, plus=True)
    experiment.runs.loc[
        experiment.runs.query("algorithm == 'hartigan-wong'").index[::2], "status"
    ] = "failed"
    output = summary(experiment)
    assert max(map(len, output.splitlines())) <= 80
    assert re.search(r"Hartigan-Wong +-30.4%‡ +-9.2%‡ +-16785.0%‡ .* -8475.6%‡\n made-up", output)
    assert "51 of 816 runs failed" in output


@pytest.mark.parametrize("content", [None, b"not a store"])
def test_the_command_explains_a_folder_without_results(tmp_path, capsys, content):
    if content:
        (tmp_path / "runs.sqlite").write_bytes(content)
    assert command.main([str(tmp_path)]) == 1
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not (tmp_path / "tables").exists()


def test_stored_results_never_overwrite_the_report_of_a_run(tmp_path, no_figures):
    write_store(make({("p", "greedy"): [1]}), tmp_path)
    assert command.main([str(tmp_path)]) == 0
    assert command.main(["--reference", str(tmp_path)]) == 1
    assert "Stored" not in (tmp_path / "tables.tex").read_text(encoding="utf-8")
