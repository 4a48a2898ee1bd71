import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from support import SIGMAS

from cellmodels import invasion

CHAPTER = "invasion/limit"
x, t = sp.symbols("x t", real=True)
mu, gamma, K, chi = sp.symbols("mu gamma K chi", positive=True)


def tumour_sizes(full, draw, replicates):
    """The cells at t = 20 on the chapter's coarse lattice; `draw(n, p)` says how many act."""
    counts = np.tile(full * (0.25 * np.arange(65) < 2.1), (replicates, 1))
    for _ in range(4000):
        net = 0.005 * np.arctan(2e5 * (1 - (counts / full) ** 2)) / (2 * np.pi)
        counts = counts + np.sign(net).astype(int) * draw(counts, abs(net))
        rise = 0.005 * 0.5 / 0.25**2 * np.diff((counts / full) ** 2)  # μP = 0.5
        left = np.pad(np.maximum(rise, 0), [(0, 0), (1, 0)])
        right = np.pad(np.maximum(-rise, 0), [(0, 0), (0, 1)])
        lefts = draw(counts, left)
        rights = draw(counts - lefts, right / (1 - left))
        counts = counts - lefts - rights + np.roll(lefts, -1, 1) + np.roll(rights, 1, 1)
    return counts.sum(axis=1)


def test_the_shortfall_from_the_mean_field(chapter):
    draw = np.random.default_rng(0).binomial
    field = tumour_sizes(1.0, np.multiply, 1)[0]
    for full, quoted in (2, chapter.short_2), (16, chapter.short_16), (256, chapter.short_256):
        shortfalls = 1 - tumour_sizes(full, draw, 120) / (full * field)
        error = shortfalls.std(ddof=1) * np.sqrt(1 / 120 + 1 / 60)
        assert abs(quoted - shortfalls.mean()) < SIGMAS * error
    assert chapter.short_2 > chapter.short_16 > chapter.short_256


def test_the_heap(chapter):
    def spread(time):
        """Half of L, which is the standard deviation of half an ellipse."""
        return (8e-10 * 1.5 * (105_000 / (np.pi / 2)) ** 2 * time) ** 0.25 / 2

    # The chapter sums the formula over points 0.005 apart.
    assert chapter.spread_exact == pytest.approx(spread(100), abs=0.005)
    # The block has the spread that the formula reaches at this time, and stays that far ahead.
    lead = (1.05 / np.sqrt(3) / spread(1)) ** 4
    assert chapter.spread_pde == pytest.approx(spread(100 + lead), rel=1e-3)

    def rate(_, counts):
        fall = -np.diff(150 * counts**2)
        flux = 1e-8 * fall * np.where(fall > 0, counts[:-1], counts[1:])
        return -np.diff(flux, prepend=0, append=0)

    sites = 0.1 * np.arange(-80, 81)
    start = 5000.0 * (abs(sites) < 1.05)
    path = solve_ivp(rate, (0, 100), start, "LSODA", [10, 100], rtol=1e-8, lband=1, uband=1)
    early, late = np.sqrt(sites**2 @ path.y / 105_000)
    error = 1 / (2 * np.sqrt(105_000))  # relative, for independent cells on half an ellipse
    assert chapter.spread_cells == pytest.approx(late, rel=SIGMAS * error)
    assert chapter.widening == pytest.approx(late / early, rel=SIGMAS * error * np.sqrt(2))
    assert late > chapter.spread_pde


def stiff_shortfall(stiffness):
    """By centred differences of ρ^(γ+1), with implicit steps, on four times as many points."""
    h = 0.01

    def rate(_, rho):
        rho = np.maximum(rho, 0)
        potential = np.pad(stiffness / (stiffness + 1) * rho ** (stiffness + 1), 1, mode="edge")
        return np.diff(potential, 2) / h**2 + rho * (1 - rho**stiffness)

    start = 1.0 * (np.arange(500) < 100)
    path = solve_ivp(rate, (0, 3), start, "LSODA", [3], rtol=1e-7, atol=1e-10, lband=1, uband=1)
    return 1 - h * path.y.sum() / np.arcsinh(np.exp(3) * np.sinh(1))


def test_the_stiff_limit(chapter):
    """To the last digit that the chapter shows."""
    soft, stiffer, stiffest = map(stiff_shortfall, [2, 20, 40])
    assert chapter.soft_shortfall == pytest.approx(soft, abs=5e-3)
    assert chapter.stiff_shortfall == pytest.approx(stiffest, abs=5e-4)
    assert chapter.order == pytest.approx(np.log2(stiffer / stiffest), abs=0.01)
    assert chapter.order == pytest.approx(1, abs=1 / 20)  # the next term is of order 1/γ


def test_the_speed_of_a_rim(chapter):
    for stiffness, quoted in (2, chapter.soft_speed), (20, chapter.stiff_speed):
        model = invasion.Model(
            pressure_law=invasion.PowerLaw(exponent=stiffness, scale=1),
            homeostatic_pressure=1,
            mobility_cancer=1,
            growth_steepness=2e5,
        )
        wave = invasion.travelling_wave(model, healthy_size=0)
        assert quoted == pytest.approx(wave.speed, abs=5e-3)
    assert chapter.soft_speed < chapter.stiff_speed < np.sqrt(1 / 2)


@pytest.mark.parametrize("direction", [1, -1])
def test_the_expansion_of_the_flux(direction):
    r, b = sp.symbols("r:4"), sp.symbols("b:4")  # Taylor coefficients about the edge
    rho, p = (sum(c * x**n for n, c in enumerate(each)) for each in (r, b))
    fall = p.subs(x, -chi / 2) - p.subs(x, chi / 2)
    flux = sp.expand(mu / chi**2 * chi * rho.subs(x, -direction * chi / 2) * fall)
    v = -mu * b[1]
    assert sp.expand(flux.coeff(chi, 0) - r[0] * v) == 0
    assert sp.expand(flux.coeff(chi, 1) + direction * v * r[1] / 2) == 0


def test_the_porous_medium_and_pressure_equations():
    rho, G = sp.Function("rho", positive=True)(x), sp.Symbol("G")
    p = K * rho**gamma
    change = mu * (rho * p.diff(x)).diff(x) + G * rho
    assert sp.simplify(change - (mu * gamma * p * rho.diff(x)).diff(x) - G * rho) == 0
    claimed = gamma * p * (mu * p.diff(x, 2) + G) + mu * p.diff(x) ** 2
    assert sp.simplify(p.diff(rho) * change - claimed) == 0


def test_the_barenblatt_solution():
    t, M, area = sp.symbols("t M I", positive=True)
    A = 1 / (2 * (gamma + 2) * mu * t)
    L = (K / A * (M / area) ** gamma) ** (1 / (gamma + 2))
    p = A * (L**2 - x**2)
    assert sp.simplify(p.diff(t) - gamma * mu * p * p.diff(x, 2) - mu * p.diff(x) ** 2) == 0
    left = A.diff(t) * (L**2 - x**2) + 2 * A * L * L.diff(t)
    assert sp.simplify(left + 2 * gamma * mu * A**2 * (L**2 - x**2) - 4 * mu * A**2 * x**2) == 0
    assert sp.simplify(L.diff(t) + mu * p.diff(x).subs(x, L)) == 0
    assert sp.simplify(-mu * p.diff(x) - x / ((gamma + 2) * t)) == 0
    mass = (A * L**2 / K) ** (1 / gamma) * L * area
    assert sp.simplify(sp.expand_log(sp.log(mass / M), force=True)) == 0
    two_heaps = {gamma: 2, mu: 1, K: 1, M: 1, area: sp.pi / 2, t: sp.pi**2 / 2}
    assert sp.simplify(L.subs(two_heaps)) == 2


def test_two_heaps(chapter):
    """Against centred differences of ρ³ on the right half, on a grid five times as fine."""
    h = 0.01
    centres = h * (np.arange(1200) + 0.5)

    def rate(_, rho):
        return np.diff(np.pad(2 / 3 * rho**3, 1, mode="edge"), 2) / h**2

    start = 1.0 * (abs(centres - 2) < 0.5)
    path = solve_ivp(rate, (0, 500), start, "LSODA", [3, 6, 500], rtol=1e-6, lband=1, uband=1)
    apart, met, merged = path.y[0]
    assert [chapter.apart, apart] == pytest.approx([0, 0], abs=1e-12)
    assert chapter.met == pytest.approx(met, abs=5e-3)
    assert chapter.merged == pytest.approx(merged, abs=5e-4)
    half_width = (8 * (4 / np.pi) ** 2 * 500) ** 0.25
    assert chapter.single == pytest.approx(4 / (np.pi * half_width))  # half an ellipse of area 2


def test_the_hele_shaw_solutions():
    L, start, g, top = sp.symbols("L s g P", positive=True)
    p = 1 - sp.cosh(x) / sp.cosh(L)
    assert sp.simplify(p.diff(x, 2) + 1 - p) == 0
    assert sp.simplify(-p.diff(x).subs(x, L) - sp.tanh(L)) == 0
    edge = sp.asinh(start * sp.exp(t))
    assert sp.simplify(edge.diff(t) - sp.tanh(edge)) == 0

    rim, width = top - g * x**2 / (2 * mu), sp.sqrt(2 * mu * top / g)
    assert rim.subs(x, width) == 0
    assert sp.simplify(-mu * rim.diff(x).subs(x, width) - sp.sqrt(2 * mu * top * g)) == 0


def test_the_third_moment_of_a_poisson_count():
    n = sp.Symbol("n", positive=True)
    third = sp.exp(n * (sp.exp(t) - 1)).diff(t, 3).subs(t, 0)
    assert sp.simplify(third / n**3 - (1 + 3 / n + 1 / n**2)) == 0
