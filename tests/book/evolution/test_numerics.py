import itertools
from collections import defaultdict

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg import eigvalsh_tridiagonal
from support import SIGMAS

from cellmodels import ResolutionWarning, evolution

CHAPTER = "evolution/numerics"
LD80, ZETA, BETA, WIDTH = 7.6280122, 6e-5, 5e-3, 8 / 1199
PAPER_SIZE = 2.63e4 * np.sqrt(np.pi / 39)
TRIALS = 20_000


def leading_error(width, step):
    """The error at t = 1 that the first neglected Taylor terms predict, as a share of the peak.

    It solves the PDE linearised about the exact solution, with those terms as a source.
    """
    y, h = np.linspace(-1, 2.5, 701, retstep=True)
    model, times = evolution.Model(dose=LD80, domain=(-1, 2.5)), np.linspace(0, 1, 1001)
    exact = evolution.exact(model, times, points=y.size)
    n, variance = exact.density, exact.variance[:, None]
    square = (y - exact.mean[:, None]) ** 2 / variance
    in_time = np.gradient(np.gradient(n, times, axis=0, edge_order=2), times, axis=0, edge_order=2)
    source = BETA * width**2 / 12 * (square**2 - 6 * square + 3) / variance**2 * n
    source -= step / 2 * in_time

    def slope(t, error):
        k = round(1000 * t)
        variation = BETA * np.convolve(error, [1, -2, 1], "same") / h**2
        fitness = model.fitness(y, exact.size[k], LD80)
        return variation + fitness * error - ZETA * h * error.sum() * n[k] + source[k]

    return abs(solve_ivp(slope, (0, 1), 0 * y, max_step=1e-3).y[:, -1]).max() / n[-1].max()


def test_the_plain_lines_are_the_packages_scheme(chapter):
    packaged = evolution.solve(evolution.Model(dose=LD80), [5], step=0.002)
    assert chapter.dose == pytest.approx(LD80)
    assert chapter.plain_size == pytest.approx(packaged.size[0], rel=1e-7)
    assert chapter.plain_size == pytest.approx(628.841359, abs=0.5)


def test_the_limit_of_stability(chapter):
    assert chapter.loss == pytest.approx(0.3 * 16 + 25 * LD80 - 0.6 + ZETA * PAPER_SIZE)
    y, hop = np.linspace(-4, 4, 1200), BETA / WIDTH**2
    neighbours = np.full(1199, hop)
    neighbours[[0, -1]] *= np.sqrt(2)  # the mirrored ends, made symmetric
    fitness = 0.6 - 0.3 * y**2 - LD80 * (1 - y) ** 2
    lowest = eigvalsh_tridiagonal(fitness - 2 * hop, neighbours)[0]
    assert 0.99 * -2 / lowest < chapter.stable < -2 / lowest
    assert chapter.overshoot == pytest.approx(0.008 / chapter.stable - 1)
    assert chapter.measured_factor == pytest.approx(-1 - 0.004 * lowest, rel=0.005)


def test_the_package_refuses_a_step_past_the_stricter_limit(chapter):
    model, limit = evolution.Model(dose=LD80), 1 / (2 * BETA / WIDTH**2 + chapter.loss)
    evolution.solve(model, [0.1], step=0.999 * limit)
    with pytest.raises(ValueError, match="unstable"):
        evolution.solve(model, [0.1], step=1.001 * limit)


def test_errors_are_those_of_the_taylor_series(chapter):
    assert chapter.grid_order == pytest.approx(2, abs=0.01)
    assert chapter.step_order == pytest.approx(1, abs=0.1)
    assert chapter.grid_error == pytest.approx(leading_error(8 / 2400, 0), rel=0.01)
    assert chapter.paper_error == pytest.approx(leading_error(WIDTH, 0.001), rel=0.01)
    assert chapter.coarse_floor == pytest.approx(1, abs=0.05)
    assert chapter.richardson_order == pytest.approx(2, abs=0.02)
    assert chapter.richardson_gain > 0.5 / 78 / (8 / 600) ** 2  # of order (σ/h)² at least


def test_the_cosines(chapter):
    # A Gaussian's amplitudes fall like exp(−σ²k²/2), and the initial one is the narrowest.
    first_omitted = np.exp(-((96 * np.pi / 8) ** 2) / 156)
    assert chapter.cosine_digits >= -np.log10(first_omitted)
    needed = 2401 * np.sqrt(chapter.grid_error * 10 ** (chapter.cosine_digits + np.array([0, 1])))
    assert needed[0] < chapter.points_to_match < needed[1]
    assert chapter.default_digits >= 7


def test_a_cheaper_domain(chapter):
    def limit(width, left):
        loss = 0.3 * left**2 + LD80 * (1 - left) ** 2 - 0.6 + ZETA * PAPER_SIZE
        return 2 / (4 * BETA / width**2 + loss)

    assert chapter.same_width == pytest.approx(limit(WIDTH, -1))
    assert chapter.same_points == pytest.approx(limit(3 / 1199, -1))
    assert chapter.cheaper == pytest.approx(8 / 3 * limit(WIDTH, -1) / limit(WIDTH, -4))


def test_the_fallbacks_error_is_that_of_the_taylor_series(chapter):
    # The neglected term adds cells at the rate βh²∂⁴n/12. Each counts by its descendants at
    # t = 5, whose expected number is a Gaussian about the fittest phenotype.
    steady, omega = np.sqrt(BETA / (0.3 + LD80)), 2 * np.sqrt(BETA * (0.3 + LD80))
    t, y = np.linspace(0, 5, 501)[:, None], np.linspace(-3, 3, 1201)
    cosh, sinh, start = np.cosh(omega * t), np.sinh(omega * t), 1 / 78 / steady
    variance = steady * (sinh + start * cosh) / (cosh + start * sinh)
    lag = (-1 - LD80 / (0.3 + LD80)) / (cosh + start * sinh)
    square = (y - lag) ** 2 / variance
    weights = np.exp(-square / 2 - y**2 * np.tanh(omega * (5 - t)) / (2 * steady))
    fourth = np.average((square**2 - 6 * square + 3) / variance**2, axis=1, weights=weights)
    for points, found in (1200, chapter.fallback_error), (4800, chapter.finer_error):
        predicted = BETA * (8 / (points - 1)) ** 2 / 12 * np.trapezoid(fourth, t[:, 0])
        assert np.log1p(found) == pytest.approx(predicted, rel=0.02)
    assert chapter.false_excess > 100
    assert chapter.distant_size < 1e-6


def test_only_the_default_warns_and_only_of_the_distant_tumour(recwarn):
    block = evolution.Model(dose=LD80, initial=lambda y: 7000 * ((y > 0) & (y < 1)))
    distant = evolution.Model(dose=LD80, initial=evolution.Gaussian(mean=-1))
    assert evolution.solve(block, [5]).method == "implicit"
    for method in "implicit", "paper":
        evolution.solve(distant, [5], method=method)
    assert not recwarn
    with pytest.warns(ResolutionWarning, match="points=4800"):
        assert evolution.solve(distant, [5]).method == "implicit"


def test_both_samplers_have_the_cells_moments(chapter):
    def assert_variance(found, one_cell):
        values = np.array([-1, 0, 1]) - 0.1
        second, fourth = one_cell @ values**2, one_cell @ values**4
        spread = 6 * (fourth - 3 * second**2) + 2 * (6 * second) ** 2
        assert abs(found - 6 * second) < SIGMAS * np.sqrt(spread / TRIALS)

    for mean in chapter.mean_by_cell, chapter.mean_by_site, chapter.shortcut_mean:
        assert abs(mean - 0.6) < SIGMAS * np.sqrt(2.94 / TRIALS)
    for variance in chapter.variance_by_cell, chapter.variance_by_site:
        assert_variance(variance, np.array([0.2, 0.5, 0.3]))
    assert_variance(chapter.shortcut_variance, np.convolve([0.2, 0.8], [0.7, 0.3]))


def test_the_counts_of_draws(chapter):
    pde = evolution.exact(evolution.Model(), np.linspace(0, 20, 41), points=801)

    def occupied(factor):
        """Sites in use, and their standard deviation, if the counts are Poisson."""
        chance = -np.expm1(-0.01 * factor * pde.density)
        return chance.sum(axis=1).mean(), np.sqrt((chance * (1 - chance)).sum(axis=1)).mean()

    (few, spread), (many, _) = occupied(1), occupied(1000)
    assert abs(chapter.cell_draws / 2.1 - pde.size.mean()) < SIGMAS * np.sqrt(0.6 / ZETA)
    assert abs(chapter.site_draws / 4 - few) < SIGMAS * spread
    assert abs(chapter.site_growth * chapter.site_draws / 4 - many) < SIGMAS * spread
    assert chapter.saving == pytest.approx(chapter.cell_draws / chapter.site_draws)
    events = 9354.50278 * (0.1 + 2 * 0.001 * 0.6)  # in a step
    assert chapter.event_ratio == pytest.approx(2 * events / chapter.site_draws)


def test_the_differences_and_their_amplification_factors():
    y, h, dt, share, fitness, i, phase = sp.symbols("y h dt lambda_h R i vartheta")
    n = sum(a * y**power for power, a in enumerate(sp.symbols("a:6")))
    difference = (n.subs(y, y - h) - 2 * n + n.subs(y, y + h)) / h**2
    assert sp.expand(difference - n.diff(y, 2) - h**2 / 12 * n.diff(y, 4)) == 0

    left, here, right = (sp.cos((i + shift) * phase) for shift in (-1, 0, 1))
    change = share / 2 * (left - 2 * here + right) + dt * fitness * here
    explicit = 1 + dt * fitness - share * (1 - sp.cos(phase))
    implicit = 1 / (1 - dt * fitness + share * (1 - sp.cos(phase)))
    assert sp.simplify(here + change - explicit * here) == 0
    assert sp.simplify(here + implicit * change - implicit * here) == 0


@pytest.mark.parametrize("cells", range(1, 6))
def test_two_binomials_have_the_law_of_all_the_cells(cells):
    p_b, p_d = sp.symbols("p_B p_D")
    chances, law = {"divides": p_b, "dies": p_d, "rests": 1 - p_b - p_d}, defaultdict(int)
    for fates in itertools.product(chances, repeat=cells):
        law[fates.count("divides"), fates.count("dies")] += sp.prod(map(chances.get, fates))

    def binomial(k, trials, p):
        return sp.binomial(trials, k) * p**k * (1 - p) ** (trials - k)

    for (born, dead), chance in law.items():
        drawn = binomial(born + dead, cells, p_b + p_d)
        drawn *= binomial(born, born + dead, p_b / (p_b + p_d))
        assert sp.cancel(drawn - chance) == 0
