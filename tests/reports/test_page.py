"""What the view of a problem shows is what was measured."""

import re
from dataclasses import replace

import numpy as np
import pytest

import problems
from reports.page.maps import MARGIN, maps
from reports.page.problem_views import problem_views
from reports.page.spread import WIDTH, spread
from results import SIDE, Drawing, Report
from results.store.drawings import Plane
from results.store.reference import load_reference, save_reference

from ..results.synthetic import make


def places(path):
    return np.array(re.findall(r"m(-?\d+) (-?\d+)h0", path), int).cumsum(axis=0)


def drawing_of(X, **centers):
    plane = Plane(X)
    return Drawing(plane.points, {name: plane.offsets(own) for name, own in centers.items()})


def map_of(X, centers):
    return maps(drawing_of(X, a=centers), ["a"])


def test_centres_are_drawn_where_they_lie_with_y_upwards():
    X = np.array([[0, 0], [10, 0], [0, 8], [10, 8]]) + 1e6
    drawn = map_of(X, np.array([[1, 2], [9, 7]]) + 1e6)
    assert (drawn.width, drawn.height) == (SIDE + 2 * MARGIN, 800 + 2 * MARGIN)
    assert (places(drawn.centers["a"].path) - MARGIN).tolist() == [[100, 600], [900, 100]]
    assert drawn.centers["a"].piles == []


def test_centres_on_one_spot_are_counted():
    X = np.random.RandomState(0).rand(50, 2)
    centers = np.vstack([X[:3], X[3] + 1e-4 * X[10:22]])
    assert [pile[2] for pile in map_of(X, centers).centers["a"].piles] == [12]


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (30, 1), (30, 2), (30, 40)])
def test_any_data_and_any_centres_stay_in_the_frame(shape):
    X = np.random.RandomState(0).normal(size=shape)
    drawn = map_of(X, np.vstack([X[0], X[0] + 1e30]))
    dots = places(drawn.centers["a"].path)
    assert ((dots >= 0) & (dots < (drawn.width, drawn.height))).all()


def test_reference_centres_meet_the_data_again(tmp_path):
    X, best = problems.load("squares-3x3").X, problems.optimal_centers("squares-3x3")
    drawing = drawing_of(X, greedy=best)
    experiment = make({("squares-3x3", "greedy"): [2.25, 2.25]})
    save_reference(replace(experiment, drawings={"squares-3x3": drawing}), tmp_path)
    (view,) = problem_views(Report(load_reference("portable", tmp_path), root=tmp_path))
    assert view.maps.centers == maps(drawing, ["greedy"]).centers
    assert len(places(view.maps.centers["greedy"].path)) == 9


def test_the_spread_puts_runs_at_their_ticks():
    drawn = spread({"a": np.array([50, 50.5, 55]), "b": np.array([100.0]), "c": np.array([])})
    ticks = {label: place * WIDTH / 100 for place, label in drawn.ticks}
    assert list(drawn.strips) == ["a", "b"]
    across = places(drawn.strips["a"].path)[:, 0]
    assert across == pytest.approx([ticks["0%"], ticks["1%"], ticks["10%"]], abs=1)
    assert drawn.strips["b"].mean == ticks["100%"] == WIDTH


@pytest.mark.parametrize("values", [[1, 1], [1, 1 + 1e-15], [1e-300, 1e300], [3, 4] * 5000])
def test_any_spread_fits_its_axis(values):
    drawn = spread({"a": np.array(values, float)})
    across = places(drawn.strips["a"].path)[:, 0]
    assert 0 == across.min() <= drawn.strips["a"].mean <= across.max() <= WIDTH
    assert len(across) <= 200
    assert 2 <= len(drawn.ticks) <= 6


def test_the_papers_figures_stand_beside_ours_and_only_for_its_problems():
    sse = {"greedy": [2, 2], "better": [1, 1], "mine": [0.5, np.nan]}
    runs = {(p, a): values for p in ("squares-3x3", "own") for a, values in sse.items()}
    papers, own = problem_views(Report(make(runs)))

    def column(view, *heading):
        return view.table.cells[view.table.headings.index(heading)].tolist()

    assert [c.text for c in column(papers, "ours", "improvement")] == ["0.0%", "50.0%", "75.0%"]
    assert [c.text for c in column(papers, "paper", "improvement")] == ["0.0%", "4.9%", ""]
    assert [c.best for c in column(papers, "mean SSE")] == [False, True, False]
    assert column(own, "seeds")[-1].details == ("1 failed",)
    assert not any("paper" in " ".join(heading) for heading in own.table.headings)
