"""The steps of one run of breathing, as an animation and as four still pictures."""

import io
from collections.abc import Sequence
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image
from scipy.spatial import Voronoi
from sklearn.cluster import KMeans

from reports.figures.picture import BLUE, GREEN, ORANGE, Picture
from reports.manual.steps import Step, breathe

K, DEPTH = 30, 2
#: Chosen for the picture: `KMeans` gets stuck in two places, where most seeds give one or none.
_SEED = 1
_TITLES = {
    "stuck": "k-means is stuck",
    "add": "Breathe in: add {m} where the error is largest",
    "grown": "Breathe in: add {m} where the error is largest",
    "remove": "Breathe out: remove the {m} least useful",
    "shrunk": "Breathe out: remove the {m} least useful",
    "done": "Breathing gains no more: keep the best",
}
_FRAME = {"xlim": (-0.75, 7.25), "ylim": (-0.65, 4.65)}


def example() -> tuple[np.ndarray, list[Step]]:
    """Thirty made-up clusters, and breathing from the result of scikit-learn's `KMeans`."""
    random = np.random.RandomState(1)
    grid = np.array([(x + y % 2 / 2, y) for x in range(7) for y in range(5)])
    means = random.permutation(grid)[:K] + random.uniform(-0.12, 0.12, (K, 2))
    X = means.repeat(50, axis=0) + 0.15 * random.standard_normal((50 * K, 2))
    start = KMeans(K, random_state=_SEED).fit(X).cluster_centers_
    return X, list(breathe(X, start, DEPTH))


def one_breath(X: np.ndarray, steps: Sequence[Step]) -> Picture:
    cycle = steps[: _second_breath(steps)]
    last = {step.phase: step for step in cycle}
    stills = [last[phase] for phase in ("stuck", "grown", "remove", "shrunk")]
    return Picture("breath", "One breath.", (7.5, 5.4), _four_stills, (X, stills))


def save_animation(X: np.ndarray, steps: Sequence[Step], path: Path) -> None:
    frames, durations = [], []
    for now, step in enumerate(steps):
        ends_phase = now + 1 == len(steps) or steps[now + 1].phase != step.phase
        # The small moves at the end of a Lloyd run would only make the file larger.
        if ends_phase or now < 4 or steps[now - 4].phase != step.phase:
            frames.append(_frame(X, steps, now))
            pause = 2500 if step.phase in ("stuck", "done") else 1400 if ends_phase else 200
            durations.append(pause if now < _second_breath(steps) or not step.m else pause // 2)
    # One palette for all frames lets the file hold only what changes.
    together = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames[::3]]))
    palette = together.quantize(64, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)


def _second_breath(steps: Sequence[Step]) -> int:
    return [n for n, step in enumerate(steps) if step.phase == "add"][1]


def draw_scene(axes: Axes, X: np.ndarray, step: Step, title: str) -> None:
    far = 100 * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])  # they close every cell
    cells = Voronoi(np.vstack([step.centers, far]))
    borders = [cells.vertices[ridge].tolist() for ridge in cells.ridge_vertices if -1 not in ridge]
    axes.add_collection(LineCollection(borders, colors="#bbbbbb", linewidths=0.7))
    axes.plot(*X.T, "o", markersize=2.4, markeredgewidth=0, color="#8cbee1")
    axes.plot(*np.delete(step.centers, step.marked, axis=0).T, "o", markersize=5, color="black")
    marker, color = ("X", ORANGE) if step.phase == "remove" else ("P", GREEN)
    marked = step.centers[list(step.marked)]
    axes.plot(*marked.T, marker, markersize=12, color=color, markeredgecolor="white")
    axes.set(xticks=[], yticks=[], aspect="equal", **_FRAME)
    axes.set_title(title, fontsize=10.5, loc="left")
    axes.spines[:].set(visible=True, color="#bbbbbb")


def _four_stills(figure: Figure, X: np.ndarray, stills: Sequence[Step]) -> None:
    titles = (
        f"1. Stuck, with SSE {stills[0].sse:.0f}",
        f"2. Breathe in: {DEPTH} more centres, and Lloyd",
        f"3. Breathe out: the {DEPTH} least useful go",
        f"4. Lloyd again, with SSE {stills[-1].sse:.0f}",
    )
    for axes, step, title in zip(figure.subplots(2, 2).flat, stills, titles, strict=True):
        draw_scene(axes, X, step, title)


def _frame(X: np.ndarray, steps: Sequence[Step], now: int) -> Image.Image:
    with matplotlib.style.context("default"):
        figure, step = Figure((6.4, 2.75), dpi=125), steps[now]
        title = _TITLES[step.phase].format(m=step.m)
        draw_scene(figure.add_axes((0.005, 0.02, 0.585, 0.875)), X, step, title)
        _progress(figure.add_axes((0.66, 0.11, 0.33, 0.785)), steps, now)
        file = io.BytesIO()
        figure.savefig(file, format="png")
    return Image.open(file).convert("RGB")


def _progress(axes: Axes, steps: Sequence[Step], now: int) -> None:
    """The SSE after each whole breath so far. With more than k centres it would not compare."""
    ends = [n - 1 for n, step in enumerate(steps) if step.phase in ("add", "done")]
    sse = [steps[n].sse for n in ends if n <= now]
    axes.plot(sse, "o-", color=BLUE, markersize=5, clip_on=False)
    saved = 1 - min(sse) / sse[0]
    title = f"SSE {min(sse):.0f}" + (f", {saved:.0%} lower" if saved else "")
    axes.set_title(title, fontsize=10.5, loc="left")
    axes.set(xlim=(-0.3, len(ends) - 0.7), ylim=(0, 1.08 * sse[0]), xticks=[])
    axes.set_xlabel("breaths", fontsize=9)
    axes.tick_params(labelsize=9)
    axes.spines[["top", "right"]].set_visible(False)
