"""The stored reference results. docs/formats.md describes the format."""

import json
from pathlib import Path

import pandas as pd

from results.store.database import StoreError
from results.store.drawings import load_centers, save_centers
from results.store.experiment import MEASURES, Experiment

REFERENCE = Path(__file__).parents[1] / "data" / "reference"
#: Line-ups that repeat the paper's experiment, that rank the whole field by SSE, and that set our
#: estimators against today's programs.
PAPER_LINEUPS = ("portable", "fair-start", "original", "depth-sweep", "original-depth")
FIELD_LINEUPS = ("survey", "modern")
SPEED_LINEUPS = ("embeddings", "sparse", "balanced", "one-column", "narrow", "cosine")
LINEUPS = PAPER_LINEUPS + FIELD_LINEUPS + SPEED_LINEUPS
FORMAT = 1

_HEADER, _RUNS, _CENTERS = "experiment.json", "runs.csv.gz", "centers.json.gz"
_FRAMES = ("problems", "algorithms", "environments")
_DIGITS = {"sse": 9, "cpu_s": 4, "wall_s": 4} | dict.fromkeys(MEASURES, 9)


def stored_lineups(root: Path = REFERENCE) -> list[str]:
    return [lineup for lineup in LINEUPS if (root / lineup / _HEADER).exists()]


def load_reference(lineup: str, root: Path = REFERENCE) -> Experiment:
    if lineup not in stored_lineups(root):
        stored = ", ".join(stored_lineups(root)) or "none"
        raise StoreError(f"There are no reference results for {lineup!r}; stored are: {stored}.")
    header = json.loads((root / lineup / _HEADER).read_text(encoding="utf-8"))
    if header["format"] > FORMAT:
        raise StoreError(f"{root / lineup} was written by a newer version of bkm. Upgrade bkm.")
    problems, algorithms, environments = (pd.DataFrame(header[name]) for name in _FRAMES)
    text = ["problem", "algorithm", "implementation", "status", "message", "environment"]
    runs = pd.read_csv(
        root / lineup / _RUNS,
        dtype=dict.fromkeys(text, str) | dict.fromkeys(_DIGITS, float),
        keep_default_na=False,
        na_values={column: ["nan"] for column in _DIGITS},
    )
    problems = problems.astype({c: float for c in ("optimum", "tuned") if c in problems})
    drawings = load_centers(root / lineup / _CENTERS)
    return Experiment(lineup, header["seeds"], problems, algorithms, runs, environments, drawings)


def save_reference(experiment: Experiment, root: Path = REFERENCE) -> Path:
    """Replace the reference of the experiment's line-up. The same runs give the same bytes."""
    folder = root / experiment.lineup
    folder.mkdir(parents=True, exist_ok=True)
    header: dict[str, object] = {"format": FORMAT, "seeds": experiment.seeds}
    for name in _FRAMES:
        frame = getattr(experiment, name).astype(object)
        header[name] = frame.where(frame.notna(), None).to_dict("records")
    text = json.dumps(header, indent=1, ensure_ascii=False)
    (folder / _HEADER).write_text(f"{text}\n", encoding="utf-8", newline="\n")
    runs = experiment.runs
    if runs[list(MEASURES)].isna().all(axis=None):
        runs = runs.drop(columns=list(MEASURES))
    rounded = {c: runs[c].map(f"{{:.{n}g}}".format) for c, n in _DIGITS.items() if c in runs}
    runs.assign(**rounded).to_csv(
        folder / _RUNS, index=False, lineterminator="\n", compression={"method": "gzip", "mtime": 0}
    )
    save_centers(experiment.drawings, folder / _CENTERS)
    return folder
