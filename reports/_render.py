"""Write every report file of a results folder."""

from collections.abc import Iterable
from pathlib import Path

from reports.figures.budgets import budget_curves
from reports.figures.galleries import galleries
from reports.figures.illustrations import color_scale, illustrations
from reports.figures.picture import Picture
from reports.figures.plots import depth_plots, result_plots
from reports.figures.race import race_curves
from reports.page import document
from reports.tables import latex
from results import STORE_NAME, Experiment, Report, StoreError, load

#: Lists the files of the last rendering, so that the next can remove those that are stale.
_WRITTEN = ".rendered"


def render(experiment: Experiment, directory: Path) -> None:
    """Write tables/, tables.tex, figures/ and report.html. Nothing is downloaded."""
    if experiment.algorithms.empty or experiment.problems.empty:
        raise StoreError(f"{directory} holds no results. Run `python -m experiments.run` first.")
    sweep, no_sweep = None, "There is no depth sweep in the folder sweep."
    if (directory / "sweep" / STORE_NAME).exists():
        try:
            sweep = load(directory / "sweep")
        except StoreError as error:
            no_sweep = str(error)
    write_report(Report(experiment, sweep), directory, no_sweep)


def write_report(report: Report, directory: Path, no_sweep: str = "") -> None:
    tables, figures = directory / "tables", directory / "figures"
    for folder in (tables, figures):
        folder.mkdir(parents=True, exist_ok=True)
    written = [f"tables/{name}.tex" for name in report.tables]
    for path, table in zip(written, report.tables.values(), strict=True):
        _write(directory / path, latex.floats(table))
    _write(directory / "tables.tex", latex.document(report))

    pictures = _pictures(report)
    for picture in pictures:
        picture.save(figures)
        written += [f"figures/{picture.name}.{kind}" for kind in ("pdf", "png")]
    lacks_sweep = not (report.sweep or report.is_survey)
    absent = [f"The plots against the depth m are left out. {no_sweep}"] * lacks_sweep
    _write(directory / "report.html", document.page(report, pictures, absent, figures))
    _remove_stale(directory, written)


def _pictures(report: Report) -> list[Picture]:
    return [
        *([race_curves(report.race)] if report.race else []),
        *budget_curves(report),
        *([] if report.is_survey else result_plots(report.samples)),
        *(depth_plots(report.sweep) if report.sweep else []),
        *galleries(set(report.experiment.problems["group"])),
        *(illustrations() if report.is_on_the_paper else []),
        *([] if report.is_survey else [color_scale()]),
    ]


def _write(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace")


def _remove_stale(directory: Path, written: Iterable[str]) -> None:
    """Remove what only an earlier rendering wrote; the user's own files stay."""
    record = directory / _WRITTEN
    stale = set(record.read_text().split()) - set(written) if record.exists() else set()
    for path in [*directory.glob("tables/*"), *directory.glob("figures/*")]:
        if path.relative_to(directory).as_posix() in stale:
            path.unlink()
    _write(record, "\n".join(written))
