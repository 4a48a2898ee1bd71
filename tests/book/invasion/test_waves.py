import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from cellmodels import invasion

CHAPTER = "invasion/waves"
P, MU_H, MU_C, MASS = 5e9, 2e-10, 1e-10, 282_276.1
SPEED, FREE = 0.123863, 0.604125 / np.sqrt(2)  # the second reference is for twice the mobility
BOUND = 2 / 3 * MU_H * P * np.sqrt(P / 1.5) / MASS


def reference_speed(load, growth=1.0, mobility=MU_C):
    """Shooting with the pressure as the independent variable, in units of P and ρ_P."""

    def miss(push):
        speed = BOUND * push**1.5 / load

        def slope(p, state):
            # In terms of v², the equation stays finite where the cells come to rest.
            v = np.sqrt(max(state[0], 0))
            rate = growth * np.arctan(2e5 * (1 - p)) / (2 * np.pi)
            return [v * (speed - v) / p - 2 * mobility * P * rate]

        return solve_ivp(slope, (push, 1), [speed**2], rtol=1e-10, atol=1e-14).y[0, -1]

    return BOUND * brentq(miss, 0.01, 1 - 1e-9) ** 1.5 / load


def test_the_papers_wave(chapter):
    assert chapter.mass == pytest.approx(MASS)
    assert [chapter.speed, chapter.shot_speed] == pytest.approx([SPEED, SPEED], abs=1e-6)
    assert chapter.push == pytest.approx(0.937947, abs=1e-6)
    assert chapter.width == pytest.approx(7.57246, abs=1e-5)
    assert chapter.measured == pytest.approx(SPEED, rel=0.01)


def test_the_rim(chapter):
    # v = σ + z/4 at constant density, and the density varies by 3% across the rim.
    assert chapter.rim == pytest.approx(0.99 * 4 * SPEED, rel=0.03)
    assert chapter.escape == pytest.approx(0.5 * 4 * SPEED, rel=0.03)


def test_speed_against_load(chapter):
    assert chapter.free == pytest.approx(FREE, abs=1e-6)
    assert chapter.bound == pytest.approx(BOUND)
    assert chapter.lightest == pytest.approx(reference_speed(0.01), rel=1e-4)
    assert 0.97 * FREE < chapter.lightest < FREE
    assert chapter.heaviest == pytest.approx(reference_speed(10), rel=1e-4)
    assert 0.99 * BOUND / 10 < chapter.heaviest < BOUND / 10
    assert chapter.worst_gap < 0.01


def test_the_sharp_front(chapter):
    assert chapter.exact_speed == pytest.approx(12**-0.5)
    assert chapter.linear_speed == pytest.approx(12**-0.5, rel=0.01)


def test_the_exercises(chapter):
    assert chapter.free_factor == pytest.approx(2**-0.5)
    assert chapter.band_factor == pytest.approx(reference_speed(1, growth=0.5) / SPEED, rel=1e-4)
    estimate = brentq(lambda speed: 4 * speed**2 + speed / BOUND - 1, 0, 1)
    assert chapter.band_error == pytest.approx(estimate / SPEED - 1, abs=1e-5)
    assert chapter.free_error == pytest.approx(0.5 / FREE - 1, abs=1e-5)


def test_mobility_adds_a_few_per_cent_under_a_heavy_band():
    slow, fast = (reference_speed(2, mobility=each * MU_C) for each in (0.4, 1.6))
    assert 1.02 < fast / slow < 1.06


def test_the_tail_buries_a_heavy_band(chapter):
    assert chapter.heavy_speed == pytest.approx(reference_speed(3), rel=1e-4)

    # No formula covers a mixed tissue, so the reference is a grid twice as fine.
    band = invasion.Model().initial_healthy
    heavy = invasion.Model(initial_healthy=lambda x: 3 * band(x), domain=(0, 50))
    fine = invasion.solve(heavy, [150, 200], points=1000, progress=False)
    buried = fine.healthy[-1, fine.x < fine.front[-1] - 2].sum() / fine.healthy[-1].sum()
    assert chapter.buried == pytest.approx(buried, abs=0.01)
    assert chapter.crowded_speed == pytest.approx(np.diff(fine.front)[0] / 50, rel=0.02)

    # Without the tail it is the wave of the cells still ahead, whose rim spans two volumes.
    assert chapter.trimmed_buried < chapter.buried / 10
    rest = reference_speed(3 * (1 - chapter.trimmed_buried))
    assert chapter.trimmed_speed == pytest.approx(rest, rel=0.05)


def test_the_band_holds_its_cells_and_the_kink_has_its_size():
    p, p0, K, gamma, sigma, mu_h, mu_c = sp.symbols("p p0 K gamma sigma mu_H mu_C", positive=True)
    mass = mu_h / sigma * sp.integrate((p / K) ** (1 / gamma), (p, 0, p0))
    load = gamma / (gamma + 1) * mu_h * p0 * (p0 / K) ** (1 / gamma) / mass
    assert sp.simplify(load - sigma) == 0
    assert sp.simplify(-sigma / mu_h + sigma / mu_c - sigma * (mu_h - mu_c) / (mu_h * mu_c)) == 0


def test_the_shooting_equations_are_the_pde_in_the_moving_frame():
    x, t, z, sigma, mu = sp.symbols("x t z sigma mu")
    rho, p = sp.Function("rho"), sp.Function("p")
    density, pressure = rho(x - sigma * t), p(x - sigma * t)
    transport = density.diff(t) - mu * (density * pressure.diff(x)).diff(x)
    Q = rho(z) * (sigma + mu * p(z).diff(z))
    assert sp.simplify(transport.subs(x, z + sigma * t).doit() + Q.diff(z)) == 0


def test_the_sharp_front_solves_the_pde():
    x, t = sp.symbols("x t", real=True)
    w, mu, top, gamma = sp.symbols("w mu P gamma", positive=True)
    g = (gamma + 1) / gamma * mu * top / w**2
    share = 1 - sp.exp((x - mu * top / w * t) / w)
    rho = share ** (1 / gamma)
    residual = rho.diff(t) - mu * (rho * top * share.diff(x)).diff(x) - g * (1 - share) * rho
    assert sp.simplify(sp.expand(residual / rho)) == 0


def test_the_pressure_drop_across_an_incompressible_rim():
    z, sigma, g, mu = sp.symbols("z sigma g mu")
    drop = sp.integrate((sigma + g * z) / mu, (z, -sigma / g, 0))
    assert sp.simplify(drop - sigma**2 / (2 * mu * g)) == 0
