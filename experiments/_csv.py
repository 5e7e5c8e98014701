"""Write runs.csv: the runs of the tables, for tools that do not read SQLite."""

from pathlib import Path

from results import Experiment


def write_runs(experiment: Experiment, directory: Path) -> None:
    runs = experiment.runs.assign(version=experiment.releases())
    for column in ("problem", "algorithm", "implementation", "message"):
        # A spreadsheet would take such text for a formula.
        risky = [text for text in runs[column].unique() if text.lstrip().startswith(tuple("=+-@"))]
        runs[column] = runs[column].replace({text: f"'{text}" for text in risky})
    partial = directory / "runs.csv.part"
    try:
        runs.to_csv(partial, index=False)
        partial.replace(directory / "runs.csv")
    finally:
        partial.unlink(missing_ok=True)
