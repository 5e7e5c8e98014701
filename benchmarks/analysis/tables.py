"""Figures and tables as Markdown."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from .stored import Stored


def ratio(value: float) -> str:
    places = 0 if value >= 20 else 1 if value >= 6 else 2
    return "-" if np.isnan(value) else f"{value:,.{places}f}"


def change(value: float) -> str:
    return f"{value:+,.0%}" if value >= 1 else f"{value:+.2%}"


def duration(seconds: float) -> str:
    amount, unit = (seconds * 1000, "ms") if seconds < 0.1 else (seconds, "s")
    return f"{amount:.0f} {unit}" if amount >= 9.95 else f"{amount:#.2g} {unit}"


def markdown(rows: Iterable[Mapping[str, str]]) -> str:
    table = list(rows)
    lines = [table[0].keys(), ["---"] * len(table[0]), *(row.values() for row in table)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def plain_table(values: pd.DataFrame, form: Callable[[float], str] = duration) -> str:
    return markdown(
        {"Case": str(case)} | {name: form(x) if pd.notna(x) else "-" for name, x in row.items()}
        for case, row in values.iterrows()
    )


def race_table(
    stored: Stored, *sections: str, solvers: Sequence[str] = (), base: str = "KMeans"
) -> str:
    """Cells of mean time and mean SSE against `base`, for the cases that all `solvers` ran."""
    sse = stored.quality(*sections)
    sse = sse[list(solvers)].dropna() if solvers else sse
    seconds = stored.means("seconds", *sections).reindex_like(sse)

    def cell(case: str, solver: str) -> str:
        time, excess = seconds.loc[case, solver], sse.loc[case, solver] / sse.loc[case, base] - 1
        parts = [duration(time)] if np.isfinite(time) else []
        parts += [change(excess)] if np.isfinite(excess) and solver != base else []
        return ", ".join(parts) or "-"

    table = markdown(
        {"Data": case} | {solver: cell(case, solver) for solver in sse} for case in sse.index
    )
    runs = stored.runs(*sections)
    shown = runs[runs["case"].isin(sse.index) & runs["solver"].isin(sse.columns)]
    return f"{table}\n\n{_seeds(shown)}"


def _seeds(runs: pd.DataFrame) -> str:
    counts = runs.groupby(["solver", "case"], sort=False).size()
    fewer = counts[counts < counts.max()].rename("seeds").reset_index()
    exceptions = [
        f"; {seeds} for {solver} in {rows} of the rows"
        for (solver, seeds), rows in fewer.groupby(["solver", "seeds"]).size().items()
    ]
    return f"Timed seeds: {counts.max()}{''.join(exceptions)}."
