import numpy as np
import pytest
import sympy as sp
from scipy import stats
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from support import ALPHA, SIGMAS

CHAPTER = "frontiers/geometries"
DENSITIES = {
    "power": np.sqrt,
    "packing": lambda p: 1.5 * p / (0.5 + p),
    "threshold": lambda p: 0.6 + p / 2.5,
}
FREE = np.sqrt(2 / 3)


def reference_wave(law, mobility=1):
    """The speed and the band's width, by shooting from the interface into the tumour."""
    density = DENSITIES[law]

    def speed(push):
        return quad(density, 0, push)[0]  # μ_H/M is 1

    def too_high(push):
        sigma = speed(push)

        def slopes(z, state):
            p, passing = state
            return (passing / density(p) - sigma) / mobility, (p - 1) * density(p)

        def astray(z, state):
            return (state[0] - 0.9 * push) * (1.1 - state[0])

        astray.terminal = True
        return solve_ivp(slopes, (0, -200), (push, 0), events=astray, rtol=1e-9).y[0, -1] - 1

    push = brentq(too_high, 0.2, 0.99, xtol=1e-8)
    return speed(push), 2 * push / speed(push)


def reference_sorting(points):
    """The ratio of the mean positions in the released heap, by plain upwinding."""
    h, mobilities = 12 / points, np.array([[8], [2]])
    x, steps = h * (np.arange(points) + 0.5), round(2 * 40 / h**2)
    densities = np.array([0.5 * (x < 2)] * 2)
    for _ in range(steps):  # the pressure never rises to the right
        flux = -mobilities * densities[:, :-1] * np.diff(densities.sum(axis=0) ** 2) / h
        densities -= 2 / steps * np.diff(flux, prepend=0, append=0) / h
    return np.divide(*(densities @ x))


def speed_noise(speed, weight, duration):
    """The scatter of a speed if births were Poisson. The pressure's feedback only lowers it."""
    return np.sqrt(speed * weight / duration)


def test_each_laws_wave(chapter):
    power, packing, threshold = map(reference_wave, DENSITIES)
    assert (chapter.power_speed, chapter.power_width) == pytest.approx(power, rel=1e-4)
    assert chapter.packing_speed == pytest.approx(packing[0], rel=1e-4)
    assert (chapter.threshold_speed, chapter.threshold_width) == pytest.approx(threshold, rel=1e-4)


def test_the_pde_and_the_lattice_reach_those_waves(chapter):
    assert chapter.pde_error < 0.05**2  # second order, on a grid of 0.05
    assert chapter.coarse_error < 0.1 / 2
    assert chapter.fine_error < chapter.coarse_error / 2  # first order or better


def test_the_plain_walk_is_the_packages(chapter):
    noise = np.sqrt(2) * speed_noise(FREE, 1e-5, 4)
    assert chapter.ours == pytest.approx(chapter.theirs, abs=SIGMAS * noise)


def test_each_rules_limit(chapter):
    slowed = FREE / np.sqrt(1 + 0.5**2)
    assert (chapter.free_speed, chapter.slowed_speed) == pytest.approx((FREE, slowed))
    reach = SIGMAS * np.sqrt(5) * speed_noise(FREE, 1e-5, 4)  # of 2a − b
    assert 2 * reach < FREE - slowed
    assert chapter.derived_limit == pytest.approx(FREE, abs=reach)
    assert chapter.naive_limit == pytest.approx(slowed, abs=reach)
    assert chapter.accident == pytest.approx(FREE, abs=reach)
    # Extending a line leaves a small bias, which the two rules share.
    assert chapter.naive_limit / chapter.derived_limit == pytest.approx(slowed / FREE, abs=reach)


def test_the_naive_rule_is_right_by_accident_between_the_two_coarsest_lattices(chapter):
    assert 0.2 < chapter.crossing < 0.4


def test_orders_on_a_rough_lattice(chapter):
    assert chapter.mass_order == pytest.approx(1, abs=0.1)
    assert chapter.early_order == pytest.approx(0, abs=0.25)
    assert 0.5 < chapter.first_order < chapter.last_order < 1


def test_the_chain_converges_to_the_wave(chapter):
    speed = reference_wave("power")[0]
    error = chapter.light_reach / stats.t.isf(0.025, 15)
    assert chapter.light_mean == pytest.approx(speed, abs=stats.t.isf(ALPHA / 2, 15) * error)
    assert chapter.light_reach < 0.02 * speed
    assert chapter.heavy_mean + chapter.heavy_reach < speed
    # The logarithm of a standard deviation from n runs has the variance 1/(2n − 2).
    logs = np.log(4) * np.arange(-2, 3)
    variances = 1 / (2 * np.array([100, 40, 24, 16, 16]) - 2)
    error = np.sqrt(logs**2 @ variances) / (logs @ logs)
    assert chapter.scatter_power == pytest.approx(0.5, abs=SIGMAS * error)


def test_only_the_lattice_mixes(chapter):
    loaded = reference_wave("power", mobility=8)[0]
    assert chapter.loaded_speed == pytest.approx(loaded, rel=1e-4)
    assert chapter.queued_speed == pytest.approx(loaded, abs=SIGMAS * speed_noise(loaded, 2**-8, 5))
    assert chapter.unloaded_speed == pytest.approx(FREE * np.sqrt(8))
    assert chapter.mixed_speed == pytest.approx(FREE * np.sqrt(8), rel=0.05)


def test_the_exercises(chapter):
    assert chapter.hard_speed == pytest.approx(0.5, abs=1e-3)  # the density is within 1e-3 of 1
    assert chapter.shared_gap < 0.01
    # The reference is not monotone in the width, so take its whole range over three grids.
    ratios = [reference_sorting(points) for points in (60, 120, 240)]
    assert chapter.sorting == pytest.approx(ratios[-1], abs=np.ptp(ratios))


def test_the_tips_and_the_bounds():
    p, scale, limit, threshold = sp.symbols("p K rho_max rho_star", positive=True)
    packed, touching = limit * p / (scale + p), threshold + p / scale
    assert sp.simplify(scale * packed / (limit - packed)) == p
    assert sp.simplify(scale * (touching - threshold)) == p
    assert sp.limit(packed / p, p, 0) == limit / scale
    area = sp.integrate(packed, (p, 0, 1))
    assert sp.simplify(area - limit * (1 - scale * sp.log((scale + 1) / scale))) == 0
    assert float(area.subs({limit: 1.5, scale: 0.5})) == pytest.approx(0.676, abs=5e-4)
    assert sp.integrate(touching, (p, 0, 1)) == threshold + 1 / (2 * scale)


def test_the_mobility_that_each_rule_gives_on_alternating_gaps():
    chi, alpha, mu, rho, flux = sp.symbols("chi alpha mu rho F", positive=True)

    def mobility(denominator):
        gaps = chi * (1 + alpha), chi * (1 - alpha)
        fall = sum(flux * denominator(gap) / (mu * rho * chi) for gap in gaps)
        return flux / (rho * fall / (2 * chi))

    assert sp.simplify(mobility(lambda gap: chi * gap)) == mu
    assert sp.simplify(mobility(lambda gap: gap**2) - mu / (1 + alpha**2)) == 0
    assert sp.simplify(mobility(lambda gap: chi**2)) == mu


def test_the_chains_limit():
    x, t, weight, mu, growth = sp.symbols("x t omega mu G", positive=True)
    rho, v = sp.Function("rho")(x, t), sp.Function("v")(x, t)
    following = (rho.diff(t) + v * rho.diff(x)) / rho - growth + v.diff(x)
    assert sp.expand(rho * following - rho.diff(t) - (rho * v).diff(x) + growth * rho) == 0

    left, right, *terms = sp.symbols("a b c0:3", positive=True)
    pressure = sum(term * x**k for k, term in enumerate(terms))
    fall = pressure.subs(x, -weight * left / 2) - pressure.subs(x, weight * right / 2)
    velocity = fall / (weight * left / (2 * mu) + weight * right / (2 * mu))
    assert sp.simplify(sp.limit(velocity, weight, 0) + mu * terms[1]) == 0


def test_the_wave_of_hard_cells():
    z, push, mu, mass = sp.symbols("z p_0 mu M", positive=True)
    p = 1 - (1 - push) * sp.exp(z)
    assert sp.simplify(p.diff(z, 2) + 1 - p) == 0
    speed = -p.diff(z).subs(z, 0)
    [root] = sp.solve(speed - mu * push / mass, push)
    assert sp.simplify(speed.subs(push, root) - mu / (mu + mass)) == 0
