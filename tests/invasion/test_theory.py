from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from cellmodels.invasion import Model, PowerLaw, solve, travelling_wave


@pytest.fixture(scope="module")
def wave():
    return travelling_wave(Model())


def test_figure_4s_wave_matches_the_reference(wave):
    assert wave.speed == pytest.approx(0.123863, abs=5e-7)
    assert wave.interface_pressure / 5e9 == pytest.approx(0.937947, abs=5e-7)
    assert wave.width == pytest.approx(7.57246, abs=5e-6)


@pytest.mark.parametrize("mass", [0, 1e-12, 1e-3])
def test_figure_5s_free_front_matches_the_reference_and_is_the_limit_of_thin_bands(mass):
    free = travelling_wave(Model(mobility_cancer=2e-10), healthy_size=mass)
    assert free.speed == pytest.approx(0.604125, abs=5e-7)


@pytest.mark.parametrize("exponent", [1, 2, 40])
def test_shooting_finds_the_exact_sharp_front(exponent):
    model = Model(
        mobility_cancer=3,
        homeostatic_pressure=2,
        growth=lambda p: 0.5 * (1 - p / 2),
        pressure_law=PowerLaw(exponent=exponent),
        initial_healthy=lambda x: 0,
    )
    front, k = travelling_wave(model), np.sqrt(exponent * 0.5 / ((exponent + 1) * 3 * 2))
    z = np.linspace(-100, 2, 500)
    assert (front.speed, front.width) == (pytest.approx(6 * k, rel=1e-6), 0)
    np.testing.assert_allclose(front.pressure(z), 2 * np.maximum(1 - np.exp(k * z), 0), atol=1e-6)


def test_the_profiles_hold_the_right_cells(wave):
    assert quad(wave.healthy, 0, wave.width)[0] == pytest.approx(282_276.1, rel=1e-6)
    assert wave.cancer([-50, 0]) == pytest.approx([57_735.03, 0])
    assert wave.healthy([-1e-9, wave.width]).tolist() == [0, 0]
    # The tumour's births fill the ground that it gains.
    z = np.linspace(-3, -1e-12, 300_001)
    births = np.trapezoid(wave.model.growth_rate(wave.pressure(z)) * wave.cancer(z), z)
    assert births == pytest.approx(wave.speed * 57_735.03, rel=1e-4)


@pytest.mark.parametrize("mobility_healthy", [0.5e-10, 1e-10, 2e-10])
def test_both_kinds_of_cell_move_at_the_waves_speed_at_the_kink(mobility_healthy):
    wave = travelling_wave(Model(mobility_healthy=mobility_healthy))
    behind, ahead = np.diff(wave.pressure([-1e-5, 0, 1e-5])) / 1e-5
    assert [-1e-10 * behind, -mobility_healthy * ahead] == pytest.approx([wave.speed] * 2, rel=1e-3)
    assert wave.kink == pytest.approx(ahead - behind, abs=2e-3 * abs(ahead))


def test_a_heavy_band_slows_the_wave_in_inverse_proportion():
    limit = 2e-10 * (2 / 3) * 5e9 * 57_735.03 / 1e9
    assert travelling_wave(Model(), healthy_size=1e9).speed == pytest.approx(limit, rel=1e-5)


def test_the_pde_settles_on_the_wave_of_a_readers_own_laws():
    model = Model(
        mobility_healthy=2,
        mobility_cancer=1,
        homeostatic_pressure=1,
        pressure_law=lambda rho: rho**2 / (2 - rho),
        growth=lambda p: 1 - p**2,
        initial_cancer=lambda x: 1.0 * (x < 2),
        initial_healthy=lambda x: 0.5 * ((x > 2) & (x < 6)),
        domain=(0, 25),
    )
    result = solve(model, [20, 30], points=500)
    speed = np.diff(result.cancer_size)[0] / 10  # the homeostatic density is 1
    assert speed == pytest.approx(travelling_wave(model).speed, rel=5e-3)


def test_a_growth_that_is_not_zero_at_the_homeostatic_pressure_is_refused():
    with pytest.raises(ValueError, match="set homeostatic_pressure to the first zero of growth"):
        travelling_wave(replace(Model(), growth=lambda p: 1 - p / 1e9))
