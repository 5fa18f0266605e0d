"""Plots: their numbers, what reaches the axes, and awkward inputs."""

import io
import subprocess
import sys
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import expertagg as ea

KINDS = ["integrated_cdfs", "murphy", "coupling", "kernel", "state_bounds"]


def draw(kind, source, **options):
    ax = Figure(layout="constrained").add_subplot()
    assert getattr(ea, f"plot_{kind}")(source, ax=ax, **options) is ax
    return ax


def svg_of(ax):
    with plt.rc_context({"svg.fonttype": "none"}), io.StringIO() as file:
        ax.figure.savefig(file, format="svg")
        return file.getvalue()


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.fixture(scope="module")
def result():
    return ea.search(ea.instances.three_states(), target=0)


def test_integrated_cdf_data(result):
    data = ea.plot_data(result, "integrated_cdfs")
    assert_allclose(data["thresholds"], [0, 0.1, 0.3, 0.5, 0.6, 0.7, 1])
    assert_allclose(30 * data["target"], [0, 0, 0, 4, 6, 8, 17])
    assert_allclose(30 * data["aggregate"], [0, 0, 2, 4, 6, 8, 17])
    assert_allclose(30 * data["gain"], [0, 0, 2, 0, 0, 0, 0])
    assert_allclose(30 * data["inputs"][result.problem.names[1]], [0, 0, 2, 4, 5, 8, 17])


def test_area_under_a_murphy_curve_is_half_the_brier_loss():
    problem = ea.instances.random_problem(randomized=1, seed=3).problem
    data = ea.plot_data(problem, "murphy")
    assert set(data) == {"thresholds", "inputs"}
    for name in problem.names:
        curve = data["inputs"][name]
        area = np.diff(data["thresholds"]) @ (curve[1:] + curve[:-1]) / 2
        assert area == pytest.approx(problem.expected_loss(name) / 2)


def test_coupling_data(result):
    flows = ea.plot_data(result, "coupling")["flows"]
    assert_allclose(
        sorted(flows.tolist()), [[0.3, 0.1, 1 / 3], [0.3, 0.5, 1 / 3], [0.7, 0.7, 1 / 3]]
    )


def test_gain_is_shaded_between_the_curves(result):
    ax = draw("integrated_cdfs", result)
    (shade,) = ax.collections
    region = shade.get_paths()[0]
    assert region.contains_point((0.3, 0.05))
    assert not region.contains_point((0.3, 0.08))
    assert not region.contains_point((0.6, 0.1))
    assert not ax.child_axes


@pytest.mark.parametrize("kind", ["integrated_cdfs", "murphy"])
def test_gain_below_float_rounding_fills_the_inset(kind):
    half, step = Fraction(1, 2), Fraction(1, 10**25)
    problem = ea.Problem([[0, half, half, 1], [0, half - step, half + step, 1]])
    result = ea.search(problem, target=0)
    (inset,) = draw(kind, result).child_axes
    assert inset.lines[0].get_ydata().max() == float(step / 4)
    assert step / 4 <= inset.get_ylim()[1] < step / 2
    assert not draw(kind, result, inset=False).child_axes


def test_no_gain_is_said_and_not_shaded():
    ax = draw("integrated_cdfs", ea.search(ea.Problem([[0.2, 0.6]]), target=0))
    assert "aggregate (no gain)" in legend_of(ax)
    assert not ax.collections


def test_states_are_ordered_with_their_labels():
    result = ea.search(ea.Problem([[0.7, 0.3, 0.3], [0.6, 0.1, 0.6]]))
    kernel, bounds = (draw(kind, result, labels=["high", "low", "mid"]) for kind in KINDS[3:])
    for ax in (kernel, bounds):
        assert [tick.get_text() for tick in ax.get_xticklabels()] == ["low", "mid", "high"]
    assert_allclose(kernel.images[0].get_array().filled(0), np.eye(3))
    assert_allclose(bounds.lines[-1].get_ydata(), [0.1, 0.5, 0.7])


def test_state_bounds_data():
    data = ea.plot_data(ea.Problem([[0.2, 0.2, 0.9, 0.9]]), "state_bounds")
    assert_allclose([data["low"], data["high"]], [[0, 0, 0.8, 0.8], [0.4, 0.4, 1, 1]])


@pytest.mark.parametrize("name", ["$x_$", "_hidden", r"\$a$", "=SUM(A1)", "100%"])
def test_names_stay_text(name):
    result = ea.search(ea.Problem({name: [0.3, 0.3, 0.7], "other": [0.1, 0.6, 0.6]}))
    assert f"{name}</text>" in svg_of(draw("integrated_cdfs", result))
    assert f"{name}</text>" in svg_of(draw("kernel", result, labels=[name, 1, 2]))


def test_many_inputs_share_one_legend_entry():
    problem = ea.instances.random_problem(experts=10).problem
    assert legend_of(draw("murphy", problem)) == list(problem.names)
    assert legend_of(draw("murphy", ea.optimize(problem)))[:2] == ["10 inputs", "target"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("forecasts", [[0.5], [0, 0], [1], [0, 1], [0.2, 0.6] * 300], ids=len)
def test_extreme_problems_draw(kind, forecasts):
    ax = draw(kind, ea.search(ea.Problem([forecasts]), target=0))
    assert "<svg" in svg_of(ax)
    assert ax.has_data()
    assert np.diff(ax.get_xlim()) > 0
    assert np.diff(ax.get_ylim()) > 0


def test_without_ax_a_new_figure_is_made(result):
    plt.switch_backend("agg")
    assert ea.plot_coupling(result).figure is not ea.plot_coupling(result).figure
    plt.close("all")


def test_wrong_arguments_are_named(result):
    with pytest.raises(ea.InputError, match="kind must be one of"):
        ea.plot_data(result, "pie")
    with pytest.raises(ea.InputError, match="must be a Result for this plot"):
        ea.plot_coupling(result.problem)
    with pytest.raises(ea.InputError, match="labels has 2 entries, but there are 3 states"):
        ea.plot_kernel(result, labels=["a", "b"])


def test_only_drawing_needs_matplotlib():
    code = """
import sys
sys.modules["matplotlib"] = None
import expertagg as ea
result = ea.search(ea.instances.three_states())
print(len(ea.plot_data(result)["thresholds"]))
ea.plot_murphy(result)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert run.stdout == "8\n"
    assert "`plot` extra" in run.stderr.splitlines()[-1]
