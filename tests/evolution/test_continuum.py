import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erf
from support import orders, suggestion

from cellmodels import EdgeWarning, ResolutionWarning
from cellmodels.evolution import Gaussian, Model, Schedule, exact, solve

METHODS = ["spectral", "implicit", "paper"]
# The differences err by about (grid width / σ)²/12 = 3e-4, and Euler's steps by step × rate.
ACCURACY = {"spectral": 1e-7, "implicit": 1e-3, "paper": 5e-3}
DOSES = {
    "none": 0,
    "LD80": 7.6280122,
    "pulse": Schedule([0, 3.3, 4.1], [0, 5, 0.5]),
    "wave": lambda t: 2 + 2 * np.sin(t),
}


def error(result, truth):
    return (np.abs(result.density - truth.density).max(axis=1) / truth.density.max(axis=1)).max()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dose", DOSES)
def test_every_method_follows_the_exact_solution(method, dose):
    model, times = Model(dose=DOSES[dose]), [0, 0.37, 3.3, 5, 5, 20]
    result, truth = solve(model, times, method=method), exact(model, times)
    assert result.t.tolist() == times
    assert result.method == method
    assert result.density.min() >= 0
    assert error(result, truth) < ACCURACY[method]
    for name in ("size", "mean", "variance"):
        np.testing.assert_allclose(getattr(result, name), getattr(truth, name), ACCURACY[method])


def test_above_the_threshold_differences_misjudge_the_decay_rate_by_the_predicted_amount():
    # Three-point differences raise the leading eigenvalue by r₁ × (grid width)² / 16.
    model, times = Model(dose=25, competition=0), [20, 40]
    truth = exact(model, times)
    drift = np.diff(np.log(solve(model, times, method="implicit").size / truth.size)) / 20
    assert drift == pytest.approx(25.3 * (8 / 1199) ** 2 / 16, rel=0.01)
    assert error(solve(model, times), truth) < ACCURACY["spectral"]


def test_the_default_matches_the_reference_to_nine_digits():
    result = solve(Model(dose=7.628012207), [5, 100])
    assert (result.method, result.y.size) == ("spectral", 1200)
    assert result.size == pytest.approx([628.841359, 1870.80484], rel=1e-8)
    assert result.variance == pytest.approx([0.0248115325, 0.0251132458], rel=1e-8)


@pytest.mark.parametrize(("method", "step"), [("implicit", None), ("paper", 2e-5)])
def test_differences_are_second_order_in_space(method, step):
    model = Model(dose=1, variation_rate=0.02)
    errors = [
        error(solve(model, [1], points=n, method=method, step=step), exact(model, [1], points=n))
        for n in (201, 401, 801)
    ]
    assert orders(errors) == pytest.approx(2, abs=0.1)


def test_the_papers_scheme_is_first_order_in_time():
    model = Model(dose=1)
    truth = solve(model, [2], points=301, method="implicit")
    errors = [
        error(solve(model, [2], points=301, step=step), truth) for step in (0.02, 0.01, 0.005)
    ]
    assert orders(errors) == pytest.approx(1, abs=0.05)


def test_the_papers_scheme_lands_on_jumps_that_its_step_would_miss():
    # With no variation and one phenotype's rate, Euler's method is a product of known factors.
    model = Model(
        division_rate=0,
        selection=0,
        competition=0,
        variation_rate=0,
        kill_law=lambda y, dose: dose,
        dose=Schedule([0.25, 0.26], [3, 0]),
    )
    sizes = solve(model, [0, 1], step=0.1).size
    assert sizes[1] / sizes[0] == pytest.approx(1 - 3 * 0.01, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_no_cell_crosses_the_ends(method):
    # A cosine is an exact mode of diffusion between two walls.
    still = Model(division_rate=0, selection=0, competition=0, variation_rate=0.1, domain=(1, 3))
    with pytest.warns(EdgeWarning):
        result = solve(
            replace(still, initial=lambda y: 2 - np.cos(np.pi * y)), [1], points=201, method=method
        )
    assert result.size == pytest.approx(4, rel=1e-9)
    decayed = 2 - np.exp(-0.1 * np.pi**2) * np.cos(np.pi * result.y)
    np.testing.assert_allclose(result.density[0], decayed, rtol=ACCURACY[method])


@pytest.mark.parametrize("method", METHODS)
def test_own_laws_against_a_bernoulli_equation(method):
    # ρ′ = (1 − 0.25 − ρ²)ρ, whatever the phenotypes do.
    model = Model(
        division_law=lambda y: 1,
        competition_law=lambda size: size**2,
        kill_law=lambda y, dose: dose**2,
        dose=0.5,
        initial=Gaussian(size=0.1),
    )
    t = np.array([1.0, 3, 8])
    truth = (0.75 / (1 + 74 * np.exp(-1.5 * t))) ** 0.5
    np.testing.assert_allclose(solve(model, t, method=method).size, truth, rtol=ACCURACY[method])


def test_spectral_and_implicit_agree_on_two_peaks_under_a_saturating_drug():
    model = Model(
        kill_law=lambda y, dose: dose / (1 + np.exp(5 * y)),
        dose=1,
        initial=lambda y: Gaussian(mean=-1)(y) + Gaussian(size=10, mean=1)(y),
    )
    assert error(solve(model, [2, 30], method="implicit"), solve(model, [2, 30])) < 1e-3


def test_rough_data_fall_back_to_differences_and_diffuse_correctly():
    model = Model(division_rate=0, selection=0, competition=0, initial=lambda y: 1.0 * (abs(y) < 1))
    result = solve(model, [4], points=1205)  # puts the jumps midway between points
    spread = np.sqrt(4 * 5e-3 * 4)
    truth = (erf((1 - result.y) / spread) + erf((1 + result.y) / spread)) / 2
    assert result.method == "implicit"
    np.testing.assert_allclose(result.density[0], truth, atol=1e-4)
    with pytest.raises(ValueError, match=r"does not settle.*use method='implicit'"):
        solve(model, [4], method="spectral")


def test_a_tail_far_below_rounding_error_is_selected_at_the_right_time():
    # At the start, the density at y = 1 is 1e-49 of its peak.
    model = Model(variation_rate=1e-4, dose=5, initial=Gaussian(mean=-0.5, variance=0.01))
    with pytest.warns(ResolutionWarning, match="in doubt"):
        result = solve(model, [10, 60], points=4001)
    truth = exact(model, [10, 60])
    assert result.method == "implicit"
    np.testing.assert_allclose(result.mean, truth.mean, atol=1e-3)
    np.testing.assert_allclose(np.log(result.size), np.log(truth.size), atol=0.05)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("time", "cells"), [(1e-9, 1e11), (1e7, 1e-12)])
def test_the_units_do_not_matter(method, time, cells):
    scaled = Model(
        division_rate=0.6 / time,
        selection=0.3 / time,
        competition=6e-5 / time / cells,
        variation_rate=5e-3 / time,
        dose=2 / time,
        initial=Gaussian(size=Gaussian().size * cells),
    )
    size = solve(scaled, [3 * time], method=method).size / cells
    assert size == pytest.approx(exact(Model(dose=2), [3]).size, rel=ACCURACY[method])


@pytest.mark.parametrize("dose", [0, 50, Schedule([1], [200]), lambda t: 100 * t])
def test_an_unstable_step_is_refused_and_the_suggested_one_works(dose):
    model = Model(dose=dose)
    with pytest.raises(ValueError, match=r"step=0\.01 is unstable") as refusal:
        solve(model, [2], step=0.01)
    result = solve(model, [2], step=suggestion(refusal.value, "step"))
    assert result.size == pytest.approx(exact(model, [2]).size, rel=0.02)


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_no_cells_is_a_result(method):
    result = solve(Model(initial=Gaussian(size=0)), [0, 1], method=method)
    assert result.extinct.all()
    assert np.isnan([result.mean, result.variance]).all()


def test_very_long_runs_neither_overflow_nor_lose_the_shape():
    assert solve(Model(), [1e6]).size == pytest.approx(9354.50278, rel=1e-8)
    dead = solve(Model(dose=100), [1e4])
    assert dead.extinct.all()
    assert dead.mean == pytest.approx(100 / 100.3)


@pytest.mark.parametrize("run", [solve, exact])
def test_unlimited_growth_says_when_it_overflows(run):
    with pytest.raises(OverflowError, match="competition above 0"):
        run(Model(competition=0), [1e4])


def test_a_population_against_the_edge_gets_a_warning_whose_domain_works():
    with pytest.warns(EdgeWarning, match=r"at 1\.1 by t=20.*try domain=\(-1, 3\.2\)") as caught:
        solve(Model(dose=5, domain=(-1, 1.1)), [0, 20])
    assert caught[0].filename == __file__
    assert solve(Model(dose=5, domain=(-1, 3.2)), [20]).mean == pytest.approx(5 / 5.3, rel=1e-3)


def test_a_population_narrower_than_the_grid_gets_a_warning():
    with pytest.warns(ResolutionWarning, match="narrower than the grid.*try points=800"):
        solve(Model(variation_rate=1e-7, dose=20), [50], points=200)


def test_the_fallback_warns_of_an_error_of_about_the_size_that_it_makes():
    far = Model(dose=7.628, initial=Gaussian(mean=-1))
    with pytest.warns(ResolutionWarning, match=r"points=1200 .* try points=4800") as caught:
        result = solve(far, [0, 2, 4])
    error = np.abs(result.size / exact(far, result.t).size - 1).max()
    claimed = int(re.search(r"about (\d+)%", str(caught[0].message))[1]) / 100
    assert result.method == "implicit"
    assert error / 1.5 < claimed < 1.5 * error
    finer = solve(far, result.t, points=4800)  # and no warning
    np.testing.assert_allclose(finer.size, exact(far, result.t).size, rtol=0.01)
