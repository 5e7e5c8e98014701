"""A picture of each group of problems, from whatever data is at hand."""

import numpy as np
from matplotlib.figure import Figure

import problems
from problems import describe, load_cached, optimal_centers
from reports.figures.picture import GREEN, ORANGE, Picture
from results import paper

_COLUMNS = 3
#: The two features that show the structure of each high-dimensional set, counted from 0.
_PROJECTIONS = {"norm25": (0, 1), "cloud": (2, 9), "spam": (55, 56)}
_CAPTIONS = {
    "known-optimum": " Crosses are the optimal centres.",
    "modified-literature": " The diamond marks the dense cluster of 4,000 points.",
    "evil-spiral": " Each diamond marks a dense cluster of 500 points.",
    "high-dimensional": " Each data set is projected on two features and used with five k.",
}

#: A title, the points if they are at hand, and any optimal centres or dense clusters to mark.
_Panel = tuple[str, np.ndarray | None, np.ndarray | None]


def galleries(groups: set[str]) -> list[Picture]:
    pictures = []
    for group in filter(groups.__contains__, paper.GROUPS):
        names = problems.names(group)
        if group == "high-dimensional":
            panels = [_projection(f"{data_set}-k10") for data_set in _PROJECTIONS]
        else:
            panels = [_panel(name) for name in names]
        caption = f"The problems of the group {group}.{_CAPTIONS.get(group, '')}"
        if absent := sum(points is None for _, points, _ in panels):
            caption += f" {absent} of {len(panels)} are not drawn: their data is not downloaded."
        inches = (7.5, 2.65 * len(panels) / _COLUMNS)
        data = panels, group == "known-optimum"
        pictures.append(Picture(f"problems-{group}", caption, inches, _draw, data))
    return pictures


def _points(name: str) -> np.ndarray | None:
    try:
        return load_cached(name).X
    except OSError:
        return None


def _panel(name: str) -> _Panel:
    X, description = _points(name), describe(name)
    size = "" if X is None else f"n = {len(X)}, "
    marked = optimal_centers(name)
    if X is not None and description.group in ("modified-literature", "evil-spiral"):
        marked = _dense_spots(X)
    return f"{name}\n{size}k = {description.k}", X, marked


def _dense_spots(X: np.ndarray) -> np.ndarray:
    """A point from each small square that holds too many points to show them."""
    squares = (100 * X / np.ptp(X, axis=0).max()).round() @ (1, 1j)
    _, first, count = np.unique(squares, return_index=True, return_counts=True)
    return X[first[count >= 100]]


def _projection(name: str) -> _Panel:
    X, data_set = _points(name), name.partition("-")[0]
    if X is None:
        return data_set, None, None
    across, up = _PROJECTIONS[data_set]
    title = f"{data_set}, features {across + 1} and {up + 1}\nn = {len(X)}, d = {X.shape[1]}"
    return title, X[:, [across, up]] / np.ptp(X[:, [across, up]], axis=0), None


def _draw(figure: Figure, panels: list[_Panel], is_grid: bool) -> None:
    # A fixed layout: computing one would take longer than the drawing.
    figure.set_layout_engine(None)
    margin = 0.42 / figure.get_figheight()
    spacing = {"left": 0.01, "right": 0.99, "bottom": 0.01, "top": 1 - margin, "hspace": 0.22}
    grid = figure.subplots(
        len(panels) // _COLUMNS, _COLUMNS, gridspec_kw=spacing | {"wspace": 0.06}
    )
    for axes, (title, X, marked) in zip(grid.flat, panels, strict=True):
        axes.set_title(title, fontsize=9, y=1)
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color="#bbbbbb")
        if X is None:
            axes.text(0.5, 0.5, "data not downloaded", ha="center", color="#555555")
            continue
        size = 1.3 if is_grid and len(X) > 1500 else 2.2
        axes.plot(*X.T, "o", markersize=size, markeredgewidth=0, color=GREEN)
        if marked is not None:
            marker, color = ("+", "black") if is_grid else ("D", ORANGE)
            axes.plot(*marked.T, marker, markersize=4, color=color)
        axes.set_aspect("equal", adjustable="datalim")
