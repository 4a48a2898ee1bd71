import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.linalg import eigh_tridiagonal

CHAPTER = "evolution/long-time"
GAMMA, ETA, ZETA, BETA = 0.6, 0.3, 6e-5, 5e-3
PAPER = (2.63e4 * np.sqrt(np.pi / 39), 0.5, 1 / 78)
CLONES = [(9000, 0, 0.01), (1000, 1.2, 0.01)]

t, y, Y, r0 = sp.symbols("t y Y r_0", real=True)
beta, r1, zeta, omega, g = sp.symbols("beta r_1 zeta omega g", positive=True)


def rates(dose):
    """g and ω."""
    load = np.sqrt(BETA * (ETA + dose))
    return GAMMA - ETA * dose / (ETA + dose) - load, 2 * load


def size(bells, dose, time):
    """The size from a sum of Gaussians, each of which has a closed form without competition."""
    growth, gap = rates(dose)
    steady, fittest = np.sqrt(BETA / (ETA + dose)), dose / (ETA + dose)

    def free(s):
        total, fading = 0, np.exp(-2 * gap * s)
        for cells, mean, variance in bells:
            f = (1 + fading + variance / steady * (1 - fading)) / 2
            lag = (mean - fittest) ** 2 * (1 - fading) / (4 * steady * f)
            total += cells * np.exp(growth * s - lag) / np.sqrt(f)
        return total

    return free(time) / (1 + ZETA * quad(free, 0, time, points=[min(time / 2, 50)])[0])


def test_sizes_match_the_closed_form(chapter):
    assert size([PAPER], 0, 10) == pytest.approx(8822.44779)
    assert chapter.plain_size == pytest.approx(size([PAPER], 1, 10))
    assert chapter.from_modes == pytest.approx(size(CLONES, 1, 2))
    assert chapter.critical_product == pytest.approx(
        ZETA * 1e5 * size([PAPER], chapter.ld100, 1e5), rel=1e-5
    )
    assert chapter.last_cell == pytest.approx(1 / ZETA)
    assert size([PAPER], chapter.ld100, chapter.last_cell) == pytest.approx(1, rel=0.01)


def test_one_mode_is_enough_at_late_times(chapter):
    growth, gap = rates(1)
    steady = np.sqrt(BETA / 1.3)
    cells = sum(
        n * np.sqrt(2 * steady / (steady + v)) * np.exp(-((m - 1 / 1.3) ** 2) / (2 * (steady + v)))
        for n, m, v in CLONES
    )

    def share(time):
        logistic = cells * np.exp(growth * time)
        logistic /= 1 + ZETA * cells * np.expm1(growth * time) / growth
        return logistic / size(CLONES, 1, time)

    assert chapter.one_mode_share == pytest.approx(share(2))
    assert chapter.one_mode_error == pytest.approx(share(40) - 1, rel=1e-3)
    assert chapter.one_mode_error < np.exp(-40 * gap)


def test_rates_of_approach(chapter):
    assert chapter.rate_mismatch < 0.01
    assert np.subtract(*rates(chapter.crossing)) == pytest.approx(0, abs=1e-10)
    assert (1 / chapter.size_time, 1 / chapter.shape_time) == pytest.approx(rates(8))


def test_lethal_doses(chapter):
    doses = chapter.ld50, chapter.ld80, chapter.ld100
    assert doses == pytest.approx((1.0997972, 7.6280122, 18.285779))
    assert [rates(c)[0] / rates(0)[0] for c in doses] == pytest.approx([0.5, 0.2, 0], abs=1e-10)
    assert chapter.threshold_estimate == pytest.approx(18)


def test_a_one_sided_drug_leaves_the_leading_eigenvalue(chapter):
    grid, width = np.linspace(-1, 4, 5001, retstep=True)
    hop = BETA / width**2
    for dose, found in (chapter.ld100, chapter.one_sided_size), (100, chapter.size_at_100):
        fitness = GAMMA - ETA * grid**2 - dose * np.maximum(1 - grid, 0) ** 2
        (leading,) = eigh_tridiagonal(
            fitness - 2 * hop, np.full(5000, hop), True, select="i", select_range=(5000, 5000)
        )
        assert found == pytest.approx(leading / ZETA, abs=0.5)


def test_the_moment_equations_make_the_gaussian_a_solution():
    rho, mu, v = (sp.Function(name, positive=True)(t) for name in ("rho", "mu", "v"))
    n = rho / sp.sqrt(2 * sp.pi * v) * sp.exp(-((y - mu) ** 2) / (2 * v))
    residual = (n.diff(t) - beta * n.diff(y, 2)) / n - (r0 - r1 * (y - Y) ** 2 - zeta * rho)
    slopes = {
        v.diff(t): 2 * beta - 2 * r1 * v**2,
        mu.diff(t): 2 * r1 * v * (Y - mu),
        rho.diff(t): (r0 - r1 * v - r1 * (mu - Y) ** 2 - zeta * rho) * rho,
    }
    assert sp.simplify(residual.subs(slopes)) == 0


def test_the_quotient_restores_competition():
    u, fitness, denominator = sp.Function("u")(t, y), sp.Function("r")(t, y), sp.Function("Z")(t)
    total = sp.Symbol("U")
    n = u / denominator
    residual = n.diff(t) - beta * n.diff(y, 2) - (fitness - zeta * total / denominator) * n
    rules = {u.diff(t): beta * u.diff(y, 2) + fitness * u, denominator.diff(t): zeta * total}
    assert sp.simplify(residual.subs(rules)) == 0


@pytest.mark.parametrize("j", range(5))
def test_each_mode_grows_at_its_rate(j):
    xi = (y - Y) * (r1 / beta) ** sp.Rational(1, 4)
    mode = sp.hermite(j, xi) * sp.exp(-(xi**2) / 2)
    rate = r0 - (2 * j + 1) * sp.sqrt(beta * r1)
    residual = beta * mode.diff(y, 2) + (r0 - r1 * (y - Y) ** 2 - rate) * mode
    assert sp.expand(residual / sp.exp(-(xi**2) / 2)) == 0


def test_the_size_has_two_leading_corrections():
    k1, c0, c2, slow, fast = sp.symbols("K_1 C_0 C_2 slow fast")  # exp(−gt) and exp(−2ωt)
    inverse = (k1 * slow + zeta * c0 / g + zeta * c2 * fast / (g - 2 * omega)) / (c0 + c2 * fast)
    late = {slow: 0, fast: 0}
    assert inverse.subs(late) == zeta / g
    assert inverse.diff(slow).subs(late) == k1 / c0
    k2 = 2 * omega * zeta * c2 / (c0 * g * (g - 2 * omega))
    assert sp.simplify(inverse.diff(fast).subs(late) - k2) == 0


def test_the_closed_forms_of_the_exercises():
    v0, lag = sp.symbols("v_0 l", positive=True)
    steady = omega / (2 * r1)
    f = sp.cosh(omega * t) + v0 / steady * sp.sinh(omega * t)
    v = steady * (v0 + steady * sp.tanh(omega * t)) / (steady + v0 * sp.tanh(omega * t))
    plain = 1 + 2 * r1 * v0 * t
    for variance, offset, variation in (v, lag / f, r1 * steady**2), (v0 / plain, lag / plain, 0):
        for residual in (
            variance.diff(t) - 2 * variation + 2 * r1 * variance**2,
            offset.diff(t) + 2 * r1 * variance * offset,
        ):
            assert sp.cancel(residual.rewrite(sp.exp)) == 0
        assert (variance.subs(t, 0), offset.subs(t, 0)) == (v0, lag)
