"""Figures hold the right data, in the book's colours and lines."""

from functools import partial

import numpy as np
import pytest
from matplotlib.colors import same_color

from cellmodels import ensemble, evolution, hybrid, invasion, plots

TIMES = [0, 1, 2]


@pytest.fixture(scope="module")
def cases():
    models = {"no drug": evolution.Model(), "drug": evolution.Model(dose=2)}
    return {
        label: [evolution.simulate(model, TIMES, rng=1), evolution.solve(model, TIMES)]
        for label, model in models.items()
    }


@pytest.fixture(scope="module")
def tissues():
    return [
        invasion.simulate(invasion.Model(), TIMES, rng=1),
        invasion.solve(invasion.Model(), TIMES),
    ]


def test_results_draw_themselves_on_a_given_axes_in_their_own_line(cases):
    lattice, pde = cases["drug"]
    ax = plots.figure()[1]
    for result in (lattice, pde, evolution.exact(pde.model, TIMES)):
        assert result.plot(ax, quantity="size") is ax
        np.testing.assert_array_equal(ax.lines[-1].get_xydata().T, [TIMES, result.size])
    drawn = [(line.get_label(), line.get_linestyle()) for line in ax.lines]
    assert drawn == [("lattice", "-"), ("PDE", "--"), ("theory", ":")]
    assert same_color(ax.lines[0].get_color(), plots.COLOURS["treated"])


def test_the_callers_style_wins_under_either_spelling(cases):
    line = cases["drug"][0].plot(c="red", lw=7, label="mine").lines[0]
    assert (line.get_color(), line.get_linewidth(), line.get_label()) == ("red", 7, "mine")
    np.testing.assert_array_equal(line.get_ydata(), cases["drug"][0].density[-1])


def test_the_three_figures_of_case_one(cases):
    steady = evolution.steady_state(evolution.Model())
    pde = cases["drug"][1]
    np.testing.assert_array_equal(
        plots.histories(cases).axes[3].collections[0].get_array(), pde.density
    )
    curves = plots.final_densities(cases, theory=[steady]).axes[1].lines
    np.testing.assert_array_equal(curves[1].get_ydata(), pde.density[-1])
    np.testing.assert_allclose(curves[2].get_ydata(), steady.density(curves[2].get_xdata()))
    for ax, name in zip(
        plots.moments(cases, theory=[steady]).axes, ("size", "mean", "variance"), strict=True
    ):
        np.testing.assert_array_equal(ax.lines[3].get_ydata(), getattr(pde, name))
        assert ax.lines[4].get_ydata()[0] == getattr(steady, name)


def test_two_treated_cases_get_different_colours(cases):
    lines = plots.moments({"low": cases["drug"], "high": cases["drug"]}).axes[0].lines
    assert not same_color(lines[0].get_color(), lines[2].get_color())


def test_the_figures_of_case_two(tissues):
    pressure, density = plots.profiles(tissues).axes[2:4]
    np.testing.assert_array_equal(pressure.lines[1].get_ydata(), tissues[1].pressure[1] / 5e9)
    for line, kind in zip(density.lines, ("cancer", "healthy"), strict=False):
        np.testing.assert_array_equal(line.get_ydata(), getattr(tissues[0], kind)[1])
        assert same_color(line.get_color(), plots.COLOURS[kind])


def test_theory_draws_itself():
    land = evolution.landscape(evolution.Model(dose=0.3))
    y, fitness = land.plot().lines[0].get_data()
    assert (y[fitness.argmax()], fitness.max()) == pytest.approx((0.5, 0.45))
    wave = invasion.travelling_wave(invasion.Model())
    x, pressure = wave.plot(quantity="pressure", at=20).lines[0].get_data()
    np.testing.assert_allclose(pressure, wave.pressure(x - 20) / 5e9, atol=1e-12)
    x, healthy = wave.plot().lines[1].get_data()
    assert np.trapezoid(healthy, x) == pytest.approx(wave.healthy_size, rel=1e-3)


@pytest.mark.parametrize(("case", "name"), [(evolution, "size"), (invasion, "cancer_size")])
def test_an_ensemble_draws_its_mean_in_a_band(case, name):
    runs = ensemble(partial(case.simulate, case.Model(), TIMES), replicates=5, rng=1)
    ax = runs.plot()
    np.testing.assert_allclose(ax.lines[0].get_ydata(), runs.values(name).mean(axis=0))
    top = ax.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(np.quantile(runs.values(name)[:, -1], 0.95))


@pytest.mark.parametrize("times", [[1], [0, 1]])
def test_every_quantity_renders_with_labels_even_with_no_cells(times):
    gone = evolution.simulate(evolution.Model(initial=lambda y: 0), times)
    empty = invasion.solve(
        invasion.Model(initial_healthy=lambda x: 0, initial_cancer=lambda x: 0), times
    )
    panels = [gone.plot(quantity=q) for q in ("density", "history", "size", "mean", "variance")]
    panels += [
        empty.plot(quantity=q) for q in ("density", "pressure", "history", "cancer_size", "front")
    ]
    panels += [plots.profiles([empty]).axes[-1], plots.histories({"gone": [gone]}).axes[0]]
    for ax in panels:
        ax.figure.canvas.draw()
        assert all([ax.get_xlabel(), ax.get_ylabel(), ax.has_data()])


def test_mistakes(cases, tissues):
    for call, message in [
        (lambda: tissues[0].plot("pressure"), "use quantity="),
        (lambda: tissues[0].plot(quantity="mean"), "quantity='mean'.*'pressure'"),
        (lambda: plots.moments(cases["drug"]), "a dict such as"),
        (lambda: plots.moments({"a": tissues}), "results of evolution"),
        (lambda: plots.histories({"a": cases["drug"], "b": []}), "as many results"),
        (lambda: plots.profiles([tissues[0], invasion.solve(invasion.Model(), [1])]), "same times"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()


@pytest.mark.parametrize(
    ("result", "quantity", "drawn"),
    [
        (lambda: evolution.solve(evolution.Model(), [0, 5]), "density", "density"),
        (lambda: invasion.solve(invasion.Model(), [0, 5], points=100), "density", "cancer"),
        (lambda: hybrid.solve(hybrid.Model(), [0, 1e4]), "size", "size"),
    ],
)
def test_every_result_draws_the_row_that_it_is_asked_for(result, quantity, drawn):
    result = result()
    for row in (0, 1, -2):
        line = result.plot(quantity=quantity, row=row).lines[0]
        np.testing.assert_array_equal(line.get_ydata(), getattr(result, drawn)[row])
    with pytest.raises(ValueError, match=r"row=2 .* from -2 to 1"):
        result.plot(row=2)
