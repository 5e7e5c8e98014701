"""Quality against time on narrow, wide and sparse data."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from reports import PALETTE, Picture

from ..analysis import NotMeasuredError, Stored, geometric_mean

#: Title -> sections, and the peers. A panel shows the cases on which all of them were timed.
_PANELS = {
    "The paper's problems": (["narrow"], ["KMeans x10", "bkmeans", "faiss"]),
    "Embeddings and images": (["wide", "held-out"], ["faiss", "SuperKMeans"]),
    "Sparse text": (["sparse", "held-out"], ["MiniBatchKMeans"]),
}
_OURS = ["bkm", "bkm refined"]


def chart(stored: Stored) -> Picture:
    panels = [_points(stored, *panel) for panel in _PANELS.values()]
    return Picture("speed", "SSE against time", (9.6, 3.5), _draw, tuple(panels))


def _points(stored: Stored, sections: list[str], peers: list[str]) -> pd.DataFrame:
    solvers = [*_OURS, "KMeans", *peers]
    try:
        seconds = stored.means("seconds", *sections)[solvers].dropna()
        sse = stored.quality(*sections).reindex_like(seconds)
    except NotMeasuredError:
        return pd.DataFrame()
    return pd.DataFrame(
        {
            "time": seconds.div(seconds["KMeans"], axis=0).apply(geometric_mean),
            "sse": (sse.div(sse["KMeans"], axis=0).median() - 1) * 100,
            "cases": len(seconds),
        }
    )


def _draw(figure: Figure, *panels: pd.DataFrame) -> None:
    for axes, title, points in zip(figure.subplots(1, 3), _PANELS, panels, strict=True):
        if points.empty:
            axes.set(title=f"{title}: not measured", xticks=[], yticks=[])
        else:
            axes.set_title(f"{title} ({points['cases'].iloc[0]} cases)", fontsize=11)
            _panel(axes, points)
    figure.axes[0].set_ylabel("SSE against KMeans (median)")
    figure.supxlabel(
        "Time / one KMeans fit (one thread, geometric mean). Lower left is better.", fontsize=10
    )


def _panel(axes: Axes, points: pd.DataFrame) -> None:
    # A far outlier is drawn at the top edge with its value, so that the rest stay apart.
    rest = max(-points["sse"].min(), points["sse"].nlargest(2).iloc[1], 0.5)
    far = points["sse"] > 4 * rest
    heights = points["sse"].mask(far, rest)
    axes.set(xscale="log", xlim=(points["time"].min() / 3.5, points["time"].max() * 3.5))
    axes.margins(y=0.2)
    axes.grid(True)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{round(y, 6) + 0:g}%"))
    axes.plot(points["time"][_OURS], heights[_OURS], color=PALETTE[-1], linewidth=1)
    for solver, (time, sse, _) in points.iterrows():
        color = PALETTE[-1] if solver in _OURS else PALETTE[-2]
        axes.plot(time, heights[solver], "^" if far[solver] else "o", color=color, markersize=7)
        axes.annotate(
            f"{solver}, {sse:+.0f}%" if far[solver] else str(solver),
            (time, heights[solver]),
            xytext=(0, -15 if solver in ("bkm refined", "KMeans") else 7),
            textcoords="offset points",
            ha="center",
            color=color,
            weight="bold" if solver in _OURS else "normal",
        )
