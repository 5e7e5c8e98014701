"""Quality against time: a panel per group, and a curve per algorithm over its budgets."""

import math
import textwrap
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from reports.figures.picture import BLUE, GREEN, ORANGE, PALETTE, Picture, label
from results import FROM_GREEDY, Report, algorithm_title, group_title, paper

_OURS = {"breathing": (BLUE, "D"), "default": (GREEN, "s"), paper.PLUS: (ORANGE, "*")}
_COLORS = (*PALETTE[:5], "#7B3294", "#8C510A")
_MARKERS = "ov^PXph<>d"
_PLAIN = FuncFormatter(lambda value, _: f"{value:,.10g}")
#: Up to this gap the axis is linear. Larger gaps than the second are drawn at the upper edge.
_LINEAR, _HIGHEST = 0.1, 100


def budget_curves(
    report: Report, name: str = "curves", only: Collection[str] = ()
) -> list[Picture]:
    """`only` names the groups to draw, if not all."""
    points = report.curves
    points = points[points["group"].isin(only)] if only else points
    if points.empty:
        return []
    groups = [g for g in report.experiment.problems["group"].unique() if g in set(points["group"])]
    has_spare_panel = len(groups) % 2 and len(groups) > 1
    legend = 0 if has_spare_panel else 0.2 * math.ceil(points["algorithm"].nunique() / 4)
    height = max(2.9 * math.ceil(len(groups) / 2), 3.8) + legend + 0.6
    caption = (
        "The gap to the best-known SSE against CPU time, as geometric means over each group. A "
        "line joins an algorithm's budgets. Down and to the left is better."
    )
    data = points.set_index(["group", "algorithm"]), groups, _note(report)
    return [Picture(name, caption, (8, height), _draw, data)]


def _note(report: Report) -> str:
    seeds = report.experiment.runs.groupby(["problem", "algorithm"]).size()
    counts = " to ".join(map(str, sorted({seeds.min(), seeds.max()})))
    notes = [
        f"Seeds: {counts}. An algorithm is drawn if it ran on the whole group without failure."
    ]
    if report.experiment.environments["machine"].nunique() > 1:
        notes.append("CPU times come from different machines.")
    return " ".join(notes)


def _restarted(algorithms: pd.Index) -> dict[str, str]:
    """The algorithms that are another one from k-means++, and that other."""
    pairs = ((name + FROM_GREEDY, name) for name in algorithms)
    return {variant: name for variant, name in pairs if variant in algorithms}


def _styles(algorithms: pd.Index) -> dict[str, dict]:
    """Colours and markers cycle with periods that share no factor, so 70 pairs are distinct."""
    styles, others = {}, [name for name in algorithms if name not in _OURS]
    for name in algorithms:
        if name in _OURS:
            color, marker = _OURS[name]
            size = 11 if marker == "*" else 6.5
            styles[name] = {"color": color, "marker": marker, "ms": size, "lw": 2, "zorder": 4}
        else:
            index = others.index(name)
            color, marker = _COLORS[index % len(_COLORS)], _MARKERS[index % len(_MARKERS)]
            styles[name] = {"color": color, "marker": marker, "ms": 5.5, "lw": 1, "zorder": 3}
    return styles


def _draw(figure: Figure, points: pd.DataFrame, groups: list[str], note: str) -> None:
    restarted = _restarted(points.index.unique(1))
    listed = _styles(points.index.unique(1).drop(list(restarted)))
    ringed = {"mec": "black", "mew": 1.1, "ms": 6.5}
    styles = listed | {variant: listed[name] | ringed for variant, name in restarted.items()}
    grid = figure.subplots(math.ceil(len(groups) / 2), min(len(groups), 2), squeeze=False)
    for axes, group in zip(grid.flat, groups, strict=False):
        axes.set_title(label(group_title(group)), fontsize=10, pad=9)
        _panel(axes, points.xs(group), styles)
    for axes in grid[:, 0]:
        axes.set_ylabel("SSE above the best known (%)")

    has_curve = points.groupby(level=[0, 1]).size().groupby(level=1).max() > 1
    handles = [Line2D([], [], ls="-" if has_curve[n] else "", **s) for n, s in listed.items()]
    names = [label(algorithm_title(name), 26) for name in listed]
    if restarted:
        note += " A black outline marks the same algorithm, started from k-means++."
    if (points["gap"] > _HIGHEST).any():
        note += f" Hollow marks at the top stand for gaps over {_HIGHEST}%."
    note = textwrap.fill(label(note, 400), 120)
    if len(groups) < grid.size:
        grid[-1, -1].axis("off")
        columns = math.ceil(len(names) / 14)
        grid[-1, -1].legend(handles, names, loc="center", ncols=columns, fontsize=8)
        figure.supxlabel(note, fontsize=8, color="#555555")
    else:
        legend = figure.legend(handles, names, loc="outside lower center", ncols=4, fontsize=8.5)
        legend.set_title(note)
        legend.get_title().set(fontsize=8, color="#555555")


def _panel(axes: Axes, points: pd.DataFrame, styles: dict[str, dict]) -> None:
    for name, curve in points.groupby(level=0, sort=False):
        seconds, gaps = curve["seconds"], np.minimum(curve["gap"], _HIGHEST)
        beyond = (curve["gap"] > _HIGHEST).to_numpy()
        style: dict[str, Any] = styles[name] | {"clip_on": False, "in_layout": False}
        axes.plot(seconds, gaps, markevery=list(~beyond), **style)
        axes.plot(seconds[beyond], gaps[beyond], ls="", mfc="white", **style)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=_LINEAR, linscale=0.6)
    axes.set_ylim(-0.1 * _LINEAR, min(_HIGHEST, max(1.5 * points["gap"].max(), 1)))
    axes.set_yticks([gap for gap in (0, 0.1, 1, 10, 100) if gap <= axes.get_ylim()[1]])
    first, last = points["seconds"].min() / 1.8, points["seconds"].max() * 1.8
    axes.set_xlim(first, last)
    ticks = LogLocator(subs=(1, 3) if last / first < 300 else (1,), numticks=12)
    axes.xaxis.set(major_locator=ticks, minor_formatter=NullFormatter())
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(_PLAIN)
    axes.set_xlabel("CPU time (s)")
    axes.tick_params(labelsize=8.5)
    axes.grid()
