import numpy as np
import pytest
import sympy as sp
from scipy import stats
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import minimize_scalar
from support import ALPHA, SIGMAS

CHAPTER = "frontiers/stress"
GAMMA, ETA, ZETA, BETA, DRIFT = 0.6, 0.3, 6e-5, 5e-3, 0.02
CHI, TAU, FLASKS, ERROR = 0.05, 0.02, 400, 0.1
SITES = CHI * np.arange(-40, 61)
DIVISION = GAMMA - ETA * SITES**2
UNTREATED = np.sqrt(BETA / ETA)  # the variance
FITTEST, GAP, VARIANCE = 1 / 1.3, 2 * np.sqrt(BETA * 1.3), np.sqrt(BETA / 1.3)
MEAN = FITTEST + DRIFT / GAP

t, y, Y, V, r0 = sp.symbols("t y Y V r_0", real=True)
beta, r1, omega, chi, tau, p, a = sp.symbols("beta r_1 omega chi tau p a", positive=True)
rho, mu, v = (sp.Function(name)(t) for name in ("rho", "mu", "v"))
BELL = rho / sp.sqrt(2 * sp.pi * v) * sp.exp(-((y - mu) ** 2) / (2 * v))
FITNESS = r0 - r1 * (y - Y) ** 2


def growth(dose, response):
    load = np.sqrt(BETA * (ETA + dose)) + (response * dose) ** 2 / (4 * BETA)
    return GAMMA - ETA * dose / (ETA + dose) - load


def walk(drift):
    """The chance of going from the site of a row to that of a column."""
    lam, bias, size = 2 * BETA * TAU / CHI**2, drift * CHI / (2 * BETA), SITES.size
    moves = lam / 2 * ((1 + bias) * np.eye(size, k=1) + (1 - bias) * np.eye(size, k=-1))
    return moves + np.diag(1 - moves.sum(axis=1))


def settled(drift, fitness):
    """The size and shape at which the mean-field recurrence rests."""
    size = 0
    for _ in range(4):
        values, vectors = np.linalg.eig((walk(drift) * (1 + TAU * (fitness - ZETA * size))).T)
        size += (values.real.max() - 1) / (TAU * ZETA)
    shape = abs(vectors[:, values.real.argmax()])
    return size, shape / shape.sum()


def spread(shape):
    return shape @ SITES**2 - (shape @ SITES) ** 2


def course(selection, fittest, drift, peak):
    """The mean and size from the untreated steady state, by closed forms and quadrature."""
    times, dt = np.linspace(0, 60, 24001, retstep=True)
    gap, ratio = 2 * np.sqrt(BETA * selection), UNTREATED / np.sqrt(BETA / selection)
    cosh, sinh = np.cosh(gap * times), np.sinh(gap * times)
    f = cosh + ratio * sinh
    lead = (drift / gap * (sinh + ratio * (cosh - 1)) - fittest) / f

    def integral(values):
        return dt * (values.cumsum() - (values + values[0]) / 2)

    free = growth(0, 0) / ZETA * np.exp(integral(peak - selection * lead**2)) / np.sqrt(f)
    return (fittest + lead)[::100], (free / (1 + ZETA * integral(free)))[::100]


def rival_peak(selection):
    return growth(1, DRIFT) + np.sqrt(BETA * selection)


def experiment(drift, division, fitness):
    """The sorted variance, the mean change, and √S times its deviation, for linear noise."""
    _, flask = settled(drift, fitness)
    offset = SITES - flask @ SITES
    cells = flask * (stats.norm.cdf(0.1, offset, ERROR) - stats.norm.cdf(-0.1, offset, ERROR))
    moves, factor = walk(drift), 1 + TAU * fitness
    rows = [cells / cells.sum()]
    for _ in range(250):
        rows.append(rows[-1] @ moves * factor)
    final = rows[-1] / rows[-1].sum()
    # What one more cell on each site adds to the final mean, carried back in time.
    worth, noise = (SITES - final @ SITES) / rows[-1].sum(), spread(final) + ERROR**2
    turnover = TAU * (2 * np.maximum(division, 0) - fitness)
    for row in rows[-2::-1]:
        square = moves @ ((turnover + 1 + 2 * TAU * fitness) * worth**2)
        worth = moves @ (factor * worth)
        noise += row @ (square - worth**2)
    # The sample is drawn without replacement.
    noise += rows[0] @ worth**2 - spread(final) / rows[-1].sum()
    return spread(rows[0]), (final - flask) @ SITES, np.sqrt(noise)


def test_the_biased_walk_has_the_drift_as_its_limit():
    c = sp.symbols("c:5")
    n = sum(each * y**power for power, each in enumerate(c))
    lam, epsilon = 2 * beta * tau / chi**2, V * chi / (2 * beta)
    right, left = lam * (1 + epsilon) / 2, lam * (1 - epsilon) / 2
    change = (right * n.subs(y, y - chi) + left * n.subs(y, y + chi) - lam * n) / tau
    rest = sp.expand(change - beta * n.diff(y, 2) + V * n.diff(y))
    assert sp.expand(rest - chi**2 * (beta * n.diff(y, 4) / 12 - V * n.diff(y, 3) / 6)) == 0
    assert left.subs(chi, 2 * beta / V) == 0


@pytest.mark.parametrize(("velocity", "pull"), [(V, 0), (p * (Y - y), p)])
def test_the_moment_equations_solve_the_pde(velocity, pull):
    residual = BELL.diff(t) - beta * BELL.diff(y, 2) + (velocity * BELL).diff(y) - FITNESS * BELL
    slopes = {
        v.diff(t): 2 * beta - 2 * pull * v - 2 * r1 * v**2,
        mu.diff(t): 2 * r1 * v * (Y - mu) + velocity.subs(y, mu),
        rho.diff(t): rho * (r0 - r1 * v - r1 * (mu - Y) ** 2),
    }
    assert sp.simplify(residual.subs(slopes) / BELL) == 0


def test_the_loads():
    gap = 2 * sp.sqrt(beta * r1)
    assert sp.simplify(r1 * (V / gap) ** 2 - V**2 / (4 * beta)) == 0
    homing = (sp.sqrt(p**2 + gap**2) - p) / (2 * r1)
    assert sp.simplify(2 * beta - 2 * p * homing - 2 * r1 * homing**2) == 0


def test_a_tilt_or_a_moving_fitness_removes_the_drift():
    n, tilt = sp.Function("n")(y), sp.exp(V * y / (2 * beta))
    moved = (beta * (tilt * n).diff(y, 2) - V * (tilt * n).diff(y)) / tilt
    assert sp.simplify(moved - beta * n.diff(y, 2) + V**2 / (4 * beta) * n) == 0
    assert sp.simplify(-V * BELL.diff(y) / BELL - V * (y - mu) / v) == 0


def test_the_excursion_solves_the_equation_for_the_mean():
    z = sp.exp(-omega * t)
    f = ((1 + a) / z + (1 - a) * z) / 2
    rise = (1 - a) * (1 - z) / f
    lead = V / omega * (1 + rise)
    assert sp.simplify(lead.diff(t) + f.diff(t) / f * lead - V) == 0
    best = {a: 0, t: sp.log(1 + sp.sqrt(2)) / omega}
    assert sp.simplify(rise.diff(t).subs(best)) == 0
    assert sp.simplify(rise.subs(best) - sp.sqrt(2) + 1) == 0


def test_the_best_time_to_look(chapter):
    peak = minimize_scalar(lambda t: np.expm1(-GAP * t) / np.cosh(GAP * t), bounds=(0, 30))
    assert chapter.peak_time == pytest.approx(peak.x, abs=1e-4)


def test_the_largest_bias_that_a_tumour_can_bear():
    def spare(bias):
        """The lattice's own growth rate: a tilt turns the bias into a death rate."""
        return growth(0, 0) - 2 * BETA / 0.01**2 * (1 - np.sqrt(1 - bias**2))

    assert spare(0.105) > 0 > spare(0.11)


def test_the_plain_walk(chapter):
    assert chapter.walked_mean == pytest.approx(0.2, abs=SIGMAS * np.sqrt(0.1 / 1e5))
    assert chapter.walked_variance == pytest.approx(0.1, rel=SIGMAS * np.sqrt(2 / 1e5))


def test_the_lattice_reaches_the_shifted_steady_state(chapter):
    assert chapter.shift == pytest.approx(DRIFT / GAP)
    assert chapter.loss == pytest.approx(1 - growth(1, DRIFT) / growth(1, 0))
    assert chapter.lattice_shift == pytest.approx(chapter.shift, abs=SIGMAS * chapter.shift_error)
    assert chapter.lattice_loss == pytest.approx(chapter.loss, abs=SIGMAS * chapter.loss_error)
    _, shape = settled(DRIFT, DIVISION - (1 - SITES) ** 2)
    assert chapter.variance_gap == pytest.approx(
        1 - spread(shape) / VARIANCE, abs=SIGMAS * chapter.variance_error
    )


def test_a_moderate_drift_helps_a_small_tumour(chapter):
    divides = TAU * np.maximum(DIVISION, 0)
    dies = TAU * (np.maximum(-DIVISION, 0) + 4 * (1 - SITES) ** 2)
    start = np.exp(-(SITES**2) / (2 * UNTREATED))
    for response, share, chance in [
        (0, chapter.alive_blind, chapter.chance_blind),
        (0.006, chapter.alive_moderate, chapter.chance_moderate),
    ]:
        alive, moves = np.ones(SITES.size), walk(4 * response)
        for _ in range(5000):
            alive = moves @ ((1 + divides - dies) * alive - divides * alive**2)
        assert chance == pytest.approx(1 - (1 - np.average(alive, weights=start)) ** 30)
        assert stats.binomtest(round(600 * share), 600, chance).pvalue > ALPHA
    assert chapter.chance_moderate > chapter.chance_blind


def test_the_rival_mimics_the_mean_but_not_the_bottleneck(chapter):
    mean, size = course(1.3, FITTEST, DRIFT, GAMMA - ETA * FITTEST)
    fit = minimize_scalar(lambda r: np.sum((course(r, MEAN, 0, 0)[0] - mean) ** 2), bounds=(0.5, 3))
    assert chapter.rival_selection == pytest.approx(fit.x, rel=1e-4)
    its_mean, its_size = course(fit.x, MEAN, 0, rival_peak(fit.x))
    assert chapter.mean_gap == pytest.approx(abs(its_mean - mean).max(), abs=1e-4)
    assert chapter.dip_gap == pytest.approx(1 - its_size.min() / size.min(), abs=1e-3)
    assert chapter.reading_error == pytest.approx(np.sqrt(VARIANCE + ERROR**2) / 10)
    assert chapter.mean_gap < chapter.reading_error


def test_the_experiment_follows_linear_noise_theory(chapter):
    parabola = rival_peak(chapter.rival_selection) - chapter.rival_selection * (SITES - MEAN) ** 2
    kept, change, xi_ind = experiment(DRIFT, DIVISION, DIVISION - (1 - SITES) ** 2)
    _, _, xi_sel = experiment(0, np.maximum(DIVISION, parabola), parabola)
    assert chapter.narrowing == pytest.approx(
        kept / VARIANCE, rel=SIGMAS * np.sqrt(2 / (800 * FLASKS))
    )
    assert chapter.predicted_change == pytest.approx(change, rel=0.02)  # the lattice's error
    reach = SIGMAS / np.sqrt(800 * FLASKS)
    assert chapter.measured_change == pytest.approx(chapter.predicted_change, abs=reach * xi_ind)
    assert chapter.null_change == pytest.approx(0, abs=reach * xi_sel)

    error = SIGMAS / np.sqrt(2 * 6 * FLASKS)  # of a deviation pooled over six sizes
    assert (chapter.spread, chapter.null_spread) == pytest.approx((xi_ind, xi_sel), rel=error)
    needed = ((stats.norm.ppf(0.95) * xi_sel + stats.norm.ppf(0.8) * xi_ind) / change) ** 2
    assert chapter.needed == pytest.approx(needed, rel=2 * error)
    threshold = 1.645 * chapter.null_spread
    for share, chance in [
        (chapter.power_400, stats.norm.sf(threshold, 20 * change, xi_ind)),
        (chapter.alarms_400, stats.norm.sf(threshold, 0, xi_sel)),
    ]:
        assert stats.binomtest(round(FLASKS * share), FLASKS, chance).pvalue > ALPHA


def test_the_lethal_doses(chapter):
    assert chapter.lethal_blind == pytest.approx(18.285779)
    ratios = []
    for response, dose in (0.005, chapter.lethal_weak), (0.02, chapter.lethal_induced):
        assert growth(dose, response) == pytest.approx(0, abs=1e-10)
        ratios.append(2 * np.sqrt(BETA * (GAMMA - ETA)) / response / dose)
    assert ratios[0] > ratios[1] > 1


def test_a_lopsided_landscape_forges_only_a_small_excursion(chapter):
    grid, width = np.linspace(-1, 2.5, 1401, retstep=True)
    hop = BETA / width**2
    for factor, change in [
        (0, chapter.forged_shelf),
        (1, chapter.forged_parabola),
        (5, chapter.forged_slope),
        (25, chapter.forged_change),
    ]:
        fitness = GAMMA - ETA * grid**2 - (1 - grid) ** 2 * np.where(grid > 1, factor, 1)
        rates, modes = eigh_tridiagonal(fitness - 2 * hop, np.full(grid.size - 1, hop))
        mean = np.average(grid, weights=modes[:, -1])
        start = np.exp(-((grid - mean) ** 2) / (2 * chapter.narrowing * VARIANCE))
        slow = rates > -20
        final = modes[:, slow] @ (np.exp(5 * rates[slow]) * (start @ modes[:, slow]))
        assert change == pytest.approx(np.average(grid, weights=final) - mean, abs=1e-4)
        assert abs(change) < chapter.predicted_change / 10
    assert chapter.forged_shelf < 0 < chapter.forged_change
