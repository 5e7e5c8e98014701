"""SSE against time, relative to our default fit: a panel per kind of data, a curve per program."""

import math
import textwrap
from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator
from matplotlib.transforms import Bbox

from reports.figures.picture import ORANGE, PALETTE, Picture, label
from results import Race

_COLORS = (
    "#0072B2",
    "#009E73",
    "#7B3294",
    PALETTE[0],
    PALETTE[2],
    PALETTE[1],
    PALETTE[4],
    "#8C510A",
)
_MARKERS = "osv^DPX"
_TIMES = FuncFormatter(lambda value, _: f"{value:g}\N{MULTIPLICATION SIGN}")
_PERCENT = FuncFormatter(
    lambda value, _: f"{value:+g}%".replace("-", "\N{MINUS SIGN}") if value else "0"
)
#: Up to this many percent the axis of SSE is linear.
_LINEAR = 0.3
_CAPTION = (
    "Time on one thread (geometric mean) and SSE (median). Down and to the left is better. A "
    "filled mark is a program at its defaults, hollow marks are its other settings, and a line "
    "joins those that gain with time. A setting is drawn if it ran on at least half of the "
    "problems."
)


def race_curves(race: Race, kinds: Sequence[str] | None = None) -> Picture:
    panels = [race.curves(kind) for kind in kinds or race.kinds if len(race.compared(kind))]
    rows = max(math.ceil(len(panels) / 2), 1)
    return Picture("fits", _CAPTION, (9, 3.4 * rows + 1.1), _draw, (panels,))


def _draw(figure: Figure, panels: list[tuple[str, str, pd.DataFrame]]) -> None:
    if not panels:
        figure.text(0.5, 0.5, "No results are stored.", ha="center")
        return
    panels = [(title, reference, points.reset_index()) for title, reference, points in panels]
    programs = pd.concat(points for *_, points in panels).groupby("program", sort=False)["is_ours"]
    looks = zip(cycle(_COLORS), cycle(_MARKERS))
    own_looks = zip(cycle((ORANGE, "black", "grey")), cycle("*"))
    styles: dict[str, dict] = {}
    for program, is_ours in programs.all().items():
        color, marker = next(own_looks if is_ours else looks)
        size, width = (12, 2) if is_ours else (6.5, 1)
        styles[program] = {"color": color, "marker": marker, "ms": size, "lw": width}

    grid = figure.subplots(math.ceil(len(panels) / 2), min(len(panels), 2), squeeze=False)
    for axes, (title, reference, points) in zip(grid.flat, panels, strict=False):
        axes.set_title(label(title, 56), fontsize=10)
        name = label(reference, 24)
        axes.set(xlabel=f"time, as a multiple of {name}", ylabel=f"SSE against {name}")
        _panel(axes, points, styles)
    for axes in grid.flat[len(panels) :]:
        axes.axis("off")
    handles = [Line2D([], [], **style) for style in styles.values()]
    names = [label(program, 26) for program in styles]
    legend = figure.legend(handles, names, loc="outside lower center", ncols=5, fontsize=9)
    legend.set_title(textwrap.fill(_CAPTION, 135))
    legend.get_title().set(fontsize=8, color="#555555")
    figure.draw_without_rendering()  # the labels need the final size of the panels
    for axes, (*_, points) in zip(grid.flat, panels, strict=False):
        _label_settings(axes, points, styles)


def _panel(axes: Axes, points: pd.DataFrame, styles: dict[str, dict]) -> None:
    for program, curve in points.sort_values("time").groupby("program", sort=False):
        style, is_default = styles[program], curve["setting"] == ""
        gains = curve[curve["excess"] <= curve["excess"].cummin()]
        axes.plot(gains["time"], gains["excess"], color=style["color"], lw=style["lw"])
        for chosen, fill in ((~is_default, "white"), (is_default, style["color"])):
            marks = curve[chosen]
            axes.plot(marks["time"], marks["excess"], ls="", mfc=fill, zorder=3, **style)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=_LINEAR, linscale=0.8)
    first, last = points["time"].min() / 1.8, points["time"].max() * 2.4
    low, high = min(1.8 * points["excess"].min(), -0.15), max(1.8 * points["excess"].max(), 0.4)
    ticks = np.array([0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000])
    axes.set_yticks([*-ticks[::-1], 0, *ticks])
    axes.set(xlim=(first, last), ylim=(low, high))
    locator = LogLocator(subs=(1, 3) if last / first < 1000 else (1,), numticks=12)
    axes.xaxis.set(major_locator=locator, major_formatter=_TIMES, minor_formatter=NullFormatter())
    axes.yaxis.set(major_formatter=_PERCENT, minor_locator=NullLocator())
    axes.tick_params(labelsize=8.5)
    axes.grid()


def _label_settings(axes: Axes, points: pd.DataFrame, styles: dict[str, dict]) -> None:
    """Write each setting on that side of its mark where it covers the least."""
    centers = axes.transData.transform(points[["time", "excess"]].to_numpy(float))
    taken = [Bbox([center - 5, center + 5]) for center in centers]
    for point in points[points["setting"] != ""].itertuples():
        texts = [
            axes.annotate(
                label(point.setting, 18),
                (point.time, point.excess),
                (6 * across, 4 * up),
                textcoords="offset points",
                ha="left" if across > 0 else "right",
                va="bottom" if up > 0 else "top",
                fontsize=7,
                color=styles[point.program]["color"],
                in_layout=False,
            )
            for across, up in ((1, 1), (-1, -1), (1, -1), (-1, 1))
        ]
        boxes = [text.get_window_extent() for text in texts]
        clashes = [b.count_overlaps(taken) + 9 * (b.x0 < axes.bbox.x0) for b in boxes]
        best = int(np.argmin(clashes))
        taken.append(boxes[best])
        for text in texts[:best] + texts[best + 1 :]:
            text.remove()
