"""Plots of results: quality against time, the performance profile, and the breathing depth."""

import textwrap
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from reports.figures.picture import BLUE, ORANGE, PALETTE, Picture, label
from results import Samples, algorithm_title, curves

_MARKERS = "osv^DPX*hp<>"
_DASHES = ("-", (0, (1, 1)), "--", "-.", (0, (5, 1, 1, 1, 1, 1)))
_PLAIN = FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "\N{MINUS SIGN}"))
#: Up to this many percent the axis of improvement is linear; a collapse needs logarithms.
_LINEAR = 15
_MOST_CURVES = 10


def result_plots(samples: Samples) -> list[Picture]:
    points, excess = curves.quality_and_time(samples), curves.excess_over_best(samples)
    if points.empty:
        return []
    baseline = label(algorithm_title(samples.baseline), 20)
    names = {
        name: f"{label(algorithm_title(name), 24)}\n{label(implementation, 24)}"
        for name, implementation in samples.algorithms["implementation"].items()
    }
    return [
        Picture(
            "quality-time",
            "Quality against time: the mean SSE improvement of each algorithm, and the geometric "
            "mean of its relative CPU time. Up and to the left is better.",
            (7.5, 4.6),
            _quality_against_time,
            (points.rename(index=names), baseline, curves.caveats(samples, timed=True)),
        ),
        Picture(
            "profile",
            "Performance profile: the share of problems on which an algorithm's mean SSE is within "
            "a given distance of the lowest. Higher is better.",
            (7.5, 4.6),
            _profile,
            (excess.rename(columns=names), curves.caveats(samples, timed=False)),
        ),
    ]


def depth_plots(sweep: Samples) -> list[Picture]:
    curve, baseline = curves.depth_curve(sweep), label(algorithm_title(sweep.baseline))
    return [
        Picture(
            "depth-gain",
            "Mean SSE improvement against the breathing depth m, with 95% intervals.",
            (6, 4),
            _depth_gain,
            (curve, baseline, curves.caveats(sweep, timed=False)),
        ),
        Picture(
            "depth-time",
            "Mean relative CPU time against the breathing depth m.",
            (6, 4),
            _depth_time,
            (curve, baseline, curves.caveats(sweep, timed=True)),
        ),
    ]


def _axes(figure: Figure, across: str, up: str, note: str) -> Axes:
    axes = figure.subplots()
    axes.set(xlabel=across, ylabel=up)
    axes.grid()
    lines = textwrap.fill(label(note, 400), int(16 * figure.get_figwidth()))
    figure.supxlabel(lines, fontsize=8, color="#555555")
    return axes


def _legend(axes: Axes, handles: list, names: pd.Index) -> None:
    many = len(names) > 11
    axes.legend(
        handles,
        [name.split("\n")[0] if many else name for name in names],
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        fontsize=7 if many else 8.5,
        labelspacing=0.3 if many else 0.7,
        handlelength=2.6,
        ncols=1 + len(names) // 28,
    )


def _quality_against_time(figure: Figure, points: pd.DataFrame, baseline: str, note: str) -> None:
    axes = _axes(
        figure,
        f"CPU time, as a multiple of {baseline}",
        f"SSE improvement over {baseline} (%)",
        note,
    )
    axes.set_xscale("log")
    axes.xaxis.set(major_formatter=_PLAIN, minor_formatter=NullFormatter())
    axes.set_xlim(
        10 ** np.floor(np.log10(points["time"].min() / 1.3)),
        10 ** np.ceil(np.log10(points["time"].max() * 1.3)),
    )
    if points["gain"].min() < -2 * _LINEAR:
        axes.set_yscale("symlog", linthresh=_LINEAR, linscale=2.5)
        decades = -(10.0 ** np.arange(2, np.log10(-points["gain"].min()) + 1))
        axes.set_yticks([*decades, *range(-_LINEAR, _LINEAR + 1, 5)])
        axes.set_yticks([], minor=True)
        axes.set_ylim(2 * points["gain"].min(), max(_LINEAR, 1.3 * points["gain"].max()))
        axes.axhspan(2 * points["gain"].min(), -_LINEAR, color="#f5f5f5", zorder=0)
        axes.set_ylabel(f"{axes.get_ylabel()}\nlogarithmic where shaded")
        axes.yaxis.set_major_formatter(_PLAIN)
    axes.axhline(0, color="#777777", linewidth=0.8)
    handles = [
        axes.scatter(
            row.time, row.gain, s=170 if marker == "*" else 80, c=color, marker=marker, zorder=3
        )
        for row, color, marker in zip(points.itertuples(), cycle(PALETTE), cycle(_MARKERS))
    ]
    _legend(axes, handles, points.index)


def _profile(figure: Figure, excess: pd.DataFrame, note: str) -> None:
    axes = _axes(figure, "mean SSE above the lowest (%)", "share of problems (%)", note)
    limit = max(10, 2 * excess.max().max())
    handles = []
    # More curves than colours cannot be told apart, so only the best get one.
    named = excess.columns[excess.columns.isin(excess.median().nsmallest(_MOST_CURVES).index)]
    styles = dict(zip(named, zip(cycle(PALETTE), cycle(_DASHES)), strict=False))
    for name, values in excess.items():
        steps = np.unique([0, *values.dropna(), limit])
        share = 100 * np.searchsorted(np.sort(values.dropna()), steps, "right") / len(values)
        if name in styles:
            color, dashes = styles[name]
            handles += axes.step(steps, share, where="post", color=color, linestyle=dashes, lw=1.8)
        else:
            others = axes.step(steps, share, where="post", color="#cccccc", lw=0.8, zorder=1)
    if rest := len(excess.columns) - len(named):
        handles, named = handles + others, pd.Index([*named, f"{rest} more"])
    axes.set_xscale("symlog", linthresh=0.1, linscale=0.5)
    axes.set(xlim=(0, limit), ylim=(-2, 102))
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.tick_params(axis="x", labelsize=8.5)
    _legend(axes, handles, named)


def _bars(axes: Axes, values: pd.Series, color: str, digits: int) -> None:
    bars = axes.bar([str(depth) for depth in values.index], values, color=color)
    texts = [f"{value:.{digits}f}" for value in values]
    axes.bar_label(bars, texts, label_type="center", color="white")
    axes.grid(False, axis="x")


def _depth_gain(figure: Figure, curve: pd.DataFrame, baseline: str, note: str) -> None:
    axes = _axes(figure, "breathing depth m", f"SSE improvement over {baseline} (%)", note)
    _bars(axes, curve["value"], BLUE, 1)
    axes.vlines(range(len(curve)), curve["low"], curve["high"], color="black")


def _depth_time(figure: Figure, curve: pd.DataFrame, baseline: str, note: str) -> None:
    axes = _axes(figure, "breathing depth m", f"CPU time relative to {baseline} (%)", note)
    _bars(axes, curve["cpu"], ORANGE, 0)
