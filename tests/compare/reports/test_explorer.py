"""The pictures of one problem, and the one that moves, driven by simulated events."""

import numpy as np
import pytest
from matplotlib.backend_bases import MouseEvent
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from compare import plots
from lagrangian import CDT, dual_bound, one_cut_bound, subproblem

from ...support import STATED


def opened(problem=None):
    figure = Figure(figsize=(11, 6), dpi=40)
    FigureCanvasAgg(figure)
    return plots.explore(problem, figure)


def mouse(ax, name, point):
    ax.figure.canvas.callbacks.process(
        name, MouseEvent(name, ax.figure.canvas, *ax.transData.transform(point), 1)
    )


def drawn(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_a_student_finds_the_kink_and_removes_it(example):
    explorer = opened()
    geometry, _, slider, button = explorer.figure.axes
    for multiplier, counts in ((0.5, [0, 1]), (1.5, [1, 0]), (1.0, [1, 1])):
        mouse(slider, "button_press_event", (multiplier, 0.5))
        mouse(slider, "button_release_event", (multiplier, 0.5))
        assert explorer.value == pytest.approx(subproblem(example, multiplier).value)
        assert [len(drawn(geometry)[f"minimiser {own} H"]) for own in ("in", "outside")] == counts
    assert explorer.bound == pytest.approx(-4.25)

    mouse(geometry, "button_press_event", (1, 0))
    assert explorer.bound == pytest.approx(-4.25)
    mouse(geometry, "motion_notify_event", dual_bound(example).outside)
    mouse(geometry, "button_release_event", (0, 1))
    mouse(geometry, "motion_notify_event", (0, 1))
    assert explorer.bound == pytest.approx(one_cut_bound(example).value)
    assert example.h(explorer.cut.point) == pytest.approx(0, abs=1e-12)

    mouse(button, "button_press_event", (0.5, 0.5))
    mouse(button, "button_release_event", (0.5, 0.5))
    assert (explorer.cut, explorer.bound) == (None, pytest.approx(-4.25))


@pytest.mark.parametrize("name", ["ellipsoids", "step"])
def test_it_works_in_the_users_units(name):
    problem = STATED[name]
    explorer = opened(problem)
    assert explorer.bound == pytest.approx(dual_bound(problem).value)
    for point in (problem.frame.origin, [9, 9]):
        explorer.move_tangent(point)
        assert explorer.value == pytest.approx(
            subproblem(problem, explorer.slider.val, [explorer.cut]).value
        )


def test_what_cannot_be_explored_says_why(lists, monkeypatch):
    monkeypatch.setattr("matplotlib.pyplot.get_backend", lambda: "agg")
    with pytest.raises(ValueError, match=r"no display here\. `cdt plot`"):
        plots.explore()
    for problem, cause in (
        (CDT(1, 1), "n = 2"),
        (lists["annulus"][0], "CDT"),
        (STATED["equation"], "wide"),
    ):
        with pytest.raises(ValueError, match=cause):
            opened(problem)


def test_a_picture_shows_both_optima_and_what_a_cut_removed(example):
    points = drawn(plots.plot_step(example, one_cut_bound(example), Figure().subplots(), kkt=True))
    assert np.abs(points["optimum"]) == pytest.approx(np.full((2, 2), 0.5**0.5))
    assert all(example.f(x) > -3.9 for x in points["local minimiser"])
    assert points["minimiser that a cut removed"][0] == pytest.approx(dual_bound(example).outside)


def test_every_list_in_two_variables_can_be_drawn(lists):
    for problem, row in lists.values():
        if problem.n == 2:
            points = drawn(plots.plot_step(problem, dual_bound(problem), Figure().subplots()))
            assert problem.f(points["optimum"][0]) == pytest.approx(row["optimum"])
