import numpy as np
from helpers import solve

from advect.plots.overlay import comparison_figure
from advect.plots.run import solution_figure
from advect.plots.style import thinned


def test_a_long_line_is_thinned_and_keeps_its_extremes():
    y = np.zeros(1_000_003)
    y[[17, 500_000, 1_000_001]] = 5, -3, 4
    x, kept = thinned(np.arange(len(y)), y)
    assert len(x) < 4000
    assert (np.diff(x) > 0).all()
    assert {5, -3, 4} < set(kept)


def test_each_output_time_has_a_labelled_panel():
    figure = solution_figure(solve(output_times=[0.1, 0.2]))
    assert [ax.get_title() for ax in figure.axes] == ["t = 0.1", "t = 0.2", "t = 0.3"]
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("x", "q")
    assert "upwind" in figure.get_suptitle()


def test_shallow_water_shows_depth_and_velocity():
    figure = solution_figure(solve(equation="shallow_water", initial_condition={"name": "dam_break", "right": 0}))
    assert [ax.get_ylabel() for ax in figure.axes] == ["depth h", "velocity u"]


def test_a_blow_up_is_named_and_does_not_flatten_its_neighbour():
    runs = [(name, lambda c=c: solve(courant=c, end_time=3)) for name, c in (("calm", 0.9), ("wild", 1.5))]
    (ax,) = comparison_figure("", runs).axes
    assert max(map(abs, ax.get_ylim())) < 1.2
    assert "wild: unstable" in ax.get_title()
